//! ROUND-POT (Nguyen et al. 2024): a feasible plan close to an infeasible one.
//!
//! It chooses feasible marginals, shrinks the rows and columns that exceed them, and adds what is
//! then missing as an outer product.

use super::kernel::Scalings;
use crate::{
    Error, Plan, Problem, Result, exact,
    model::driver::Driver,
    model::plan::Correction,
    model::problem::total,
    tools::row_matrix::{Row, RowMatrix},
    tools::simd,
};

/// The outer product is given up when its mass pays this many times the plan's dearest row.
const EXORBITANT: f64 = 1e6;

pub(super) struct Rounding<'r, 'a> {
    problem: &'r Problem<'a>,
    /// The shrunk plan's scalings, sums and cost.
    scalings: Scalings,
    row_sums: Vec<f64>,
    column_sums: Vec<f64>,
    cost: f64,
    /// The outer product's factors and cost.
    missing: (Vec<f64>, Vec<f64>),
    missing_cost: f64,
    /// The highest mean cost, above the least cost, of a row that carries real mass.
    dearest: f64,
}

impl<'r, 'a> Rounding<'r, 'a> {
    pub fn new(problem: &'r Problem<'a>, matrix: &RowMatrix, scalings: Scalings) -> Self {
        let Scalings {
            rows: mut a,
            columns: mut b,
        } = scalings;
        let product = |x: &[f64], y: &[f64]| simd::zip(x, y, |x, y| x * y);

        let (kb, ka) = matrix.sweep(&b, |i, _| a[i]);
        let rows = feasible_marginal(&problem.r, &product(&kb, &a), problem.s);
        let columns = feasible_marginal(&problem.c, &product(&ka, &b), problem.s);
        shrink(&mut a, &kb, &rows);
        let (_, ka) = matrix.sweep(&b, |i, _| a[i]);
        shrink(&mut b, &ka, &columns);
        let (kb, ka) = matrix.sweep(&b, |i, _| a[i]);
        let (row_sums, column_sums) = (product(&kb, &a), product(&ka, &b));

        let shortfall = |wanted: &[f64], sums: &[f64]| {
            simd::zip(wanted, sums, |wanted, sum| simd::max(0.0, wanted - sum))
        };
        let (missing_rows, mut missing_columns) = (
            shortfall(&rows, &row_sums),
            shortfall(&columns, &column_sums),
        );
        // Dividing by the larger total keeps both sides within their marginals.
        let missing_mass = simd::sum(&missing_rows).max(simd::sum(&missing_columns));
        if missing_mass > 0.0 {
            missing_columns
                .iter_mut()
                .for_each(|share| *share /= missing_mass);
        }

        let row_costs = row_costs(problem, matrix, &a, &b);
        let missing_costs = problem.cost.map_rows(|i, costs| {
            paid(missing_rows[i], simd::sum_by(&missing_columns, costs, paid))
        });
        let least = problem.cost.span().least;
        let carrying = row_costs
            .iter()
            .zip(&row_sums)
            .filter(|&(_, &mass)| mass > 1e-12 * problem.s);
        Self {
            problem,
            dearest: carrying
                .map(|(cost, mass)| cost / mass - least)
                .fold(0.0, f64::max),
            scalings: Scalings {
                rows: a,
                columns: b,
            },
            row_sums,
            column_sums,
            cost: simd::sum(&row_costs),
            missing: (missing_rows, missing_columns),
            missing_cost: simd::sum(&missing_costs),
        }
    }

    /// ⟨C, X⟩ before and after rounding.
    pub fn costs(problem: &'r Problem<'a>, matrix: &RowMatrix, scalings: Scalings) -> (f64, f64) {
        let raw = simd::sum(&row_costs(
            problem,
            matrix,
            &scalings.rows,
            &scalings.columns,
        ));
        let rounding = Self::new(problem, matrix, scalings);
        (raw, rounding.cost + rounding.missing_cost)
    }

