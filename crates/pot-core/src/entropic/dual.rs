//! The entropic dual, which every entropic method minimises over z = (u, v, w):
//!
//! ```text
//! φ(z) = ΣB + Σeᵘ + Σeᵛ − ⟨u,r⟩ − ⟨v,c⟩ − ws,    B_ij = exp(−C_ij/γ + u_i + v_j + w)
//! ```
//!
//! Its gradient is the marginals (B1 + eᵘ, Bᵀ1 + eᵛ, ΣB) minus the target (r, c, s).

use std::ops::Range;

use super::{
    kernel::{Kernel, Scalings},
    recipe::Recipe,
};
use crate::{Cost, Error, Result, tools::simd};

/// A marginal below this share of its target may be mostly entries that the kernel left out.
const UNRELIABLE: f64 = 1e-7;

/// The mass that one side keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slack {
    /// It has entropy, and is eᵘ.
    Entropic,
    /// It has none. Then u ≤ 0, and only a point with u = 0 keeps mass.
    Free,
    /// The side moves everything.
    None,
}

/// A part of z.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Block {
    U,
    V,
    W,
}

impl Block {
    pub const ALL: [Self; 3] = [Self::U, Self::V, Self::W];
}

/// A z at which φ does not overflow, and the sums there. All vectors are laid out as z is.
#[derive(Clone)]
pub(super) struct Point {
    pub z: Vec<f64>,
    /// (B1, Bᵀ1, ΣB).
    pub sums: Vec<f64>,
    /// The sums plus the slacks.
    pub marginals: Vec<f64>,
}

pub(super) struct Dual<'a> {
    pub kernel: Kernel<'a>,
    pub n: usize,
    pub m: usize,
    /// (r, c, s).
    pub target: Vec<f64>,
    pub log_target: Vec<f64>,
    slack: [Slack; 2],
}

impl<'a> Dual<'a> {
    pub fn new(cost: Cost<'a>, recipe: &Recipe) -> Self {
        let ((n, m), log_target) = (
            cost.shape(),
            recipe.target.iter().map(|t| t.ln()).collect::<Vec<_>>(),
        );
        let mut dual = Self {
            kernel: Kernel::new(cost, &log_target),
            n,
            m,
            target: recipe.target.clone(),
            log_target,
            slack: recipe.slack,
        };
        dual.set_gamma(recipe.gamma, recipe.tolerance);
        dual
    }

    /// Changes γ. The marginals will be accurate enough to tell an error of `tolerance`.
    pub fn set_gamma(&mut self, gamma: f64, tolerance: f64) {
        self.kernel.reset(
            gamma,
            (0.01 * tolerance / simd::sum(&self.target)).clamp(1e-16, 1e-2 * UNRELIABLE),
        );
    }

    pub fn range(&self, block: Block) -> Range<usize> {
        let (n, m) = (self.n, self.m);
        match block {
            Block::U => 0..n,
            Block::V => n..n + m,
            Block::W => n + m..n + m + 1,
        }
    }

    pub fn slack(&self, block: Block) -> Slack {
        self.slack
            .get(block as usize)
            .copied()
            .unwrap_or(Slack::None)
    }

    /// A side without slack can do all that w can.
    pub fn needs_w(&self) -> bool {
        !self.slack.contains(&Slack::None)
    }

    /// Whether some potentials may not exceed 0.
    pub fn has_bounds(&self) -> bool {
        self.slack.contains(&Slack::Free)
    }

    /// The mass s.
    pub fn mass(&self) -> f64 {
        self.target[self.n + self.m]
    }

