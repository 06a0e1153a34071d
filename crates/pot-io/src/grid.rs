//! Pictures and arrays whose cells are weights.

use std::path::Path;

use ndarray::{Array2, ArrayD, Dimension};

use crate::allow::Allow;
use crate::input::with_input;
use crate::signature::photo_format;
use crate::{Matrix, Result, TableOptions, limits, memory, npy, photo};

/// The cells of a picture or an array, as weighted points.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Grid {
    /// The number of cells along each axis. A picture's is its height and its width.
    pub shape: Vec<usize>,
    /// Each cell's indices, one cell a row. The last index changes fastest.
    pub coordinates: Array2<f64>,
    /// Each cell's value, or a pixel's brightness from 0 to 255 times its alpha.
    pub weights: Vec<f64>,
    /// What the reader assumed or left out.
    pub notes: Vec<String>,
}

/// Reads a picture, a table, or a `.npy` array of any number of dimensions.
pub fn read_grid(path: impl AsRef<Path>, options: &TableOptions) -> Result<Grid> {
    with_input(path.as_ref(), |input| {
        if npy::is_npy(&input) {
            Grid::new(npy::Array::read_any(&input, Allow::Weight)?, Vec::new())
        } else if photo_format(&input).is_some() {
            let (levels, notes) = photo::brightness(&input)?;
            Grid::new(levels.into_dyn(), notes)
        } else {
            let mut matrix = Matrix::from_table(&input, options, Allow::Weight)?;
            let notes = std::mem::take(&mut matrix.notes);
            Grid::new(matrix.into_array().into_dyn(), notes)
        }
    })
}

impl Grid {
    fn new(cells: ArrayD<f64>, notes: Vec<String>) -> Result<Self> {
        let shape = match cells.ndim() {
            0 => vec![1],
            _ => cells.raw_dim().slice().to_vec(),
        };
        limits::check_points(cells.len(), shape.len())?;
        let mut coordinates = memory::zeroed(cells.len() * shape.len())?;
        for (mut rest, point) in coordinates.chunks_exact_mut(shape.len()).enumerate() {
            for (index, length) in point.iter_mut().zip(&shape).rev() {
                (*index, rest) = ((rest % length) as f64, rest / length);
            }
        }
        Ok(Self {
            coordinates: memory::from_rows(coordinates, shape.len()),
            weights: memory::collect(cells.iter().copied())?,
            shape,
            notes,
        })
    }
}
