//! Consecutive rows that one thread builds and sweeps.

use std::ops::Range;

use super::{Grouping, Row, lines::Lines};
use crate::tools::simd::{self, CACHE_LINE};

/// A sparse entry takes about as long as this many dense ones.
pub(super) const SPARSE_WORK: usize = 8;
/// The same for a line.
pub(super) const LINE_WORK: usize = 16;
/// The same for starting on a row.
const ROW_WORK: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Dense,
    Sparse,
    Lines,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    values: Vec<f64>,
    /// The columns of sparse rows, and the lines of rows that are stored by lines.
    indices: Vec<u32>,
    /// Each row's form, and its part of `values` and of `indices`.
    rows: Vec<(Form, Range<usize>, Range<usize>)>,
    work: usize,
    dense_rows: usize,
}

impl Block {
    /// Appends a dense row, and lends it for changes.
    pub fn push_dense(&mut self, values: &[f64]) -> &mut [f64] {
        self.push(Form::Dense, &[], |out| out.extend_from_slice(values))
    }

    /// Appends a sparse row.
    pub fn push_sparse(&mut self, columns: &[u32], values: &[f64]) {
        self.push(Form::Sparse, columns, |out| out.extend_from_slice(values));
    }

    /// Appends a row, and lends its values for changes.
    pub(super) fn push(
        &mut self,
        form: Form,
        indices: &[u32],
        append_values: impl FnOnce(&mut Vec<f64>),
    ) -> &mut [f64] {
        if form != Form::Sparse {
            let padding = simd::to_cache_line(self.values.as_ptr_range().end);
            self.values.resize(self.values.len() + padding, 0.0);
        }
        let (first_value, first_index) = (self.values.len(), self.indices.len());
        append_values(&mut self.values);
        self.indices.extend_from_slice(indices);
        let values = first_value..self.values.len();
        self.dense_rows += usize::from(form == Form::Dense);
        self.work += match form {
            Form::Dense => values.len(),
            Form::Sparse => SPARSE_WORK * indices.len(),
            Form::Lines => LINE_WORK * indices.len(),
        };
        self.rows
            .push((form, values, first_index..self.indices.len()));
        &mut self.values[first_value..]
    }

    /// Makes room at once for any rows, so that growing neither copies nor fails. Room that stays
    /// unused costs no memory. Returns whether the system granted it.
    pub(super) fn reserve(&mut self, rows: usize, columns: usize) -> bool {
        let (values, indices) = (columns + CACHE_LINE, columns.div_ceil(SPARSE_WORK));
        self.values.try_reserve_exact(rows * values).is_ok()
            && self.indices.try_reserve_exact(rows * indices).is_ok()
    }

    pub(super) fn clear(&mut self) {
        self.values.clear();
        self.indices.clear();
        self.rows.clear();
        (self.work, self.dense_rows) = (0, 0);
    }

    #[inline]
    pub(super) fn row<'a>(&'a self, index: usize, grouping: &'a Grouping) -> Row<'a> {
        let (form, values, indices) = self.rows[index].clone();
        let (values, indices) = (&self.values[values], &self.indices[indices]);
        match form {
            Form::Dense => Row::Dense(values),
            Form::Sparse => Row::Sparse(indices, values),
            Form::Lines => Row::Lines(Lines {
                grouping,
                indices,
                values: values.as_chunks().0,
            }),
        }
    }

    pub(super) fn rows<'a>(&'a self, grouping: &'a Grouping) -> impl Iterator<Item = Row<'a>> {
        (0..self.rows.len()).map(|index| self.row(index, grouping))
    }

    pub(super) fn row_mut(&mut self, index: usize) -> (Form, &[u32], &mut [f64]) {
        let (form, values, indices) = self.rows[index].clone();
        (form, &self.indices[indices], &mut self.values[values])
    }

    /// The time that a sweep takes, in dense entries.
    pub(super) fn work(&self) -> usize {
        self.work + ROW_WORK * self.rows.len()
    }

    pub(super) fn is_dense(&self) -> bool {
        self.dense_rows == self.rows.len()
    }
}