    /// The kernel's α = u + w and β = v.
    pub fn potentials<'z>(&self, z: &'z [f64]) -> (Vec<f64>, &'z [f64]) {
        let w = z[self.n + self.m];
        (
            z[..self.n].iter().map(|u| u + w).collect(),
            &z[self.range(Block::V)],
        )
    }

    /// What makes B(z) out of the kernel's matrix; `None` if B overflows.
    pub fn scalings(&mut self, z: &[f64]) -> Option<Scalings> {
        let (alpha, beta) = self.potentials(z);
        self.kernel.scalings(&alpha, beta)
    }

    /// The point z, by one sweep; `None` if φ overflows there.
    pub fn try_at(&mut self, z: Vec<f64>) -> Option<Point> {
        let sums = self.scalings(&z)?.sums(&self.kernel.matrix);
        let point = self.with_sums(z, sums);
        simd::sum(&point.marginals).is_finite().then_some(point)
    }

    /// A point that overflows only when z has lost all its digits.
    pub fn at(&mut self, z: Vec<f64>) -> Result<Point> {
        self.try_at(z).ok_or(Error::GammaTooSmall {
            gamma: self.kernel.gamma,
        })
    }

    pub fn origin(&mut self) -> Result<Point> {
        self.at(vec![0.0; self.target.len()])
    }

    /// The point z, whose sums are known.
    pub fn with_sums(&self, z: Vec<f64>, sums: Vec<f64>) -> Point {
        let mut marginals = sums.clone();
        for block in [Block::U, Block::V] {
            let range = self.range(block);
            let (out, z) = (&mut marginals[range.clone()], &z[range.clone()]);
            match self.slack(block) {
                Slack::Entropic => {
                    out.copy_from_slice(z);
                    simd::exp_in_place(out);
                    simd::add_scaled(out, 1.0, &sums[range]);
                }
                Slack::Free => simd::update2(out, z, &self.target[range], |sum, z, target| {
                    if z >= 0.0 {
                        simd::max(sum, target)
                    } else {
                        sum
                    }
                }),
                Slack::None => {}
            }
        }
        Point { z, sums, marginals }
    }

    /// z with its potentials at most 0 where a slack has no entropy.
    pub fn projected(&self, mut z: Vec<f64>) -> Vec<f64> {
        for block in [Block::U, Block::V] {
            if self.slack(block) == Slack::Free {
                z[self.range(block)]
                    .iter_mut()
                    .for_each(|z| *z = z.min(0.0));
            }
        }
        z
    }

    pub fn gradient(&self, point: &Point) -> Vec<f64> {
        simd::zip(&point.marginals, &self.target, |marginal, target| {
            marginal - target
        })
    }

    /// E = ‖∇φ‖₁.
    pub fn error(&self, marginals: &[f64]) -> f64 {
        simd::sum_by(marginals, &self.target, |marginal, target| {
            (marginal - target).abs()
        })
    }

    /// φ(to) − φ(from). Taking differences first keeps the digits that φ itself would lose.
    pub fn rise(&self, from: &Point, to: &Point) -> f64 {
        let mut rise = to.sums[self.n + self.m] - from.sums[self.n + self.m];
        for block in [Block::U, Block::V] {
            if self.slack(block) == Slack::Entropic {
                let change = |a: &[f64], b: &[f64]| {
                    simd::sum_by(&a[self.range(block)], &b[self.range(block)], |a, b| a - b)
                };
                rise += change(&to.marginals, &from.marginals) - change(&to.sums, &from.sums);
            }
        }
        rise - simd::dot(
            &simd::zip(&to.z, &from.z, |to, from| to - from),
            &self.target,
        )
    }

    /// The rounding error of [`Self::rise`].
    pub fn noise(&self) -> f64 {
        1e-15 * simd::sum(&self.target)
    }

    /// log(target/marginal) on one block: the step that minimises φ over it.
    pub fn step(&self, point: &Point, block: Block) -> Vec<f64> {
        let range = self.range(block);
        let (z, target, slack) = (
            &point.z[range.clone()],
            &self.target[range.clone()],
            self.slack(block),
        );
        let marginals = &point.marginals[range.clone()];
        let mut step = if is_reliable(marginals, target) {
            simd::ln(&simd::zip(target, marginals, |target, marginal| {
                target / marginal
            }))
        } else {
            let log_marginal = |sum: f64, z: f64| match slack {
                Slack::Entropic => sum.max(z) + (-(sum - z).abs()).exp().ln_1p(),
                _ => sum,
            };
            let logs = self
                .log_sums(&point.z, block)
                .into_iter()
                .zip(z)
                .map(|(sum, &z)| log_marginal(sum, z));
            let steps = logs
                .zip(&self.log_target[range])
                .map(|(marginal, target)| target - marginal);
            // Only a point with no allowed pair has an infinite step.
            steps
                .map(|step| {
                    if step.is_finite() || slack == Slack::Free {
                        step
                    } else {
                        0.0
                    }
                })
                .collect()
        };
        if slack == Slack::Free {
            simd::update(&mut step, z, |step, z| simd::min(step, -z));
        }
        step
    }

    fn log_sums(&self, z: &[f64], block: Block) -> Vec<f64> {
        let (alpha, beta) = self.potentials(z);
        match block {
            Block::U => self.kernel.log_row_sums(&alpha, beta),
            Block::V => self.kernel.log_column_sums(&alpha, beta),
            Block::W => vec![simd::log_sum_exp(&self.kernel.log_row_sums(&alpha, beta))],
        }
    }

    /// The point after the step on `block`.
    pub fn block_step(&mut self, point: &Point, block: Block) -> Result<Point> {
        let step = self.step(point, block);
        self.advance(point, block, &step)
    }

    /// The point after the step on the block that lowers φ most. That is the largest Σρ.
    pub fn greedy_step(&mut self, point: &Point) -> Result<Point> {
        let steps = Block::ALL.map(|block| self.step(point, block));
        let gains = Block::ALL.map(|block| {
            let (marginals, target) = (
                &point.marginals[self.range(block)],
                &self.target[self.range(block)],
            );
            simd::sum_by(marginals, target, |marginal, target| marginal - target)
                + simd::dot(target, &steps[block as usize])
        });
        let best = (1..3).fold(0, |best, k| if gains[k] > gains[best] { k } else { best });
        self.advance(point, Block::ALL[best], &steps[best])
    }

    /// The point after steps on w, u and v.
    pub fn sweep(&mut self, point: &Point) -> Result<Point> {
        let point = self.block_step(point, Block::W)?;
        let point = self.block_step(&point, Block::U)?;
        self.block_step(&point, Block::V)
    }

    fn advance(&mut self, point: &Point, block: Block, step: &[f64]) -> Result<Point> {
        let mut z = point.z.clone();
        simd::add_scaled(&mut z[self.range(block)], 1.0, step);
        if block == Block::W {
            // It only rescales the sums, unless that magnifies what the kernel left out.
            let (alpha, beta) = self.potentials(&z);
            if step[0].abs() < 50.0 && self.kernel.serves(&alpha, beta) {
                let factor = step[0].exp();
                return Ok(self.with_sums(z, point.sums.iter().map(|sum| sum * factor).collect()));
            }
        }
        self.at(z)
    }
}

/// Whether a step can be taken from these marginals, or needs the log domain.
pub(super) fn is_reliable(marginals: &[f64], target: &[f64]) -> bool {
    simd::count(marginals, target, |marginal, target| {
        marginal < UNRELIABLE * target
    }) == 0
}
