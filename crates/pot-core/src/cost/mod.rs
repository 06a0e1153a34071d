//! A cost gives rows of C. Solvers do not know where they come from.

mod matrix;
mod metric;
mod points;

use std::{
    ops::Range,
    sync::{Arc, OnceLock},
};

use matrix::Matrix;
pub use metric::Metric;
use ndarray::{Array2, ArrayView2, CowArray, Ix2};
pub(crate) use points::Points;
use rayon::prelude::*;

use crate::{Error, Result, Side, tools::memory, tools::parallel, tools::simd};

/// From this many dimensions on, computing a cost is much slower than reading it.
const CACHE_FROM_DIMENSIONS: usize = 12;
/// The most costs that are kept: 64 MiB.
const CACHE_ENTRIES: usize = 1 << 23;

/// The cost of moving a unit of mass from each source to each target. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Cost<'a> {
    origin: Origin<'a>,
    scale: f64,
    span: OnceLock<Span>,
}

#[derive(Clone, Debug)]
enum Origin<'a> {
    Matrix(Matrix<'a>),
    Points(Arc<Points>),
}

/// The range of the finite costs; 0 to 0 if there are none.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub least: f64,
    pub largest: f64,
    pub has_forbidden: bool,
}

impl<'a> Cost<'a> {
    /// Costs from a matrix with one row for each source. A view is not copied; solving is fastest
    /// when it is stored by rows.
    ///
    /// Costs may be negative, and `f64::INFINITY` forbids a pair.
    ///
    /// # Errors
    /// If the matrix is empty, or holds NaN or negative infinity.
    pub fn matrix(values: impl Into<CowArray<'a, f64, Ix2>>) -> Result<Self> {
        let values = values.into();
        if values.is_empty() {
            let side = if values.nrows() == 0 {
                Side::Source
            } else {
                Side::Target
            };
            return Err(Error::Empty { side });
        }
        let cost = Self::from(Origin::Matrix(Matrix::new(values)), 1.0);
        let span = cost.measure(&|| Ok(()))?;
        Ok(Self {
            span: span.into(),
            ..cost
        })
    }

    /// Costs between two sets of points, one point in each row. They are computed when needed, so
    /// the sets may be too large for a matrix.
    ///
    /// # Errors
    /// If a set is empty, their dimensions differ, a coordinate is not finite, or the metric is the
    /// cosine and a point is zero.
    pub fn points(
        source: ArrayView2<f64>,
        target: ArrayView2<f64>,
        metric: Metric,
    ) -> Result<Self> {
        Ok(Self::from(
            Origin::Points(Arc::new(Points::new(source, target, metric)?)),
            1.0,
        ))
    }

    fn from(origin: Origin<'a>, scale: f64) -> Self {
        Self {
            origin,
            scale,
            span: OnceLock::new(),
        }
    }

    /// The numbers of sources and of targets.
    pub fn shape(&self) -> (usize, usize) {
        match &self.origin {
            Origin::Matrix(matrix) => matrix.shape(),
            Origin::Points(points) => points.shape(),
        }
    }

    /// The cost from source `i` to target `j`.
    ///
    /// # Panics
    /// If an index is out of range.
    pub fn get(&self, i: usize, j: usize) -> f64 {
        self.scale
            * match &self.origin {
                Origin::Matrix(matrix) => matrix.get(i, j),
                Origin::Points(points) => points.get(i, j),
            }
    }

    /// The largest finite cost. For points the first call visits every pair.
    pub fn largest(&self) -> f64 {
        self.span().largest
    }

    /// These costs divided by their largest finite magnitude, unless all are zero.
    #[must_use]
    pub fn normalized(self) -> Self {
        let span = self.span();
        let factor = span.largest.abs().max(span.least.abs()).recip();
        if !factor.is_finite() {
            return self;
        }
        let span = Span {
            least: span.least * factor,
            largest: span.largest * factor,
            ..span
        };
        Self {
            origin: self.origin,
            scale: self.scale * factor,
            span: span.into(),
        }
    }

    pub(crate) fn try_normalized(self, poll: &(dyn Fn() -> Result<()> + Sync)) -> Result<Self> {
        if self.span.get().is_none() {
            let span = self.measure(poll)?;
            self.span.get_or_init(|| span);
        }
        Ok(self.normalized())
    }

    /// All costs as a matrix.
    ///
    /// # Errors
    /// If it would exceed [`DEFAULT_MEMORY_LIMIT`](crate::DEFAULT_MEMORY_LIMIT).
    pub fn to_matrix(&self) -> Result<Array2<f64>> {
        let (shape, m) = (self.shape(), self.shape().1);
        let mut matrix = memory::zeros("a cost matrix", shape)?;
        let block_rows = parallel::block_rows(shape);
        let values = matrix.as_slice_mut().expect("a new array is contiguous");
        values
            .par_chunks_mut(block_rows * m)
            .enumerate()
            .for_each(|(block, out)| {
                let first = block * block_rows;
                self.for_rows(first..first + out.len() / m, |i, row| {
                    out[(i - first) * m..][..m].copy_from_slice(row);
                });
            });
        Ok(matrix)
    }

    /// Calls `visit` with each of `rows` in turn: its index and its costs.
    pub(crate) fn for_rows(&self, rows: Range<usize>, mut visit: impl FnMut(usize, &[f64])) {
        match &self.origin {
            Origin::Matrix(matrix) => matrix.for_rows(rows, self.scale, &mut visit),
            Origin::Points(points) => points.for_rows(rows, self.scale, &mut visit),
        }
    }

