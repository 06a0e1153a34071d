//! Costs computed from two point sets. They come from coordinate differences, never from
//! ‖x‖² + ‖y‖² − 2⟨x, y⟩, which loses its digits far from the origin.
//!
//! A single cost and a whole row add their terms in the same order, and so give the same bytes.

use std::{ops::Range, sync::OnceLock};

use ndarray::ArrayView2;

use super::{
    metric::Metric,
    panels::{Panels, STRANDS, STRANDS_FROM},
    point_set::{PointSet, Precision, Values},
};
use crate::tools::{
    error::{Error, Result, Side},
    memory, simd,
};

#[derive(Debug)]
pub(super) struct Coordinates {
    pub metric: Metric,
    pub dimensions: usize,
    /// The sources and the targets.
    pub sets: [PointSet; 2],
    panels: OnceLock<Panels>,
    /// The sides of the box around all points.
    extents: OnceLock<Vec<f64>>,
}

impl Coordinates {
    pub fn new<T: Precision>(
        source: ArrayView2<T>,
        target: ArrayView2<T>,
        metric: Metric,
    ) -> Result<Self> {
        memory::ensure(
            "the points",
            (source.len() as u64)
                .saturating_add(target.len() as u64)
                .saturating_mul(2 * size_of::<T>() as u64),
        )?;
        let (of_source, of_target) = (source.ncols(), target.ncols());
        let sets = [
            PointSet::new(Side::Source, source, metric)?,
            PointSet::new(Side::Target, target, metric)?,
        ];
        if of_source != of_target {
            return Err(Error::DimensionMismatch {
                of_source,
                of_target,
            });
        }
        let points = Self::between(sets, metric);
        if points.cost_across_box().is_infinite() {
            return Err(Error::Overflow("the distances"));
        }
        Ok(points)
    }

    fn between(sets: [PointSet; 2], metric: Metric) -> Self {
        Self {
            metric,
            dimensions: sets[0].dimensions,
            sets,
            panels: OnceLock::new(),
            extents: OnceLock::new(),
        }
    }

    pub fn select(&self, rows: &[usize], columns: &[usize]) -> Self {
        let [sources, targets] = &self.sets;
        Self::between([sources.select(rows), targets.select(columns)], self.metric)
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.sets[0].count, self.sets[1].count)
    }

    pub fn extents(&self) -> &[f64] {
        self.extents.get_or_init(|| {
            let mut low = vec![f64::INFINITY; self.dimensions];
            let mut high = vec![f64::NEG_INFINITY; self.dimensions];
            for set in &self.sets {
                set.enclose(&mut low, &mut high);
            }
            simd::zip(&high, &low, |high, low| (high - low).max(0.0))
        })
    }

    /// The cost between opposite corners of the box around all points, which bounds every cost.
    pub fn cost_across_box(&self) -> f64 {
        let sum = sum_of_terms(self.extents(), self.extents(), |x, _| self.metric.term(x));
        self.metric.finish(sum)
    }

    /// The coordinates of a point, cut or padded with zeros to `D` dimensions.
    pub fn padded<const D: usize>(&self, side: Side, index: usize) -> [f64; D] {
        let mut point = [0.0; D];
        for (axis, x) in point.iter_mut().enumerate().take(self.dimensions) {
            *x = self.sets[side as usize].coordinate(index, axis);
        }
        point
    }

    pub fn get(&self, i: usize, j: usize) -> f64 {
        self.metric.finish(match self.metric {
            Metric::Cityblock => self.sum(i, j, |difference| Metric::Cityblock.term(difference)),
            _ => self.sum(i, j, |difference| Metric::SqEuclidean.term(difference)),
        })
    }

    #[inline(always)]
    fn sum(&self, i: usize, j: usize, term: impl Fn(f64) -> f64) -> f64 {
        let [sources, targets] = &self.sets;
        let (row, column) = (sources.range(i), targets.range(j));
        match (&sources.values, &targets.values) {
            (Values::Double(x), Values::Double(y)) => {
                sum_of_terms(&x[row], &y[column], move |x, y| term(x - y))
            }
            (Values::Single(x), Values::Single(y)) => {
                let (a, b) = (sources.factor(i), targets.factor(j));
                sum_of_terms(&x[row], &y[column], move |x, y| term(x * a - y * b))
            }
            _ => unreachable!("both sides come in one precision"),
        }
    }

    pub fn for_rows(&self, rows: Range<usize>, scale: f64, visit: &mut dyn FnMut(usize, &[f64])) {
        let panels = self.panels.get_or_init(|| Panels::new(&self.sets[1]));
        panels.for_rows(&self.sets, rows, (self.metric, scale), visit);
    }
}

/// The sum of `term(x[k], y[k])`, in the order that every cost is summed in.
#[inline(always)]
pub(super) fn sum_of_terms<T: Precision>(x: &[T], y: &[T], term: impl Fn(f64, f64) -> f64) -> f64 {
    let term = move |x: T, y: T| term(x.into(), y.into());
    if x.len() < STRANDS_FROM {
        return x.iter().zip(y).map(|(&x, &y)| term(x, y)).sum();
    }
    simd::vectorized(
        #[inline(always)]
        move || {
            let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<STRANDS>(), y.as_chunks::<STRANDS>());
            let mut sums = [0.0; STRANDS];
            for (x, y) in x.iter().zip(y) {
                for k in 0..STRANDS {
                    sums[k] += term(x[k], y[k]);
                }
            }
            // Without the barrier the optimiser shapes the loop above to suit the lines below.
            let mut sums = std::hint::black_box(sums);
            for ((sum, &x), &y) in sums.iter_mut().zip(x_rest).zip(y_rest) {
                *sum += term(x, y);
            }
            sums.iter().sum()
        },
    )
}
