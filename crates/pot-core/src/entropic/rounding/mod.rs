//! ROUND-POT (Nguyen et al. 2024), as published or in our variant: a feasible plan close to an
//! infeasible one.
//!
//! It chooses feasible marginals, shrinks the rows and columns that exceed them, and adds what is
//! then missing as an outer product.

mod marginals;
mod reroute;
mod shrunk;

use shrunk::{Shrunk, paid};

use super::{dual::Point, kernel::Scalings, poll::Poll, recipe::Recipe};
use crate::{
    Plan, Problem, Result, Rounding,
    model::{driver::Driver, plan::Correction},
    tools::{row_matrix::RowMatrix, simd},
};

/// The outer product is given up when its mass pays this many times the plan's dearest row.
const EXORBITANT: f64 = 1e6;
/// The same in our variant for a converged plan, if that would show in its cost.
const DEAR: f64 = 1e3;
/// The share of a converged plan's cost that shows.
const VISIBLE: f64 = 1e-5;
/// Up to this share of the mass is the rounding of the sums, and no reason to reroute.
const NEGLIGIBLE: f64 = 1e-13;

pub(super) struct Rounder<'r, 'a> {
    pub problem: &'r Problem<'a>,
    pub recipe: &'r Recipe,
    pub rounding: Rounding,
}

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
        let rounded = self.round(matrix, scalings, point, poll)?;
        Ok((raw, simd::sum(&rounded.row_costs) + rounded.missing_cost))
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
        let rounded = self.round(&matrix, scalings, point, poll)?;
        let (kept, correction, cost) = match self.price_to_keep_below(&rounded, point) {
            None => (
                rounded.shrunk.scalings,
                Correction::RankOne(rounded.missing.0, rounded.missing.1),
                simd::sum(&rounded.row_costs) + rounded.missing_cost,
            ),
            Some(_) if simd::sum(&rounded.missing.0) <= NEGLIGIBLE * self.problem.s => (
                rounded.shrunk.scalings,
                Correction::None,
                simd::sum(&rounded.row_costs),
            ),
            Some(price) => {
                let (kept, added) =
                    reroute::reroute(self.problem, &matrix, &rounded.shrunk, price, driver)?;
                let cost = self.cost(&matrix, &kept.scalings, poll)? + added.cost;
                (kept.scalings, Correction::Sparse(added.plan), cost)
            }
        };
        matrix.scale(&kept.rows, &kept.columns);
        Ok((Plan::new(matrix, correction), cost))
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
