//! The least-squares problem behind one channel of a colour map: luma, or one of two chromas.

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

use super::Rgb;
use super::opponent::{self, LUMA};
use super::sample::{Edge, Swatches};
use super::spline::Basis;
use crate::{Error, Result};

/// Keeps divisions by a gain finite when the reference is flat.
const LEAST_GAIN: f64 = 0.1;
/// The share of an edge's whole energy that counts as luma at least. It keeps the edges' scale
/// finite in a photo whose edges differ only in hue.
const LEAST_LUMA_ENERGY: f64 = 0.01;

/// What a channel is charged for, beside 1 for its mean squared distance from the goals.
pub(super) struct Stiffness {
    /// For changing the differences between neighbouring pixels unevenly.
    pub edges: f64,
    /// For the size of the bumps.
    pub bending: f64,
    /// For the size of the affine part, which too few colours leave undecided.
    pub slope: f64,
}

/// The parts of the problem that all three channels share.
pub(super) struct Terms<'a> {
    source: &'a Swatches,
    pub basis: Basis,
    /// The basis at each source colour.
    design: DMatrix<f64>,
    /// The mean square of a spline over the source colours, as a quadratic form.
    data_form: DMatrix<f64>,
    /// Likewise the energy of its differences over the edges, relative to that of their luma.
    edge_form: DMatrix<f64>,
    /// The regression slope, on the edges' luma differences, of each basis function's differences.
    edge_slopes: DVector<f64>,
    /// The scaling of each channel, to which the map falls back where nothing else decides.
    pub gains: [f64; 3],
}

impl<'a> Terms<'a> {
    pub fn new(basis: Basis, source: &'a Swatches, goals: &Swatches, edges: &[Edge]) -> Self {
        let design = basis.matrix(&source.colors, |&color| basis.at(color));
        let mut weighted = design.transpose();
        for (mut row, weight) in weighted.row_iter_mut().zip(&source.weights) {
            row *= *weight;
        }

        let step = |edge: &Edge| opponent::FROM_RGB * (edge.to - edge.from);
        let energy = |edge: &Edge| {
            let step = step(edge);
            edge.weight * (step[LUMA].powi(2)).max(LEAST_LUMA_ENERGY * step.norm_squared())
        };
        let total: f64 = edges.iter().map(energy).sum();
        let root = |edge: &Edge| (edge.weight / total).sqrt();
        let differences = basis.matrix(edges, |edge| basis.across(edge, root(edge)));
        let luma = edges.iter().map(|edge| root(edge) * step(edge)[LUMA]);
        Self {
            data_form: &design * weighted,
            edge_form: &differences * differences.transpose(),
            edge_slopes: &differences * DVector::from_iterator(edges.len(), luma),
            gains: opponent::gains(source, goals),
            source,
            basis,
            design,
        }
    }
}

/// One channel of the map: its gain, plus a spline. Its equations are factored once.
pub(super) struct Channel<'a> {
    terms: &'a Terms<'a>,
    index: usize,
    edge_weight: f64,
    equations: Cholesky<f64, Dyn>,
    /// The source colours' values in this channel, times its gain.
    scaled: DVector<f64>,
    pub coefficients: DVector<f64>,
}

impl<'a> Channel<'a> {
    /// `bounds_form` is what the bounds on the map add to the equations' matrix.
    pub fn new(
        terms: &'a Terms,
        index: usize,
        stiffness: &Stiffness,
        bounds_form: Option<DMatrix<f64>>,
    ) -> Result<Self> {
        // Dividing by the gain charges for the relative change of an edge.
        let edge_weight = stiffness.edges / terms.gains[LUMA].max(LEAST_GAIN).powi(2);
        let mut form = &terms.data_form + &terms.edge_form * edge_weight;
        form += terms.basis.penalty(stiffness.bending, stiffness.slope);
        if let Some(bounds_form) = bounds_form {
            form += bounds_form;
        }
        let equations = Cholesky::new(form)
            .ok_or_else(|| Error::Fit("the colour map's equations are singular".into()))?;
        Ok(Self {
            scaled: opponent::values(&terms.source.colors, index) * terms.gains[index],
            coefficients: DVector::zeros(terms.basis.size()),
            terms,
            index,
            edge_weight,
            equations,
        })
    }

    /// Moves the spline towards these values for the source colours. `side` is what the bounds add
    /// to the right-hand side.
    pub fn fit(&mut self, goals: &[Rgb], mut side: DVector<f64>) {
        let weights = DVector::from_column_slice(&self.terms.source.weights);
        side += &self.terms.design
            * (opponent::values(goals, self.index) - &self.scaled).component_mul(&weights);
        if self.index == LUMA {
            side += &self.terms.edge_slopes * (self.edge_weight * self.added_contrast());
        }
        self.coefficients = self.equations.solve(&side);
    }

    /// Where the source colours go.
    pub fn values(&self) -> DVector<f64> {
        &self.scaled + self.terms.design.tr_mul(&self.coefficients)
    }

    /// The factor by which the spline should scale the edges' luma, on top of the gain.
    ///
    /// Aiming at the present regression slope would reward flattening the edges. With the scatter
    /// about it added, the pull is that of their correlation, which has no scale.
    fn added_contrast(&self) -> f64 {
        let (terms, spline) = (self.terms, &self.coefficients);
        let added = terms.edge_slopes.dot(spline);
        let scatter = spline.dot(&(&terms.edge_form * spline)) - added * added;
        added + scatter / (terms.gains[LUMA] + added).max(LEAST_GAIN)
    }
}
