//! The range of a cost's entries.

use super::{
    query::Poll,
    sweep::{Rows, visit_rows},
};
use crate::tools::{
    error::{Error, Result},
    parallel, simd,
};

/// The range of the finite costs; 0 to 0 if there are none.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub least: f64,
    pub largest: f64,
    pub has_forbidden: bool,
}

impl Span {
    const NONE: Self = Self {
        least: f64::INFINITY,
        largest: f64::NEG_INFINITY,
        has_forbidden: false,
    };

    /// One sweep that finds the span, or the first cost that is not allowed.
    pub(super) fn of(cost: &(impl Rows + ?Sized), poll: Poll) -> Result<Self> {
        let blocks = parallel::map_blocks(cost.shape(), |rows| {
            let mut span = Ok(Self::NONE);
            visit_rows(cost, rows, poll, |i, row| {
                if let Ok(so_far) = span {
                    span = Self::of_row(i, row).map(|row| row.join(so_far));
                }
            })?;
            span
        });
        let span = blocks
            .into_iter()
            .try_fold(Self::NONE, |all, block| Ok(all.join(block?)))?;
        Ok(span.or_zero())
    }

    /// The span of some valid costs, beside which others may be forbidden.
    pub(super) fn of_listed(costs: &[f64], has_forbidden: bool) -> Self {
        let span = Self::of_row(0, costs).unwrap_or(Self::NONE);
        span.join(Self {
            has_forbidden,
            ..Self::NONE
        })
        .or_zero()
    }

    fn or_zero(mut self) -> Self {
        if !self.least.is_finite() {
            (self.least, self.largest) = (0.0, 0.0);
        }
        self
    }

    pub(super) fn scaled(mut self, factor: f64) -> Self {
        (self.least, self.largest) = (self.least * factor, self.largest * factor);
        self
    }

    pub fn magnitude(self) -> f64 {
        self.largest.abs().max(self.least.abs())
    }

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
