//! The entropic dual, which every entropic method minimises over z = (u, v, w):
//!
//! ```text
//! φ(z) = ΣB + Σeᵘ + Σeᵛ − ⟨u,r⟩ − ⟨v,c⟩ − ws,    B_ij = exp(−C_ij/γ + u_i + v_j + w)
//! ```
//!
//! Its gradient is the marginals (B1 + eᵘ, Bᵀ1 + eᵛ, ΣB) minus the target (r, c, s).
//!
//! Where a slack has entropy, the vectors here hold u − log r in place of u, and likewise for v.
//! No step notices that shift. But the mass that a point gives, r − eᵘ, is then an `expm1` and keeps
//! its digits, however small it is beside r.
//!
//! If penalties decide the mass, they shift u and v too, and w stays at 0.

use std::ops::Range;

use super::{
    kernel::{Kernel, Scalings},
    poll::Poll,
    recipe::{Recipe, Slack},
};
use crate::{Cost, Result, model::problem::total, tools::simd};

/// The largest share of a marginal's target that the kernel may leave out.
pub(super) const COARSEST: f64 = 1e-9;
/// A point with so low a penalty, in γ, moves nothing. A lower one could overflow a sum.
const NEVER: f64 = -1e200;

/// A part of z.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Block {
    U,
    V,
    W,
}

impl Block {
    pub const ALL: [Self; 3] = [Self::U, Self::V, Self::W];
    pub const SIDES: [Self; 2] = [Self::U, Self::V];
}

/// A z at which φ does not overflow. All vectors are laid out as z is.
#[derive(Clone)]
pub(super) struct Point {
    pub z: Vec<f64>,
    /// (B1, Bᵀ1, ΣB).
    pub sums: Vec<f64>,
    /// (eᵘ, eᵛ, 0), or what a point at its bound keeps.
    pub slacks: Vec<f64>,
    pub gradient: Vec<f64>,
    /// E = ‖∇φ‖₁.
    pub error: f64,
}

pub(super) struct Dual<'a> {
    pub kernel: Kernel<'a>,
    pub n: usize,
    pub m: usize,
    /// (r, c, s).
    pub target: Vec<f64>,
    pub log_target: Vec<f64>,
    /// The paper's z minus ours.
    pub shift: Vec<f64>,
    /// The mass that each side keeps in all: ‖r‖ − s and ‖c‖ − s.
    pub spare: [f64; 2],
    pub mass_is_free: bool,
    slack: [Slack; 2],
}

impl<'a> Dual<'a> {
    pub fn new(cost: Cost<'a>, recipe: &Recipe, poll: Poll) -> Self {
        let (n, m) = cost.shape();
        let (sides, mass) = ([0..n, n..n + m], recipe.target[n + m]);
        let mut shift = vec![0.0; n + m + 1];
        for (side, slack) in sides.clone().into_iter().zip(recipe.slack) {
            if slack == Slack::Entropic {
                shift[side.clone()].copy_from_slice(&recipe.log_target[side]);
            }
        }
        if let Some(penalties) = &recipe.penalties {
            for (shift, penalty) in shift.iter_mut().zip(penalties.values.iter().flatten()) {
                *shift += (penalty / recipe.gamma).max(NEVER);
            }
            // With no step on w to make up for them, the least cost and the unit of mass count.
            let power = if recipe.slack[0] == Slack::Entropic {
                1.0
            } else {
                -1.0
            };
            shift[n + m] = power * recipe.unit.ln() - cost.span().least / recipe.gamma;
        }
        let mut dual = Self {
            kernel: Kernel::new(cost, &recipe.log_target, poll),
            n,
            m,
            target: recipe.target.clone(),
            log_target: recipe.log_target.clone(),
            shift,
            spare: sides.map(|side| total(&recipe.target[side]) - mass),
            mass_is_free: recipe.penalties.is_some(),
            slack: recipe.slack,
        };
        dual.set_gamma(recipe.gamma, recipe.tolerance);
        dual
    }

    /// Changes γ. The marginals will be accurate enough to tell an error of `tolerance`.
    pub fn set_gamma(&mut self, gamma: f64, tolerance: f64) {
        let at_stake = simd::sum(&self.stakes());
        let accuracy = (0.01 * tolerance / at_stake).clamp(1e-16, COARSEST);
        self.kernel.reset(gamma, accuracy);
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
        *self.slack.get(block as usize).unwrap_or(&Slack::None)
    }

