//! Adaptive primal-dual accelerated gradient descent: Dvurechensky, Gasnikov and Kroshnin (2018),
//! for partial transport Nguyen et al. (2024).
//!
//! Its plan is the weighted average of the iterates' plans, so it holds a second n × m array.

use super::{Run, aspot::blend, kernel::Scalings};
use crate::{Error, Result, tools::row_matrix::RowMatrix, tools::simd};

/// The estimate of the curvature doubles at most this often in one iteration.
const MOST_DOUBLINGS: usize = 200;

/// The last dual point, and the plan with its scalings.
pub(super) fn minimize(run: &mut Run) -> Result<(Vec<f64>, RowMatrix, Scalings)> {
    let (n, m) = (run.dual.n, run.dual.m);
    // The plans are summed with weights α, which total β.
    let mut plan_sum = RowMatrix::unfilled((n, m));
    let zeros = vec![0.0; m];
    plan_sum.fill(|rows, block| {
        block.reserve(rows.len(), m);
        rows.for_each(|_| _ = block.push_dense(&zeros));
    });
    let mut zeta = vec![0.0; n + m + 1];
    let (mut eta, mut marginals) = (zeta.clone(), zeta.clone());
    let (mut beta, mut lipschitz) = (0.0_f64, 1.0_f64);
    loop {
        let dual = &mut run.dual;
        let failure = Error::GammaTooSmall {
            gamma: dual.kernel.gamma,
        };
        // The floor keeps α finite when every step is accepted, as at the optimum.
        lipschitz = (lipschitz / 4.0).max(1e-30);
        let accepted = (0..MOST_DOUBLINGS).find_map(|_| {
            lipschitz *= 2.0;
            let alpha = (1.0 + (1.0 + 4.0 * lipschitz * beta).sqrt()) / (2.0 * lipschitz);
            let tau = alpha / (beta + alpha);
            let point = dual.try_at(blend(&eta, &zeta, tau))?;
            let (gradient, length) = (dual.gradient(&point), tau * alpha);
            let next = dual.try_at(simd::zip(&point.z, &gradient, |z, gradient| {
                z - length * gradient
            }))?;
            let promised =
                (lipschitz / 2.0 * length - 1.0) * length * simd::dot(&gradient, &gradient);
            (dual.rise(&point, &next) <= promised + dual.noise())
                .then_some((alpha, tau, point, gradient, next.z))
        });
        let (alpha, tau, point, gradient, next) = accepted.ok_or(failure.clone())?;
        simd::add_scaled(&mut zeta, -alpha, &gradient);
        (eta, beta) = (next, beta + alpha);
        marginals = blend(&marginals, &point.marginals, tau);
        let Scalings { rows, columns } = dual.scalings(&point.z).ok_or(failure)?.times(alpha);
        plan_sum.add_scaled(&dual.kernel.matrix, &rows, &columns);

        let error = dual.error(&marginals);
        if run.stops_with_plan(&plan_sum, beta.recip(), error)? {
            return Ok((eta, plan_sum, Scalings::ones((n, m)).times(beta.recip())));
        }
    }
}
