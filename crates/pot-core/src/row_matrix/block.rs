//! Consecutive rows that one thread builds and sweeps, and the choice of each row's form.

use std::ops::Range;

use super::{Grouping, Row, lines::Lines};
use crate::simd::{self, CACHE_LINE};

/// A sparse entry takes about as long as this many dense ones.
const SPARSE_WORK: usize = 8;
/// The same for a line.
const LINE_WORK: usize = 12;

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
        self.dense_rows += 1;
        self.push(Form::Dense, &[], |out| out.extend_from_slice(values))
    }

    /// Appends a sparse row.
    pub fn push_sparse(&mut self, columns: &[u32], values: &[f64]) {
        self.push(Form::Sparse, columns, |out| out.extend_from_slice(values));
    }

    fn push(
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
        self.work += match form {
            Form::Dense => values.len(),
            Form::Sparse => SPARSE_WORK * indices.len(),
            Form::Lines => LINE_WORK * indices.len(),
        };
        self.rows
            .push((form, values, first_index..self.indices.len()));
        &mut self.values[first_value..]
    }

    /// Makes room at once, so that growing copies nothing. Room that stays unused costs no memory.
    pub fn reserve(&mut self, rows: usize, columns: usize) {
        self.values.reserve_exact(rows * (columns + CACHE_LINE));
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
        self.work
    }

    pub(super) fn is_dense(&self) -> bool {
        self.dense_rows == self.rows.len()
    }
}

/// Stores rows of logarithms, each in the form that is quickest to sweep. It may leave out an entry
/// that is below both its row's and its column's floor.
pub(crate) struct Sieve<'a> {
    grouping: &'a Grouping,
    column_floors: &'a [f64],
    /// The present row's columns that matter, and their lines as a list and as marks.
    columns: Vec<u32>,
    lines: Vec<u32>,
    is_needed: Vec<bool>,
}

impl<'a> Sieve<'a> {
    pub fn new(grouping: &'a Grouping, column_floors: &'a [f64]) -> Self {
        Self {
            grouping,
            column_floors,
            columns: Vec::new(),
            lines: Vec::new(),
            is_needed: vec![false; grouping.lines()],
        }
    }

    /// Appends `row` to the block, and lends what was stored for changes.
    pub fn push<'b>(&mut self, block: &'b mut Block, row: &[f64], floor: f64) -> &'b mut [f64] {
        let matters = move |x: f64, column_floor: f64| x >= simd::min(floor, column_floor);
        let count = simd::count(row, self.column_floors, matters);
        if count.div_ceil(CACHE_LINE) * LINE_WORK >= row.len() {
            return block.push_dense(row);
        }
        self.columns.clear();
        simd::for_each_where(row, self.column_floors, matters, |j| {
            self.columns.push(j as u32);
        });
        self.find_lines();

        let (sparse_work, line_work) = (count * SPARSE_WORK, self.lines.len() * LINE_WORK);
        let value = |&j: &u32| row[j as usize];
        if row.len() <= sparse_work.min(line_work) {
            block.push_dense(row)
        } else if sparse_work <= 2 * line_work {
            // A line holds several times the bytes, so it has to win clearly.
            block.push(Form::Sparse, &self.columns, |out| {
                out.extend(self.columns.iter().map(value));
            })
        } else {
            block.push(Form::Lines, &self.lines, |out| {
                for &line in &self.lines {
                    let mut values = [f64::NEG_INFINITY; CACHE_LINE];
                    for (out, j) in values.iter_mut().zip(self.grouping.columns(line)) {
                        *out = value(j);
                    }
                    out.extend_from_slice(&values);
                }
            })
        }
    }

    fn find_lines(&mut self) {
        for &j in &self.columns {
            self.is_needed[self.grouping.line_of(j as usize)] = true;
        }
        self.lines.clear();
        for (line, is_needed) in self.is_needed.iter_mut().enumerate() {
            if std::mem::take(is_needed) {
                self.lines.push(line as u32);
            }
        }
    }
}
