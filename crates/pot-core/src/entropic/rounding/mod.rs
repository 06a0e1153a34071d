//! ROUND-POT (Nguyen et al. 2024), as published or in our variant: a feasible plan close to an
//! infeasible one.
//!
//! It chooses feasible marginals, shrinks the rows and columns that exceed them, and adds what is
//! then missing as an outer product. Where the mass is free, shrinking is enough.

mod marginals;
mod reroute;
mod serve;
mod shrunk;

use shrunk::{NEGLIGIBLE, Shrunk, paid};

use super::{dual::Point, kernel::Scalings, penalties::Penalties, poll::Poll, recipe::Recipe};
use crate::{
    Plan, Problem, Result, Rounding,
    model::{driver::Driver, plan::Correction, solution::Outcome},
    tools::{row_matrix::RowMatrix, simd},
};

/// The outer product is given up when its mass pays this many times the plan's dearest row.
const EXORBITANT: f64 = 1e6;
/// The same in our variant for a converged plan, if that would show in its cost.
const DEAR: f64 = 1e3;
/// The share of a converged plan's cost that shows.
const VISIBLE: f64 = 1e-5;

pub(super) struct Rounder<'r, 'a> {
    pub problem: &'r Problem<'a>,
    pub recipe: &'r Recipe,
    pub rounding: Rounding,
}

/// A feasible plan: what is kept of the iterate, what is added, and the cost of both.
type Parts = (Scalings, Correction, f64);

struct Rounded {
    shrunk: Shrunk,
    row_costs: Vec<f64>,
    /// The outer product's factors, and its cost.
    missing: (Vec<f64>, Vec<f64>),
    missing_cost: f64,
}

impl Rounder<'_, '_> {
    /// `scalings` make the iterate's plan of `matrix`, and `point` has its sums and gradient.
    fn round(
        &self,
        matrix: &RowMatrix,
        scalings: Scalings,
        point: &Point,
        poll: &Poll,
    ) -> Result<Rounded> {
        let (Problem { cost, r, c, s, .. }, unit) = (self.problem, self.recipe.unit);
        let is_published = self.rounding == Rounding::Published;
        let limits = [(r, 0), (c, r.len())].map(|(weights, first)| {
            let side = first..first + weights.len();
            if is_published {
                let less_slack = |k| point.sums[k] - point.gradient[k] + self.recipe.trimmed[k];
                let less_slacks: Vec<f64> = side.map(|k: usize| unit * less_slack(k)).collect();
                marginals::published(weights, &less_slacks, *s)
            } else {
                let sums: Vec<f64> = side.map(|k| unit * point.sums[k]).collect();
                marginals::proportional(weights, &sums, *s)
            }
        });
        let shrunk = Shrunk::within(matrix, scalings.times(unit), &limits, !is_published);

        let [rows, mut shares] = [0, 1].map(|side| {
            simd::zip(&limits[side], &shrunk.sums[side], |limit, sum| {
                simd::max(0.0, limit - sum)
            })
        });
        // Dividing by the larger total keeps both sides within their marginals.
        let missing_mass = simd::sum(&rows).max(simd::sum(&shares));
        if missing_mass > 0.0 {
            shares.iter_mut().for_each(|share| *share /= missing_mass);
        }
        let (row_costs, prices) =
            shrunk::row_costs(matrix, &shrunk.scalings, cost, Some(&shares), poll)?;
        Ok(Rounded {
            shrunk,
            row_costs,
            missing_cost: simd::sum_by(&rows, &prices, paid),
            missing: (rows, shares),
        })
    }

    /// ⟨C, X⟩ before and after rounding.
    pub fn costs(
        &self,
        matrix: &RowMatrix,
        scalings: Scalings,
        point: &Point,
        poll: &Poll,
    ) -> Result<(f64, f64)> {
        let raw = self.cost(matrix, &scalings.clone().times(self.recipe.unit), poll)?;
        if self.problem.mass().is_none() {
            let shrunk = self.within_weights(matrix, scalings);
            return Ok((raw, self.cost(matrix, &shrunk.scalings, poll)?));
        }
        let rounded = self.round(matrix, scalings, point, poll)?;
        Ok((raw, simd::sum(&rounded.row_costs) + rounded.missing_cost))
    }

