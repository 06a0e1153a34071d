//! Distances of low rank, which give a rough gradient for a small part of the work.
//!
//! A matrix A is taken as `QᵀP`, where the few rows of Q are orthonormal and `P = QA` (Halko,
//! Martinsson and Tropp 2011). Squared Euclidean distances lose nothing by it.

use ndarray::{Array2, ArrayView2, Axis};

use super::{
    dense::{Poll, add_product, product, row},
    objective::{Entry, Objective, marginals},
};
use crate::{Result, tools::simd};

/// With fewer points on a side, the exact gradient is as quick.
const LEAST_POINTS: usize = 128;
/// The rank is the root of the points, so that a rough gradient costs less than a transport solve,
/// and at least this.
const LEAST_RANK: usize = 20;
/// A sketch that loses more of the variance, as one of a random graph does, would mislead.
const MOST_LOSS: f64 = 0.25;
/// A row that keeps less than this share of its length beside the earlier ones adds nothing.
const INDEPENDENT: f64 = 1e-10;

pub(super) struct Sketch {
    /// For each of the objective's orientations, both sides.
    orientations: Vec<[LowRank; 2]>,
    /// The largest share of a matrix's variance that is lost.
    pub loss: f64,
}

struct LowRank {
    /// Qᵀ, with a row for each point.
    basis: Array2<f64>,
    /// P.
    projection: Array2<f64>,
    loss: f64,
}

impl Sketch {
    /// `None` if it would save little, or lose too much.
    pub fn new(objective: &Objective, poll: Poll) -> Result<Option<Self>> {
        let (n, m) = objective.shape();
        let rank = n.min(m).isqrt().max(LEAST_RANK);
        if n.min(m) < LEAST_POINTS {
            return Ok(None);
        }
        let mut orientations = Vec::new();
        for ([source, target], _) in objective.orientations() {
            let of = |matrix| LowRank::new(matrix, rank, poll);
            orientations.push([of(source)?, of(target)?]);
        }
        let losses = orientations.iter().flatten().map(|side| side.loss);
        let loss = losses.fold(0.0, f64::max);
        Ok((loss < MOST_LOSS).then_some(Self { orientations, loss }))
    }

    /// As [`Objective::add_gradient`].
    pub fn add_gradient(
        &self,
        objective: &Objective,
        gradient: &mut Array2<f64>,
        plan: &[Entry],
    ) -> Result<()> {
        objective.add_own_terms(gradient, &marginals(objective.shape(), plan));
        for ([source, target], (_, factor)) in
            self.orientations.iter().zip(objective.orientations())
        {
            // AᵀXB = Pᵀ·(Q X Q'ᵀ)·P', where the primes mark the target's factors.
            let mut sent = Array2::zeros((source.basis.nrows(), target.basis.ncols()));
            for &(i, j, mass) in plan {
                sent.row_mut(i).scaled_add(mass, &target.basis.row(j));
            }
            let core = product(source.basis.t(), sent.view())?;
            let right = product(core.view(), target.projection.view())?;
            let factor = -objective.coupling() * factor;
            add_product(
                gradient.view_mut(),
                factor,
                source.projection.t(),
                right.view(),
            );
        }
        Ok(())
    }
}

impl LowRank {
    fn new(matrix: ArrayView2<f64>, rank: usize, poll: Poll) -> Result<Self> {
        let n = matrix.nrows();
        let sample: Vec<_> = (0..rank).map(|k| k * n / rank).collect();
        let guess = orthonormal(matrix.select(Axis(0), &sample).view());
        poll()?;
        // One product turns the sampled rows toward the directions that matter most.
        let basis = orthonormal(product(matrix, guess.t())?.t());
        poll()?;
        let projection = product(matrix.t(), basis.t())?.reversed_axes();

        let rows = || (0..n).map(|i| row(matrix, i));
        let squares: f64 = rows().map(|values| simd::dot(values, values)).sum();
        let total: f64 = rows().map(simd::sum).sum();
        let kept = projection.fold(0.0, |sum, value| sum + value * value);
        // The floor keeps rounding errors from counting when all distances are equal.
        let variance = (squares - (total / n as f64).powi(2)).max(INDEPENDENT * squares);
        Ok(Self {
            basis: basis.t().as_standard_layout().into_owned(),
            projection,
            loss: if variance > 0.0 {
                (squares - kept) / variance
            } else {
                0.0
            },
        })
    }
}

/// Orthonormal rows with the span of the given ones, by Gram and Schmidt's method.
fn orthonormal(rows: ArrayView2<f64>) -> Array2<f64> {
    let (length, mut basis) = (rows.ncols(), Vec::new());
    for row in rows.outer_iter() {
        let mut rest = row.to_vec();
        let before = simd::dot(&rest, &rest).sqrt();
        // The second pass removes what rounding left of the first.
        for earlier in basis.chunks(length).chain(basis.chunks(length)) {
            let overlap = simd::dot(&rest, earlier);
            simd::add_scaled(&mut rest, -overlap, earlier);
        }
        let after = simd::dot(&rest, &rest).sqrt();
        if after > INDEPENDENT * before {
            basis.extend(rest.iter().map(|value| value / after));
        }
    }
    Array2::from_shape_vec((basis.len() / length, length), basis).expect("the rows are whole")
}
