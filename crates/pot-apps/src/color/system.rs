//! The least-squares problem behind a colour map, in luma and two chroma channels.

use nalgebra::{Cholesky, DMatrix, DVector, Dyn, Matrix3};

use super::Rgb;
use super::sample::{Edge, Swatches};
use super::spline::{Basis, ColorMap, Columns};
use crate::{Error, Result};

/// Rows: Rec. 601 luma, and two axes that are zero on greys. Each has about unit length.
#[rustfmt::skip]
const OPPONENT_FROM_RGB: Matrix3<f64> = Matrix3::new(
    0.518, 1.017, 0.197,
    0.707, 0.0, -0.707,
    -0.408, 0.816, -0.408,
);
/// Spreads under a quarter of a level are rounding.
const NO_SPREAD: f64 = 1e-3;
/// Keeps divisions by a gain finite when the reference is flat.
const LEAST_GAIN: f64 = 0.1;

/// What one channel is charged for, beside missing its goals.
pub(super) struct Stiffness {
    /// For changing the differences between neighbouring pixels unevenly.
    pub edges: f64,
    /// For missing the wanted tone slopes. Only luma has any.
    pub tone: f64,
    /// For the size of the bumps.
    pub bending: f64,
    /// For the size of the affine part, which too few colours leave undecided.
    pub slope: f64,
}

/// How a map scales differences of luma.
pub(super) struct Contrast {
    /// Over the photo's edges, on the whole.
    pub edge_gain: f64,
    /// Along the grey direction, at each of the probe colours.
    pub tone_slopes: DVector<f64>,
}

/// The factored least-squares problem. Its unknowns are the spline's coefficients in luma and chroma.
pub(super) struct System<'a> {
    source: &'a Swatches,
    basis: Basis,
    /// The basis at each source colour.
    design: DMatrix<f64>,
    /// The scaling of each channel, to which the map falls back where nothing else decides.
    gains: Rgb,
    rgb_from_opponent: Matrix3<f64>,
    /// The regression slope, on the edges' luma differences, of each basis function's differences.
    edge_slopes: DVector<f64>,
    /// The energy of the spline's differences over the edges, as a quadratic form.
    edge_form: DMatrix<f64>,
    luma_edge_weight: f64,
    /// The slope of the basis along the grey direction, at each probe colour.
    tone_slopes: DMatrix<f64>,
    tone_weight: f64,
    luma: Cholesky<f64, Dyn>,
    chroma: Cholesky<f64, Dyn>,
}

impl<'a> System<'a> {
    pub fn new(
        source: &'a Swatches,
        goals: &Swatches,
        edges: &[Edge],
        [luma, chroma]: [Stiffness; 2],
    ) -> Result<Self> {
        let basis = Basis::covering(source);
        let design = basis.matrix(&source.colors, |&color| basis.at(color));
        let mut weighted = design.transpose();
        for (mut row, weight) in weighted.row_iter_mut().zip(&source.weights) {
            row *= *weight;
        }
        let data = &design * weighted;
        let (edge_form, edge_slopes) = edge_terms(&basis, edges);

        let gains = gains(source, goals);
        let tone_slopes = tone_slopes(&basis, &source.colors);
        let tone_form = &tone_slopes * tone_slopes.transpose() / tone_slopes.ncols() as f64;
        // Dividing by the gain charges for the relative change of an edge.
        let edge_weight = |stiffness: &Stiffness| stiffness.edges / gains.x.max(LEAST_GAIN).powi(2);
        let factor = |stiffness: &Stiffness| {
            let contrast = &edge_form * edge_weight(stiffness) + &tone_form * stiffness.tone;
            Cholesky::new(&data + contrast + basis.penalty(stiffness.bending, stiffness.slope))
                .ok_or_else(|| Error::Fit("the colour map's equations are singular".into()))
        };
        Ok(Self {
            luma: factor(&luma)?,
            chroma: factor(&chroma)?,
            rgb_from_opponent: OPPONENT_FROM_RGB
                .try_inverse()
                .expect("its rows are independent"),
            source,
            basis,
            design,
            gains,
            edge_slopes,
            edge_form,
            luma_edge_weight: edge_weight(&luma),
            tone_weight: luma.tone / tone_slopes.ncols() as f64,
            tone_slopes,
        })
    }

    /// The coefficients that best reach `goals` with the `wanted` contrast.
    pub fn solve(&self, goals: &[Rgb], wanted: &Contrast) -> Columns {
        let mut residuals = Columns::zeros(goals.len());
        for (index, ((color, weight), goal)) in self.source.iter().zip(goals).enumerate() {
            let scaled = (OPPONENT_FROM_RGB * color).component_mul(&self.gains);
            residuals.set_column(index, &(weight * (OPPONENT_FROM_RGB * goal - scaled)));
        }
        let mut sides = &self.design * residuals.transpose();
        let pull = self.luma_edge_weight * (wanted.edge_gain - self.gains.x);
        sides.column_mut(0).axpy(pull, &self.edge_slopes, 1.0);
        let tones = wanted.tone_slopes.add_scalar(-self.gains.x);
        sides
            .column_mut(0)
            .gemv(self.tone_weight, &self.tone_slopes, &tones, 1.0);
        self.luma.solve_mut(&mut sides.column_mut(0));
        self.chroma.solve_mut(&mut sides.columns_mut(1, 2));
        sides.transpose()
    }

