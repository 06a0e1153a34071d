//! The first step of ROUND-POT: sums that total s and stay within the weights.

use crate::{model::problem::total, tools::simd};

/// Ours, from the plan's own `sums`. Too much is scaled down in proportion.
pub(super) fn proportional(weights: &[f64], sums: &[f64], s: f64) -> Vec<f64> {
    let mut marginal = simd::zip(weights, sums, simd::min);
    let moved = total(&marginal);
    if moved < s {
        return filled(weights, marginal, s - moved);
    }
    marginal.iter_mut().for_each(|mass| *mass *= s / moved);
    marginal
}

/// The published one, from what the iterate's slacks leave of the weights. Too much is taken from
/// the first points, whose slacks rise to their whole weights in turn.
pub(super) fn published(weights: &[f64], less_slacks: &[f64], s: f64) -> Vec<f64> {
    let mut marginal = simd::zip(less_slacks, weights, |mass, weight| mass.clamp(0.0, weight));
    let moved = total(&marginal);
    if moved < s {
        return filled(weights, marginal, s - moved);
    }
    // Counting what stays, from the far end, keeps the digits of s however much has to go.
    let mut left = s;
    for mass in marginal.iter_mut().rev() {
        *mass = mass.min(left);
        left -= *mass;
    }
    marginal
}

/// Adds the `missing` mass by scaling all slacks down.
fn filled(weights: &[f64], mut marginal: Vec<f64>, missing: f64) -> Vec<f64> {
    let slacks = simd::zip(weights, &marginal, |weight, mass| weight - mass);
    let all = total(&slacks).max(missing);
    simd::update(&mut marginal, &slacks, |mass, slack| {
        mass + missing * (slack / all)
    });
    marginal
}
