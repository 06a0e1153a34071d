//! The one place where adaptation calls the solver.

use std::sync::atomic::{AtomicBool, Ordering};

use ndarray::{Array1, Array2};
use pot_core::{Cost, Mass, Method, Problem, Solution, Solver, Status};

use super::algebra::normalize_rows;
use super::costs;
use super::domain::Domain;
use super::options::Options;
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

    pub fn cost_matrix(&self, from: &Array2<f64>, to: &Array2<f64>) -> Result<Array2<f64>> {
        self.check_cancelled()?;
        costs::between(from, to, self.options.metric)
    }

    pub fn check_cancelled(&self) -> Result<()> {
        Ok(self.options.solver.check_cancelled()?)
    }

    /// The least mean cost at which `fraction` of each side can be matched.
    pub fn least_cost(&self, from: &Domain, to: &Domain, fraction: f64) -> Result<f64> {
        let cost = Cost::matrix(self.cost_matrix(&from.points, &to.points)?)?;
        let (supply, demand) = (&from.weights / fraction, &to.weights / fraction);
        Ok(self
            .solve(&self.options.solver, cost, &supply, &demand, None)?
            .cost)
    }

    /// Each target's class shares under an entropic plan from whole classes to the targets.
    /// `costs` holds targets by classes, in units of γ. A class gives at most its `supply`.
    pub fn by_class(
        &self,
        costs: &Array2<f64>,
        supply: &Array1<f64>,
        target: &Domain,
    ) -> Result<Array2<f64>> {
        let solution =
            self.filling(Cost::matrix(costs.t())?, supply, &target.weights, Some(1.0))?;
        let mut shares = solution.plan.to_dense()?.reversed_axes();
        normalize_rows(&mut shares, |_| 0.0);
        Ok(shares)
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
