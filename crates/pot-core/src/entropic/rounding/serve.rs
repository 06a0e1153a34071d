//! For when the mass is free but some points must be served: the exact method places what they lack.
//! It is given ever more of the plan to redo, until it has room.

use super::{
    reroute::{GROWTH, LEAST_FREED},
    shrunk::{NEGLIGIBLE, Shrunk},
};
use crate::{
    Problem, Result,
    entropic::penalties::{Penalties, sums_of},
    exact,
    model::{driver::Driver, problem::total, solution::Outcome},
    tools::{row_matrix::RowMatrix, simd},
};

/// What is kept of the plan, and what is added to it, unless it serves those points as it is.
pub(super) fn serve(
    problem: &Problem,
    penalties: &Penalties,
    matrix: &RowMatrix,
    plan: &Shrunk,
    driver: &Driver,
) -> Result<Option<(Shrunk, Outcome)>> {
    let (sums, weights) = (plan.sums.concat(), [&problem.r[..], &problem.c].concat());
    let mass = total(&plan.sums[0]);
    let allowed = penalties.unavoidable + NEGLIGIBLE * mass;
    let lacking = penalties.unserved(problem, &sums);
    if lacking <= allowed {
        return Ok(None);
    }
    let mut freed = (lacking - penalties.unavoidable).max(LEAST_FREED * mass) / sums.len() as f64;
    loop {
        let kept = plan.loosened(matrix, freed);
        let mut new_sums = kept.sums.concat();
        // The other points stay close to what the entropic plan gave them.
        let room = |k: usize| {
            let most = if penalties.served[k] {
                weights[k]
            } else {
                weights[k].min(sums[k] + freed)
            };
            (most - new_sums[k]).max(f64::MIN_POSITIVE)
        };
        let mut rest = penalties.applied_to(problem);
        rest.r = (0..problem.r.len()).map(room).collect();
        rest.c = (problem.r.len()..sums.len()).map(room).collect();
        rest.s = total(&rest.r).min(total(&rest.c));
        let added = exact::solve_inside(&rest, driver)?;
        simd::add_scaled(&mut new_sums, 1.0, &sums_of(&added.plan));
        if penalties.unserved(problem, &new_sums) <= allowed || freed > problem.s {
            return Ok(Some((kept, added)));
        }
        freed *= GROWTH;
    }
}
