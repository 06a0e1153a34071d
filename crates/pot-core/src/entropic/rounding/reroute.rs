//! For when the outer product would use forbidden or enormous costs: the exact method places the
//! missing mass instead. It is given ever more of the plan to redo, until it has room.

use super::shrunk::Shrunk;
use crate::{
    Error, Problem, Result, exact,
    model::{
        driver::Driver,
        problem::{Goal, total},
        solution::Outcome,
    },
    tools::{row_matrix::RowMatrix, simd},
};

/// Each attempt frees this many times as much mass as the last.
pub(super) const GROWTH: f64 = 8.0;
/// The least that is freed, as a share of the mass: well above the rounding of the sums.
pub(super) const LEAST_FREED: f64 = 1e-12;

/// What is kept of the plan, and what is added to it at no more than `price` above the least cost.
pub(super) fn reroute(
    problem: &Problem,
    matrix: &RowMatrix,
    plan: &Shrunk,
    price: f64,
    driver: &Driver,
) -> Result<(Shrunk, Outcome)> {
    let (s, (n, m)) = (problem.s, matrix.shape());
    // The missing mass may have to pass through any point, so each frees the same, however light.
    let mut freed = (s - total(&plan.sums[0])).max(LEAST_FREED * s) / (n + m) as f64;
    loop {
        let kept = plan.loosened(matrix, freed);
        let placed = total(&kept.sums[0]);

        let room = |weights: &[f64], sums: &[f64]| {
            simd::zip(weights, sums, |weight, sum| {
                (weight - sum).clamp(f64::MIN_POSITIVE, s)
            })
        };
        let mut rest = problem.clone();
        (rest.r, rest.c) = (room(&rest.r, &kept.sums[0]), room(&rest.c, &kept.sums[1]));
        rest.s = (s - placed).min(total(&rest.r)).min(total(&rest.c));
        rest.goal = Goal::Mass;
        let is_good = |added: &Outcome| {
            added.mass >= rest.s - 1e-14 * s
                && added.cost <= rest.s * (rest.cost.span().least + price)
        };
        match exact::solve_inside(&rest, driver) {
            Ok(added) if placed == 0.0 || is_good(&added) => return Ok((kept, added)),
            Ok(_) => {}
            Err(Error::Infeasible { .. }) if placed > 0.0 => {}
            Err(error) => return Err(error),
        }
        freed *= GROWTH;
    }
}
