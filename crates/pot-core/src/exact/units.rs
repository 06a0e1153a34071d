//! Weights as integers, so that flows add up exactly and a tie is a tie.

use crate::model::problem::{Goal, Problem, total};

/// The larger total comes to about 2 to this power, which leaves room for sums in an `i128`. A
/// weight down to 1e-21 of it keeps all its digits.
const BITS: i32 = 124;
/// Equal shares such as 1/3 and 1/7 miss their totals by less than the mass shifted by this.
const MASS_DUST_BITS: u32 = 50;
/// Dust is also less than the smallest weight shifted by this, so that every weight counts.
const WEIGHT_DUST_BITS: u32 = 24;

#[derive(Clone, Debug)]
pub(super) struct Units {
    /// The sources' weights, then the targets'. None is zero.
    pub weights: Vec<i128>,
    pub mass: i128,
    /// Flows up to this come from the rounding of the caller's weights, not from the problem.
    pub dust: i128,
    /// The mass of one unit, as two powers of two that cannot overflow.
    unit: [f64; 2],
    /// No point can move this much. Capping weights here keeps a small mass from losing its digits.
    pub cap: f64,
}

impl Units {
    pub fn new(problem: &Problem) -> Self {
        let cap = 2.0 * problem.s;
        let capped = |side: &[f64]| Vec::from_iter(side.iter().map(|weight| weight.min(cap)));
        let (r, c) = (capped(&problem.r), capped(&problem.c));
        let totals = [total(&r), total(&c)];
        let exponent = totals[0].max(totals[1]).log2().ceil() as i32 - BITS;
        let unit = [exponent / 2, exponent - exponent / 2].map(|exponent| 2.0_f64.powi(exponent));
        let count = |mass: &f64| ((mass / unit[0] / unit[1]) as i128).max(1);

        let weights: Vec<i128> = r.iter().chain(&c).map(count).collect();
        let (sources, targets) = weights.split_at(r.len());
        let all = sources.iter().sum::<i128>().min(targets.iter().sum());
        let is_all = problem.goal != Goal::Mass && problem.s >= totals[0].min(totals[1]);
        let mass = if is_all {
            all
        } else {
            count(&problem.s).min(all)
        };
        let smallest = weights.iter().min().copied().unwrap_or(0);
        let dust = (mass >> MASS_DUST_BITS).min(smallest >> WEIGHT_DUST_BITS);
        Self {
            weights,
            mass,
            dust,
            unit,
            cap,
        }
    }

    pub fn to_mass(&self, count: i128) -> f64 {
        count as f64 * self.unit[0] * self.unit[1]
    }
}
