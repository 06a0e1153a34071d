//! Matrices of numbers, from a table or a `.npy` file.

use std::path::Path;

use bytemuck::Pod;
use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use crate::allow::Allow;
use crate::input::{Input, with_input};
use crate::table::{Request, Table};
use crate::{Error, Result, TableOptions, columns, extension, limits, memory, npy, text};

/// A matrix, stored by rows.
///
/// A large `.npy` file of the same type is mapped into memory and not copied, so no other program
/// may rewrite that file in place while the matrix lives.
#[derive(Debug)]
pub struct Matrix<T = f64> {
    storage: Storage<T>,
    /// The rows' names, or none when the file has none.
    pub row_names: Vec<String>,
    /// The columns' names, likewise.
    pub column_names: Vec<String>,
    /// What the reader assumed or left out.
    pub notes: Vec<String>,
}

#[derive(Debug)]
enum Storage<T> {
    Owned(Array2<T>),
    InFile {
        input: Input,
        offset: usize,
        shape: (usize, usize),
    },
}

impl<T: Pod + Send> Matrix<T> {
    /// The values, in standard layout.
    pub fn view(&self) -> ArrayView2<'_, T> {
        match &self.storage {
            Storage::Owned(array) => array.view(),
            Storage::InFile {
                input,
                offset,
                shape,
            } => {
                let bytes = &input[*offset..][..shape.0 * shape.1 * size_of::<T>()];
                ArrayView2::from_shape(*shape, bytemuck::cast_slice(bytes))
                    .expect("the slice was cut to the shape")
            }
        }
    }

    /// The values as an array of their own, copied if they were mapped.
    pub fn into_array(self) -> Array2<T> {
        match self.storage {
            Storage::Owned(array) => array,
            Storage::InFile { .. } => self.view().to_owned(),
        }
    }

    fn unnamed(storage: Storage<T>) -> Self {
        Self {
            storage,
            row_names: Vec::new(),
            column_names: Vec::new(),
            notes: Vec::new(),
        }
    }

    fn from_npy(input: Input, cast: impl Fn(f64) -> T + Sync) -> Result<Self> {
        let array = npy::Array::open(&input)?;
        let (shape, offset) = ((array.rows, array.columns), array.offset);
        if let [length] = array.shape[..] {
            return Err(Error::invalid(format!(
                "the array is a list of {length} numbers; a matrix has two dimensions"
            )));
        }
        input.preload();
        Ok(Self::unnamed(match array.is_ready::<T>() {
            true => Storage::InFile {
                input,
                offset,
                shape,
            },
            false => Storage::Owned(memory::from_rows(array.converted(cast)?, shape.1)),
        }))
    }
}

impl Matrix {
    pub(crate) fn from_table(bytes: &[u8], options: &TableOptions, allow: Allow) -> Result<Self> {
        let text = text::decode(bytes, options.encoding)?;
        let table = Table::open(&text.content, &Request::new(options))?;
        let used = table.block_columns();
        Ok(Self {
            storage: Storage::Owned(table.read(&used, allow)?),
            row_names: table.row_names(&used)?,
            column_names: columns::names(&table.columns, &used),
            notes: table.block_notes(&text, &used),
        })
    }
}

/// A matrix in the precision of its file.
#[derive(Debug)]
#[non_exhaustive]
pub enum Floats {
    /// From a `float32` or `float16` array.
    Single(Matrix<f32>),
    /// From anything else.
    Double(Matrix),
}

impl Floats {
    /// The numbers of rows and of columns.
    pub fn dim(&self) -> (usize, usize) {
        match self {
            Self::Single(matrix) => matrix.view().dim(),
            Self::Double(matrix) => matrix.view().dim(),
        }
    }

    /// One value. Panics outside the matrix.
    pub fn get(&self, row: usize, column: usize) -> f64 {
        match self {
            Self::Single(matrix) => matrix.view()[[row, column]].into(),
            Self::Double(matrix) => matrix.view()[[row, column]],
        }
    }

    /// The values, if they are `f32`.
    pub fn single(&self) -> Option<ArrayView2<'_, f32>> {
        match self {
            Self::Single(matrix) => Some(matrix.view()),
            Self::Double(_) => None,
        }
    }

    /// The matrix, if it is of `f64`. Only such a one has names or notes.
    pub fn double(&self) -> Option<&Matrix> {
        match self {
            Self::Single(_) => None,
            Self::Double(matrix) => Some(matrix),
        }
    }

    /// The same values as `f64`. The error, for want of memory, names no file.
    pub fn widened(&self) -> Result<ndarray::CowArray<'_, f64, ndarray::Ix2>> {
        match self {
            Self::Double(matrix) => Ok(matrix.view().into()),
            Self::Single(matrix) => {
                let values = memory::collect(matrix.view().iter().map(|&value| value.into()))?;
                Ok(memory::from_rows(values, self.dim().1).into())
            }
        }
    }

    fn from_npy(input: Input) -> Result<Self> {
        match npy::Array::open(&input)?.is_single() {
            true => Matrix::from_npy(input, |value| value as f32).map(Self::Single),
            false => Matrix::from_npy(input, |value| value).map(Self::Double),
        }
    }

    fn is_finite(&self) -> bool {
        fn all<T: Copy + Sync + Into<f64>>(view: ArrayView2<T>) -> bool {
            // Without an early exit, the loop over a piece is vectorised.
            let is_finite =
                |piece: &[T]| (piece.iter()).fold(true, |all, &one| all & one.into().is_finite());
            (view.as_slice()).is_some_and(|values| values.par_chunks(1 << 16).all(is_finite))
        }
        match self {
            Self::Single(matrix) => all(matrix.view()),
            Self::Double(matrix) => all(matrix.view()),
        }
    }
}

impl From<Array2<f64>> for Floats {
    fn from(array: Array2<f64>) -> Self {
        let array = match array.is_standard_layout() {
            true => array,
            false => array.as_standard_layout().into_owned(),
        };
        Self::Double(Matrix::unnamed(Storage::Owned(array)))
    }
}

/// Reads a cost matrix, in which infinities may stand.
///
/// NaN in a table is an error. A `.npy` file is not scanned for it, which would double the time.
pub fn read_matrix(path: impl AsRef<Path>, options: &TableOptions) -> Result<Matrix> {
    with_input(path.as_ref(), |input| match npy::is_npy(&input) {
        true => Matrix::from_npy(input, |value| value),
        false => Matrix::from_table(&input, options, Allow::Infinite),
    })
}

/// Reads a cost matrix as [`read_matrix`] does, but leaves `float32` as it is.
pub fn read_costs(path: impl AsRef<Path>, options: &TableOptions) -> Result<Floats> {
    with_input(path.as_ref(), |input| match npy::is_npy(&input) {
        true => Floats::from_npy(input),
        false => Matrix::from_table(&input, options, Allow::Infinite).map(Floats::Double),
    })
}

/// The points of a `.npy` file as they lie in it, one a row, if all are finite. Any other file
/// gives `None` and is for [`read_points`](crate::read_points); a pipe is left unread.
pub fn read_plain_points(path: impl AsRef<Path>) -> Result<Option<Floats>> {
    let path = path.as_ref();
    if extension(path) != "npy" || !path.is_file() {
        return Ok(None);
    }
    with_input(path, |input| {
        let array = npy::is_npy(&input).then(|| npy::Array::open(&input));
        let Some(&[rows, columns]) = array.transpose()?.map(|array| array.shape).as_deref() else {
            return Ok(None);
        };
        limits::check_points(rows, columns)?;
        Ok(Some(Floats::from_npy(input)?).filter(Floats::is_finite))
    })
}
