//! Feasible duals, and so a lower bound, from any guess of the targets' duals.

use crate::{
    Duals, Problem,
    exact::{column_minima, row_minima},
};

/// Each half-round sweeps the costs once. Given one side's duals it finds the best price and the
/// best duals of the other side, so the bound only rises.
pub(crate) fn certify(problem: &Problem, guess: &[f64]) -> Duals {
    let g: Vec<f64> = guess
        .iter()
        .map(|&g| if g.is_finite() { g.min(0.0) } else { 0.0 })
        .collect();
    let (f, _) = best_response(&row_minima(&problem.cost, &g), &problem.r, problem);
    let (g, t) = best_response(&column_minima(&problem.cost, &f), &problem.c, problem);
    Duals {
        source: f,
        target: g,
        mass: t,
    }
}

/// The duals min(0, minima − t), and the price t that maximises ⟨duals, weights⟩ + t·s.
fn best_response(minima: &[f64], weights: &[f64], problem: &Problem) -> (Vec<f64>, f64) {
    let price = problem
        .penalty
        .unwrap_or_else(|| best_price(minima, weights, problem.s));
    (
        minima
            .iter()
            .map(|least| (least - price).min(0.0))
            .collect(),
        price,
    )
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
