//! Adaptive primal-dual accelerated gradient descent: Dvurechensky, Gasnikov and Kroshnin (2018),
//! for partial transport Nguyen et al. (2024). The paper does not print it, so here it is:
//!
//! ```text
//! 1  ζ = η = 0,  β = 0,  M = 1
//! 2  repeat, for M/2, M, 2M, … in place of M
//! 3      α solves Mα² = β + α,  and τ = α/(β + α)
//! 4      λ = τζ + (1 − τ)η
//! 5      η′ = λ − τα∇φ(λ)
//! 6  until φ(η′) ≤ φ(λ) + ⟨∇φ(λ), η′ − λ⟩ + M‖η′ − λ‖²/2
//! 7  ζ = ζ − α∇φ(λ),  η = η′,  β = β + α
//! 8  X = τB(λ) + (1 − τ)X
//! 9  stop if X's error E is small enough, or go back to line 2
//! ```
//!
//! | Symbol | Here | What it is |
//! | --- | --- | --- |
//! | η | `eta` | The iterate |
//! | ζ | `zeta` | The momentum: the sum of all gradient steps |
//! | λ | `lambda` | A blend of the two, where the gradient is taken |
//! | α, β, τ | `alpha`, `beta`, `tau` | A step's weight, the sum of those, and its share of the sum |
//! | M | `lipschitz` | The estimate of φ's curvature |
//! | X | `average` | The weighted average of the plans B(λ), which takes a second n × m array |

use super::{
    dual::{Dual, Point},
    kernel::{Scalings, unless_overflow},
    run::Run,
    steps::{along, blend},
};
use crate::{
    Result,
    tools::{row_matrix::RowMatrix, simd},
};

/// The range of M. The floor keeps α finite when every step is accepted, as at the optimum.
const LIPSCHITZ: (f64, f64) = (1e-30, 1e60);

/// X = diag(rows)·`matrix`·diag(columns). Its `point` has X's sums and gradient, and η as z.
pub(super) struct Average {
    pub matrix: RowMatrix,
    pub scalings: Scalings,
    pub point: Point,
}

pub(super) fn minimize(run: &mut Run) -> Result<Average> {
    let mut zeta = run.dual.origin()?; // line 1
    let mut eta = zeta.clone();
    let (mut beta, mut lipschitz) = (0.0_f64, 1.0_f64);
    let mut average = Average::new(&run.dual)?;
    let noise = 1e-15 * (run.dual.curvature() + 2.0 * run.dual.mass());
    loop {
        lipschitz = (lipschitz / 4.0).max(LIPSCHITZ.0);
        let (alpha, lambda, gradient, new_eta) = loop {
            lipschitz *= 2.0; // line 2
            let alpha = (1.0 + (1.0 + 4.0 * lipschitz * beta).sqrt()) / (2.0 * lipschitz); // line 3
            let tau = alpha / (beta + alpha);
            let attempt = |dual: &mut Dual| {
                let lambda = dual.at(blend(&eta, &zeta, tau))?; // line 4
                let (gradient, length) = (dual.scaled_gradient(&lambda), tau * alpha);
                let new_eta = dual.at(along(&lambda.z, -length, &gradient))?; // line 5
                let slope = simd::dot(&lambda.gradient, &gradient);
                let promised = (lipschitz / 2.0 * length - 1.0) * length * slope;
                let holds = dual.rise(&lambda, &new_eta) <= promised + noise; // line 6
                Ok(holds.then_some((alpha, lambda, gradient, new_eta.z)))
            };
            match unless_overflow(attempt(&mut run.dual))?.flatten() {
                Some(accepted) => break accepted,
                None if lipschitz > LIPSCHITZ.1 => return Err(run.dual.kernel.overflow()),
                None => {}
            }
        };
        (zeta, eta, beta) = (along(&zeta, -alpha, &gradient), new_eta, beta + alpha); // line 7
        average.add(&mut run.dual, &lambda, alpha, beta)?; // line 8
        if run.stops_at_plan(&average.matrix, &average.scalings, &average.point)? {
            average.point.z = eta;
            return Ok(average); // line 9
        }
    }
}

impl Average {
    fn new(dual: &Dual) -> Result<Self> {
        let (shape, zeros) = ((dual.n, dual.m), vec![0.0; dual.target.len()]);
        Ok(Self {
            matrix: RowMatrix::zeros("the averaged plan", shape, || dual.kernel.poll.check())?,
            scalings: Scalings {
                rows: vec![0.0; dual.n],
                columns: vec![1.0; dual.m],
            },
            point: dual.with_sums(zeros.clone(), zeros),
        })
    }

    /// Takes in B(λ) with the weight α, which brings the weights' sum to β.
    fn add(&mut self, dual: &mut Dual, lambda: &Point, alpha: f64, beta: f64) -> Result<()> {
        let Scalings { rows, columns } = dual.scalings(&lambda.z)?.times(alpha);
        self.matrix.add_scaled(&dual.kernel.matrix, &rows, &columns);
        self.scalings.rows.fill(beta.recip());
        let Point { sums, gradient, .. } = &mut self.point;
        *sums = blend(sums, &lambda.sums, alpha / beta);
        *gradient = blend(gradient, &lambda.gradient, alpha / beta);
        self.point.error = simd::sum_by(gradient, gradient, |slope, _| slope.abs());
        Ok(())
    }
}