    fn within_weights(&self, matrix: &RowMatrix, scalings: Scalings) -> Shrunk {
        let weights = [self.problem.r.clone(), self.problem.c.clone()];
        Shrunk::within(matrix, scalings.times(self.recipe.unit), &weights, true)
    }

    fn cost(&self, matrix: &RowMatrix, scalings: &Scalings, poll: &Poll) -> Result<f64> {
        let (costs, _) = shrunk::row_costs(matrix, scalings, &self.problem.cost, None, poll)?;
        Ok(simd::sum(&costs))
    }

    /// The feasible plan, made in the matrix's own memory, and its cost.
    pub fn plan(
        &self,
        mut matrix: RowMatrix,
        scalings: Scalings,
        point: &Point,
        driver: &Driver,
    ) -> Result<(Plan, f64)> {
        let poll = &Poll::new(driver, point.error * self.recipe.unit);
        let (kept, correction, cost) = match &self.recipe.penalties {
            Some(penalties) if self.problem.mass().is_none() => {
                self.at_any_mass(penalties, &matrix, scalings, driver, poll)?
            }
            _ => self.at_the_mass(&matrix, scalings, point, driver, poll)?,
        };
        matrix.scale(&kept.rows, &kept.columns);
        Ok((Plan::new(matrix, correction), cost))
    }

    fn at_the_mass(
        &self,
        matrix: &RowMatrix,
        scalings: Scalings,
        point: &Point,
        driver: &Driver,
        poll: &Poll,
    ) -> Result<Parts> {
        let rounded = self.round(matrix, scalings, point, poll)?;
        let price = self.price_to_keep_below(&rounded, point);
        let Rounded {
            shrunk,
            missing: (rows, shares),
            ..
        } = rounded;
        let cost = simd::sum(&rounded.row_costs);
        match price {
            None => Ok((
                shrunk.scalings,
                Correction::RankOne(rows, shares),
                cost + rounded.missing_cost,
            )),
            Some(_) if simd::sum(&rows) <= NEGLIGIBLE * self.problem.s => {
                Ok((shrunk.scalings, Correction::None, cost))
            }
            Some(price) => {
                let redone = reroute::reroute(self.problem, matrix, &shrunk, price, driver)?;
                self.joined(matrix, redone, poll)
            }
        }
    }

    fn at_any_mass(
        &self,
        penalties: &Penalties,
        matrix: &RowMatrix,
        scalings: Scalings,
        driver: &Driver,
        poll: &Poll,
    ) -> Result<Parts> {
        let shrunk = self.within_weights(matrix, scalings);
        if let Some(redone) = serve::serve(self.problem, penalties, matrix, &shrunk, driver)? {
            return self.joined(matrix, redone, poll);
        }
        let cost = self.cost(matrix, &shrunk.scalings, poll)?;
        Ok((shrunk.scalings, Correction::None, cost))
    }

    fn joined(
        &self,
        matrix: &RowMatrix,
        (kept, added): (Shrunk, Outcome),
        poll: &Poll,
    ) -> Result<Parts> {
        let cost = self.cost(matrix, &kept.scalings, poll)? + added.cost;
        Ok((kept.scalings, Correction::Sparse(added.plan), cost))
    }

    /// The most that the missing mass should pay above the least cost, if the outer product pays more.
    fn price_to_keep_below(&self, rounded: &Rounded, point: &Point) -> Option<f64> {
        let (s, least) = (self.problem.s, self.problem.cost.span().least);
        let rows = rounded.row_costs.iter().zip(&rounded.shrunk.sums[0]);
        let dearest = rows
            .filter(|&(_, &mass)| mass > 1e-12 * s)
            .map(|(cost, mass)| cost / mass - least)
            .fold(self.recipe.gamma, f64::max);
        let mass = simd::sum(&rounded.missing.0) * simd::sum(&rounded.missing.1);
        let excess = rounded.missing_cost - mass * least;
        let is_finished =
            self.rounding != Rounding::Published && point.error <= self.recipe.tolerance;
        let factor = match is_finished && excess > VISIBLE * s * dearest {
            true => DEAR,
            false => EXORBITANT,
        };
        let is_fair = excess.is_finite() && excess <= factor * dearest * mass * (1.0 + 1e-9);
        (!is_fair).then_some(factor * dearest)
    }
}
