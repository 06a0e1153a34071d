//! Writing `float64` arrays, a row at a time.

use std::io::{self, Write};

use ndarray::ArrayView2;

use super::MAGIC;

pub(crate) fn dense(out: &mut impl Write, array: ArrayView2<f64>) -> io::Result<()> {
    header(out, array.dim())?;
    array
        .iter()
        .try_for_each(|value| out.write_all(&value.to_le_bytes()))
}

/// The matrix that is zero but for `entries`, which come row by row.
pub(crate) fn sparse(
    out: &mut impl Write,
    (rows, columns): (usize, usize),
    entries: impl Iterator<Item = (usize, usize, f64)>,
) -> io::Result<()> {
    header(out, (rows, columns))?;
    let misplaced = |i, j| {
        io::Error::other(format!(
            "the entry ({i}, {j}) is out of order or outside {rows} × {columns}"
        ))
    };
    let mut entries = entries.peekable();
    let mut row = crate::memory::zeroed::<[u8; 8]>(columns)?;
    for index in 0..rows {
        row.fill([0; 8]);
        while let Some((i, j, value)) = entries.next_if(|entry| entry.0 == index) {
            *row.get_mut(j).ok_or_else(|| misplaced(i, j))? = value.to_le_bytes();
        }
        out.write_all(row.as_flattened())?;
    }
    entries
        .next()
        .map_or(Ok(()), |(i, j, _)| Err(misplaced(i, j)))
}

fn header(out: &mut impl Write, (rows, columns): (usize, usize)) -> io::Result<()> {
    // With the ten bytes before it, this puts the values on a 64-byte boundary.
    const LENGTH: u8 = 118;
    let text =
        format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({rows}, {columns}), }}");
    out.write_all(MAGIC)?;
    out.write_all(&[1, 0, LENGTH, 0])?;
    writeln!(out, "{text:<0$}", usize::from(LENGTH) - 1)
}
