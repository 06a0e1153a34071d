//! Sinkhorn on the problem with one dummy node a side.
//!
//! The dummies need no row or column. The slack eᵘ is the dummy target's column, so scaling that
//! column raises every u and lowers w to match; likewise for eᵛ. The corner where they meet is
//! forbidden: at the paper's corner cost A, exp(−A/γ) is already zero in floating point.

use std::ops::ControlFlow::{self, Break, Continue};

use super::{
    Run,
    dual::{Block, Dual, Point, Slack, is_reliable},
};
use crate::{Result, model::problem::total, tools::simd};

/// An iteration is quick if it leaves at most this share of the error.
const QUICK: f64 = 0.7;

pub(super) fn minimize(run: &mut Run) -> Result<Vec<f64>> {
    if run.dual.has_bounds() {
        return minimize_without_dummies(run);
    }
    let (Break(z) | Continue(z)) = iterate(run, f64::INFINITY)?;
    Ok(z)
}

/// Iterates for as long as that is quicker than Newton steps. Breaks if the run has ended.
pub(super) fn while_quick(run: &mut Run) -> Result<ControlFlow<Vec<f64>, Vec<f64>>> {
    iterate(run, QUICK)
}

/// Stops with the run, or when an iteration leaves more than the share `slowest` of the error.
fn iterate(run: &mut Run, slowest: f64) -> Result<ControlFlow<Vec<f64>, Vec<f64>>> {
    let origin = run.dual.origin()?;
    let [dummy_column, dummy_row] = [Block::U, Block::V].map(|block| Dummy::new(&run.dual, block));

    let mut point = run.dual.block_step(&origin, Block::U)?;
    loop {
        let Point { mut z, sums, .. } = point;
        dummy_row.scale(&run.dual, &mut z);
        let point_before_columns = run.dual.with_sums(z, sums);
        let step = run.dual.step(&point_before_columns, Block::V);
        let mut z = point_before_columns.z;
        simd::add_scaled(&mut z[run.dual.range(Block::V)], 1.0, &step);
        dummy_column.scale(&run.dual, &mut z);

        let error;
        (error, point) = error_and_row_step(&mut run.dual, &z)?;
        let is_slow = error > slowest * run.error;
        if run.stops_with(&z, error)? {
            return Ok(Break(z));
        } else if is_slow {
            return Ok(Continue(z));
        }
    }
}

/// Slacks without entropy are no dummy nodes. Block steps are then Dykstra's projections.
fn minimize_without_dummies(run: &mut Run) -> Result<Vec<f64>> {
    let mut point = run.dual.origin()?;
    loop {
        point = run.dual.sweep(&point)?;
        if run.stops_at(&point)? {
            return Ok(point.z);
        }
    }
}

/// The node that takes one block's slack.
struct Dummy {
    block: Block,
    /// `None` if that side has no slack.
    log_weight: Option<f64>,
}

impl Dummy {
    fn new(dual: &Dual, block: Block) -> Self {
        let weight = total(&dual.target[dual.range(block)]) - dual.mass();
        Self {
            block,
            log_weight: (dual.slack(block) == Slack::Entropic).then(|| weight.ln()),
        }
    }

    /// Makes the slacks total the dummy's weight, leaving B as it is.
    fn scale(&self, dual: &Dual, z: &mut [f64]) {
        let Some(log_weight) = self.log_weight else {
            return;
        };
        let potentials = &mut z[dual.range(self.block)];
        let step = log_weight - simd::log_sum_exp(potentials);
        potentials
            .iter_mut()
            .for_each(|potential| *potential += step);
        z[dual.n + dual.m] -= step;
    }
}

/// E at z, whose columns are right, and the point after a step on u. One sweep gives both.
fn error_and_row_step(dual: &mut Dual, z: &[f64]) -> Result<(f64, Point)> {
    if let Some(both) = in_one_sweep(dual, z) {
        return Ok(both);
    }
    let point = dual.at(z.to_vec())?;
    Ok((
        dual.error(&point.marginals),
        dual.block_step(&point, Block::U)?,
    ))
}

/// `None` if the step leaves the range where the kernel is accurate.
fn in_one_sweep(dual: &mut Dual, z: &[f64]) -> Option<(f64, Point)> {
    let scalings = dual.scalings(z)?;
    let (n, a, r) = (dual.n, &scalings.rows, &dual.target[..dual.n]);
    let mut slack = vec![0.0; n];
    if dual.slack(Block::U) == Slack::Entropic {
        slack.copy_from_slice(&z[..n]);
        simd::exp_in_place(&mut slack);
    }
    let new_scaling = |i: usize, product: f64| a[i] * (r[i] / (a[i] * product + slack[i]));
    let (mut row_sums, mut column_sums) = dual.kernel.matrix.sweep(&scalings.columns, new_scaling);
    simd::update(&mut row_sums, a, |product, a| product * a);
    simd::update(&mut column_sums, &scalings.columns, |product, b| {
        product * b
    });

    let marginals = simd::zip(&row_sums, &slack, |sum, slack| sum + slack);
    if !is_reliable(&marginals, r) {
        return None;
    }
    let error = simd::sum_by(&marginals, r, |marginal, r| (marginal - r).abs())
        + (simd::sum(&row_sums) - dual.mass()).abs();

    let factors = simd::zip(r, &marginals, |r, marginal| r / marginal);
    let mut z = z.to_vec();
    simd::add_scaled(&mut z[..n], 1.0, &simd::ln(&factors));
    let (alpha, beta) = dual.potentials(&z);
    if !error.is_finite() || !dual.kernel.serves(&alpha, beta) {
        return None;
    }
    simd::update(&mut row_sums, &factors, |sum, factor| sum * factor);
    let sums = [&row_sums[..], &column_sums, &[simd::sum(&row_sums)]].concat();
    Some((error, dual.with_sums(z, sums)))
}
