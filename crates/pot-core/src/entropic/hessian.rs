//! The Newton system of φ, solved by preconditioned conjugate gradients.
//!
//! The Hessian's u block is diagonal, so u is eliminated. That halves the iterations, and a product
//! with what remains, over (v, w), is one sweep.

use super::{
    dual::{Block, Dual, Point, Slack},
    kernel::Scalings,
};
use crate::{row_matrix::RowMatrix, simd};

/// Added to the diagonal, times the error. It keeps steps short far from the optimum.
const DAMPING: f64 = 0.01;
/// The largest share of the error that the linear solve may leave.
const FORCING: f64 = 0.1;
const MOST_ITERATIONS: usize = 1_000;

pub(super) struct Hessian<'h> {
    matrix: &'h RowMatrix,
    scalings: &'h Scalings,
    row_sums: &'h [f64],
    column_sums: &'h [f64],
    /// The slacks plus the damping: what the diagonal has beyond the sums.
    extra: Vec<f64>,
    /// One over the diagonal, or 0 for a variable that is held.
    inverse_diagonal: Vec<f64>,
    gradient: Vec<f64>,
    mass: f64,
}

impl<'h> Hessian<'h> {
    pub fn new(dual: &'h Dual, point: &'h Point, scalings: &'h Scalings) -> Self {
        let (n, m) = (dual.n, dual.m);
        let damping = (DAMPING * dual.error(&point.marginals) / dual.mass()).max(1e-14);
        let mut extra = simd::zip(&point.marginals, &point.sums, |marginal, sum| {
            marginal - sum
        });
        simd::add_scaled(&mut extra, damping, &dual.target);
        let mut inverse_diagonal =
            simd::zip(&point.sums, &extra, |sum, extra| (sum + extra).recip());
        for block in [Block::U, Block::V] {
            if dual.slack(block) == Slack::Free {
                // A point that keeps mass is held at its bound.
                dual.range(block)
                    .filter(|&k| point.marginals[k] > point.sums[k])
                    .for_each(|k| inverse_diagonal[k] = 0.0);
            }
        }
        let mut hessian = Self {
            matrix: &dual.kernel.matrix,
            scalings,
            row_sums: &point.sums[..n],
            column_sums: &point.sums[n..n + m],
            extra,
            inverse_diagonal,
            gradient: dual.gradient(point),
            mass: dual.mass(),
        };
        // A side without slack can do all that w can.
        let is_redundant = [Block::U, Block::V]
            .map(|block| dual.slack(block))
            .contains(&Slack::None);
        hessian.inverse_diagonal[n + m] = if is_redundant {
            0.0
        } else {
            hessian.curvature_in_w().recip()
        };
        hessian
    }

    /// The diagonal entry of w once u is eliminated.
    fn curvature_in_w(&self) -> f64 {
        let kept = |(&sum, &inverse): (&f64, &f64)| sum * (1.0 - sum * inverse).max(0.0);
        self.row_sums
            .iter()
            .zip(&self.inverse_diagonal)
            .map(kept)
            .sum::<f64>()
            + self.extra[self.extra.len() - 1]
    }

    /// For a change `x` of (v, w): the change of u that makes the rows change by `-row_offset`, and
    /// the change that both bring to the gradient in (v, w).
    fn apply(&self, x: &[f64], row_offset: Option<&[f64]>) -> (Vec<f64>, Vec<f64>) {
        let (n, m) = self.matrix.shape();
        let (
            dv,
            dw,
            Scalings {
                rows: a,
                columns: b,
            },
        ) = (&x[..m], x[m], self.scalings);
        let du = |i: usize, product: f64| {
            let offset = row_offset.map_or(0.0, |offset| offset[i]);
            -(a[i] * product + self.row_sums[i] * dw + offset) * self.inverse_diagonal[i]
        };
        let (products, mut out) = self
            .matrix
            .sweep(&simd::zip(dv, b, |dv, b| dv * b), |i, product| {
                a[i] * du(i, product)
            });
        let du: Vec<f64> = products
            .iter()
            .enumerate()
            .map(|(i, &product)| du(i, product))
            .collect();

        simd::update(&mut out, b, |product, b| product * b);
        simd::update2(&mut out, self.column_sums, dv, |out, sum, dv| {
            out + sum * (dv + dw)
        });
        out.push(simd::sum(&out));
        simd::update2(&mut out, &self.extra[n..], x, |out, extra, x| {
            out + extra * x
        });
        (du, out)
    }

    /// The Newton step, solved more finely as `error` falls, but no finer than `tolerance` needs.
    pub fn newton_direction(&self, error: f64, tolerance: f64) -> Vec<f64> {
        let (n, m) = self.matrix.shape();
        let goal = (error * FORCING.min((error / self.mass).sqrt())).max(0.3 * tolerance);
        let inverse = &self.inverse_diagonal[n..];

        let mut x = vec![0.0; m + 1];
        let (mut du, mut residual) = self.apply(&x, Some(&self.gradient[..n]));
        simd::update(&mut residual, &self.gradient[n..], |change, gradient| {
            -(gradient + change)
        });
        let (mut search, mut last_fit) = (x.clone(), f64::INFINITY);
        for _ in 0..MOST_ITERATIONS {
            let preconditioned =
                simd::zip(&residual, inverse, |residual, inverse| residual * inverse);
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
            if simd::sum_by(&residual, inverse, |residual, inverse| {
                if inverse > 0.0 { residual.abs() } else { 0.0 }
            }) <= goal
            {
                break;
            }
        }
        [du, x].concat()
    }
}
