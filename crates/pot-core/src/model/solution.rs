use std::{fmt, sync::Arc};

use crate::{Method, Plan, TracePoint, exact::Basis, model::problem::accurate_sum};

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
}

impl Status {
    /// `optimal`, `converged` or `iteration_limit`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Converged => "converged",
            Self::IterationLimit => "iteration_limit",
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
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Duals {
    /// `f`, one for each source.
    pub source: Vec<f64>,
    /// `g`, one for each target.
    pub target: Vec<f64>,
    /// `t`, the price of a unit of mass. In the penalty form it is the penalty.
    pub mass: f64,
}

impl Duals {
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
    /// The mass that the plan moves.
    pub mass: f64,
    /// No plan of this mass costs less.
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
    pub mass: f64,
    pub lower_bound: f64,
    pub duals: Duals,
    pub gamma: Option<f64>,
    pub error: Option<f64>,
    pub restart: Restart,
}
