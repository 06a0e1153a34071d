//! Costs read from the caller's matrix, in whatever layout it has.

use std::{ops::Range, sync::Arc};

use ndarray::{CowArray, Ix2};

use crate::tools::simd;

/// Rows gathered at once from a matrix stored by columns: a cache line of each column.
const TILE: usize = 8;

/// Some rows and columns of a shared matrix.
#[derive(Clone, Debug)]
pub(crate) struct Matrix<'a> {
    values: Arc<CowArray<'a, f64, Ix2>>,
    rows: Arc<[usize]>,
    columns: Arc<[usize]>,
    /// Whether `columns` is 0, 1, 2 … to the last, so that a stored row can be used as it is.
    whole_rows: bool,
}

impl<'a> Matrix<'a> {
    pub fn new(values: CowArray<'a, f64, Ix2>) -> Self {
        let (n, m) = values.dim();
        Self {
            values: Arc::new(values),
            rows: (0..n).collect(),
            columns: (0..m).collect(),
            whole_rows: true,
        }
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.rows.len(), self.columns.len())
    }

    pub fn select(&self, rows: &[usize], columns: &[usize]) -> Self {
        let columns: Arc<[usize]> = columns.iter().map(|&j| self.columns[j]).collect();
        Self {
            values: Arc::clone(&self.values),
            rows: rows.iter().map(|&i| self.rows[i]).collect(),
            whole_rows: columns.iter().copied().eq(0..self.values.ncols()),
            columns,
        }
    }

    pub fn get(&self, i: usize, j: usize) -> f64 {
        self.values[[self.rows[i], self.columns[j]]]
    }

    pub fn for_rows(&self, rows: Range<usize>, scale: f64, visit: &mut dyn FnMut(usize, &[f64])) {
        if self.values.row(0).to_slice().is_none() {
            return self.for_strided_rows(rows, scale, visit);
        }
        let mut buffer = vec![0.0; self.columns.len()];
        for i in rows {
            let stored = self
                .values
                .row(self.rows[i])
                .to_slice()
                .expect("all rows have one stride");
            if self.whole_rows && scale == 1.0 {
                visit(i, stored);
                continue;
            }
            if self.whole_rows {
                simd::update(&mut buffer, stored, move |_, cost| scale * cost);
            } else {
                for (out, &j) in buffer.iter_mut().zip(&*self.columns) {
                    *out = scale * stored[j];
                }
            }
            visit(i, &buffer);
        }
    }

    fn for_strided_rows(
        &self,
        rows: Range<usize>,
        scale: f64,
        visit: &mut dyn FnMut(usize, &[f64]),
    ) {
        let m = self.columns.len();
        let mut tile = vec![0.0; TILE * m];
        for first in rows.clone().step_by(TILE) {
            let stored_rows = &self.rows[first..rows.end.min(first + TILE)];
            for (j, &stored_column) in self.columns.iter().enumerate() {
                let column = self.values.column(stored_column);
                for (k, &i) in stored_rows.iter().enumerate() {
                    tile[k * m + j] = scale * column[i];
                }
            }
            for (i, row) in (first..rows.end).zip(tile.chunks_exact(m)) {
                visit(i, row);
            }
        }
    }
}
