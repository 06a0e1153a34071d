//! Feasible duals, and so a lower bound, from any guess of the targets' duals.

use super::{driver::Driver, problem::Problem, solution::Duals};
use crate::tools::error::{Result, Side};

/// Each half-round sweeps the costs once. Given one side's duals it finds the best price and the
/// best duals of the other side, so the bound only rises.
pub(crate) fn certify(problem: &Problem, guess: &[f64], driver: &Driver) -> Result<Duals> {
    let finite = |g: f64| if g.is_finite() { g } else { 0.0 };
    let g: Vec<f64> = guess.iter().map(|&g| finite(g)).collect();
    let g = problem.largest_duals(Side::Target, &g, 0.0);
    let (source, _) = best_response(problem, Side::Source, &g, driver)?;
    let (target, mass) = best_response(problem, Side::Target, &source, driver)?;
    Ok(Duals {
        source,
        target,
        mass,
    })
}

/// The duals of `side`, and the price, that give the best bound beside the duals of the `others`.
fn best_response(
    problem: &Problem,
    side: Side,
    others: &[f64],
    driver: &Driver,
) -> Result<(Vec<f64>, f64)> {
    let minima = problem.cost.minima(side, others, &|| driver.poll())?;
    let price = problem
        .reward()
        .unwrap_or_else(|| best_price(&minima, problem.weights(side), problem.s));
    Ok((problem.largest_duals(side, &minima, price), price))
}

/// The bound is concave in the price, and peaks where the points with the least minima weigh s.
pub(crate) fn best_price(minima: &[f64], weights: &[f64], s: f64) -> f64 {
    let mut reachable: Vec<(f64, f64)> = minima
        .iter()
        .copied()
        .zip(weights.iter().copied())
        .collect();
    reachable.retain(|(least, _)| least.is_finite());
    reachable.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    // Stopping a rounding error early keeps an enormous cost from becoming the price.
    let (mut price, mut wanted) = (0.0, s * (1.0 - 1e-12));
    for (least, weight) in reachable {
        (price, wanted) = (least, wanted - weight);
        if wanted <= 0.0 {
            break;
        }
    }
    price
}
