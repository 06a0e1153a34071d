//! Points, with what the file says about each.

use std::sync::Arc;

use ndarray::Array2;

use crate::input::Input;
use crate::names::{Pairing, pair_names};

/// Points, with what the file says about each.
///
/// Points from a LAS or LAZ file keep that file at hand, mapped if it is large, so no other program
/// may rewrite it in place while they live. Written as LAS or LAZ again, they take their
/// coordinates from here and all else from that file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Points {
    /// One point a row. A reader gives at least one, and only finite values.
    pub coordinates: Array2<f64>,
    /// The coordinates' names, or none when the file has none.
    pub names: Vec<String>,
    /// The values of [`weight_column`](crate::PointOptions::weight_column).
    pub weights: Option<Vec<f64>>,
    /// Red, green and blue.
    pub colors: Option<Vec<[u8; 3]>>,
    /// Normals as stored, which need be neither finite nor of unit length.
    pub normals: Option<Vec<[f64; 3]>>,
    /// With [`faces`](crate::PointOptions::faces), a mesh's surface: each triangle's three rows of
    /// `coordinates`. Some may have no area.
    pub triangles: Vec<[usize; 3]>,
    /// With [`row_names`](crate::PointOptions::row_names), the name of each row of a table that
    /// has names. The dropped rows are among them.
    pub row_names: Vec<String>,
    /// The columns that are neither coordinates nor weights.
    pub left_out: Vec<String>,
    /// The file's points that were dropped as not finite, counted from 0, in order.
    pub dropped: Vec<usize>,
    /// `PLY`, `PCD`, `XYZ`, `PTS`, `OBJ`, `OFF`, `STL`, `LAS`, `LAZ`, `NumPy` or `table`.
    pub format: &'static str,
    /// What the reader assumed or left out.
    pub notes: Vec<String>,
    /// Those of `left_out` that are not colours or normals either.
    pub(crate) unread: Vec<String>,
    pub(crate) las_file: Option<Arc<Input>>,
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
            triangles: Vec::new(),
            row_names: Vec::new(),
            unread: Vec::new(),
            las_file: None,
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

    /// A point in space. One in the plane gets z = 0.
    pub(crate) fn position(&self, row: usize) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.coordinates.get((row, axis)).copied().unwrap_or(0.0))
    }

    /// The least and the greatest coordinate along each axis of space.
    pub(crate) fn bounds(&self) -> [[f64; 2]; 3] {
        let mut bounds = [[f64::INFINITY, f64::NEG_INFINITY]; 3];
        for row in 0..self.coordinates.nrows() {
            for ([low, high], value) in bounds.iter_mut().zip(self.position(row)) {
                (*low, *high) = (low.min(value), high.max(value));
            }
        }
        bounds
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
        let order = match pair_names(&other.names, &self.names) {
            Pairing::ByName(order) if order.len() == self.coordinates.ncols() => order,
            _ => return false,
        };
        let mut before = Vec::new();
        for mut row in self.coordinates.rows_mut() {
            before.clear();
            before.extend(row.iter().copied());
            for (value, &position) in row.iter_mut().zip(&order) {
                *value = before[position];
            }
        }
        self.names = order
            .iter()
            .map(|&position| self.names[position].clone())
            .collect();
        true
    }
}