    /// The feasible plan, made in the matrix's own memory, and its cost.
    pub fn into_plan(
        self,
        mut matrix: RowMatrix,
        gamma: f64,
        driver: &Driver,
    ) -> Result<(Plan, f64)> {
        let ordinary_price = EXORBITANT * self.dearest.max(gamma);
        let missing_mass = simd::sum(&self.missing.0) * simd::sum(&self.missing.1);
        let excess = self.missing_cost - missing_mass * self.problem.cost.span().least;
        let (kept, correction, added_cost) =
            if excess.is_finite() && excess <= ordinary_price * missing_mass * (1.0 + 1e-9) {
                (
                    1.0,
                    Correction::RankOne(self.missing.0, self.missing.1),
                    self.missing_cost,
                )
            } else {
                self.reroute(ordinary_price, driver)?
            };
        let scalings = self.scalings.times(kept);
        matrix.scale(&scalings.rows, &scalings.columns);
        Ok((Plan::new(matrix, correction), kept * self.cost + added_cost))
    }

    /// For when the outer product would use forbidden or enormous costs. The exact solver places
    /// the missing mass instead, and is given ever more of the plan to redo until it has room.
    ///
    /// Returns the share of the plan that is kept, what is added to it, and the cost of that.
    fn reroute(&self, ordinary_price: f64, driver: &Driver) -> Result<(f64, Correction, f64)> {
        let Problem { cost, r, c, s, .. } = self.problem;
        let placed = total(&self.row_sums);
        let mut redone = (1.0 - placed / s).clamp(1e-12, 1.0);
        loop {
            let kept = 1.0 - redone;
            let room = |weights: &[f64], sums: &[f64]| {
                simd::zip(weights, sums, |weight, sum| {
                    (weight - kept * sum).max(f64::MIN_POSITIVE)
                })
            };
            let (r, c) = (room(r, &self.row_sums), room(c, &self.column_sums));
            let mass = (s - kept * placed).min(total(&r)).min(total(&c));
            let rest = Problem {
                cost: cost.clone(),
                r,
                c,
                s: mass,
                penalty: None,
            };
            match exact::solve_inside(&rest, driver) {
                Ok(added)
                    if kept == 0.0
                        || (added.mass >= mass - 1e-14 * s
                            && added.cost <= mass * (cost.span().least + ordinary_price)) =>
                {
                    return Ok((kept, Correction::Sparse(added.plan), added.cost));
                }
                Ok(_) => {}
                Err(Error::Infeasible { .. }) if kept > 0.0 => {}
                Err(error) => return Err(error),
            }
            redone = (16.0 * redone).min(1.0);
        }
    }
}

/// Sums that total s and stay within the weights, close to those `used`.
fn feasible_marginal(weights: &[f64], used: &[f64], s: f64) -> Vec<f64> {
    let mut marginal = simd::zip(weights, used, simd::min);
    let moved = total(&marginal);
    if moved >= s {
        marginal.iter_mut().for_each(|mass| *mass *= s / moved);
    } else {
        let room = simd::zip(weights, &marginal, |weight, mass| weight - mass);
        simd::add_scaled(&mut marginal, ((s - moved) / total(&room)).min(1.0), &room);
    }
    marginal
}

/// Lowers each scaling until its sum, `scaling · product`, is within the limit.
fn shrink(scalings: &mut [f64], products: &[f64], limits: &[f64]) {
    simd::update2(scalings, products, limits, |scaling, product, limit| {
        if scaling * product > limit {
            limit / product
        } else {
            scaling
        }
    });
}

/// No mass pays nothing, even at an infinite cost.
#[inline(always)]
fn paid(mass: f64, cost: f64) -> f64 {
    if mass > 0.0 { mass * cost } else { 0.0 }
}

/// Each row's part of ⟨C, diag(a)·K·diag(b)⟩.
fn row_costs(problem: &Problem, matrix: &RowMatrix, a: &[f64], b: &[f64]) -> Vec<f64> {
    problem.cost.map_rows(|i, costs| {
        let a = a[i];
        match matrix.row(i) {
            Row::Dense(values) => simd::sum_by(
                &simd::zip(values, b, |value, b| value * (a * b)),
                costs,
                paid,
            ),
            sparse => {
                let mut sum = 0.0;
                sparse.for_each(|j, value| sum += paid(value * (a * b[j]), costs[j]));
                sum
            }
        }
    })
}
