//! Rows stored by the cache line: nearly as few numbers as a sparse row, at the speed of a dense one.
//!
//! Columns that are alike share a line, so the entries of a row that matter fill few lines.

use crate::tools::{
    kd_tree,
    simd::{self, CACHE_LINE},
};

pub(crate) type Line = [f64; CACHE_LINE];

/// Rows whose products are taken before any is added, so that their latencies overlap.
const BATCH: usize = 8;

/// Which columns share a line.
#[derive(Debug, Default)]
pub(crate) struct Grouping {
    /// The columns of each line in turn. The last line may have fewer.
    columns: Vec<u32>,
}

impl Grouping {
    /// Makes a line of each leaf of a k-d tree over the columns' `features`.
    pub fn by_likeness<const D: usize>(features: &[[f64; D]]) -> Self {
        let mut items: Vec<(&[f64; D], u32)> = features.iter().zip(0..).collect();
        kd_tree::build(&mut items, CACHE_LINE, |item| item.0);
        Self {
            columns: items.into_iter().map(|item| item.1).collect(),
        }
    }

    pub fn lines(&self) -> usize {
        self.columns.len().div_ceil(CACHE_LINE)
    }

    #[inline]
    pub fn columns(&self, line: u32) -> &[u32] {
        let rest = &self.columns[line as usize * CACHE_LINE..];
        &rest[..rest.len().min(CACHE_LINE)]
    }

    /// Writes the columns' `values` in the order of the lines.
    pub fn gather(&self, values: &[f64], grouped: &mut [f64]) {
        for (out, &j) in grouped.iter_mut().zip(&self.columns) {
            *out = values[j as usize];
        }
    }

    /// Adds values in the order of the lines to their columns' `sums`.
    pub fn scatter_add(&self, grouped: &[f64], sums: &mut [f64]) {
        for (value, &j) in grouped.iter().zip(&self.columns) {
            sums[j as usize] += value;
        }
    }
}

/// Some of a row's lines.
#[derive(Clone, Copy)]
pub(crate) struct Lines<'a> {
    pub grouping: &'a Grouping,
    pub indices: &'a [u32],
    pub values: &'a [Line],
}

impl Lines<'_> {
    #[inline]
    pub fn for_each(self, mut visit: impl FnMut(usize, f64)) {
        for (&line, values) in self.indices.iter().zip(self.values) {
            for (&j, &value) in self.grouping.columns(line).iter().zip(values) {
                visit(j as usize, value);
            }
        }
    }

    #[inline(always)]
    fn dot(self, x: &[Line]) -> f64 {
        let mut lanes = [0.0; CACHE_LINE];
        for (&line, values) in self.indices.iter().zip(self.values) {
            let x = x[line as usize];
            for k in 0..CACHE_LINE {
                lanes[k] += values[k] * x[k];
            }
        }
        // Without the barrier the optimiser shapes the loop above to suit the sum below.
        simd::sum_line(std::hint::black_box(lanes))
    }

    #[inline(always)]
    fn add_to(self, sums: &mut [Line], factor: f64) {
        for (&line, &values) in self.indices.iter().zip(self.values) {
            let mut sum = sums[line as usize];
            for k in 0..CACHE_LINE {
                sum[k] += factor * values[k];
            }
            sums[line as usize] = sum;
        }
    }
}

/// Adds each row to `sums`, times the `weight` of its place and its product with `x`. Both vectors
/// are in the order of the lines.
pub(super) fn sweep(
    rows: &[(usize, Lines)],
    x: &[Line],
    sums: &mut [Line],
    mut weight: impl FnMut(usize, f64) -> f64,
) {
    simd::vectorized(
        #[inline(always)]
        move || {
            for batch in rows.chunks(BATCH) {
                let mut weights = [0.0; BATCH];
                for (out, &(place, row)) in weights.iter_mut().zip(batch) {
                    *out = weight(place, row.dot(x));
                }
                for (weight, (_, row)) in weights.into_iter().zip(batch) {
                    row.add_to(sums, weight);
                }
            }
        },
    );
}
