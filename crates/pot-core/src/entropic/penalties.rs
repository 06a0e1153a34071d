//! A problem whose mass is free, put so that the dual keeps its digits.
//!
//! A point's penalty only moves its potential: the plan is exp((p_i + q_j − C_ij)/γ + u_i + v_j),
//! with u and v at most 0, and w takes no steps. But a penalty far above γ must then cancel against
//! its potential. Three changes that leave the plan as it is keep that from happening. Huge gaps
//! between penalties are narrowed. A constant moves from one side's penalties to the other's. And a
//! penalty that is never paid is capped.

use super::poll::Poll;
use crate::{
    Plan, Problem, Result, Side, exact,
    model::{
        driver::Driver,
        problem::{Goal, accurate_sum, total},
    },
    tools::simd,
};

/// A cap lies this many γ above the point's exact dual, so that the point keeps no mass.
const MARGIN: f64 = 1e3;
/// A penalty is left as it is up to this many times the largest cost. Then the mass that an
/// unfinished plan leaves behind does not show in the objective.
const ORDINARY_IN_COSTS: f64 = 64.0;
/// The same in γ. Ten digits of the potential remain.
const ORDINARY_IN_GAMMA: f64 = 1e6;
/// A plan that moves less than this is empty for all purposes.
const LEAST_MASS: f64 = 1e-290;

pub(super) struct Penalties {
    /// Those that the method works with, for the sources and for the targets.
    pub values: [Vec<f64>; 2],
    /// What was added to each side's penalties before any was capped.
    pub added: [f64; 2],
    /// Which points, the sources first, must be served in full.
    pub served: Vec<bool>,
    /// What those keep even in the exact plan, through the rounding of their weights.
    pub unavoidable: f64,
    /// The most mass that can move, if the reward for mass is so large that all of it must.
    pub forced_mass: Option<f64>,
    /// The targets' exact duals, if gaps were narrowed. The method's own then prove little.
    pub exact_duals: Option<Vec<f64>>,
}

/// The sizes against which a penalty counts as large.
struct Scale {
    /// A penalty up to this is left as it is.
    ordinary: f64,
    /// What a cap adds to the exact dual.
    margin: f64,
    /// More than any rerouting of mass can save.
    decisive: f64,
}

impl Scale {
    fn new(problem: &Problem, gamma: f64) -> Self {
        let (span, (n, m)) = (problem.cost.span(), problem.cost.shape());
        let margin = MARGIN * gamma + span.magnitude();
        let ordinary =
            (ORDINARY_IN_COSTS * span.magnitude()).clamp(MARGIN * gamma, ORDINARY_IN_GAMMA * gamma);
        let longest_path = if span.has_forbidden { n.min(m) } else { 1 };
        Self {
            ordinary,
            margin,
            decisive: 2.0 * (longest_path as f64 * margin + ordinary),
        }
    }
}

impl Penalties {
    /// Fails if a point must be served and cannot be.
    pub fn new(problem: &Problem, gamma: f64, driver: &Driver) -> Result<Self> {
        let scale = Scale::new(problem, gamma);
        match &problem.goal {
            Goal::Penalties(given) => Self::of_points(problem, given, &scale, driver),
            _ => Self::of_reward(problem, &scale, driver),
        }
    }

    /// A reward for moved mass is a penalty on every point of the smaller side.
    fn of_reward(problem: &Problem, scale: &Scale, driver: &Driver) -> Result<Self> {
        let (mut reward, mut forced_mass) = (problem.reward().unwrap_or(0.0), None);
        if reward > scale.ordinary {
            let all = Problem {
                goal: Goal::Reward(f64::INFINITY),
                ..problem.clone()
            };
            let most = exact::solve_inside(&all, driver)?;
            if most.duals.mass + scale.margin < reward {
                (reward, forced_mass) = (most.duals.mass + scale.margin, Some(most.mass));
            }
        }
        let mut added = [reward; 2];
        added[larger_side(problem).0 as usize] = 0.0;
        let zeros = [problem.r.len(), problem.c.len()].map(|count| vec![0.0; count]);
        Ok(Self {
            forced_mass,
            ..Self::shifted(zeros, added)
        })
    }

    fn of_points(
        problem: &Problem,
        given: &[Vec<f64>; 2],
        scale: &Scale,
        driver: &Driver,
    ) -> Result<Self> {
        let values = with_gaps_narrowed(given, scale.decisive);
        let exact_duals = match values == *given {
            true => None,
            false => Some(exact::solve_inside(problem, driver)?.duals.target),
        };
        let (larger, excess) = larger_side(problem);
        let level = marginal_penalty(&values[larger as usize], problem.weights(larger), excess);
        let added = Side::BOTH.map(|side| if side == larger { -level } else { level });
        let mut penalties = Self {
            exact_duals,
            ..Self::shifted(values, added)
        };
        if penalties
            .values
            .iter()
            .flatten()
            .any(|&value| value > scale.ordinary)
        {
            penalties.cap(problem, scale, driver)?;
        }
        Ok(penalties)
    }

    fn shifted(mut values: [Vec<f64>; 2], added: [f64; 2]) -> Self {
        for (values, added) in values.iter_mut().zip(added) {
            values.iter_mut().for_each(|value| *value += added);
        }
        Self {
            served: vec![false; values[0].len() + values[1].len()],
            values,
            added,
            unavoidable: 0.0,
            forced_mass: None,
            exact_duals: None,
        }
    }