    /// One number from each row, computed in parallel.
    pub(crate) fn map_rows(&self, value: impl Fn(usize, &[f64]) -> f64 + Sync) -> Vec<f64> {
        let blocks = parallel::map_blocks(self.shape(), |rows| {
            let mut values = Vec::with_capacity(rows.len());
            self.for_rows(rows, |i, row| values.push(value(i, row)));
            values
        });
        blocks.concat()
    }

    /// For each source, the least of `C_ij − g_j`.
    pub(crate) fn row_minima(&self, g: &[f64]) -> Vec<f64> {
        self.map_rows(|_, row| simd::reduce(row, g, f64::INFINITY, |cost, g| cost - g, simd::min))
    }

    /// For each target, the least of `C_ij − f_i`.
    pub(crate) fn column_minima(&self, f: &[f64]) -> Vec<f64> {
        let blocks = parallel::map_blocks(self.shape(), |rows| {
            let mut minima = vec![f64::INFINITY; self.shape().1];
            self.for_rows(rows, |i, row| {
                let f = f[i];
                simd::update(&mut minima, row, move |least, cost| {
                    simd::min(least, cost - f)
                });
            });
            minima
        });
        parallel::merge(blocks, simd::min)
    }

    /// The costs between some sources and some targets.
    pub(crate) fn select(&self, rows: &[usize], columns: &[usize]) -> Self {
        let origin = match &self.origin {
            Origin::Matrix(matrix) => Origin::Matrix(matrix.select(rows, columns)),
            Origin::Points(points) => Origin::Points(Arc::new(points.select(rows, columns))),
        };
        Self::from(origin, self.scale)
    }

    /// The same costs, stored if they are few and slow to compute.
    pub(crate) fn cached(self) -> Self {
        let (n, m) = self.shape();
        let is_slow = self
            .as_points()
            .is_some_and(|(points, _)| points.dimensions >= CACHE_FROM_DIMENSIONS);
        if is_slow && n * m <= CACHE_ENTRIES {
            self.stored()
        } else {
            self
        }
    }

    /// The same costs, copied if they are a selection from a matrix, which is slow to read.
    pub(crate) fn compacted(self) -> Self {
        if self.as_points().is_some() {
            self.cached()
        } else {
            self.stored()
        }
    }

    /// The same costs in a matrix of their own, if one fits.
    fn stored(self) -> Self {
        match self.to_matrix() {
            Ok(matrix) => Self {
                origin: Origin::Matrix(Matrix::new(matrix.into())),
                scale: 1.0,
                span: self.span,
            },
            Err(_) => self,
        }
    }

    /// The points behind these costs, and the factor on their metric.
    pub(crate) fn as_points(&self) -> Option<(&Points, f64)> {
        match &self.origin {
            Origin::Matrix(_) => None,
            Origin::Points(points) => Some((points, self.scale)),
        }
    }

    pub(crate) fn span(&self) -> Span {
        // Not `get_or_init`: a thread that waits there may be one that the sweep is waiting for.
        if let Some(span) = self.span.get() {
            return *span;
        }
        let span = self
            .measure(&|| Ok(()))
            .expect("costs are validated when built");
        *self.span.get_or_init(|| span)
    }

    /// One sweep that finds the span, or the first cost that is not allowed.
    fn measure(&self, poll: &(dyn Fn() -> Result<()> + Sync)) -> Result<Span> {
        let none = Span {
            least: f64::INFINITY,
            largest: f64::NEG_INFINITY,
            has_forbidden: false,
        };
        let blocks = parallel::map_blocks(self.shape(), |rows| {
            poll()?;
            let mut span = Ok(none);
            self.for_rows(rows, |i, row| {
                span = span
                    .clone()
                    .and_then(|span| Ok(span.join(Span::of_row(i, row)?)))
            });
            span
        });
        let span = blocks
            .into_iter()
            .try_fold(none, |all, block| Ok(all.join(block?)))?;
        Ok(if span.least.is_finite() {
            span
        } else {
            Span {
                least: 0.0,
                largest: 0.0,
                ..span
            }
        })
    }
}

impl Span {
    fn of_row(row: usize, costs: &[f64]) -> Result<Self> {
        let nan_as_lowest = |cost, _| simd::max(f64::NEG_INFINITY, cost);
        let least = simd::reduce(costs, costs, f64::INFINITY, nan_as_lowest, simd::min);
        if least == f64::NEG_INFINITY {
            let column = costs
                .iter()
                .position(|&cost| cost.is_nan() || cost == least)
                .unwrap_or(0);
            return Err(Error::InvalidCost {
                row,
                column,
                value: costs[column],
            });
        }
        let mut largest = simd::largest(costs);
        let has_forbidden = largest == f64::INFINITY;
        if has_forbidden {
            let finite = |cost, _| {
                if cost < f64::INFINITY {
                    cost
                } else {
                    f64::NEG_INFINITY
                }
            };
            largest = simd::reduce(costs, costs, f64::NEG_INFINITY, finite, simd::max);
        }
        Ok(Self {
            least,
            largest,
            has_forbidden,
        })
    }

    fn join(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            largest: self.largest.max(other.largest),
            has_forbidden: self.has_forbidden || other.has_forbidden,
        }
    }

    pub fn width(self) -> f64 {
        (self.largest - self.least).min(f64::MAX)
    }
}
