//! NumPy's `.npy` format, versions 1 to 3.

pub(crate) mod write;

use rayon::prelude::*;

use crate::allow::Allow;
use crate::error::quote;
use crate::limits::{check_dense, size};
use crate::scalar::{ByteOrder, Scalar};
use crate::{Error, Result};

const MAGIC: &[u8] = b"\x93NUMPY";
/// Rows converted by one task. For an array stored by columns, they share each cache line read.
const BAND: usize = 32;

pub(crate) fn is_npy(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

/// An array of one or two dimensions; the former counts as a column.
pub(crate) struct Array<'a> {
    pub rows: usize,
    pub columns: usize,
    pub is_flat: bool,
    /// Where the values start in the file.
    pub offset: usize,
    data: &'a [u8],
    scalar: Scalar,
    order: ByteOrder,
    by_columns: bool,
}

impl<'a> Array<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let (header, offset) = header(bytes)?;
        let (scalar, order) = number_type(entry(&header, "descr")?)?;
        let shape = shape(entry(&header, "shape")?).ok_or_else(|| damaged("shape"))?;
        let by_columns = match entry(&header, "fortran_order")? {
            value if value.starts_with("True") => true,
            value if value.starts_with("False") => false,
            _ => return Err(damaged("fortran_order")),
        };
        let (rows, columns) = match shape[..] {
            _ if shape.contains(&0) => {
                return Err(Error::invalid(format!(
                    "the array is empty: its shape is {shape:?}"
                )));
            }
            [rows] => (rows, 1),
            [rows, columns] => (rows, columns),
            _ => {
                return Err(Error::invalid(format!(
                    "the array has the shape {shape:?}; reshape it to one or two dimensions"
                )));
            }
        };
        let length = rows
            .checked_mul(columns)
            .and_then(|count| count.checked_mul(scalar.size()));
        let data = length.and_then(|length| bytes[offset..].get(..length)).ok_or_else(|| {
            Error::invalid(format!(
                "the file is cut off: the header promises {rows} × {columns} numbers ({}), and {} follow",
                size(rows as f64 * columns as f64 * scalar.size() as f64),
                size((bytes.len() - offset) as f64)
            ))
        })?;
        Ok(Self {
            rows,
            columns,
            is_flat: shape.len() == 1,
            offset,
            data,
            scalar,
            order,
            by_columns,
        })
    }

    /// Whether the file's bytes are already a slice of `f64`, row after row.
    pub fn is_ready(&self) -> bool {
        (self.scalar, self.order, self.by_columns) == (Scalar::F64, ByteOrder::NATIVE, false)
            && bytemuck::try_cast_slice::<u8, f64>(self.data).is_ok()
    }

    #[inline]
    pub fn get(&self, row: usize, column: usize) -> f64 {
        let position = if self.by_columns {
            column * self.rows + row
        } else {
            row * self.columns + column
        };
        self.scalar
            .read(&self.data[position * self.scalar.size()..], self.order)
    }

    /// A value that `allow` must admit.
    pub fn checked(&self, row: usize, column: usize, allow: Allow) -> Result<f64> {
        let value = self.get(row, column);
        if allow.admits(value) {
            return Ok(value);
        }
        let place = if self.is_flat {
            format!("[{row}]")
        } else {
            format!("[{row}, {column}]")
        };
        Err(Error::invalid(format!(
            "{value} at {place} {}",
            allow.complaint()
        )))
    }

    /// Every value, row after row, each admitted by `allow`.
    pub fn values(&self, allow: Allow) -> Result<Vec<f64>> {
        check_dense(self.rows, self.columns)?;
        let mut values = vec![0.0; self.rows * self.columns];
        let bands = values.par_chunks_mut(BAND * self.columns).enumerate();
        bands.for_each(|(band, values)| self.convert(band * BAND, values));
        if allow != Allow::Anything
            && let Some(position) = values.iter().position(|&value| !allow.admits(value))
        {
            self.checked(position / self.columns, position % self.columns, allow)?;
        }
        Ok(values)
    }

    fn convert(&self, first_row: usize, values: &mut [f64]) {
        if self.by_columns {
            for column in 0..self.columns {
                for (row, values) in (first_row..).zip(values.chunks_exact_mut(self.columns)) {
                    values[column] = self.get(row, column);
                }
            }
            return;
        }
        let data = &self.data[first_row * self.columns * self.scalar.size()..];
        // The common case has its own loop so that it is vectorised.
        if (self.scalar, self.order) == (Scalar::F32, ByteOrder::Little) {
            let pairs = values.iter_mut().zip(data.as_chunks().0);
            pairs.for_each(|(value, bytes)| *value = f32::from_le_bytes(*bytes).into());
        } else {
            let pairs = values.iter_mut().zip(data.chunks_exact(self.scalar.size()));
            pairs.for_each(|(value, bytes)| *value = self.scalar.read(bytes, self.order));
        }
    }
}

