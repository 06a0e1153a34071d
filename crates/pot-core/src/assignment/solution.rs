//! From a transport problem to a matching, and back to a plan with its proof.

use super::paths::{Paths, Quota};
use crate::{
    model::plan::Plan,
    model::problem::{Goal, Problem, accurate_sum},
    model::solution::{Duals, Outcome, Restart, Status},
    tools::simd,
};

/// A mass this near a whole number of points, relatively, differs from it by rounding alone.
const WHOLE: f64 = 4.0 * f64::EPSILON;
/// The widest gap that counts as rounding, as a share of the plan's costs.
const GAP: f64 = 1e-11;

/// The weight that all points have, if they do.
pub(super) fn common_weight(problem: &Problem) -> Option<f64> {
    let weight = *problem.r.first()?;
    let mut weights = problem.r.iter().chain(&problem.c);
    weights.all(|&other| other == weight).then_some(weight)
}

/// Solves a problem in which each point has this `weight`. The table has its shape.
pub(super) fn solve(paths: &mut Paths, problem: &Problem, weight: f64) -> Option<Outcome> {
    let points = problem.s / weight;
    let count = (points * (1.0 - WHOLE)).ceil() as usize;
    let is_whole = points >= count as f64 * (1.0 - WHOLE);
    let quota = match problem.goal {
        Goal::Reward(reward) if reward.is_finite() => Quota::Limit(reward),
        Goal::Reward(_) | Goal::Penalties(_) => return None,
        _ if is_whole && count == paths.table.rows => Quota::Limit(f64::INFINITY),
        _ => Quota::Count(count),
    };
    if !quota.suits_paths() {
        return None;
    }
    (problem.cost).for_rows(0..problem.r.len(), |i, costs| {
        paths.table.set_source(i, costs)
    });
    paths.run(quota)?;

    let entries = entries(paths, weight, if is_whole { 1.0 } else { points.fract() });
    let mass = match problem.mass() {
        None => entries.len() as f64 * weight,
        Some(mass) => (entries.len() >= count).then_some(mass)?,
    };
    let table = &paths.table;
    let terms = (entries.iter()).map(|&(row, column, mass)| mass * table.row(row)[column]);
    let (cost, size) = (
        accurate_sum(terms.clone()),
        terms.map(f64::abs).sum::<f64>(),
    );
    let duals = duals(paths, quota);
    let lower_bound = duals.bound(&problem.r, &problem.c, mass);
    let entries = entries.into_iter().map(|(row, column, mass)| {
        let (source, target) = table.pair(row, column);
        (source, target, mass)
    });
    ((cost - lower_bound).abs() <= GAP * size).then(|| Outcome {
        status: Status::Optimal,
        plan: Plan::sparse(problem.cost.shape(), entries.collect()),
        cost,
        paid: 0.0,
        mass,
        lower_bound,
        duals,
        gamma: None,
        error: None,
        restart: Restart::Nothing,
    })
}

/// The plan by the table's rows and columns, when the last path carries `share` of a point.
fn entries(paths: &Paths, weight: f64, share: f64) -> Vec<(usize, usize, f64)> {
    let mut entries = Vec::with_capacity(paths.table.rows + 1);
    for (row, column) in paths.pairs() {
        if share == 1.0 || paths.previous_column_of[row] == Some(column as u32) {
            entries.push((row, column, weight));
        } else {
            entries.push((row, column, share * weight));
            let before = paths.previous_column_of[row];
            entries.extend(before.map(|column| (row, column as usize, (1.0 - share) * weight)));
        }
    }
    entries
}

/// The columns' duals come from the search. The rows' are computed from them and all the costs, so
/// the bound holds whatever the search did.
fn duals(paths: &Paths, quota: Quota) -> Duals {
    let table = &paths.table;
    let top = simd::largest(&paths.duals[..table.columns]);
    let columns: Vec<f64> = (paths.duals[..table.columns].iter().map(|v| v - top)).collect();
    let least = |i| {
        let costs = &table.row(i)[..table.columns];
        simd::reduce(
            costs,
            &columns,
            f64::INFINITY,
            |cost, g| cost - g,
            simd::min,
        )
    };
    let mut rows: Vec<f64> = (0..table.rows).map(least).collect();
    let price = match quota {
        Quota::Limit(f64::INFINITY) => simd::largest(&rows),
        Quota::Limit(penalty) => penalty,
        Quota::Count(_) => paths
            .pairs()
            .map(|(row, _)| rows[row])
            .fold(f64::MIN, f64::max),
    };
    rows.iter_mut().for_each(|f| *f = (*f - price).min(0.0));
    let (source, target) = match table.transposed {
        true => (columns, rows),
        false => (rows, columns),
    };
    Duals {
        source,
        target,
        mass: price,
    }
}