    /// Whether a side has this kind of slack.
    pub fn has(&self, slack: Slack) -> bool {
        self.slack.contains(&slack)
    }

    /// Whether w takes no part in Newton steps. A side without slack can do all that w can.
    pub fn holds_w(&self) -> bool {
        self.mass_is_free || self.has(Slack::None)
    }

    /// The mass s.
    pub fn mass(&self) -> f64 {
        self.target[self.n + self.m]
    }

    /// The most that each sum can be in a feasible plan.
    pub fn stakes(&self) -> Vec<f64> {
        let mass = self.mass();
        self.target.iter().map(|t| t.min(mass)).collect()
    }

    /// The kernel's α = u + w and β = v.
    pub fn potentials(&self, z: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (u, v) = (0..self.n, self.range(Block::V));
        let w = z[self.n + self.m] + self.shift[self.n + self.m];
        (
            simd::zip(&z[u.clone()], &self.shift[u], move |u, by| u + w + by),
            simd::zip(&z[v.clone()], &self.shift[v], |v, by| v + by),
        )
    }

    /// What makes B(z) out of the kernel's matrix.
    pub fn scalings(&mut self, z: &[f64]) -> Result<Scalings> {
        let (alpha, beta) = self.potentials(z);
        self.kernel.scalings(&alpha, &beta)
    }

    /// The point z, by one sweep. Fails if φ overflows there.
    pub fn at(&mut self, z: Vec<f64>) -> Result<Point> {
        let sums = self.scalings(&z)?.sums(&self.kernel.matrix);
        let point = self.with_sums(z, sums);
        match point.error.is_finite() {
            true => Ok(point),
            false => Err(self.kernel.overflow()),
        }
    }

    /// The point z, whose sums are known.
    pub fn with_sums(&self, z: Vec<f64>, sums: Vec<f64>) -> Point {
        let (mut slacks, mut gradient) = (vec![0.0; z.len()], sums.clone());
        for block in Block::ALL {
            let range = self.range(block);
            let (slacks, gradient) = (&mut slacks[range.clone()], &mut gradient[range.clone()]);
            self.add_slacks(block, &z[range], slacks, gradient);
        }
        Point {
            error: simd::sum_by(&gradient, &gradient, |slope, _| slope.abs()),
            z,
            sums,
            slacks,
            gradient,
        }
    }

    /// On one block: writes the `slacks`, which come as zeros, and turns `sums` into the gradient.
    pub fn add_slacks(&self, block: Block, z: &[f64], slacks: &mut [f64], sums: &mut [f64]) {
        let target = &self.target[self.range(block)];
        match self.slack(block) {
            Slack::Entropic => simd::vectorized(
                #[inline(always)]
                move || {
                    for (((slack, sum), &z), &weight) in
                        slacks.iter_mut().zip(sums).zip(z).zip(target)
                    {
                        let (kept, less_one) = simd::exp_and_expm1(z);
                        (*slack, *sum) = (weight * kept, *sum + weight * less_one);
                    }
                },
            ),
            Slack::Free => {
                simd::add_scaled(sums, -1.0, target);
                simd::update2(slacks, z, sums, |_, z, over| {
                    if z >= 0.0 { simd::max(0.0, -over) } else { 0.0 }
                });
                simd::add_scaled(sums, 1.0, slacks);
            }
            Slack::None if self.mass_is_free => sums.fill(0.0),
            Slack::None => simd::add_scaled(sums, -1.0, target),
        }
    }

    /// z with its potentials at most 0 where a slack has no entropy.
    pub fn projected(&self, mut z: Vec<f64>) -> Vec<f64> {
        for side in Block::SIDES {
            if self.slack(side) == Slack::Free {
                z[self.range(side)].iter_mut().for_each(|z| *z = z.min(0.0));
            }
        }
        z
    }

    /// φ(to) − φ(from). Taking differences first keeps the digits that φ itself would lose.
    pub fn rise(&self, from: &Point, to: &Point) -> f64 {
        let of_plan = to.sums[self.n + self.m] - from.sums[self.n + self.m];
        let mut rise = of_plan;
        for side in Block::SIDES {
            if self.slack(side) == Slack::Entropic {
                let [to, from] = [to, from].map(|point| &point.gradient[self.range(side)]);
                rise += simd::sum_by(to, from, |to, from| to - from) - of_plan;
            }
        }
        let step = simd::zip(&to.z, &from.z, |to, from| to - from);
        rise - simd::dot(&step, &self.target)
    }
}