    /// Lowers the large penalties that the exact plan is far from paying.
    fn cap(&mut self, problem: &Problem, scale: &Scale, driver: &Driver) -> Result<()> {
        let exact = exact::solve_inside(&self.applied_to(problem), driver)?;
        let duals = exact.duals.source.iter().chain(&exact.duals.target);
        let points = self.values.iter_mut().flatten().zip(&mut self.served);
        for ((value, served), dual) in points.zip(duals) {
            if *value > scale.ordinary.max(dual + scale.margin) {
                (*value, *served) = (dual + scale.margin, true);
            }
        }
        self.unavoidable = self.unserved(problem, &sums_of(&exact.plan));
        Ok(())
    }

    /// `problem` with these penalties in place of its own.
    pub fn applied_to<'a>(&self, problem: &Problem<'a>) -> Problem<'a> {
        Problem {
            goal: Goal::Penalties(self.values.clone()),
            ..problem.clone()
        }
    }

    /// A bound on the mass that moves. No entry of the plan exceeds a weight, or its value at
    /// u = v = 0. The plan moves at least about the largest of those bounds.
    pub fn most_mass(
        &self,
        problem: &Problem,
        gamma: f64,
        slack_entropy: bool,
        poll: &Poll,
    ) -> Result<f64> {
        let logs = [&problem.r, &problem.c].map(|side| Vec::from_iter(side.iter().map(|w| w.ln())));
        let ([p, q], of_slack) = (&self.values, f64::from(slack_entropy));
        let rows = poll.map_rows(&problem.cost, |i, costs| {
            let mut row = simd::zip(costs, q, |cost, q| (p[i] + q - cost) / gamma);
            simd::update(&mut row, &logs[1], |gain, log_weight| {
                (gain + of_slack * (logs[0][i] + log_weight)).clamp(f64::MIN, log_weight)
            });
            simd::log_sum_exp(&row).exp().min(problem.r[i])
        })?;
        Ok(total(&rows).max(LEAST_MASS).min(problem.s))
    }

    /// What the points that must be served keep, if a plan has these `sums`.
    pub fn unserved(&self, problem: &Problem, sums: &[f64]) -> f64 {
        let points = kept(problem, sums).zip(&self.served);
        accurate_sum(points.filter(|(_, served)| **served).map(|(kept, _)| kept))
    }

    /// The caller's penalties for what a plan with these `sums` leaves behind.
    pub fn paid(&self, problem: &Problem, sums: &[f64]) -> f64 {
        let Goal::Penalties([p, q]) = &problem.goal else {
            return 0.0;
        };
        let points = kept(problem, sums).zip(p.iter().chain(q)).zip(&self.served);
        accurate_sum(
            points
                .filter(|(_, served)| !**served)
                .map(|((kept, penalty), _)| kept * penalty),
        )
    }
}

/// A plan's row sums, and then its column sums.
pub(super) fn sums_of(plan: &Plan) -> Vec<f64> {
    [plan.row_sums(), plan.column_sums()].concat()
}

fn kept(problem: &Problem, sums: &[f64]) -> impl Iterator<Item = f64> {
    let weights = problem.r.iter().chain(&problem.c);
    weights
        .zip(sums)
        .map(|(weight, sum)| (weight - sum).max(0.0))
}

/// The side with the larger total, and by how much it is larger.
fn larger_side(problem: &Problem) -> (Side, f64) {
    let excess = total(&problem.r) - total(&problem.c);
    (Side::BOTH[usize::from(excess < 0.0)], excess.abs())
}

/// The larger side must keep the `excess`, and does so where that is cheapest. This is the highest
/// finite penalty that it then pays, or 0 if that is more.
fn marginal_penalty(penalties: &[f64], weights: &[f64], mut excess: f64) -> f64 {
    let mut points = Vec::from_iter(penalties.iter().zip(weights));
    points.retain(|(penalty, _)| penalty.is_finite());
    points.sort_unstable_by(|a, b| a.0.total_cmp(b.0));
    let (mut highest, noise) = (0.0_f64, 1e-12 * excess);
    for (&penalty, weight) in points {
        (highest, excess) = (highest.max(penalty), excess - weight);
        if excess <= noise {
            break;
        }
    }
    highest
}

/// The penalties, after every gap between their sorted magnitudes has shrunk to at most `widest`.
/// A rerouting weighs two penalties against each other, and such a gap decides it either way.
fn with_gaps_narrowed(penalties: &[Vec<f64>; 2], widest: f64) -> [Vec<f64>; 2] {
    let mut narrowed = penalties.clone();
    let mut finite = Vec::from_iter(narrowed.iter_mut().flatten().filter(|p| p.is_finite()));
    finite.sort_unstable_by(|a, b| a.abs().total_cmp(&b.abs()));
    // The last magnitude, and the old and the new one just above the last wide gap.
    let (mut last, mut old_base, mut new_base) = (0.0, 0.0, 0.0);
    for penalty in finite {
        let size = penalty.abs();
        if size - last > widest {
            (old_base, new_base) = (size, new_base + (last - old_base) + widest);
        }
        (last, *penalty) = (size, (new_base + (size - old_base)).copysign(*penalty));
    }
    narrowed
}