/// The header's text, with one kind of quote, and where it ends.
fn header(bytes: &[u8]) -> Result<(String, usize)> {
    let cut_off = || Error::invalid("the file is cut off inside its .npy header");
    let (start, length) = match bytes[MAGIC.len()..] {
        [1, _, a, b, ..] => (10, usize::from(u16::from_le_bytes([a, b]))),
        [2 | 3, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        [version @ (0 | 4..), ..] => {
            return Err(Error::invalid(format!(
                ".npy version {version} is not known"
            )));
        }
        _ => return Err(cut_off()),
    };
    let text = bytes[start..].get(..length).ok_or_else(cut_off)?;
    Ok((
        String::from_utf8_lossy(text).replace('"', "'"),
        start + length,
    ))
}

/// The header from the value of `key` on.
fn entry<'a>(header: &'a str, key: &str) -> Result<&'a str> {
    let after = header
        .split_once(&format!("'{key}'"))
        .and_then(|(_, after)| after.trim_start().strip_prefix(':'));
    after.map(str::trim_start).ok_or_else(|| damaged(key))
}

fn damaged(key: &str) -> Error {
    Error::invalid(format!("the .npy header has no valid '{key}'"))
}

fn shape(value: &str) -> Option<Vec<usize>> {
    let (inner, _) = value.strip_prefix('(')?.split_once(')')?;
    // Python 2 wrote long integers with an L.
    let sizes = inner
        .split(',')
        .map(|size| size.trim().trim_end_matches('L'));
    sizes
        .filter(|size| !size.is_empty())
        .map(|size| size.parse().ok())
        .collect()
}

fn number_type(value: &str) -> Result<(Scalar, ByteOrder)> {
    let Some(code) = value
        .strip_prefix('\'')
        .and_then(|rest| rest.split('\'').next())
    else {
        return Err(Error::invalid(
            "the array has named fields; save a plain one, from numpy.lib.recfunctions.structured_to_unstructured",
        ));
    };
    let order = match code.as_bytes().first() {
        Some(b'<') => ByteOrder::Little,
        Some(b'>') => ByteOrder::Big,
        _ => ByteOrder::NATIVE,
    };
    let bare = code.trim_start_matches(['<', '>', '=', '|']);
    let scalar = match bare.as_bytes() {
        [letter @ (b'f' | b'i' | b'u' | b'b'), ..] => bare[1..]
            .parse()
            .ok()
            .and_then(|size| Scalar::from_code(*letter, size)),
        _ => None,
    };
    scalar.map(|scalar| (scalar, order)).ok_or_else(|| {
        let what = match bare.as_bytes().first() {
            Some(b'O') => "Python objects",
            Some(b'c') => "complex numbers",
            Some(b'U' | b'S') => "text",
            _ => "an unsupported type",
        };
        Error::invalid(format!(
            "the array holds {what} (dtype {}); save it as float64",
            quote(code)
        ))
    })
}
