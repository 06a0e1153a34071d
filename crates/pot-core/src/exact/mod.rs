//! The exact method: network simplex on a growing sparse set of edges.
//!
//! [`start`] guesses the duals, [`search`] adds the edges that the cost offers, [`simplex`] optimises
//! the [`network`]'s [`tree`] on them, and [`answer`] checks the result.
//! Points on a [`line`](mod@line) need no search.

mod answer;
mod coarse;
mod line;
mod network;
mod penalties;
mod price;
mod refine;
mod search;
mod simplex;
mod start;
mod tracker;
mod tree;
mod trust;
mod units;

use std::sync::Arc;

use coarse::Order;
use penalties::Cap;
use search::{Guess, Search};
use units::Units;

use crate::{
    model::{
        driver::Driver,
        plan::Plan,
        problem::{Goal, Problem},
        solution::{Basis, Duals, Outcome, Restart, Status},
        support::Support,
    },
    tools::{
        error::{Error, Result},
        memory,
    },
};

/// Costs and penalties above this could overflow when summed along a path of the tree.
const LARGEST_COST: f64 = 1e270;
/// 2⁻¹²⁸, which brings any float below that and changes no digit.
const SHRINK: f64 = 1.0 / (1u128 << 64) as f64 / (1u128 << 64) as f64;
/// The peak memory of a search, measured on clouds of points and rounded up.
const BYTES_PER_POINT: u64 = 800;

/// The duals and the basis of an earlier solve.
type Earlier<'e> = Option<(Duals, &'e Restart)>;

/// Solves a problem on behalf of another method.
pub(crate) fn solve_inside(problem: &Problem, driver: &Driver) -> Result<Outcome> {
    solve(problem.clone(), None, &mut driver.inner())
}

/// Solves a problem whose weights are positive.
pub(crate) fn solve(
    mut problem: Problem,
    earlier: Earlier,
    driver: &mut Driver,
) -> Result<Outcome> {
    memory::ensure(
        "the exact method",
        BYTES_PER_POINT * (problem.r.len() + problem.c.len()) as u64,
    )?;
    driver.level = Some(0);
    let is_huge = |size: f64| size.is_finite() && size.abs() > LARGEST_COST;
    let span = problem.cost.outer_span();
    if !is_huge(span.least) && !problem.penalties().any(is_huge) {
        // Shrinking would flush the tiniest costs to zero, so it waits until a huge one must be paid.
        match solve_in_range(&problem, earlier.clone(), driver) {
            Err(Error::Overflow(_)) if is_huge(span.largest) => {}
            outcome => return outcome,
        }
    }
    problem.cost = problem.cost.scaled(SHRINK);
    problem.goal = match problem.goal {
        Goal::Reward(reward) => Goal::Reward(reward * SHRINK),
        goal => goal.map_penalties(|_, penalties| penalties.iter().map(|p| p * SHRINK).collect()),
    };
    let earlier = earlier.map(|(duals, restart)| (duals.scaled(SHRINK), restart));
    let outcome = solve_in_range(&problem, earlier, driver)?;
    Ok(Outcome {
        cost: outcome.cost / SHRINK,
        paid: outcome.paid / SHRINK,
        lower_bound: (outcome.lower_bound / SHRINK).max(f64::MIN),
        duals: outcome.duals.scaled(SHRINK.recip()),
        ..outcome
    })
}

fn solve_in_range(problem: &Problem, earlier: Earlier, driver: &mut Driver) -> Result<Outcome> {
    if let Some(outcome) = line::solve(problem, &|| driver.poll())? {
        return Ok(outcome);
    }
    if !matches!(problem.goal, Goal::Penalties(_)) {
        return Ok(search(problem, earlier, driver)?.0);
    }
    let mut cap = Cap::first(problem, driver)?;
    if cap.binds() {
        // A plan that stops early may leave out points that must be served.
        driver.max_iterations = usize::MAX;
    }
    let (mut outcome, mut kept) = search(&cap.problem(), earlier, driver)?;
    while cap.rise(&kept)? {
        (outcome, kept) = search(
            &cap.problem(),
            Some((outcome.duals, &outcome.restart)),
            driver,
        )?;
    }
    let status = if cap.falls_short {
        Status::Unproven
    } else {
        outcome.status
    };
    Ok(Outcome {
        status,
        paid: cap.paid(&kept),
        ..outcome
    })
}

