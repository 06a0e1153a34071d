//! One-to-one pairs: transport in which every point weighs 1.

use ndarray::ArrayView2;

use super::batch::BatchError;
use crate::{
    Cost, Error, Mass, Problem, Result, Solver,
    assignment::{self, Quota},
};

/// How many pairs a matching has.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Pairing {
    /// As many as the forbidden pairs allow.
    #[default]
    All,
    /// Exactly this many.
    Count(usize),
    /// As many as minimise Σ(cost − this limit). No pair then costs more than the limit.
    MaxCost(f64),
}

impl Pairing {
    fn quota(self) -> Result<Quota> {
        match self {
            Self::All => Ok(Quota::Limit(f64::INFINITY)),
            Self::Count(count) => Ok(Quota::Count(count)),
            Self::MaxCost(limit) if limit > f64::NEG_INFINITY => Ok(Quota::Limit(limit)),
            Self::MaxCost(value) => Err(Error::InvalidParameter {
                name: "max_cost",
                value,
                expected: "a number, or inf for no limit",
            }),
        }
    }
}

impl Solver {
    /// The cheapest one-to-one pairs (row, column) of a cost matrix, in the order of their rows.
    ///
    /// `f64::INFINITY` forbids a pair. The result is always exact: of the solver's options, only
    /// the callback applies. A small matrix is solved on the calling thread.
    ///
    /// ```
    /// use pot_core::{Pairing, Solver, ndarray::array};
    ///
    /// let (solver, costs) = (Solver::default(), array![[1.0, 2.0], [2.0, 9.0]]);
    /// assert_eq!(solver.matching(costs.view(), Pairing::All)?, [(0, 1), (1, 0)]);
    /// assert_eq!(solver.matching(costs.view(), Pairing::MaxCost(2.5))?, [(0, 0)]);
    /// # Ok::<(), pot_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a cost is NaN or negative infinity, or there are not as many pairs as are asked for.
    pub fn matching(
        &self,
        costs: ArrayView2<f64>,
        pairing: Pairing,
    ) -> Result<Vec<(usize, usize)>> {
        let (quota, (n, m)) = (pairing.quota()?, costs.dim());
        let too_many = |wanted, most| Error::TooManyPairs { wanted, most };
        let mass = match quota {
            Quota::Count(count) if count > n.min(m) => return Err(too_many(count, n.min(m))),
            _ if costs.is_empty() => return Ok(Vec::new()),
            Quota::Count(count) => Mass::Absolute(count as f64),
            Quota::Limit(limit) => Mass::Penalty(limit),
        };
        if let Some(pairs) = assignment::pairs(costs, quota) {
            return Ok(pairs);
        }
        let problem = Problem::new(Cost::matrix(costs)?, vec![1.0; n], vec![1.0; m], mass)?;
        let solution = self.with_default_settings().solve(&problem);
        let solution = solution.map_err(|error| match error {
            Error::Infeasible { mass, movable } => {
                too_many(mass as usize, movable.round() as usize)
            }
            error => error,
        })?;
        // With whole weights, a vertex of the feasible plans is whole too.
        let entries = solution.plan.entries().filter(|entry| entry.2 > 0.5);
        Ok(entries.map(|(i, j, _)| (i, j)).collect())
    }

    /// The [`matching`](Self::matching) of each matrix. They may differ in size.
    ///
    /// # Errors
    /// If one of them fails.
    pub fn match_many(
        &self,
        problems: &[(ArrayView2<f64>, Pairing)],
    ) -> Result<Vec<Vec<(usize, usize)>>, BatchError> {
        self.map(problems.len(), |index| {
            let (costs, pairing) = problems[index];
            self.matching(costs, pairing)
        })
    }
}
