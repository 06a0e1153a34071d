//! A copy of the costs, laid out for fast scans.

use ndarray::ArrayView2;
use pulp::Simd;

use crate::tools::simd::{self, CACHE_LINE};

/// Sums of larger costs along a path could overflow.
const LARGEST_COST: f64 = 1e290;
/// Among equal costs, a few rows show that the minima stand. This is how often to look for that.
const ROWS_A_LOOK: usize = 32;

/// The costs with the smaller side by rows. Each row fills whole cache lines, and is padded with
/// forbidden pairs. One spare row follows the last.
#[derive(Default)]
pub(super) struct Table {
    pub rows: usize,
    pub columns: usize,
    /// The length of a row with its padding.
    pub width: usize,
    /// Whether the rows are the targets.
    pub transposed: bool,
    values: Vec<f64>,
    /// Where the first cache line starts in `values`.
    start: usize,
}

impl Table {
    /// Makes room for the costs of `n` sources and `m` targets, if there is memory for them.
    pub fn resize(&mut self, (n, m): (usize, usize)) -> Option<()> {
        (self.rows, self.columns, self.transposed) = (n.min(m), n.max(m), n > m);
        self.width = self.columns.next_multiple_of(CACHE_LINE);
        let length = (self.rows + 1) * self.width + CACHE_LINE;
        self.values.clear();
        self.values.try_reserve(length).ok()?;
        self.values.resize(length, f64::INFINITY);
        self.start = simd::to_cache_line(self.values.as_ptr());
        Some(())
    }

    pub fn set_source(&mut self, source: usize, costs: &[f64]) {
        if self.transposed {
            let rows = self.values[self.start..].chunks_exact_mut(self.width);
            rows.zip(costs).for_each(|(row, &cost)| row[source] = cost);
        } else {
            self.row_mut(source)[..costs.len()].copy_from_slice(costs);
        }
    }

    pub fn set_all(&mut self, mut costs: ArrayView2<f64>) {
        if self.transposed {
            costs.swap_axes(0, 1);
        }
        for i in 0..self.rows {
            let (row, costs) = (&mut self.row_mut(i)[..costs.ncols()], costs.row(i));
            match costs.as_slice() {
                Some(costs) => row.copy_from_slice(costs),
                None => (0..row.len()).for_each(|j| row[j] = costs[j]),
            }
        }
    }

    /// The least magnitude of a cost that is not zero, if every cost is a moderate number or
    /// forbids its pair.
    pub fn finest_cost(&self) -> Option<f64> {
        let magnitude = |cost: f64, _| {
            let is_usable = (cost.abs() <= LARGEST_COST) | (cost == f64::INFINITY);
            let size = if cost == 0.0 {
                f64::INFINITY
            } else {
                cost.abs()
            };
            if is_usable { size } else { 0.0 }
        };
        let finest = simd::reduce(
            &self.values,
            &self.values,
            f64::INFINITY,
            magnitude,
            simd::min,
        );
        (finest > 0.0).then_some(finest)
    }

    #[inline(always)]
    pub fn row(&self, i: usize) -> &[f64] {
        &self.values[self.start + i * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.values[self.start + i * self.width..][..self.width]
    }

    /// A row and a column as a source and a target.
    pub fn pair(&self, row: usize, column: usize) -> (usize, usize) {
        if self.transposed {
            (column, row)
        } else {
            (row, column)
        }
    }

    /// Brings the spare row, the least of `rows` in each column, up to date. If it was so before
    /// the row `gone` left them, only the cache lines where that row was the least can change.
    #[inline(always)]
    pub fn update_minima<S: Simd>(&mut self, simd: S, rows: &[usize], gone: Option<usize>) {
        for first in (0..self.width).step_by(CACHE_LINE) {
            let line = |i: usize| &self.row(i)[first..][..CACHE_LINE];
            let was_least = |i: usize| {
                let costs = line(i).iter().zip(line(self.rows));
                costs.fold(false, |any, (&a, &b)| {
                    any | ((a == b) & (a < f64::INFINITY))
                })
            };
            if gone.is_none_or(was_least) {
                let mut minima = [f64::INFINITY; CACHE_LINE];
                for rows in rows.chunks(ROWS_A_LOOK) {
                    for &i in rows {
                        let vectors = S::as_mut_simd_f64s(&mut minima).0.iter_mut();
                        for (least, &cost) in vectors.zip(S::as_simd_f64s(line(i)).0) {
                            *least = simd.min_f64s(*least, cost);
                        }
                    }
                    if gone.is_some() && minima == line(self.rows) {
                        break;
                    }
                }
                self.row_mut(self.rows)[first..][..CACHE_LINE].copy_from_slice(&minima);
            }
        }
    }
}
