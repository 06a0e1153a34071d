//! The storage of kernels and plans: blocks of rows, each row dense or sparse as suits it.

mod sweep;

use std::ops::Range;

use rayon::prelude::*;

use crate::{parallel, simd};

/// A sparse entry takes about as long as this many dense ones.
pub(crate) const SPARSE_SLOWDOWN: usize = 8;

#[derive(Clone, Copy)]
pub(crate) enum Row<'a> {
    Dense(&'a [f64]),
    /// Rising columns, and their values.
    Sparse(&'a [u32], &'a [f64]),
}

impl Row<'_> {
    #[inline]
    pub fn dot(self, x: &[f64]) -> f64 {
        match self {
            Self::Dense(values) => simd::dot(values, x),
            Self::Sparse(columns, values) => {
                // Four sums, so that each addition need not wait for the last.
                let ((columns, last_columns), (values, last_values)) =
                    (columns.as_chunks::<4>(), values.as_chunks::<4>());
                let mut sums = [0.0; 4];
                for (columns, values) in columns.iter().zip(values) {
                    for k in 0..4 {
                        sums[k] += values[k] * x[columns[k] as usize];
                    }
                }
                for (&j, value) in last_columns.iter().zip(last_values) {
                    sums[0] += value * x[j as usize];
                }
                (sums[0] + sums[1]) + (sums[2] + sums[3])
            }
        }
    }

    /// `out += factor · self`.
    #[inline]
    pub fn add_to(self, out: &mut [f64], factor: f64) {
        match self {
            Self::Dense(values) => simd::add_scaled(out, factor, values),
            Self::Sparse(..) => self.for_each(|j, value| out[j] += factor * value),
        }
    }

    /// Visits the stored entries, which in a dense row include zeros.
    #[inline]
    pub fn for_each(self, mut visit: impl FnMut(usize, f64)) {
        match self {
            Self::Dense(values) => values
                .iter()
                .enumerate()
                .for_each(|(j, &value)| visit(j, value)),
            Self::Sparse(columns, values) => columns
                .iter()
                .zip(values)
                .for_each(|(&j, &value)| visit(j as usize, value)),
        }
    }
}

/// Consecutive rows that one thread builds and sweeps.
#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    values: Vec<f64>,
    columns: Vec<u32>,
    /// Each row's part of `values` and of `columns`. A dense row has values but no columns.
    rows: Vec<(Range<usize>, Range<usize>)>,
    /// The values in rows, which leaves out the padding between them.
    entries: usize,
}

impl Block {
    /// Appends a dense row at the start of a cache line, and lends it for changes.
    pub fn push_dense(&mut self, values: &[f64]) -> &mut [f64] {
        let padding = simd::to_cache_line(self.values.as_ptr_range().end);
        self.values.resize(self.values.len() + padding, 0.0);
        self.push_sparse(&[], values)
    }

    /// Appends a sparse row, and lends its values for changes.
    pub fn push_sparse(&mut self, columns: &[u32], values: &[f64]) -> &mut [f64] {
        let (first_value, first_column) = (self.values.len(), self.columns.len());
        self.entries += values.len();
        self.values.extend_from_slice(values);
        self.columns.extend_from_slice(columns);
        self.rows.push((
            first_value..self.values.len(),
            first_column..self.columns.len(),
        ));
        &mut self.values[first_value..]
    }

    /// Makes room at once, so that growing copies nothing. Room that stays unused costs no memory.
    pub fn reserve(&mut self, rows: usize, columns: usize) {
        self.values
            .reserve_exact(rows * (columns + simd::CACHE_LINE));
    }

