//! The methods that solve the entropic problem, and what comes before and after each.

mod apdagd;
mod aspot;
mod aspot_restart;
mod balance;
mod dual;
mod extended;
mod gradients;
mod kernel;
mod newton;
mod penalties;
mod poll;
mod recipe;
mod rounding;
mod run;
mod sinkhorn;
mod steps;
#[cfg(test)]
mod tests;

use aspot::Choice;
use dual::{Block, Dual, Point};
pub use gradients::Gradients;
pub(crate) use gradients::gradients;
use penalties::sums_of;
use recipe::{Recipe, Slack};
use run::Run;

use crate::{
    Method, Problem, Result, Settings, Status, exact,
    model::certificate::certify,
    model::driver::Driver,
    model::problem::{Goal, total},
    model::solution::{Outcome, Restart},
    tools::{memory, simd},
};

/// The default limits on the iterations of `newton`, and of the other methods.
const NEWTON_LIMIT: usize = 1_000;
const FIRST_ORDER_LIMIT: usize = 10_000;

/// The default limit on the iterations of the method that was asked for.
pub(crate) fn iteration_limit(method: Method) -> usize {
    match method {
        Method::Auto => NEWTON_LIMIT + FIRST_ORDER_LIMIT,
        Method::Newton => NEWTON_LIMIT,
        _ => FIRST_ORDER_LIMIT,
    }
}

/// Where `auto` turns to another method, `method` becomes that one.
pub(crate) fn solve(
    mut problem: Problem,
    method: &mut Method,
    settings: &Settings,
    restart: &Restart,
    driver: &mut Driver,
) -> Result<Outcome> {
    let arrays = if *method == Method::Apdagd { 2 } else { 1 };
    memory::check(
        "an entropic problem",
        problem.cost.shape(),
        arrays,
        settings.memory_limit,
    )?;
    problem.cost = problem.cost.measured(&|| driver.poll())?;
    if problem.cost.span().has_forbidden && problem.mass().is_some() {
        // If the mass cannot move, φ has no lower bound and no method would end.
        problem.s = exact::solve_inside(&problem, driver)?.mass.min(problem.s);
    }

    let recipe = Recipe::new(&problem, *method, settings, driver)?;
    if let Some(mass) = recipe
        .penalties
        .as_ref()
        .and_then(|penalties| penalties.forced_mass)
    {
        // The plan is rounded and certified as one of that mass.
        (problem.s, problem.goal) = (mass, Goal::Mass);
    }
    let mut run = Run::new(&problem, &recipe, settings.rounding, driver)?;
    let mut average = None;
    let point = match *method {
        Method::Aspot => aspot::minimize(&mut run, Choice::Greedy)?,
        Method::AspotCyclic => aspot::minimize(&mut run, Choice::Cyclic)?,
        Method::AspotRestart => aspot_restart::minimize(&mut run)?,
        Method::Sinkhorn | Method::TunedSinkhorn => sinkhorn::minimize(&mut run)?,
        Method::Apdagd => average.insert(apdagd::minimize(&mut run)?).point.clone(),
        _ if settings.method == Method::Auto => newton_then_sinkhorn(&mut run, restart, method)?,
        _ => newton::minimize(&mut run, restart)?,
    };

    let status = match run.has_converged() {
        true => Status::Converged,
        false => Status::IterationLimit,
    };
    let guess = guess_target_duals(&run.dual, &recipe, &point.z);
    let duals = certify(&problem, &guess, run.driver)?;
    let (scalings, matrix) = match average {
        Some(average) => (average.scalings, average.matrix),
        None => (run.dual.scalings(&point.z)?, run.dual.kernel.matrix),
    };
    let (plan, cost) = run.rounder.plan(matrix, scalings, &point, run.driver)?;
    let (mass, paid) = match &recipe.penalties {
        Some(penalties) if problem.mass().is_none() => {
            let sums = sums_of(&plan);
            (
                total(&sums[..problem.r.len()]),
                penalties.paid(&problem, &sums),
            )
        }
        _ => (problem.s, 0.0),
    };
    Ok(Outcome {
        status,
        plan,
        cost,
        paid,
        mass,
        lower_bound: duals.bound(&problem.r, &problem.c, mass) - paid,
        duals,
        gamma: Some(recipe.gamma),
        error: Some(run.error * recipe.unit),
        restart: Restart::Potentials(point.z.iter().map(|z| recipe.gamma * z).collect()),
    })
}

/// If Newton's method does not finish, Sinkhorn starts afresh with the iterations that are left.
/// The point with the smaller error counts.
fn newton_then_sinkhorn(run: &mut Run, restart: &Restart, method: &mut Method) -> Result<Point> {
    let limit = run.driver.max_iterations;
    let beside_sinkhorn = limit.saturating_sub(FIRST_ORDER_LIMIT);
    run.driver.max_iterations = beside_sinkhorn.max(NEWTON_LIMIT).min(limit);
    let by_newton = newton::minimize(run, restart)?;
    run.driver.max_iterations = limit;
    if run.has_converged() || run.driver.remaining() == 0 {
        return Ok(by_newton);
    }
    match kernel::unless_overflow(sinkhorn::minimize(run))? {
        Some(point) if point.error < by_newton.error => {
            *method = Method::Sinkhorn;
            Ok(point)
        }
        _ => {
            run.error = by_newton.error;
            Ok(by_newton)
        }
    }
}

/// g = γ·(v − log c), which is 0 for a target that takes nothing, plus any penalty.
fn guess_target_duals(dual: &Dual, recipe: &Recipe, z: &[f64]) -> Vec<f64> {
    let (mut g, mut top) = (z[dual.range(Block::V)].to_vec(), 0.0);
    if let Some(penalties) = &recipe.penalties {
        let with_penalty = |v, penalty| recipe.gamma * v + (penalty - penalties.added[1]);
        let own = || simd::zip(&g, &penalties.values[1], with_penalty);
        return penalties.exact_duals.clone().unwrap_or_else(own);
    }
    if dual.slack(Block::V) == Slack::None {
        simd::add_scaled(&mut g, -1.0, &dual.log_target[dual.range(Block::V)]);
        top = simd::largest(&g);
    }
    g.iter().map(|g| dual.kernel.gamma * (g - top)).collect()
}