/// Also returns what each point keeps, if it pays for that.
fn search(problem: &Problem, earlier: Earlier, driver: &mut Driver) -> Result<(Outcome, Vec<f64>)> {
    let shape = problem.cost.shape();
    let basis = match &earlier {
        Some((_, Restart::Basis(basis))) if basis.numbering.shape == shape => Some(&**basis),
        _ => None,
    };
    if basis.is_some_and(|basis| start::is_too_far(basis, problem)) {
        return search(problem, None, driver);
    }
    let mut orders = earlier.is_none().then(|| start::orders(problem)).flatten();
    // With neighbours numbered alike, the tree's paths stay in the cache.
    let numbering = match (&orders, basis) {
        _ if !problem.cost.is_cheap_to_reorder() => Support::whole(shape),
        (Some([rows, columns]), _) => {
            let numbering = Support {
                rows: rows.indices(),
                columns: columns.indices(),
                shape,
            };
            orders = orders.map(|both| both.map(Order::renumbered));
            numbering
        }
        (None, Some(basis)) => basis.numbering.clone(),
        (None, None) => Support::whole(shape),
    };
    let problem = &numbering.restrict(problem);

    let units = Units::new(problem);
    let guess = match &earlier {
        Some((duals, _)) => Guess {
            duals: numbering.restrict_duals(duals),
            pairs: Vec::new(),
            depth: basis.map_or(0.0, |basis| basis.depth),
            rise: basis.map_or(0.0, |basis| basis.price_slope * (problem.s - basis.mass)),
        },
        None => start::guess(problem, orders.as_ref(), driver)?,
    };
    drop(orders);
    let tree = basis
        .filter(|basis| basis.numbering == numbering)
        .and_then(|basis| start::earlier_tree(basis, problem, &units));
    let mut search = Search::new(problem, units, guess, tree, driver)?;
    let mut answer = answer::find(&mut search, driver)?;

    let edges = search
        .network
        .tree
        .edges()
        .map(|(edge, flow)| (edge.tail, edge.head, flow))
        .collect();
    let depth = search.network.tree.mean_depth();
    drop(search);
    for (i, j, _) in &mut answer.entries {
        (*i, *j) = (numbering.rows[*i], numbering.columns[*j]);
    }
    let mut kept = answer.kept.clone();
    let places = numbering
        .rows
        .iter()
        .copied()
        .chain(numbering.columns.iter().map(|j| shape.0 + j));
    places
        .zip(answer.kept)
        .for_each(|(place, left)| kept[place] = left);
    let price_slope = match (&earlier, basis) {
        (Some((duals, _)), Some(basis))
            if problem.reward().is_none() && answer.mass > basis.mass =>
        {
            ((answer.duals.mass - duals.mass) / (answer.mass - basis.mass)).clamp(0.0, f64::MAX)
        }
        _ => 0.0,
    };
    let outcome = Outcome {
        status: answer.status,
        plan: Plan::sparse(shape, answer.entries),
        cost: answer.cost,
        paid: answer.paid,
        mass: answer.mass,
        lower_bound: answer.lower_bound,
        duals: numbering.scatter_duals(&answer.duals),
        gamma: None,
        error: None,
        restart: Restart::Basis(Arc::new(Basis {
            numbering,
            edges,
            depth,
            mass: answer.mass,
            price_slope,
        })),
    };
    Ok((outcome, kept))
}
