//! Steps along the lines on which B stays as it is, and only the slacks change.
//!
//! Where little mass stays behind, φ is nearly flat along them, and block steps would take long.

use super::{
    dual::{Block, Dual, Point},
    recipe::Slack,
};
use crate::tools::simd;

/// Up to this share of a slack's total, a change of it is found from differences and not from logarithms.
const NEAR: f64 = 0.5;
/// The share of the mass by which the sides' totals may differ through rounding.
const NOISE: f64 = 1e-13;

impl Dual<'_> {
    /// The point after the steps along all such lines.
    pub fn balanced(&self, Point { mut z, sums, .. }: Point) -> Point {
        if self.mass_is_free {
            let step = self.step_between_sides(&z);
            z[self.range(Block::U)].iter_mut().for_each(|u| *u += step);
            z[self.range(Block::V)].iter_mut().for_each(|v| *v -= step);
        } else {
            self.balance(Block::U, &mut z);
            self.balance(Block::V, &mut z);
        }
        self.with_sums(z, sums)
    }

    /// Raises all potentials of a side and lowers w to match, until the side's slacks total what it
    /// must keep.
    pub fn balance(&self, side: Block, z: &mut [f64]) {
        let spare = self.spare[side as usize];
        let step = match self.slack(side) {
            Slack::None => return,
            Slack::Free => -simd::largest(&z[self.range(side)]),
            Slack::Entropic => match (self.mass() - self.given(side, z)) / spare {
                excess if excess.abs() < NEAR => -excess.ln_1p(),
                _ => spare.ln() - self.log_kept(side, z),
            },
        };
        z[self.range(side)].iter_mut().for_each(|z| *z += step);
        z[self.n + self.m] -= step;
    }

    /// By how much u must rise and v fall for both sides' slacks to leave the same mass.
    fn step_between_sides(&self, z: &[f64]) -> f64 {
        let (excess, noise) = (self.spare[0] - self.spare[1], NOISE * self.mass());
        if self.has(Slack::Free) {
            let [u, v] = Block::SIDES.map(|side| simd::largest(&z[self.range(side)]));
            return if excess > noise {
                -u
            } else if excess < -noise {
                v
            } else {
                0.0
            };
        }
        let slope = self.given(Block::V, z) - self.given(Block::U, z);
        if slope.abs() <= noise {
            return 0.0;
        }
        let [a, b] = Block::SIDES.map(|side| self.log_kept(side, z));
        let newton = -slope / (a.exp() + b.exp());
        if newton.abs() < NEAR {
            return newton;
        }
        // The step t solves exp(a + t) − exp(b − t) = excess.
        if excess.abs() <= noise {
            return (b - a) / 2.0;
        }
        let larger = excess.abs() / 2.0 + (excess / 2.0).hypot(((a + b) / 2.0).exp());
        if excess > 0.0 {
            larger.ln() - a
        } else {
            b - larger.ln()
        }
    }

    /// What a side's entropic slacks leave of its weights.
    fn given(&self, side: Block, z: &[f64]) -> f64 {
        simd::sum_by(
            &z[self.range(side)],
            &self.target[self.range(side)],
            #[inline(always)]
            |z, weight| -weight * simd::exp_and_expm1(z).1,
        )
    }

    /// The logarithm of their total.
    fn log_kept(&self, side: Block, z: &[f64]) -> f64 {
        let log_weights = simd::ln(&self.target[self.range(side)]);
        simd::log_sum_exp(&simd::zip(&z[self.range(side)], &log_weights, |z, log| {
            z + log
        }))
    }
}
