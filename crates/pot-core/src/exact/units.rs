//! Weights as integers, so that flows add up exactly and a tie is a tie.

use crate::{Problem, model::problem::total};

/// The larger total comes to about 2 to this power, which leaves room for sums in an `i64`.
const BITS: i32 = 60;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Units {
    /// The sources' weights, then the targets'. None is zero.
    pub weights: Vec<i64>,
    pub mass: i64,
    /// Flows up to this come from rounding the weights, not from the problem.
    pub dust: i64,
    /// The mass of one unit, as two powers of two that cannot overflow.
    unit: [f64; 2],
}

impl Units {
    pub fn new(problem: &Problem) -> Self {
        // No point can move more than s. Capping keeps a small s from losing its digits.
        let capped = |side: &[f64]| {
            side.iter()
                .map(|weight| weight.min(2.0 * problem.s))
                .collect::<Vec<_>>()
        };
        let (r, c) = (capped(&problem.r), capped(&problem.c));
        let exponent = total(&r).max(total(&c)).log2().ceil() as i32 - BITS;
        let unit = [exponent / 2, exponent - exponent / 2].map(|exponent| 2.0_f64.powi(exponent));
        let count = |mass: &f64| ((mass / unit[0] / unit[1]).round() as i64).max(1);

        let weights: Vec<i64> = r.iter().chain(&c).map(count).collect();
        let (sources, targets) = weights.split_at(r.len());
        let mass = count(&problem.s)
            .min(sources.iter().sum())
            .min(targets.iter().sum());
        Self {
            dust: (mass >> 50) + weights.len() as i64,
            weights,
            mass,
            unit,
        }
    }

    pub fn to_mass(&self, count: i64) -> f64 {
        count as f64 * self.unit[0] * self.unit[1]
    }
}
