//! The Newton system of φ, solved by preconditioned conjugate gradients.
//!
//! The Hessian's u block is diagonal, so u is eliminated. That halves the iterations, and a product
//! with what remains, over (v, w), is one sweep.

use super::preconditioner::Preconditioner;
use crate::{
    Result,
    entropic::{dual::Dual, kernel::Scalings},
    tools::simd,
};

const MOST_ITERATIONS: usize = 1_000;
/// Factoring takes about as long as this many iterations, so they are tried first.
const PATIENCE: usize = 60;

pub(in crate::entropic) struct Hessian<'h, 'a> {
    dual: &'h Dual<'a>,
    /// (B1, Bᵀ1, ΣB).
    sums: &'h [f64],
    scalings: &'h Scalings,
    /// The slacks plus the damping: what the diagonal has beyond the sums.
    extra: Vec<f64>,
    /// One over the diagonal, or 0 for w if that is held.
    inverse_diagonal: Vec<f64>,
}

impl<'h, 'a> Hessian<'h, 'a> {
    pub fn new(
        dual: &'h Dual<'a>,
        sums: &'h [f64],
        scalings: &'h Scalings,
        extra: Vec<f64>,
    ) -> Self {
        let (n, w) = (dual.n, dual.n + dual.m);
        let mut inverse_diagonal = simd::zip(sums, &extra, |sum, extra| (sum + extra).recip());
        // What eliminating u leaves of w's entry.
        let kept = simd::sum_by(&sums[..n], &inverse_diagonal[..n], |sum, inverse| {
            sum * simd::max(0.0, 1.0 - sum * inverse)
        });
        inverse_diagonal[w] = match dual.holds_w() {
            true => 0.0,
            false => (kept + extra[w]).recip(),
        };
        Self {
            dual,
            sums,
            scalings,
            extra,
            inverse_diagonal,
        }
    }

    /// For a change `x` of (v, w): the change of u that makes the rows change by `-row_offset`, and
    /// the change that both bring to the gradient in (v, w).
    fn apply(&self, x: &[f64], row_offset: Option<&[f64]>) -> (Vec<f64>, Vec<f64>) {
        let (n, m, sums) = (self.dual.n, self.dual.m, self.sums);
        let (a, b) = (&self.scalings.rows, &self.scalings.columns);
        let (dv, dw) = (&x[..m], x[m]);
        let du = |i: usize, product: f64| {
            let offset = row_offset.map_or(0.0, |offset| offset[i]);
            -(a[i] * product + sums[i] * dw + offset) * self.inverse_diagonal[i]
        };
        let scaled = simd::zip(dv, b, |dv, b| dv * b);
        let (products, mut out) = self
            .dual
            .kernel
            .matrix
            .sweep(&scaled, |i, product| a[i] * du(i, product));
        let du: Vec<f64> = (0..n).map(|i| du(i, products[i])).collect();

        simd::update(&mut out, b, |product, b| product * b);
        simd::update2(&mut out, &sums[n..n + m], dv, |out, sum, dv| {
            out + sum * (dv + dw)
        });
        out.push(simd::sum(&out));
        simd::update2(&mut out, &self.extra[n..], x, |out, extra, x| {
            out + extra * x
        });
        (du, out)
    }

    /// The step that cancels `gradient`, and the 1-norm of what it leaves, for which it aims at `goal`.
    /// `is_hard` says whether the last system needed a factor, and is set for the next.
    pub fn solve(
        &self,
        gradient: &[f64],
        goal: f64,
        is_hard: &mut bool,
    ) -> Result<(Vec<f64>, f64)> {
        let (n, m) = (self.dual.n, self.dual.m);
        let inverse = &self.inverse_diagonal[n..];

        let mut x = vec![0.0; m + 1];
        let (mut du, mut residual) = self.apply(&x, Some(&gradient[..n]));
        simd::update(&mut residual, &gradient[n..], |change, gradient| {
            -(gradient + change)
        });
        let (mut search, mut last_fit, mut factor) = (x.clone(), f64::INFINITY, None);
        let (patience, mut left) = (if *is_hard { 0 } else { PATIENCE }, 0.0);
        for iteration in 0..MOST_ITERATIONS {
            self.dual.kernel.poll.check()?;
            if self.dual.holds_w() {
                residual[m] = 0.0;
            }
            left = simd::sum_by(&residual, &residual, |left, _| left.abs());
            if iteration > 0 && left <= goal {
                break;
            }
            if iteration == patience {
                factor = Preconditioner::new(self.dual, self.scalings, &self.extra)?;
                *is_hard = factor.is_some();
                if *is_hard {
                    last_fit = f64::INFINITY;
                }
            }
            let preconditioned = match &factor {
                Some(factor) => factor.solve(&residual),
                None => simd::zip(&residual, inverse, |residual, inverse| residual * inverse),
            };
            let fit = simd::dot(&residual, &preconditioned);
            simd::update(&mut search, &preconditioned, |search, new| {
                new + fit / last_fit * search
            });
            let (search_u, change) = self.apply(&search, None);
            let length = fit / simd::dot(&search, &change);
            if !(length > 0.0 && length.is_finite()) {
                break;
            }
            simd::add_scaled(&mut x, length, &search);
            simd::add_scaled(&mut du, length, &search_u);
            simd::add_scaled(&mut residual, -length, &change);
            last_fit = fit;
        }
        Ok(([du, x].concat(), left))
    }
}
