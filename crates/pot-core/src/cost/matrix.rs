//! Costs read from the caller's matrix, in whatever layout it has.

use std::{ops::Range, sync::Arc};

use ndarray::{CowArray, Ix2};

use super::{kind::Kind, sweep::Rows};
use crate::tools::{
    error::{Error, Result},
    memory, simd,
};

/// Rows gathered at once from a matrix stored by columns: a cache line of each column.
const TILE: usize = 8;

/// A type in which costs are stored.
pub(super) trait Entry: Copy + Into<f64> + Send + Sync {
    /// The row itself, if it needs no conversion.
    fn as_f64(row: &[Self]) -> Option<&[f64]>;
}

impl Entry for f64 {
    fn as_f64(row: &[f64]) -> Option<&[f64]> {
        Some(row)
    }
}

impl Entry for f32 {
    fn as_f64(_: &[f32]) -> Option<&[f64]> {
        None
    }
}

/// Some rows and columns of a shared matrix.
#[derive(Clone, Debug)]
pub(super) struct Matrix<'a, T> {
    values: Arc<CowArray<'a, T, Ix2>>,
    /// The factor on every value.
    pub scale: f64,
    rows: Arc<[usize]>,
    columns: Arc<[usize]>,
    /// Whether `columns` is 0, 1, 2 … to the last, so that a stored row can be used as it is.
    whole_rows: bool,
}

impl<'a, T: Entry> Matrix<'a, T> {
    pub fn new(values: CowArray<'a, T, Ix2>) -> Result<Self> {
        let (n, m) = values.dim();
        Error::check_point_count(n.saturating_add(m))?;
        memory::ensure("the matrix's indices", 8 * (n + m) as u64)?;
        Ok(Self {
            values: Arc::new(values),
            scale: 1.0,
            rows: (0..n).collect(),
            columns: (0..m).collect(),
            whole_rows: true,
        })
    }

    pub fn select(&self, rows: &[usize], columns: &[usize]) -> Self {
        let columns: Arc<[usize]> = columns.iter().map(|&j| self.columns[j]).collect();
        Self {
            values: Arc::clone(&self.values),
            scale: self.scale,
            rows: rows.iter().map(|&i| self.rows[i]).collect(),
            whole_rows: columns.iter().copied().eq(0..self.values.ncols()),
            columns,
        }
    }

    fn for_strided_rows(&self, rows: Range<usize>, visit: &mut dyn FnMut(usize, &[f64])) {
        let m = self.columns.len();
        let mut tile = vec![0.0; TILE * m];
        for first in rows.clone().step_by(TILE) {
            let stored_rows = &self.rows[first..rows.end.min(first + TILE)];
            for (j, &stored_column) in self.columns.iter().enumerate() {
                let column = self.values.column(stored_column);
                for (k, &i) in stored_rows.iter().enumerate() {
                    tile[k * m + j] = self.scale * column[i].into();
                }
            }
            for (i, row) in (first..rows.end).zip(tile.chunks_exact(m)) {
                visit(i, row);
            }
        }
    }
}

impl<T: Entry> Rows for Matrix<'_, T> {
    fn shape(&self) -> (usize, usize) {
        (self.rows.len(), self.columns.len())
    }

    fn get(&self, i: usize, j: usize) -> f64 {
        self.scale * self.values[[self.rows[i], self.columns[j]]].into()
    }

    fn for_rows(&self, rows: Range<usize>, visit: &mut dyn FnMut(usize, &[f64])) {
        if self.columns.is_empty() {
            return rows.for_each(|i| visit(i, &[]));
        } else if self.values.ncols() > 1 && self.values.strides()[1] != 1 {
            return self.for_strided_rows(rows, visit);
        }
        let (scale, mut buffer) = (self.scale, Vec::new());
        for i in rows {
            let stored = self.values.row(self.rows[i]);
            let stored = stored.to_slice().expect("all rows have one stride");
            if let Some(row) = T::as_f64(stored).filter(|_| self.whole_rows && scale == 1.0) {
                visit(i, row);
                continue;
            }
            buffer.resize(self.columns.len(), 0.0);
            let out = &mut buffer[..];
            if self.whole_rows {
                simd::vectorized(
                    #[inline(always)]
                    move || {
                        for (out, &cost) in out.iter_mut().zip(stored) {
                            *out = scale * cost.into();
                        }
                    },
                );
            } else {
                for (out, &j) in out.iter_mut().zip(&*self.columns) {
                    *out = scale * stored[j].into();
                }
            }
            visit(i, &buffer);
        }
    }
}

impl<T: Entry> Kind for Matrix<'_, T> {}
