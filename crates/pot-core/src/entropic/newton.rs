//! Annealed Newton: lower γ by fours, and at each γ alternate block steps with Newton steps.

use super::{
    Run,
    dual::{Block, Dual, Point, Slack},
    hessian::Hessian,
};
use crate::{Result, simd};

/// Each stage's γ is this many times the next one's.
const COOLING: f64 = 4.0;
/// The error that ends a stage before the last, as a share of the mass.
const ROUGH_ERROR: f64 = 1e-2;
/// The first γ, as a share of the costs' range.
const FIRST_GAMMA: f64 = 0.05;
/// Costs more than this many γ above the least do not count towards that range: they are as good
/// as forbidden, and potentials of their size would leave too few digits.
const WIDEST_RANGE: f64 = 1e7;
const MOST_HALVINGS: usize = 30;

/// `start` is γ·z of a similar problem.
pub(super) fn minimize(run: &mut Run, start: Option<&[f64]>) -> Result<Vec<f64>> {
    let gamma = run.dual.kernel.gamma;
    if let Some(point) = start.and_then(|start| resume(&mut run.dual, start)) {
        return Ok(descend(run, point, None)?.z);
    }

    let hottest = FIRST_GAMMA * run.problem.cost.span().width().min(WIDEST_RANGE * gamma);
    let stages = (hottest / gamma).log(COOLING).floor().max(0.0) as i32;
    let rough = run.tolerance.max(ROUGH_ERROR * run.dual.mass());
    // γ·z, in units of cost, at the last two stages.
    let (mut last, mut before_last): (Option<Vec<f64>>, Option<Vec<f64>>) = (None, None);
    for stage in (0..=stages).rev() {
        let stage_gamma = gamma * COOLING.powi(stage);
        run.dual
            .set_gamma(stage_gamma, if stage == 0 { run.tolerance } else { rough });
        let point = first_point(&mut run.dual, last.as_deref(), before_last.as_deref())?;
        let mut z = descend(run, point, (stage > 0).then_some(rough))?.z;
        if stage == 0 {
            return Ok(z);
        }
        center(&run.dual, &mut z);
        before_last = last.replace(z.iter().map(|z| z * stage_gamma).collect());
    }
    unreachable!("stage 0 returns")
}

/// The earlier solution as a start, if it is near enough for Newton steps to need no annealing.
fn resume(dual: &mut Dual, potentials: &[f64]) -> Option<Point> {
    if potentials.len() != dual.target.len() {
        return None;
    }
    let point = dual.try_at(projected(
        dual,
        potentials.iter().map(|p| p / dual.kernel.gamma).collect(),
    ))?;
    let point = dual.sweep(&point).ok()?;
    (dual.error(&point.marginals) < 0.5 * dual.mass()).then_some(point)
}

/// A stage's start: the potentials γ·z are nearly linear in γ.
fn first_point(
    dual: &mut Dual,
    last: Option<&[f64]>,
    before_last: Option<&[f64]>,
) -> Result<Point> {
    let (Some(last), gamma) = (last, dual.kernel.gamma) else {
        return dual.origin();
    };
    let extrapolated = before_last.and_then(|before_last| {
        let z = simd::zip(last, before_last, |last, before| {
            (last + (last - before) / COOLING) / gamma
        });
        dual.try_at(projected(dual, z))
    });
    match extrapolated {
        Some(point) => Ok(point),
        None => dual.at(last.iter().map(|p| p / gamma).collect()),
    }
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
        point = newton_step(&mut run.dual, point, rough.unwrap_or(run.tolerance));
        if run.dual.error(&point.marginals) > rough.unwrap_or(run.tolerance) {
            point = run.dual.sweep(&point)?;
        }
    }
}

/// The point after a Newton step with backtracking, or the same point if no step lowers φ.
fn newton_step(dual: &mut Dual, point: Point, tolerance: f64) -> Point {
    let Some(scalings) = dual.scalings(&point.z) else {
        return point;
    };
    let error = dual.error(&point.marginals);
    let direction = Hessian::new(dual, &point, &scalings).newton_direction(error, tolerance);
    let mut length = 1.0;
    for _ in 0..MOST_HALVINGS {
        let z = projected(dual, simd::zip(&point.z, &direction, |z, d| z + length * d));
        if let Some(trial) = dual.try_at(z) {
            // Near the optimum φ's change is lost in rounding, but the error's is not.
            if dual.rise(&point, &trial) <= 0.0 || dual.error(&trial.marginals) < 0.5 * error {
                return trial;
            }
        }
        length /= 2.0;
    }
    point
}

/// z with its potentials at most 0 where a slack has no entropy.
fn projected(dual: &Dual, mut z: Vec<f64>) -> Vec<f64> {
    for block in [Block::U, Block::V] {
        if dual.slack(block) == Slack::Free {
            z[dual.range(block)]
                .iter_mut()
                .for_each(|z| *z = z.min(0.0));
        }
    }
    z
}
