//! Points on a line. Every metric is a convex function of the distance there, so that two pairs
//! that cross cost no less than the same points paired in order.

use std::ops::Range;

use super::{coordinates::Coordinates, metric::Metric, point_set::PointSet, span::Span};
use crate::tools::error::Side;

/// Fewer points than this are sorted faster on one thread.
const PARALLEL_FROM: usize = 1 << 13;

/// The sources and the targets, each numbered from left to right.
#[derive(Debug)]
pub(crate) struct Line {
    pub positions: [Vec<f64>; 2],
    /// The number that each point has in the cost.
    pub indices: [Vec<usize>; 2],
    metric: Metric,
    scale: f64,
}

impl Line {
    /// `None` unless each side has points, and they differ along one axis at most.
    pub(super) fn of(coordinates: &Coordinates, scale: f64) -> Option<Self> {
        let extents = coordinates.extents();
        let mut axes = (0..extents.len()).filter(|&axis| extents[axis] > 0.0);
        let axis = axes.next().unwrap_or(0);
        if axes.next().is_some() || coordinates.sets.iter().any(|set| set.count == 0) {
            return None;
        }
        let [x, y] = &coordinates.sets;
        let (sources, targets) = if x.count.min(y.count) < PARALLEL_FROM {
            (sort(x, axis), sort(y, axis))
        } else {
            rayon::join(|| sort(x, axis), || sort(y, axis))
        };
        Some(Self {
            positions: [sources.0, targets.0],
            indices: [sources.1, targets.1],
            metric: coordinates.metric,
            scale,
        })
    }

    #[inline(always)]
    pub fn cost_across(&self, distance: f64) -> f64 {
        self.scale * self.metric.finish(self.metric.term(distance))
    }

    #[inline(always)]
    pub fn cost(&self, i: usize, j: usize) -> f64 {
        self.cost_across(self.positions[0][i] - self.positions[1][j])
    }

    /// The largest cost, which is that between two opposite ends.
    pub fn largest(&self) -> f64 {
        let [n, m] = self.positions.each_ref().map(Vec::len);
        self.cost(0, m - 1).max(self.cost(n - 1, 0))
    }

    pub(super) fn span(&self) -> Span {
        let minima = self.minima(Side::Source, &vec![0.0; self.positions[1].len()]);
        let least = minima.into_iter().fold(f64::INFINITY, f64::min);
        Span::of_listed(&[least, self.largest()], false)
    }

    /// The cost of a unit of distance, if costs are in proportion to it.
    pub fn slope(&self) -> Option<f64> {
        matches!(self.metric, Metric::Cityblock | Metric::Euclidean).then_some(self.scale)
    }

    /// One value for each point of `side`, from the cost's order to the line's.
    pub fn sorted(&self, side: Side, values: &[f64]) -> Vec<f64> {
        Vec::from_iter(self.indices[side as usize].iter().map(|&k| values[k]))
    }

    /// The reverse of [`Self::sorted`].
    pub fn unsorted(&self, side: Side, values: &[f64]) -> Vec<f64> {
        let mut unsorted = vec![0.0; values.len()];
        for (&k, &value) in self.indices[side as usize].iter().zip(values) {
            unsorted[k] = value;
        }
        unsorted
    }

    /// The c-transform, in the line's order. A potential of −∞ leaves its point out.
    pub fn minima(&self, side: Side, others: &[f64]) -> Vec<f64> {
        let (own, positions) = (
            &self.positions[side as usize],
            &self.positions[1 - side as usize],
        );
        let others = positions.iter().copied().zip(others.iter().copied());
        let others = Vec::from_iter(others.filter(|other| other.1 > f64::NEG_INFINITY));
        let mut minima = vec![f64::INFINITY; own.len()];
        if !others.is_empty() {
            self.fill_minima(own, &others, &mut minima);
        }
        minima
    }

    /// The best partners are in order too, so the middle point's splits the others' candidates.
    fn fill_minima(&self, own: &[f64], others: &[(f64, f64)], minima: &mut [f64]) {
        let middle = own.len() / 2;
        let Some(x) = own.get(middle) else { return };
        let (mut least, mut best) = (f64::INFINITY, 0);
        for (k, (y, potential)) in others.iter().enumerate() {
            let value = self.cost_across(x - y) - potential;
            if value < least {
                (least, best) = (value, k);
            }
        }
        minima[middle] = least;
        let (before, after) = minima.split_at_mut(middle);
        let fill = |points: Range<usize>, others, minima| {
            self.fill_minima(&own[points], others, minima);
        };
        fill(0..middle, &others[..=best], before);
        fill(middle + 1..own.len(), &others[best..], &mut after[1..]);
    }
}

/// The points' positions on an axis, in order, and their indices.
fn sort(set: &PointSet, axis: usize) -> (Vec<f64>, Vec<usize>) {
    // With the negative ones' other bits flipped, floats sort as integers, which is faster.
    let flip = |bits: i64| bits ^ (bits >> 63 & i64::MAX);
    let key =
        |k: usize| i128::from(flip(set.coordinate(k, axis).to_bits() as i64)) << 64 | k as i128;
    let mut keys = Vec::from_iter((0..set.count).map(key));
    keys.sort_unstable();
    let point = |key: i128| {
        (
            f64::from_bits(flip((key >> 64) as i64) as u64),
            key as usize,
        )
    };
    keys.into_iter().map(point).unzip()
}
