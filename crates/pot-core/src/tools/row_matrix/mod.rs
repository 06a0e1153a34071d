//! The storage of kernels and plans: blocks of rows, each row in the form that suits it.

mod block;
mod lines;
mod row;
mod sieve;
mod sweep;
#[cfg(test)]
mod tests;

use std::{
    ops::Range,
    sync::{Arc, OnceLock},
};

pub(crate) use block::Block;
pub(crate) use lines::Grouping;
use rayon::prelude::*;
pub(crate) use row::Row;
pub(crate) use sieve::Sieve;

use crate::{
    Error, Result,
    tools::{parallel, simd},
};
use block::Form;

#[derive(Clone, Debug)]
pub(crate) struct RowMatrix {
    shape: (usize, usize),
    block_rows: usize,
    blocks: Vec<Block>,
    grouping: Arc<Grouping>,
}

impl RowMatrix {
    /// A matrix that [`Self::fill`] must fill before any other use.
    fn unfilled(shape: (usize, usize)) -> Self {
        let block_rows = parallel::block_rows(shape);
        Self {
            shape,
            block_rows,
            blocks: vec![Block::default(); shape.0.div_ceil(block_rows)],
            grouping: Arc::default(),
        }
    }

    /// The same for a matrix whose rows may be stored by lines.
    pub fn grouped(shape: (usize, usize), grouping: Arc<Grouping>) -> Self {
        Self {
            grouping,
            ..Self::unfilled(shape)
        }
    }

    pub fn grouping(&self) -> Arc<Grouping> {
        self.grouping.clone()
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
        matrix.update_blocks(|rows, block| {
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

    /// A dense matrix of zeros, which errors call `what`. `poll` can end the work.
    pub fn zeros(
        what: &'static str,
        shape: (usize, usize),
        poll: impl Fn() -> Result<()> + Sync,
    ) -> Result<Self> {
        let (mut matrix, zeros) = (Self::unfilled(shape), vec![0.0; shape.1]);
        matrix.fill(what, |rows, block| {
            rows.for_each(|_| _ = block.push_dense(&zeros));
            poll()
        })?;
        Ok(matrix)
    }

    /// Replaces the contents, reusing their memory. `build` pushes the given rows onto the block.
    /// After an error the matrix is unfilled.
    pub fn fill(
        &mut self,
        what: &'static str,
        build: impl Fn(Range<usize>, &mut Block) -> Result<()> + Sync,
    ) -> Result<()> {
        let ((n, m), size) = (self.shape, self.block_rows);
        // All blocks are reserved before any is built, so that a lack of memory shows at once.
        for block in &mut self.blocks {
            block.clear();
            if !block.reserve(size, m) {
                let needed = (n as u64 * m as u64).saturating_mul(8);
                return Err(Error::OutOfMemory { what, needed });
            }
        }
        let failure = OnceLock::new();
        self.update_blocks(|rows, block| {
            if failure.get().is_none() {
                build(rows, block).unwrap_or_else(|error| _ = failure.set(error));
            }
        });
        failure.into_inner().map_or(Ok(()), Err)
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

    /// Calls `update` with each row's index, form, columns or lines, and values.
    fn update_rows(&mut self, update: impl Fn(usize, Form, &[u32], &mut [f64]) + Sync) {
        self.update_blocks(|rows, block| {
            for (index, i) in rows.enumerate() {
                let (form, indices, values) = block.row_mut(index);
                update(i, form, indices, values);
            }
        });
    }

    /// Multiplies each entry by its row's and its column's factor.
    pub fn scale(&mut self, by_row: &[f64], by_column: &[f64]) {
        let grouping = self.grouping();
        self.update_rows(|i, form, indices, values| {
            let factor = by_row[i];
            let scale_some = |values: &mut [f64], columns: &[u32]| {
                for (value, &j) in values.iter_mut().zip(columns) {
                    *value *= factor * by_column[j as usize];
                }
            };
            match form {
                Form::Dense => simd::update(values, by_column, move |value, other| {
                    value * (factor * other)
                }),
                Form::Sparse => scale_some(values, indices),
                Form::Lines => {
                    for (values, &line) in values.chunks_mut(simd::CACHE_LINE).zip(indices) {
                        scale_some(values, grouping.columns(line));
                    }
                }
            }
        });
    }

    /// Adds `diag(by_row)·other·diag(by_column)` to this matrix, which must be dense.
    pub fn add_scaled(&mut self, other: &Self, by_row: &[f64], by_column: &[f64]) {
        self.update_rows(|i, _, _, sums| {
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
        self.blocks[i / self.block_rows].row(i % self.block_rows, &self.grouping)
    }

    /// The time that a sweep takes, in dense entries.
    fn work(&self) -> usize {
        self.blocks.iter().map(Block::work).sum()
    }

    pub fn is_dense(&self) -> bool {
        self.blocks.iter().all(Block::is_dense)
    }
}
