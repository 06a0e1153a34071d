//! Newton steps in turn with block steps, from a start that is close enough for them to work.
//!
//! The potentials γ·z are nearly linear in γ. So a moderate γ is reached from above, by fours, and a
//! small one from below: from the exact duals, which are the potentials at γ = 0. At a large γ
//! Sinkhorn goes first, and often finishes.

use std::ops::ControlFlow;

use super::{
    Run,
    dual::{Block, Dual, Point, Slack},
    newton_step::Stepper,
    sinkhorn,
};
use crate::{Duals, Result, exact, tools::simd};

/// Annealing starts at a γ of at most this share of the costs' range.
const FIRST_GAMMA: f64 = 0.05;
/// Each stage's γ is this many times the next one's.
const COOLING: f64 = 4.0;
/// More stages than this before the last take longer than the exact method.
const MOST_STAGES: f64 = 2.0;
/// The error that ends a stage before the last, as a share of the mass.
const ROUGH_ERROR: f64 = 1e-2;

/// `start` is γ·z of a similar problem.
pub(super) fn minimize(run: &mut Run, start: Option<&[f64]>) -> Result<Vec<f64>> {
    let hottest = FIRST_GAMMA * run.problem.cost.span().width();
    let stages = (hottest / run.dual.kernel.gamma)
        .log(COOLING)
        .floor()
        .max(0.0);
    let point = match start.and_then(|start| resume(&mut run.dual, start)) {
        Some(point) => point,
        None if stages > MOST_STAGES => from_exact(run)?,
        None if stages == 0.0 && !run.dual.has_bounds() => match sinkhorn::while_quick(run)? {
            ControlFlow::Break(z) => return Ok(z),
            ControlFlow::Continue(z) => run.dual.at(z)?,
        },
        None => anneal(run, stages as i32)?,
    };
    Ok(descend(run, point, None)?.z)
}

fn from_exact(run: &mut Run) -> Result<Point> {
    let Duals {
        source,
        target,
        mass,
    } = exact::solve_inside(run.problem, run.driver)?.duals;
    let potentials = [source, target, vec![mass - run.problem.cost.span().least]].concat();
    let gamma = run.dual.kernel.gamma;
    let z = simd::zip(
        &potentials,
        &without_costs(&run.dual),
        |potential, slope| potential / gamma + slope,
    );
    run.dual.at(z)
}

/// Solves roughly at each of `stages` larger γ, and returns the start for the γ that was asked for.
fn anneal(run: &mut Run, stages: i32) -> Result<Point> {
    let gamma = run.dual.kernel.gamma;
    let rough = run.tolerance.max(ROUGH_ERROR * run.dual.mass());
    // γ·z, in units of cost, at the last two stages.
    let (mut last, mut before_last): (Option<Vec<f64>>, Option<Vec<f64>>) = (None, None);
    for stage in (1..=stages).rev() {
        let stage_gamma = gamma * COOLING.powi(stage);
        run.dual.set_gamma(stage_gamma, rough);
        let point = first_point(&mut run.dual, last.as_deref(), before_last.as_deref())?;
        let mut z = descend(run, point, Some(rough))?.z;
        center(&run.dual, &mut z);
        before_last = last.replace(z.iter().map(|z| z * stage_gamma).collect());
    }
    run.dual.set_gamma(gamma, run.tolerance);
    first_point(&mut run.dual, last.as_deref(), before_last.as_deref())
}

/// The earlier solution as a start, if it is near enough for Newton steps to need no annealing.
fn resume(dual: &mut Dual, potentials: &[f64]) -> Option<Point> {
    if potentials.len() != dual.target.len() {
        return None;
    }
    let z = dual.projected(potentials.iter().map(|p| p / dual.kernel.gamma).collect());
    let point = dual.try_at(z)?;
    let point = dual.sweep(&point).ok()?;
    (dual.error(&point.marginals) < 0.5 * dual.mass()).then_some(point)
}

/// A stage's start, extrapolated from the stages before.
fn first_point(
    dual: &mut Dual,
    last: Option<&[f64]>,
    before_last: Option<&[f64]>,
) -> Result<Point> {
    let (Some(last), gamma) = (last, dual.kernel.gamma) else {
        return dual.origin();
    };
    let z = match before_last {
        Some(before_last) => simd::zip(last, before_last, |last, before| {
            (last + (last - before) / COOLING) / gamma
        }),
        None => simd::zip(last, &without_costs(dual), |last, slope| {
            last / gamma - (COOLING - 1.0) * slope
        }),
    };
    let z = dual.projected(z);
    match dual.try_at(z) {
        Some(point) => Ok(point),
        None => dual.at(last.iter().map(|p| p / gamma).collect()),
    }
}

/// Roughly z for costs of zero. That part of z stays as γ falls, so it is the slope of γ·z.
fn without_costs(dual: &Dual) -> Vec<f64> {
    let mut z = dual.log_target.clone();
    for block in [Block::U, Block::V] {
        let range = dual.range(block);
        if dual.slack(block) == Slack::Free {
            z[range.clone()].fill(0.0);
        }
        z[dual.n + dual.m] -= simd::log_sum_exp(&z[range]);
    }
    z
}

/// A side without slack can trade a constant with w. Fixing that keeps z small and smooth in γ.
fn center(dual: &Dual, z: &mut [f64]) {
    for block in [Block::U, Block::V] {
        if dual.slack(block) == Slack::None {
            let potentials = &mut z[dual.range(block)];
            let mean = simd::dot(potentials, &dual.target[dual.range(block)]) / dual.mass();
            potentials
                .iter_mut()
                .for_each(|potential| *potential -= mean);
            z[dual.n + dual.m] += mean;
        }
    }
}

/// Steps until the run ends, or at an earlier stage until the error is `rough`.
fn descend(run: &mut Run, mut point: Point, rough: Option<f64>) -> Result<Point> {
    point = run.dual.sweep(&point)?;
    let mut stepper = Stepper::new(&run.dual);
    loop {
        let error = run.dual.error(&point.marginals);
        let done = match rough {
            // The last iteration is kept for the γ that was asked for.
            Some(rough) => {
                error <= rough || run.driver.remaining() == 1 || run.stops_with(&point.z, error)?
            }
            None => run.stops_at(&point)?,
        };
        if done {
            return Ok(point);
        }
        point = stepper.step(&mut run.dual, point, rough.unwrap_or(run.tolerance));
        if run.dual.error(&point.marginals) > rough.unwrap_or(run.tolerance) {
            point = run.dual.sweep(&point)?;
        }
    }
}
