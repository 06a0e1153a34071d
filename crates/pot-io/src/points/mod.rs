//! Points, from any format that can hold them.

mod collector;
mod tabular;

use std::path::Path;

use ndarray::{Array2, Axis};

pub(crate) use collector::{Collector, Origin};

use crate::columns::{self, Column, folded};
use crate::error::quote;
use crate::input::with_input;
use crate::table::Request;
use crate::{Error, Result, TableOptions, cloud, extension, npy, text};

/// Which columns of a file make the points.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PointOptions {
    /// How to read a table.
    pub table: TableOptions,
    /// The coordinates, by name or by number from 1. By default they are x, y and z where the
    /// file has those, and else all its columns of numbers.
    pub columns: Option<Vec<String>>,
    /// A column that holds weights, and is no coordinate.
    pub weight_column: Option<String>,
}

impl PointOptions {
    pub(crate) fn request(&self) -> Request<'_> {
        let names = self
            .columns
            .iter()
            .flatten()
            .chain(&self.weight_column)
            .map(String::as_str)
            .collect();
        Request {
            names,
            drop_ids: false,
            ..Request::new(&self.table)
        }
    }

    /// The positions of the columns that were asked for.
    pub(crate) fn chosen(&self, columns: &[Column]) -> Result<Option<Vec<usize>>> {
        let Some(names) = &self.columns else {
            return Ok(None);
        };
        let mut positions = Vec::new();
        for name in names {
            let position = columns::require(columns, name)?;
            if positions.contains(&position) {
                return Err(Error::invalid(format!(
                    "--columns names {} twice",
                    quote(name)
                )));
            }
            positions.push(position);
        }
        Ok(Some(positions))
    }
}

/// Points, with what the file says about each.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Points {
    /// One point a row. A reader gives at least one, and only finite values.
    pub coordinates: Array2<f64>,
    /// The coordinates' names, or none when the file has none.
    pub names: Vec<String>,
    /// The values of [`PointOptions::weight_column`].
    pub weights: Option<Vec<f64>>,
    /// Red, green and blue.
    pub colors: Option<Vec<[u8; 3]>>,
    /// Normals as stored, which need be neither finite nor of unit length.
    pub normals: Option<Vec<[f64; 3]>>,
    /// The columns that are neither coordinates nor weights.
    pub left_out: Vec<String>,
    /// The file's points that were dropped as not finite, counted from 0, in order.
    pub dropped: Vec<usize>,
    /// `PLY`, `PCD`, `XYZ`, `PTS`, `OBJ`, `OFF`, `NumPy` or `table`.
    pub format: &'static str,
    /// What the reader assumed or left out.
    pub notes: Vec<String>,
}

impl Points {
    /// Bare points, to be written.
    pub fn new(coordinates: Array2<f64>) -> Self {
        Self {
            coordinates,
            names: Vec::new(),
            weights: None,
            colors: None,
            normals: None,
            left_out: Vec::new(),
            dropped: Vec::new(),
            format: "table",
            notes: Vec::new(),
        }
    }

    /// How many points the file has, the dropped ones included.
    pub fn rows_in_file(&self) -> usize {
        self.coordinates.nrows() + self.dropped.len()
    }

    /// Each point's position in the file, counted from 0.
    pub fn file_rows(&self) -> Vec<usize> {
        self.keep((0..self.rows_in_file()).collect())
    }

    /// Turns one value for each point of the file into one for each point that was kept. Any
    /// other number of values comes back unchanged.
    pub fn keep<T>(&self, mut values: Vec<T>) -> Vec<T> {
        if values.len() == self.rows_in_file() {
            let (mut rows, mut dropped) = (0.., self.dropped.iter().copied().peekable());
            values.retain(|_| {
                rows.next()
                    .is_some_and(|row| dropped.next_if_eq(&row).is_none())
            });
        }
        values
    }

    /// Puts the coordinates in the order of `other`'s, if they have the same names in another
    /// order. Returns whether it did.
    pub fn align_columns(&mut self, other: &Self) -> bool {
        let own: Vec<_> = self.names.iter().map(|name| folded(name)).collect();
        let position = |name: &String| {
            let name = folded(name);
            own.iter().position(|own| *own == name)
        };
        let Some(order) = other.names.iter().map(position).collect::<Option<Vec<_>>>() else {
            return false;
        };
        let mut sorted = order.clone();
        sorted.sort_unstable();
        if order.is_empty()
            || order == sorted
            || !sorted.into_iter().eq(0..self.coordinates.ncols())
        {
            return false;
        }
        self.coordinates = self
            .coordinates
            .select(Axis(1), &order)
            .as_standard_layout()
            .into_owned();
        self.names = order
            .iter()
            .map(|&position| self.names[position].clone())
            .collect();
        true
    }
}

/// Reads points from a table, a `.npy` array, or a PLY, PCD, XYZ, PTS, OBJ or OFF cloud.
///
/// The content decides the format where it can. A cloud's points that are not finite are dropped
/// and counted; in other data they are an error.
pub fn read_points(path: impl AsRef<Path>, options: &PointOptions) -> Result<Points> {
    let path = path.as_ref();
    with_input(path, |input| {
        if npy::is_npy(&input) {
            return tabular::from_array(&npy::Array::open(&input)?, options);
        }
        let bytes = text::without_mark(&input)?;
        match cloud::read(&bytes, &extension(path), options) {
            Some(points) => points,
            None => tabular::from_text(&input, &extension(path), options),
        }
    })
}
