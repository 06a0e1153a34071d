//! Newton steps in turn with block steps, from a start that is close enough for them to work.
//!
//! The potentials γ·z are nearly linear in γ. So a moderate γ is reached from above, by fours, and a
//! small one from below: from the exact duals, which are the potentials at γ = 0. At a large γ
//! Sinkhorn goes first, and often finishes.

mod hessian;
mod laplacian;
mod preconditioner;
mod start;
mod step;

use std::ops::ControlFlow::{Break, Continue};

pub(super) use hessian::Hessian;
use step::Stepper;

use super::{dual::Point, recipe::Slack, run::Run, sinkhorn};
use crate::{Result, model::solution::Restart};

/// Annealing starts at a γ of at most this share of the costs' range.
const FIRST_GAMMA: f64 = 0.05;
/// Each stage's γ is this many times the next one's.
const COOLING: f64 = 4.0;
/// More stages than this before the last take longer than the exact method.
const MOST_STAGES: f64 = 2.0;
/// The error that ends a stage before the last, as a share of the mass.
const ROUGH_ERROR: f64 = 1e-2;
/// A Sinkhorn iteration beats a Newton step if it leaves at most this share of the error.
const QUICK: f64 = 0.7;

pub(super) fn minimize(run: &mut Run, restart: &Restart) -> Result<Point> {
    let hottest = FIRST_GAMMA * run.rounder.problem.cost.span().width();
    let stages = (hottest / run.dual.kernel.gamma).log(COOLING).floor();
    // A free mass changes with γ, and the dual's scale is that of the last γ.
    let most_stages = if run.dual.mass_is_free {
        0.0
    } else {
        MOST_STAGES
    };
    let point = match start::from_earlier(&mut run.dual, restart)? {
        Some(point) => point,
        None if stages > most_stages => start::from_exact(run)?,
        None if stages < 1.0 && !run.dual.has(Slack::Free) => {
            match sinkhorn::minimize_while(run, |before, after| after <= QUICK * before)? {
                Break(point) => return Ok(point),
                Continue(point) => point,
            }
        }
        None => anneal(run, stages as i32)?,
    };
    descend(run, point, None)
}

/// Solves roughly at each of `stages` larger γ, and returns the start for the γ that was asked for.
fn anneal(run: &mut Run, stages: i32) -> Result<Point> {
    let gamma = run.dual.kernel.gamma;
    let rough = run.tolerance.max(ROUGH_ERROR * run.dual.mass());
    // γ·z of the stages so far, in units of cost.
    let mut solved = Vec::new();
    for stage in (1..=stages).rev() {
        let stage_gamma = gamma * COOLING.powi(stage);
        run.dual.set_gamma(stage_gamma, rough);
        let point = start::from_stages(&mut run.dual, &solved, COOLING)?;
        let point = descend(run, point, Some(rough))?;
        solved.push(start::potentials(&run.dual, point.z));
    }
    run.dual.set_gamma(gamma, run.tolerance);
    start::from_stages(&mut run.dual, &solved, COOLING)
}

/// Steps until the run ends, or at an earlier stage until the error is `rough`.
fn descend(run: &mut Run, mut point: Point, rough: Option<f64>) -> Result<Point> {
    let goal = rough.unwrap_or(run.tolerance);
    let mut stepper = Stepper::new(&run.dual);
    point = run.dual.cycle(&point)?;
    loop {
        point = run.dual.balanced(point);
        // The last iteration is kept for the γ that was asked for.
        let ends_stage = rough.is_some() && (point.error <= goal || run.driver.remaining() == 1);
        if ends_stage || run.stops_at(&point)? {
            return Ok(point);
        }
        point = stepper.step(&mut run.dual, point, goal)?;
        if point.error > goal {
            point = run.dual.cycle(&point)?;
        }
    }
}
