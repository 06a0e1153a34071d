//! Costs that need no plan: how differently two points see their own sets.
//!
//! A point's profile is its sorted row of distances. No plan that pairs two points distorts their
//! distances less than their profiles differ (Mémoli 2011, *Gromov-Wasserstein Distances and the
//! Metric Approach to Object Matching*).

use ndarray::{Array2, ArrayView2};

use super::{
    dense::{Poll, add_product, for_rows, row, zeros},
    objective::Objective,
};
use crate::{Result, tools::simd};

/// A profile is the mean distance to each of this many equal slices of the mass.
const SLICES: usize = 32;
/// A row is sorted only into this many bins, which takes one pass.
const BINS: usize = 256;

/// Adds each pair's squared difference of profiles, in the gradient's units.
pub(super) fn add_costs(objective: &Objective, costs: &mut Array2<f64>, poll: Poll) -> Result<()> {
    for ([source, target], factor) in objective.orientations() {
        poll()?;
        let x = profiles(source, &objective.weights[0], objective.mass)?;
        let y = profiles(target, &objective.weights[1], objective.mass)?;
        let factor = factor * objective.mass / SLICES as f64;
        let squares = |side: &Array2<f64>| -> Vec<f64> {
            side.outer_iter().map(|p| factor * p.dot(&p)).collect()
        };
        let (left, right) = (squares(&x), squares(&y));
        for_rows(costs.view_mut(), |i, out| {
            let left = left[i];
            simd::update(out, &right, move |out, right| out + left + right);
        });
        add_product(costs.view_mut(), -2.0 * factor, x.view(), y.t());
    }
    Ok(())
}

/// Each point's profile of the nearest `mass`: what lies beyond it may be outliers.
fn profiles(distances: ArrayView2<f64>, weights: &[f64], mass: f64) -> Result<Array2<f64>> {
    let mut profiles = zeros("the profiles", (weights.len(), SLICES))?;
    let slice = mass / SLICES as f64;
    for_rows(profiles.view_mut(), |i, profile| {
        let (mut filled, mut room) = (0, slice);
        for (mut weight, sum) in histogram(row(distances, i), weights) {
            let mean = sum / weight;
            while weight > 0.0 && filled < SLICES {
                let taken = weight.min(room);
                profile[filled] += taken / slice * mean;
                (weight, room) = (weight - taken, room - taken);
                if room == 0.0 {
                    (filled, room) = (filled + 1, slice);
                }
            }
        }
    });
    Ok(profiles)
}

/// The weight and the weighted sum of the values in each of some equal bins.
fn histogram(values: &[f64], weights: &[f64]) -> [(f64, f64); BINS] {
    let least = simd::reduce(values, values, f64::INFINITY, |x, _| x, simd::min);
    let scale = BINS as f64 / (simd::largest(values) - least);
    let mut bins = [(0.0, 0.0); BINS];
    for (value, weight) in values.iter().zip(weights) {
        let bin = &mut bins[(((value - least) * scale) as usize).min(BINS - 1)];
        *bin = (bin.0 + weight, bin.1 + weight * value);
    }
    bins
}
