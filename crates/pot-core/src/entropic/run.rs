//! What a method has to work with.

use super::{
    dual::{Dual, Point},
    kernel::{Scalings, unless_overflow},
    poll::Poll,
    recipe::Recipe,
    rounding::Rounder,
};
use crate::{
    Problem, Result, Rounding,
    model::driver::Driver,
    tools::{memory, row_matrix::RowMatrix},
};

/// About the most vectors over all points that a method holds at once.
const VECTORS: u64 = 48;

pub(super) struct Run<'r, 'a> {
    pub dual: Dual<'a>,
    pub tolerance: f64,
    /// The last error reported.
    pub error: f64,
    pub driver: &'r mut Driver,
    /// It holds the caller's problem, and the unit of the dual's mass.
    pub rounder: Rounder<'r, 'a>,
}

impl<'r, 'a> Run<'r, 'a> {
    pub fn new(
        problem: &'r Problem<'a>,
        recipe: &'r Recipe,
        rounding: Rounding,
        driver: &'r mut Driver,
    ) -> Result<Self> {
        let bytes = VECTORS * size_of_val(&recipe.target[..]) as u64;
        memory::ensure("an entropic method's vectors", bytes)?;
        Ok(Self {
            dual: Dual::new(problem.cost.clone(), recipe, Poll::new(driver, problem.s)),
            tolerance: recipe.tolerance,
            error: f64::INFINITY,
            driver,
            rounder: Rounder {
                problem,
                recipe,
                rounding,
            },
        })
    }

    pub fn has_converged(&self) -> bool {
        self.error <= self.tolerance
    }

    /// Ends an iteration whose plan is B(point), and says whether to stop.
    pub fn stops_at(&mut self, point: &Point) -> Result<bool> {
        self.follow_mass(point);
        self.stops_with(&point.z, point.error)
    }

    /// Ends an iteration whose plan is B(z), and says whether to stop.
    pub fn stops_with(&mut self, z: &[f64], error: f64) -> Result<bool> {
        self.finish_iteration(error, |dual, rounder| {
            // The kernel is left as it is, so that tracing cannot change the result.
            let ((alpha, beta), kernel) = (dual.potentials(z), &dual.kernel);
            let mut own;
            let (matrix, scalings) = match kernel.scalings_in_range(&alpha, &beta) {
                Some(scalings) => (&kernel.matrix, scalings),
                None => {
                    own = kernel.unbuilt();
                    let scalings = own.scalings(&alpha, &beta)?;
                    (&own.matrix, scalings)
                }
            };
            let point = dual.with_sums(z.to_vec(), scalings.sums(matrix));
            rounder.costs(matrix, scalings, &point, &kernel.poll)
        })
    }

    /// Ends an iteration whose plan is another matrix, and says whether to stop.
    pub fn stops_at_plan(
        &mut self,
        matrix: &RowMatrix,
        scalings: &Scalings,
        point: &Point,
    ) -> Result<bool> {
        self.follow_mass(point);
        self.finish_iteration(point.error, |dual, rounder| {
            rounder.costs(matrix, scalings.clone(), point, &dual.kernel.poll)
        })
    }

    fn follow_mass(&mut self, point: &Point) {
        let (dual, recipe) = (&self.dual, self.rounder.recipe);
        if recipe.tolerance_follows_mass {
            // Below this share of its bound, the mass is lost in the kernel's sparsity or underflows.
            let least = 0.01 / (dual.n * dual.m) as f64;
            let share = point.sums[dual.n + dual.m] / dual.mass();
            self.tolerance = recipe.tolerance * share.clamp(least, 1.0);
        }
    }

    fn finish_iteration(
        &mut self,
        error: f64,
        costs: impl FnOnce(&Dual, &Rounder) -> Result<(f64, f64)>,
    ) -> Result<bool> {
        self.error = error;
        let (converged, reported) = (self.has_converged(), error * self.rounder.recipe.unit);
        let mut traced = Ok(None);
        let stops = self.driver.finish_iteration(reported, converged, || {
            traced = unless_overflow(costs(&self.dual, &self.rounder));
            let costs = traced.clone().ok().flatten();
            costs.unwrap_or((f64::INFINITY, f64::INFINITY))
        });
        self.dual.kernel.poll = Poll::new(self.driver, reported);
        traced.and(stops)
    }
}
