//! Small problems in which every point weighs the same, so that the plan is a one-to-one matching.
//!
//! The work stays on the calling thread, in memory that the thread keeps from call to call. Anything
//! unusual, bad input included, gives `None` and is left to the exact method.

mod paths;
mod scan;
mod solution;
mod table;

use std::cell::Cell;

use ndarray::ArrayView2;
use paths::Paths;
pub(crate) use paths::Quota;

use crate::model::{driver::Driver, problem::Problem, solution::Outcome};

/// Up to this many points a side, paths beat even a simplex that starts from an earlier basis.
pub(crate) const BEATS_A_WARM_START: usize = 32;
/// Up to this many, they beat a simplex that starts afresh, whatever share of the mass moves.
pub(crate) const BEATS_A_COLD_START: usize = 300;

/// The most costs that are copied: 32 MiB. It also keeps a search too short to need cancelling.
const MOST_ENTRIES: usize = 1 << 22;
/// The most costs whose memory a thread keeps: 2 MiB.
const MOST_KEPT_ENTRIES: usize = 1 << 18;

thread_local! {
    static SCRATCH: Cell<Option<Box<Paths>>> = const { Cell::new(None) };
}

/// The best pairs (source, target), by source.
pub(crate) fn pairs(costs: ArrayView2<f64>, quota: Quota) -> Option<Vec<(usize, usize)>> {
    if !quota.suits_paths() {
        return None;
    }
    with_scratch(costs.dim(), |paths| {
        paths.table.set_all(costs);
        paths.run(quota)?;
        let mut pairs = Vec::with_capacity(paths.table.rows);
        pairs.extend(paths.pairs().map(|(i, j)| paths.table.pair(i, j)));
        pairs.sort_unstable();
        Some(pairs)
    })
}

/// Solves a problem of equal, positive weights and at most `most_points` a side. An iteration is
/// the scan of one row. A solve that may have to stop early is left to the simplex.
pub(crate) fn solve(problem: &Problem, most_points: usize, driver: &mut Driver) -> Option<Outcome> {
    let (n, m) = problem.cost.shape();
    if n.max(m) > most_points || driver.max_iterations < usize::MAX {
        return None;
    }
    let weight = solution::common_weight(problem)?;
    with_scratch((n, m), |paths| {
        solution::solve(paths, problem, weight).inspect(|_| driver.iterations = paths.scans)
    })
}

fn with_scratch<T>(shape: (usize, usize), work: impl FnOnce(&mut Paths) -> Option<T>) -> Option<T> {
    let entries = (shape.0.checked_mul(shape.1)).filter(|n| (1..=MOST_ENTRIES).contains(n))?;
    let mut paths = SCRATCH.take().unwrap_or_default();
    let result = paths.table.resize(shape).and_then(|()| work(&mut paths));
    SCRATCH.set((entries <= MOST_KEPT_ENTRIES).then_some(paths));
    result
}
