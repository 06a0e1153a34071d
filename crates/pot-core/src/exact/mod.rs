//! The exact method: network simplex on a growing sparse set of arcs.
//!
//! [`start`] guesses the duals, [`search`] grows the arcs that [`pricing`] finds, and [`simplex`]
//! optimises the [`network`]'s [`tree`] on them.

mod coarse;
mod kd_tree;
mod network;
mod pricing;
mod search;
mod shortlist;
mod simplex;
mod start;
mod tree;
mod units;

use std::sync::Arc;

use coarse::Order;
pub(crate) use pricing::{column_minima, row_minima};
use search::{Goal, Search};
pub(crate) use start::Basis;
use units::Units;

use crate::{
    Duals, Plan, Problem, Result, Status,
    model::certificate::certify,
    model::driver::Driver,
    model::problem::{accurate_sum, total},
    model::solution::{Outcome, Restart},
    model::support::Support,
};

/// Solves a problem on behalf of another method.
pub(crate) fn solve_inside(problem: &Problem, driver: &Driver) -> Result<Outcome> {
    solve(problem, None, &mut driver.inner())
}

/// Solves a problem whose weights are positive, from the duals and basis of an `earlier` one.
pub(crate) fn solve(
    problem: &Problem,
    earlier: Option<(Duals, &Restart)>,
    driver: &mut Driver,
) -> Result<Outcome> {
    let shape = problem.cost.shape();
    let basis = match &earlier {
        Some((_, Restart::Basis(basis))) if basis.numbering.shape == shape => Some(basis),
        _ => None,
    };
    let mut orders = if earlier.is_none() {
        start::orders(problem)
    } else {
        None
    };
    // With neighbours numbered alike, the tree's paths stay in the cache.
    let numbering = match orders.take_if(|_| problem.cost.as_points().is_some()) {
        Some(both) => {
            let [rows, columns] = both.each_ref().map(Order::indices);
            orders = Some(both.map(Order::renumbered));
            Support {
                rows,
                columns,
                shape,
            }
        }
        None => basis
            .filter(|_| problem.cost.as_points().is_some())
            .map_or_else(|| Support::whole(shape), |basis| basis.numbering.clone()),
    };
    let problem = &numbering.restrict(problem);

    let units = Units::new(problem);
    let guess = match &earlier {
        Some((duals, _)) => start::Guess {
            duals: numbering.restrict_duals(duals),
            pairs: Vec::new(),
        },
        None => start::guess(problem, orders.as_ref(), driver)?,
    };
    let tree = basis
        .filter(|basis| basis.numbering == numbering)
        .and_then(|basis| basis.tree_for(problem, &units));
    finish(
        problem,
        Search::new(problem, units, &guess, tree, driver)?,
        numbering,
        driver,
    )
}

/// Runs the search, and states what it found in the caller's numbering.
fn finish(
    problem: &Problem,
    mut search: Search,
    numbering: Support,
    driver: &mut Driver,
) -> Result<Outcome> {
    let mut optimum = search.run(Goal::Optimum, driver)?;
    let mut flows = Vec::new();
    if optimum.is_none() && problem.penalty.is_none() {
        flows = search.network.staircase(&problem.cost);
        if flows.iter().any(|(arc, _)| arc.cost.is_infinite()) {
            // Only more pivots can find a feasible plan, or show that there is none.
            (flows, driver.max_iterations) = (Vec::new(), usize::MAX);
            optimum = search.run(Goal::Optimum, driver)?;
        }
    }
    let network = search.network;
    let moves_all = !network.is_short() || !flows.is_empty();
    flows.extend(network.flows());

    let masses = || {
        flows
            .iter()
            .map(|&(arc, flow)| (arc, network.units.to_mass(flow)))
    };
    let mass = if moves_all {
        problem.s
    } else {
        accurate_sum(masses().map(|(_, mass)| mass))
    };
    let status = if optimum.is_some() {
        Status::Optimal
    } else {
        Status::IterationLimit
    };
    let mut duals = optimum.unwrap_or_else(|| certify(problem, &network.duals().target));
    let lower_bound = duals.bound(&problem.r, &problem.c, mass);
    if let Some(penalty) = problem.penalty.filter(|&penalty| penalty > duals.mass) {
        // All of the smaller side moves, so its duals can make up the difference.
        let full = if total(&problem.r) <= total(&problem.c) {
            &mut duals.source
        } else {
            &mut duals.target
        };
        full.iter_mut()
            .for_each(|dual| *dual -= penalty - duals.mass);
        duals.mass = penalty;
    }

    let entry = |(arc, mass): (tree::Arc, f64)| {
        (
            numbering.rows[arc.tail as usize],
            numbering.columns[arc.head as usize - network.n],
            mass,
        )
    };
    Ok(Outcome {
        status,
        plan: Plan::sparse(numbering.shape, masses().map(entry).collect()),
        cost: accurate_sum(masses().map(|(arc, mass)| arc.cost * mass)),
        mass,
        lower_bound,
        duals: numbering.extend_duals(problem, duals),
        gamma: None,
        error: None,
        restart: Restart::Basis(Arc::new(Basis {
            numbering,
            units: network.units,
            tree: network.tree,
        })),
    })
}
