//! The one place where adaptation calls the solver.

use std::sync::atomic::{AtomicBool, Ordering};

use ndarray::{Array1, Array2};
use pot_core::{Cost, Mass, Method, Problem, Solution, Solver, Status};

use super::domain::Domain;
use super::{Options, costs};
use crate::Result;

/// The marginal error at which the entropic plans are good enough to vote with.
const TOLERANCE: f64 = 1e-6;

/// Solves problems that move a mass of 1, and remembers whether they all converged.
pub(super) struct Transport<'a> {
    pub options: &'a Options,
    stopped_early: AtomicBool,
}

impl<'a> Transport<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self {
            options,
            stopped_early: AtomicBool::new(false),
        }
    }

    /// Whether the caller left the plan to us. Only `auto` changes its method on being given a γ.
    pub fn is_automatic(&self) -> bool {
        let solver = &self.options.solver;
        solver.method() == Method::Exact && solver.clone().gamma(1.0).method() != Method::Exact
    }

    pub fn converged(&self) -> bool {
        !self.stopped_early.load(Ordering::Relaxed)
    }

    pub fn cost(&self, from: &Domain, to: &Domain) -> Result<Cost<'static>> {
        Ok(Cost::points(
            from.points.view(),
            to.points.view(),
            self.options.metric,
        )?)
    }

    pub fn cost_matrix(&self, from: &Domain, to: &Domain) -> Result<Array2<f64>> {
        costs::between(&from.points, &to.points, self.options.metric)
    }

    /// The caller's plan, in which each side takes part by its fraction. It is exact by default.
    pub fn partial(
        &self,
        cost: Cost,
        from: &Domain,
        to: &Domain,
        earlier: Option<&Solution>,
    ) -> Result<Solution> {
        let supply = &from.weights / self.options.source_fraction;
        let demand = &to.weights / self.options.target_fraction;
        self.solve(&self.options.solver, cost, &supply, &demand, earlier)
    }

    /// A plan that fills the whole `demand`: entropic if given a `gamma`, and else exact.
    pub fn filling(
        &self,
        cost: Cost,
        supply: &Array1<f64>,
        demand: &Array1<f64>,
        gamma: Option<f64>,
    ) -> Result<Solution> {
        let mut solver = self.options.solver.clone();
        if let Some(gamma) = gamma {
            solver = solver
                .gamma(gamma)
                .tolerance(TOLERANCE)
                .slack_entropy(false);
        }
        self.solve(&solver, cost, supply, demand, None)
    }

    fn solve(
        &self,
        solver: &Solver,
        cost: Cost,
        supply: &Array1<f64>,
        demand: &Array1<f64>,
        earlier: Option<&Solution>,
    ) -> Result<Solution> {
        let problem = Problem::new(cost, supply.to_vec(), demand.to_vec(), Mass::Absolute(1.0))?;
        let solution = match earlier {
            Some(earlier) => solver.solve_from(&problem, earlier)?,
            None => solver.solve(&problem)?,
        };
        if solution.status == Status::IterationLimit {
            self.stopped_early.store(true, Ordering::Relaxed);
        }
        Ok(solution)
    }
}