    #[inline]
    fn row(&self, index: usize) -> Row<'_> {
        let (values, columns) = self.rows[index].clone();
        if values.len() == columns.len() {
            Row::Sparse(&self.columns[columns], &self.values[values])
        } else {
            Row::Dense(&self.values[values])
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct RowMatrix {
    shape: (usize, usize),
    block_rows: usize,
    blocks: Vec<Block>,
}

impl RowMatrix {
    /// A matrix that [`Self::fill`] must fill before any other use.
    pub fn unfilled(shape: (usize, usize)) -> Self {
        let block_rows = parallel::block_rows(shape);
        Self {
            shape,
            block_rows,
            blocks: vec![Block::default(); shape.0.div_ceil(block_rows)],
        }
    }

    /// From entries (row, column, value) in any order. Those in one place are added.
    pub fn from_entries(shape: (usize, usize), mut entries: Vec<(usize, usize, f64)>) -> Self {
        entries.sort_by_key(|&(i, j, _)| (i, j));
        entries.dedup_by(|later, first| {
            let same_place = (later.0, later.1) == (first.0, first.1);
            if same_place {
                first.2 += later.2;
            }
            same_place
        });
        let (columns, values): (Vec<u32>, Vec<f64>) = entries
            .iter()
            .map(|&(_, j, value)| (j as u32, value))
            .unzip();
        let mut matrix = Self::unfilled(shape);
        matrix.fill(|rows, block| {
            let mut first = entries.partition_point(|entry| entry.0 < rows.start);
            for i in rows {
                let end = first
                    + entries[first..]
                        .iter()
                        .take_while(|entry| entry.0 == i)
                        .count();
                block.push_sparse(&columns[first..end], &values[first..end]);
                first = end;
            }
        });
        matrix
    }

    /// Replaces the contents, reusing their memory. `build` pushes the given rows onto the block.
    pub fn fill(&mut self, build: impl Fn(Range<usize>, &mut Block) + Sync) {
        self.update_blocks(|rows, block| {
            block.values.clear();
            block.columns.clear();
            block.rows.clear();
            block.entries = 0;
            build(rows, block);
        });
    }

    fn update_blocks(&mut self, update: impl Fn(Range<usize>, &mut Block) + Sync) {
        let (n, size) = (self.shape.0, self.block_rows);
        match &mut self.blocks[..] {
            [only] => update(0..n, only),
            blocks => blocks
                .par_iter_mut()
                .enumerate()
                .for_each(|(k, block)| update(k * size..n.min((k + 1) * size), block)),
        }
    }

    /// Calls `update` with each row's index, columns (none if it is dense) and values.
    fn update_rows(&mut self, update: impl Fn(usize, &[u32], &mut [f64]) + Sync) {
        self.update_blocks(|rows, block| {
            for (i, (values, columns)) in rows.zip(&block.rows) {
                update(
                    i,
                    &block.columns[columns.clone()],
                    &mut block.values[values.clone()],
                );
            }
        });
    }

    /// Multiplies each entry by its row's and its column's factor.
    pub fn scale(&mut self, by_row: &[f64], by_column: &[f64]) {
        self.update_rows(|i, columns, values| {
            let factor = by_row[i];
            if columns.len() == values.len() {
                for (value, &j) in values.iter_mut().zip(columns) {
                    *value *= factor * by_column[j as usize];
                }
            } else {
                simd::update(values, by_column, move |value, other| {
                    value * (factor * other)
                });
            }
        });
    }

    /// Adds `diag(by_row)·other·diag(by_column)` to this matrix, which must be dense.
    pub fn add_scaled(&mut self, other: &Self, by_row: &[f64], by_column: &[f64]) {
        self.update_rows(|i, _, sums| {
            let factor = by_row[i];
            match other.row(i) {
                Row::Dense(values) => {
                    simd::update2(sums, values, by_column, move |sum, value, other| {
                        sum + value * (factor * other)
                    })
                }
                sparse => sparse.for_each(|j, value| sums[j] += value * (factor * by_column[j])),
            }
        });
    }

    pub fn shape(&self) -> (usize, usize) {
        self.shape
    }

    pub fn row(&self, i: usize) -> Row<'_> {
        self.blocks[i / self.block_rows].row(i % self.block_rows)
    }

    /// The time that a sweep takes, in dense entries.
    pub fn work(&self) -> usize {
        self.blocks
            .iter()
            .map(|block| block.entries + (SPARSE_SLOWDOWN - 1) * block.columns.len())
            .sum()
    }

    pub fn is_dense(&self) -> bool {
        self.blocks.iter().all(|block| {
            block.columns.is_empty() && block.entries == block.rows.len() * self.shape.1
        })
    }
}
