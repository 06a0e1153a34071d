//! What a method has to work with.

use super::{
    dual::{Dual, Point},
    kernel::Scalings,
    rounding::Rounding,
};
use crate::{Problem, Result, model::driver::Driver, tools::row_matrix::RowMatrix};

pub(super) struct Run<'r, 'a> {
    pub dual: Dual<'a>,
    pub tolerance: f64,
    /// The last error reported.
    pub error: f64,
    pub driver: &'r mut Driver,
    /// The caller's problem, and its mass that counts as 1 in the dual.
    pub problem: &'r Problem<'a>,
    pub unit: f64,
}

impl Run<'_, '_> {
    /// Ends an iteration whose plan is B(point), and says whether to stop.
    pub fn stops_at(&mut self, point: &Point) -> Result<bool> {
        self.stops_with(&point.z, self.dual.error(&point.marginals))
    }

    /// Ends an iteration whose plan is B(z), and says whether to stop.
    pub fn stops_with(&mut self, z: &[f64], error: f64) -> Result<bool> {
        let Self {
            dual,
            problem,
            unit,
            ..
        } = self;
        // The kernel is left as it is, so that tracing cannot change the result.
        let costs = || {
            let (alpha, beta) = dual.potentials(z);
            match dual.kernel.scalings_in_range(&alpha, beta) {
                Some(scalings) => {
                    Rounding::costs(problem, &dual.kernel.matrix, scalings.times(*unit))
                }
                None => {
                    let mut kernel = dual.kernel.unbuilt();
                    let scalings = kernel.scalings(&alpha, beta);
                    scalings.map_or((f64::INFINITY, f64::INFINITY), |scalings| {
                        Rounding::costs(problem, &kernel.matrix, scalings.times(*unit))
                    })
                }
            }
        };
        self.error = error;
        self.driver
            .finish_iteration(error * *unit, error <= self.tolerance, costs)
    }

    /// Ends an iteration whose plan is `factor · plan`, and says whether to stop.
    pub fn stops_with_plan(&mut self, plan: &RowMatrix, factor: f64, error: f64) -> Result<bool> {
        let costs = || {
            Rounding::costs(
                self.problem,
                plan,
                Scalings::ones(plan.shape()).times(factor * self.unit),
            )
        };
        self.error = error;
        self.driver
            .finish_iteration(error * self.unit, error <= self.tolerance, costs)
    }
}
