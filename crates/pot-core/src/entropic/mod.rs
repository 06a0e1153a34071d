//! The methods that solve the entropic problem, and what comes before and after each.

mod apdagd;
mod aspot;
mod aspot_restart;
mod dual;
mod hessian;
mod kernel;
mod laplacian;
mod newton;
mod newton_step;
mod preconditioner;
mod recipe;
mod rounding;
mod run;
mod sinkhorn;
#[cfg(test)]
mod tests;

use aspot::Choice;
use dual::{Block, Dual, Slack};
use recipe::Recipe;
use rounding::Rounding;
use run::Run;

use crate::{
    Error, Method, Problem, Result, Settings, Status, exact,
    model::certificate::certify,
    model::driver::Driver,
    model::solution::{Outcome, Restart},
    tools::memory,
};

pub(crate) fn solve(
    mut problem: Problem,
    method: Method,
    settings: &Settings,
    restart: &Restart,
    driver: &mut Driver,
) -> Result<Outcome> {
    let arrays = if method == Method::Apdagd { 2 } else { 1 };
    memory::check(
        "an entropic problem",
        problem.cost.shape(),
        arrays,
        settings.memory_limit,
    )?;
    if problem.cost.span().has_forbidden {
        // If the mass cannot move, φ has no lower bound and no method would end.
        problem.s = exact::solve_inside(&problem, driver)?.mass.min(problem.s);
    }

    let recipe = Recipe::new(&problem, method, settings);
    let Recipe {
        gamma,
        unit,
        tolerance,
        ..
    } = recipe;
    let dual = Dual::new(problem.cost.clone(), &recipe);
    let mut run = Run {
        dual,
        tolerance,
        error: f64::INFINITY,
        driver,
        problem: &problem,
        unit,
    };
    let mut averaged_plan = None;
    let z = match (method, restart) {
        (Method::Aspot, _) => aspot::minimize(&mut run, Choice::Greedy)?,
        (Method::AspotCyclic, _) => aspot::minimize(&mut run, Choice::Cyclic)?,
        (Method::AspotRestart, _) => aspot_restart::minimize(&mut run)?,
        (Method::Sinkhorn | Method::TunedSinkhorn, _) => sinkhorn::minimize(&mut run)?,
        (Method::Apdagd, _) => {
            let (z, plan, scalings) = apdagd::minimize(&mut run)?;
            averaged_plan = Some((plan, scalings));
            z
        }
        (_, Restart::Potentials(start)) => newton::minimize(&mut run, Some(start))?,
        _ => newton::minimize(&mut run, None)?,
    };

    let Run {
        mut dual, error, ..
    } = run;
    let duals = certify(&problem, &guess_target_duals(&dual, &z));
    let (matrix, scalings) = match averaged_plan {
        Some(plan) => plan,
        None => {
            let scalings = dual.scalings(&z).ok_or(Error::GammaTooSmall { gamma })?;
            (dual.kernel.matrix, scalings)
        }
    };
    let (plan, cost) =
        Rounding::new(&problem, &matrix, scalings.times(unit)).into_plan(matrix, gamma, driver)?;
    Ok(Outcome {
        status: if error <= tolerance {
            Status::Converged
        } else {
            Status::IterationLimit
        },
        plan,
        cost,
        mass: problem.s,
        lower_bound: duals.bound(&problem.r, &problem.c, problem.s),
        duals,
        gamma: Some(gamma),
        error: Some(error * unit),
        restart: Restart::Potentials(z.iter().map(|z| gamma * z).collect()),
    })
}

/// g = γ·(v − log c), which is 0 for a target that takes nothing.
fn guess_target_duals(dual: &Dual, z: &[f64]) -> Vec<f64> {
    let (range, slack) = (dual.range(Block::V), dual.slack(Block::V));
    let mut g = z[range.clone()].to_vec();
    if slack != Slack::Free {
        crate::tools::simd::add_scaled(&mut g, -1.0, &dual.log_target[range]);
    }
    let top = if slack == Slack::None {
        crate::tools::simd::largest(&g)
    } else {
        0.0
    };
    g.iter().map(|g| dual.kernel.gamma * (g - top)).collect()
}
