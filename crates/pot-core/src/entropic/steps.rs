//! The steps that minimise φ exactly over one block, and the start that they take.

use super::{
    dual::{Block, COARSEST, Dual, Point},
    recipe::{ORDINARY, Slack},
};
use crate::{Result, tools::simd};

/// A marginal below this share of its target may be mostly entries that the kernel left out.
const UNRELIABLE: f64 = 100.0 * COARSEST;
/// A longer step on w takes a sweep, since it would magnify what the kernel left out.
const LONGEST_RESCALING: f64 = 50.0;

impl Dual<'_> {
    /// The paper's start, z = 0. A weight too large for that starts whole, and w makes up for it.
    pub fn origin(&self) -> Result<Vec<f64>> {
        if self.mass_is_free {
            return self.within_weights(self.shift.iter().map(|shift| -shift.max(0.0)).collect());
        }
        let is_large = |shift: f64| shift > ORDINARY.ln();
        let start = |&shift: &f64| if is_large(shift) { 0.0 } else { -shift };
        let mut z: Vec<f64> = self.shift.iter().map(start).collect();
        let tops = Block::SIDES.map(|side| simd::largest(&self.shift[self.range(side)]));
        z[self.n + self.m] -= tops.into_iter().filter(|&top| is_large(top)).sum::<f64>();
        Ok(z)
    }

    /// A start near z for a free mass. No entry of B exceeds a weight there, so none overflows.
    pub fn within_weights(&self, mut z: Vec<f64>) -> Result<Vec<f64>> {
        z[self.n + self.m] = 0.0;
        for (side, most) in [(Block::U, f64::MAX), (Block::V, f64::MAX), (Block::U, 0.0)] {
            let step = self.step_in_log_domain(&z, side)?;
            simd::update(&mut z[self.range(side)], &step, |z, step| {
                (z + step.min(most)).min(0.0)
            });
        }
        Ok(z)
    }

    /// log(target/marginal) on one block: the step that minimises φ over it.
    pub fn step(&self, point: &Point, block: Block) -> Result<Vec<f64>> {
        if block == Block::W && self.mass_is_free {
            return Ok(vec![0.0]);
        }
        let range = self.range(block);
        let marginals = simd::zip(
            &point.sums[range.clone()],
            &point.slacks[range.clone()],
            |sum, slack| sum + slack,
        );
        let target = &self.target[range.clone()];
        let mut step = match plain_step(&marginals, &point.gradient[range.clone()], target) {
            Some(step) => step,
            None => self.step_in_log_domain(&point.z, block)?,
        };
        if self.slack(block) == Slack::Free {
            simd::update(&mut step, &point.z[range], |step, z| simd::min(step, -z));
        }
        Ok(step)
    }

    /// It takes n·m exponentials, and is right however small the marginals are.
    fn step_in_log_domain(&self, z: &[f64], block: Block) -> Result<Vec<f64>> {
        let ((alpha, beta), slack) = (self.potentials(z), self.slack(block));
        let log_sums = match block {
            Block::U => self.kernel.log_row_sums(&alpha, &beta)?,
            Block::V => self.kernel.log_column_sums(&alpha, &beta)?,
            Block::W => vec![simd::log_sum_exp(&self.kernel.log_row_sums(&alpha, &beta)?)],
        };
        let step = |(k, log_sum): (usize, f64)| {
            let moved = log_sum - self.log_target[k];
            match slack {
                Slack::Entropic => -moved.max(z[k]) - (-(moved - z[k]).abs()).exp().ln_1p(),
                // The point has no allowed pair.
                Slack::None if !moved.is_finite() => 0.0,
                _ => -moved,
            }
        };
        Ok(self.range(block).zip(log_sums).map(step).collect())
    }

    /// The point after the step on `block`.
    pub fn block_step(&mut self, point: &Point, block: Block) -> Result<Point> {
        let step = self.step(point, block)?;
        self.advance(point, block, &step)
    }

    /// The point after the step on the block that lowers φ most. That is the largest Σρ.
    pub fn greedy_step(&mut self, point: &Point) -> Result<Point> {
        let steps = self.steps(point)?;
        let gains = Block::ALL.map(|block| {
            simd::sum(&point.gradient[self.range(block)])
                + simd::dot(&self.target[self.range(block)], &steps[block as usize])
        });
        let best = (1..3).fold(0, |best, k| if gains[k] > gains[best] { k } else { best });
        self.advance(point, Block::ALL[best], &steps[best])
    }

    /// The steps on u, v and w, each from the same point.
    pub fn steps(&self, point: &Point) -> Result<[Vec<f64>; 3]> {
        let [u, v, w] = Block::ALL.map(|block| self.step(point, block));
        Ok([u?, v?, w?])
    }

    /// The point after a cycle: steps on w, u and v in turn.
    pub fn cycle(&mut self, point: &Point) -> Result<Point> {
        let point = self.block_step(point, Block::W)?;
        let point = self.block_step(&point, Block::U)?;
        self.block_step(&point, Block::V)
    }

    fn advance(&mut self, point: &Point, block: Block, step: &[f64]) -> Result<Point> {
        let mut z = point.z.clone();
        simd::add_scaled(&mut z[self.range(block)], 1.0, step);
        if block == Block::W && step[0].abs() < LONGEST_RESCALING {
            let (alpha, beta) = self.potentials(&z);
            if self.kernel.serves(&alpha, &beta) {
                let factor = step[0].exp();
                return Ok(self.with_sums(z, point.sums.iter().map(|sum| sum * factor).collect()));
            }
        }
        self.at(z)
    }

    /// The direction of a gradient step, reversed. On ordinary weights it is ∇φ. A larger weight's
    /// entry is scaled down by its curvature, which would otherwise stall the whole step.
    pub fn scaled_gradient(&self, point: &Point) -> Vec<f64> {
        simd::zip(&point.gradient, &self.target, |slope, weight| {
            slope * simd::min(1.0, ORDINARY / weight)
        })
    }

    /// ‖r‖ + ‖c‖ − s, which bounds φ's curvature along [`Self::scaled_gradient`].
    pub fn curvature(&self) -> f64 {
        let capped = |weight, _| simd::min(weight, ORDINARY);
        simd::sum_by(&self.target, &self.target, capped) - 2.0 * self.mass()
    }
}

/// log(target/marginals), to full precision also where the two are close. `None` if a marginal is
/// too small to trust.
pub(super) fn plain_step(marginals: &[f64], gradient: &[f64], target: &[f64]) -> Option<Vec<f64>> {
    if simd::count(marginals, target, |sum, target| sum < UNRELIABLE * target) > 0 {
        return None;
    }
    let mut step = vec![0.0; target.len()];
    let inputs = marginals.iter().zip(gradient).zip(target);
    simd::vectorized(
        #[inline(always)]
        || {
            for (step, ((marginal, slope), target)) in step.iter_mut().zip(inputs) {
                *step = -simd::ln_of_ratio(*marginal, *target, *slope);
            }
        },
    );
    Some(step)
}

/// (1 − θ)·from + θ·to.
pub(super) fn blend(from: &[f64], to: &[f64], theta: f64) -> Vec<f64> {
    simd::zip(from, to, move |from, to| from + theta * (to - from))
}

/// from + length·direction.
pub(super) fn along(from: &[f64], length: f64, direction: &[f64]) -> Vec<f64> {
    simd::zip(from, direction, move |from, step| from + length * step)
}
