//! The points from which Newton steps start.

use crate::{
    Result,
    entropic::{
        dual::{Block, Dual, Point},
        kernel::unless_overflow,
        recipe::Slack,
        run::Run,
        steps::{along, blend},
    },
    exact,
    model::solution::Restart,
    tools::simd,
};

/// An earlier solution is near enough if it misplaces less than this share of the mass.
const NEAR: f64 = 0.5;

/// The potentials γ·z of a similar problem, if they are near enough to need no annealing.
pub(super) fn from_earlier(dual: &mut Dual, restart: &Restart) -> Result<Option<Point>> {
    let potentials = match restart {
        Restart::Potentials(earlier) if earlier.len() == dual.target.len() => earlier,
        _ => return Ok(None),
    };
    let point = at_potentials(dual, potentials).and_then(|point| dual.cycle(&point));
    Ok(unless_overflow(point)?.filter(|point| point.error < NEAR * dual.mass()))
}

/// The exact duals, which are the potentials at γ = 0.
pub(super) fn from_exact(run: &mut Run) -> Result<Point> {
    let (problem, dual) = (run.rounder.problem, &mut run.dual);
    if let Some(penalties) = &run.rounder.recipe.penalties {
        let duals = exact::solve_inside(&penalties.applied_to(problem), run.driver)?.duals;
        let (duals, mut penalties) = (
            [duals.source, duals.target, vec![0.0]],
            penalties.values.concat(),
        );
        penalties.push(0.0);
        return at_potentials(dual, &along(&duals.concat(), -1.0, &penalties));
    }
    let duals = exact::solve_inside(problem, run.driver)?.duals;
    let price = duals.mass - problem.cost.span().least;
    let at_zero = [duals.source, duals.target, vec![price]].concat();
    let potentials = along(&at_zero, dual.kernel.gamma, &slope(dual));
    at_potentials(dual, &potentials)
}

/// A guess from the potentials of the stages `solved` so far, whose γ fell by `cooling` each time.
pub(super) fn from_stages(dual: &mut Dual, solved: &[Vec<f64>], cooling: f64) -> Result<Point> {
    let (last, guess) = match solved {
        [] => return dual.at(dual.origin()?),
        [last] => {
            let fall = (cooling - 1.0) * dual.kernel.gamma;
            (last, along(last, -fall, &slope(dual)))
        }
        [.., before, last] => (last, blend(last, before, -cooling.recip())),
    };
    match unless_overflow(at_potentials(dual, &guess))? {
        Some(point) => Ok(point),
        None => at_potentials(dual, last),
    }
}

/// γ·z. A side without slack can trade a constant with w; centring it keeps γ·z smooth in γ.
pub(super) fn potentials(dual: &Dual, mut z: Vec<f64>) -> Vec<f64> {
    for side in Block::SIDES {
        if dual.slack(side) == Slack::None {
            let potentials = &mut z[dual.range(side)];
            let mean = simd::dot(potentials, &dual.target[dual.range(side)]) / dual.mass();
            potentials.iter_mut().for_each(|z| *z -= mean);
            z[dual.n + dual.m] += mean;
        }
    }
    z.iter().map(|z| z * dual.kernel.gamma).collect()
}

fn at_potentials(dual: &mut Dual, potentials: &[f64]) -> Result<Point> {
    let z = potentials.iter().map(|p| p / dual.kernel.gamma).collect();
    match dual.mass_is_free {
        true => dual.at(dual.within_weights(z)?),
        false => dual.at(dual.projected(z)),
    }
}

/// Roughly z for costs of zero. That part of z stays as γ falls, so it is the slope of γ·z.
fn slope(dual: &Dual) -> Vec<f64> {
    let mut z = dual.log_target.clone();
    for side in Block::SIDES {
        let range = dual.range(side);
        if dual.slack(side) == Slack::Free {
            z[range.clone()].fill(0.0);
        }
        z[dual.n + dual.m] -= simd::log_sum_exp(&z[range]);
    }
    along(&z, -1.0, &dual.shift)
}
