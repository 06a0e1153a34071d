use std::{fmt, sync::Arc};

use super::{
    driver::TracePoint, method::Method, plan::Plan, problem::accurate_sum, support::Support,
};

/// How a solve ended. The plan is feasible and the lower bound holds in every case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The duals prove the plan optimal, up to rounding.
    Optimal,
    /// The entropic problem is solved to the tolerance.
    Converged,
    /// The iterations ran out first.
    IterationLimit,
    /// The exact method ended, but could not prove the plan optimal for what was asked: forbidden
    /// pairs kept up to a millionth of the mass from moving, or the numbers span too many digits.
    Unproven,
}

impl Status {
    /// `optimal`, `converged`, `iteration_limit` or `unproven`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Converged => "converged",
            Self::IterationLimit => "iteration_limit",
            Self::Unproven => "unproven",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The certificate: `f ≤ 0`, `g ≤ 0` and `t` with `f_i + g_j + t ≤ C_ij` for every pair.
///
/// No plan of mass `s` costs less than `⟨f, r⟩ + ⟨g, c⟩ + t·s`.
///
/// With a penalty for each point, `f` and `g` are at most the penalties, `t` is 0, and that sum
/// bounds the objective.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Duals {
    /// `f`, one for each source.
    pub source: Vec<f64>,
    /// `g`, one for each target.
    pub target: Vec<f64>,
    /// `t`, the price of a unit of mass. Under a finite [`Mass::Penalty`](crate::Mass) it is that.
    pub mass: f64,
}

impl Duals {
    /// These duals times `factor`, kept finite.
    pub(crate) fn scaled(mut self, factor: f64) -> Self {
        for dual in self
            .source
            .iter_mut()
            .chain(&mut self.target)
            .chain([&mut self.mass])
        {
            *dual = (*dual * factor).clamp(f64::MIN, f64::MAX);
        }
        self
    }

    pub(crate) fn bound(&self, r: &[f64], c: &[f64], s: f64) -> f64 {
        let pairs = self.source.iter().zip(r).chain(self.target.iter().zip(c));
        accurate_sum(
            pairs
                .map(|(dual, weight)| dual * weight)
                .chain([self.mass * s]),
        )
    }
}

/// A feasible plan, and how far from optimal it can be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// How the solve ended.
    pub status: Status,
    /// The method that ran; never [`Method::Auto`].
    pub method: Method,
    /// How much goes from each source to each target.
    pub plan: Plan,
    /// `⟨C, X⟩` of the plan, without entropy or penalty.
    pub cost: f64,
    /// The value that was minimised, without entropy. That is the cost, plus the points' penalties
    /// for what stays behind, or minus a finite [`Mass::Penalty`](crate::Mass) times the mass.
    pub objective: f64,
    /// The mass that the plan moves.
    pub mass: f64,
    /// No plan of this mass costs less. With a penalty for each point: none that pays as much.
    pub lower_bound: f64,
    /// The proof of the lower bound.
    pub duals: Duals,
    /// Pivots for the exact method, and iterations for the others.
    pub iterations: usize,
    /// The time taken, leaving out tracing.
    pub seconds: f64,
    /// The γ of an entropic method.
    pub gamma: Option<f64>,
    /// An entropic method's last error E: how far its marginals were off before rounding.
    pub error: Option<f64>,
    /// An entropic method's course, if [`Solver::trace`](crate::Solver::trace) asked for it.
    pub trace: Vec<TracePoint>,
    pub(crate) restart: Restart,
}

/// What a later solve can start from, beside the duals.
#[derive(Clone, Debug)]
pub(crate) enum Restart {
    Nothing,
    Basis(Arc<Basis>),
    /// γ·z, the entropic dual point in units of cost.
    Potentials(Arc<[f64]>),
}

/// The spanning tree that an exact solve ended with.
#[derive(Debug)]
pub(crate) struct Basis {
    /// How the tree numbers the points.
    pub numbering: Support,
    /// Each edge's tail, head and flow.
    pub edges: Vec<(u32, u32, i128)>,
    /// The mean number of edges between a node and the root.
    pub depth: f64,
    /// The mass moved, and how fast its price rose since the solve before; 0 if unknown.
    pub mass: f64,
    pub price_slope: f64,
}

impl Solution {
    /// The most by which the plan's cost can exceed the exact optimum.
    pub fn gap(&self) -> f64 {
        (self.cost - self.lower_bound).max(0.0)
    }
}

/// What a family of methods hands back, on the problem without its weightless points.
pub(crate) struct Outcome {
    pub status: Status,
    pub plan: Plan,
    pub cost: f64,
    /// The points' penalties for what stays behind.
    pub paid: f64,
    pub mass: f64,
    pub lower_bound: f64,
    pub duals: Duals,
    pub gamma: Option<f64>,
    pub error: Option<f64>,
    pub restart: Restart,
}
