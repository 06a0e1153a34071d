//! NumPy's `.npy` format, versions 1 to 3.

pub(crate) mod write;

use bytemuck::Pod;
use ndarray::{ArrayD, IxDyn, ShapeBuilder};
use rayon::prelude::*;

use crate::allow::Allow;
use crate::error::quote;
use crate::limits::{check_dense, size};
use crate::scalar::{ByteOrder, Scalar};
use crate::{Error, Result, memory};

const MAGIC: &[u8] = b"\x93NUMPY";
/// Rows converted by one task. For an array stored by columns, they share each cache line read.
const BAND: usize = 32;
/// Narrow rows make longer bands, so that a task is worth handing out.
const TASK_VALUES: usize = 1 << 12;

pub(crate) fn is_npy(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

/// An array of one or two dimensions; the former counts as a column.
pub(crate) struct Array<'a> {
    pub rows: usize,
    pub columns: usize,
    pub shape: Vec<usize>,
    /// Where the values start in the file.
    pub offset: usize,
    data: &'a [u8],
    scalar: Scalar,
    order: ByteOrder,
    by_columns: bool,
}

impl<'a> Array<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let array = Self::open_any(bytes)?;
        match array.shape.len() {
            1 | 2 => Ok(array),
            _ => Err(Error::invalid(format!(
                "the array has the shape {:?}; reshape it to one or two dimensions",
                array.shape
            ))),
        }
    }

    /// Every value of an array of any shape, each admitted by `allow`.
    pub fn read_any(bytes: &'a [u8], allow: Allow) -> Result<ArrayD<f64>> {
        let array = Self::open_any(bytes)?;
        let is_reversed = array.by_columns && array.shape.len() > 2;
        let shape = IxDyn(&array.shape).set_f(is_reversed);
        Ok(ArrayD::from_shape_vec(shape, array.values(allow)?).expect("the shape gave the length"))
    }

    /// An array of more than two dimensions counts as one column, in the order of the file.
    fn open_any(bytes: &'a [u8]) -> Result<Self> {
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
            [rows, columns] => (rows, columns),
            _ => (shape.iter().copied().fold(1, usize::saturating_mul), 1),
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
            shape,
            offset,
            data,
            scalar,
            order,
            by_columns,
        })
    }

    /// Whether `f32` holds every value of the array's type, and that is a float.
    pub fn is_single(&self) -> bool {
        matches!(self.scalar, Scalar::F16 | Scalar::F32)
    }

    /// Whether the file's bytes are already a slice of the float type `T`, row after row.
    pub fn is_ready<T: Pod>(&self) -> bool {
        !self.scalar.is_integer()
            && (self.scalar.size(), self.order, self.by_columns)
                == (size_of::<T>(), ByteOrder::NATIVE, false)
            && bytemuck::try_cast_slice::<u8, T>(self.data).is_ok()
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
        let place = match self.shape.len() {
            1 => format!("[{row}]"),
            2 => format!("[{row}, {column}]"),
            _ => format!("position {row} of the file's values"),
        };
        Err(Error::invalid(format!(
            "{value} at {place} {}",
            allow.complaint()
        )))
    }

    /// Every value, row after row, each admitted by `allow`.
    pub fn values(&self, allow: Allow) -> Result<Vec<f64>> {
        let values = self.converted(|value| value)?;
        if allow != Allow::Anything
            && let Some(position) = values.iter().position(|&value| !allow.admits(value))
        {
            self.checked(position / self.columns, position % self.columns, allow)?;
        }
        Ok(values)
    }

    /// Every value, row after row, as `cast` turns it.
    pub fn converted<T: Pod + Send>(&self, cast: impl Fn(f64) -> T + Sync) -> Result<Vec<T>> {
        check_dense(self.rows, self.columns)?;
        let mut values = memory::zeroed(self.rows * self.columns)?;
        let band_rows = BAND.max(TASK_VALUES / self.columns);
        let bands = values.par_chunks_mut(band_rows * self.columns).enumerate();
        bands.for_each(|(band, values)| self.convert(band * band_rows, values, &cast));
        Ok(values)
    }

    fn convert<T>(&self, first_row: usize, values: &mut [T], cast: impl Fn(f64) -> T) {
        if self.by_columns {
            for column in 0..self.columns {
                for (row, values) in (first_row..).zip(values.chunks_exact_mut(self.columns)) {
                    values[column] = cast(self.get(row, column));
                }
            }
            return;
        }
        let data = &self.data[first_row * self.columns * self.scalar.size()..];
        // The common case has its own loop so that it is vectorised.
        if (self.scalar, self.order) == (Scalar::F32, ByteOrder::Little) {
            let pairs = values.iter_mut().zip(data.as_chunks().0);
            pairs.for_each(|(value, bytes)| *value = cast(f32::from_le_bytes(*bytes).into()));
        } else {
            let pairs = values.iter_mut().zip(data.chunks_exact(self.scalar.size()));
            pairs.for_each(|(value, bytes)| *value = cast(self.scalar.read(bytes, self.order)));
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