    /// The contrast of the map with these coefficients.
    pub fn contrast(&self, coefficients: &Columns) -> Contrast {
        let luma = coefficients.row(0).transpose();
        let added = self.edge_slopes.dot(&luma);
        let slope = self.gains.x + added;
        let scatter = luma.dot(&(&self.edge_form * &luma)) - added * added;
        Contrast {
            // Aiming at the regression slope alone would reward flattening the edges. With the
            // scatter about it added, the pull is that of their correlation, which has no scale.
            edge_gain: slope + scatter / slope.max(LEAST_GAIN),
            tone_slopes: self.tone_slopes.tr_mul(&luma).add_scalar(self.gains.x),
        }
    }

    /// The contrast of the plain scaling, without a spline.
    pub fn plain(&self) -> Contrast {
        self.contrast(&Columns::zeros(self.basis.size()))
    }

    /// Where the source colours go.
    pub fn mapped(&self, coefficients: &Columns) -> Vec<Rgb> {
        let (linear, offsets) = (
            self.linear(),
            self.rgb_from_opponent * coefficients * &self.design,
        );
        let pairs = self.source.colors.iter().zip(offsets.column_iter());
        pairs
            .map(|(color, offset)| linear * color + offset)
            .collect()
    }

    fn linear(&self) -> Matrix3<f64> {
        self.rgb_from_opponent * Matrix3::from_diagonal(&self.gains) * OPPONENT_FROM_RGB
    }

    pub fn into_map(self, coefficients: Columns) -> ColorMap {
        let (linear, coefficients) = (self.linear(), self.rgb_from_opponent * coefficients);
        ColorMap {
            basis: self.basis,
            linear,
            coefficients,
        }
    }
}

/// The edge term's quadratic form and its linear part, both relative to the edges' luma energy.
fn edge_terms(basis: &Basis, edges: &[Edge]) -> (DMatrix<f64>, DVector<f64>) {
    let step = |edge: &Edge| OPPONENT_FROM_RGB * (edge.to - edge.from);
    // Counting some chroma keeps the scale finite where edges differ only in hue.
    let energy = |step: Rgb| step.x.powi(2).max(0.01 * step.norm_squared());
    let total: f64 = edges
        .iter()
        .map(|edge| edge.weight * energy(step(edge)))
        .sum();
    let root = |edge: &Edge| (edge.weight / total).sqrt();
    let differences = basis.matrix(edges, |edge| {
        let root = root(edge);
        (basis.at(edge.to).zip(basis.at(edge.from))).map(move |(to, from)| root * (to - from))
    });
    let luma = DVector::from_iterator(edges.len(), edges.iter().map(|e| root(e) * step(e).x));
    (&differences * differences.transpose(), &differences * luma)
}

/// The probes are the photo's colours, the greys, and a coarse grid that keeps the table sound
/// for colours that only other photos have.
fn tone_slopes(basis: &Basis, colors: &[Rgb]) -> DMatrix<f64> {
    let greys = (0..=32).map(|step| Rgb::repeat(f64::from(step) / 32.0));
    let grid =
        (0..216).map(|node| Rgb::from([node % 6, node / 6 % 6, node / 36].map(f64::from)) / 5.0);
    let probes: Vec<Rgb> = colors.iter().copied().chain(greys).chain(grid).collect();
    let step = Rgb::repeat(1.0 / 64.0);
    let rise = 2.0 * (OPPONENT_FROM_RGB * step).x;
    basis.matrix(&probes, |probe| {
        (basis.at(probe + step).zip(basis.at(probe - step)))
            .map(move |(up, down)| (up - down) / rise)
    })
}

/// The ratios of the spreads in luma and chroma. Chroma is never scaled up blindly, because in a
/// nearly grey photo it is noise.
fn gains(source: &Swatches, goals: &Swatches) -> Rgb {
    let spreads = |swatches: &Swatches| {
        let mean: Rgb = swatches.iter().map(|(color, weight)| color * weight).sum();
        let square = |color: &Rgb| (OPPONENT_FROM_RGB * (color - mean)).map(|value| value * value);
        let variance: Rgb = swatches
            .iter()
            .map(|(color, weight)| square(color) * weight)
            .sum();
        [variance.x.sqrt(), (variance.y + variance.z).sqrt()]
    };
    let (from, to) = (spreads(source), spreads(goals));
    let [luma, chroma] = [0, 1].map(|c| {
        if from[c] < NO_SPREAD {
            1.0
        } else {
            to[c] / from[c]
        }
    });
    Rgb::new(luma, chroma.min(1.0), chroma.min(1.0))
}
