//! Smooth functions of colour: an affine part plus Matérn bumps.

use nalgebra::{DMatrix, Dyn, Matrix3, OMatrix, U3};
use rayon::prelude::*;

use super::Rgb;
use super::sample::{Edge, Swatches};

/// Lengths are distances between colours, with channels from 0 to 1.
struct Bumps {
    /// The fit's time grows with the square of their number.
    most: usize,
    /// Bumps closer than this add detail that the lookup table could not hold.
    least_spacing: f64,
    /// About the size of one named colour, so that skin and sky can move apart.
    width: f64,
}

const BUMPS: Bumps = Bumps {
    most: 256,
    least_spacing: 1.0 / 64.0,
    width: 0.2,
};

/// One colour a column.
pub(super) type Columns = OMatrix<f64, U3, Dyn>;

/// A fitted map: a plain scaling of luma and chroma, plus a spline.
pub(super) struct ColorMap {
    pub basis: Basis,
    pub linear: Matrix3<f64>,
    pub coefficients: Columns,
}

impl ColorMap {
    pub fn at(&self, color: &Rgb) -> Rgb {
        self.linear * color + self.basis.evaluate(&self.coefficients, color)
    }

    pub fn identity() -> Self {
        let basis = Basis::covering(&Swatches::default());
        Self {
            coefficients: Columns::zeros(basis.size()),
            linear: Matrix3::identity(),
            basis,
        }
    }
}

/// The functions 1, r, g, b and one bump for each centre.
#[derive(Clone)]
pub(super) struct Basis {
    centers: Vec<Rgb>,
}

impl Basis {
    /// Spreads the centres over the colours, taking each time the one with the largest product of
    /// weight and distance from those so far.
    pub fn covering(swatches: &Swatches) -> Self {
        let Swatches { colors, weights } = swatches;
        let mut centers = Vec::new();
        let mut gaps = vec![f64::MAX; colors.len()];
        while centers.len() < BUMPS.most
            && let Some(next) = (0..colors.len())
                .filter(|&index| gaps[index] > BUMPS.least_spacing)
                .max_by(|&a, &b| (gaps[a] * weights[a]).total_cmp(&(gaps[b] * weights[b])))
        {
            centers.push(colors[next]);
            for (gap, color) in gaps.iter_mut().zip(colors) {
                *gap = gap.min((color - colors[next]).norm());
            }
        }
        Self { centers }
    }

    pub fn size(&self) -> usize {
        4 + self.centers.len()
    }

    /// Every function's value at `color`.
    pub fn at(&self, color: Rgb) -> impl Iterator<Item = f64> {
        let bumps = self.centers.iter().map(move |center| bump(center, &color));
        [1.0, color.x, color.y, color.z].into_iter().chain(bumps)
    }

    /// Every function's change across `edge`, times `scale`.
    pub fn across(&self, edge: &Edge, scale: f64) -> impl Iterator<Item = f64> + use<'_> {
        (self.at(edge.to).zip(self.at(edge.from))).map(move |(to, from)| scale * (to - from))
    }

    /// A matrix with one row for each function, whose column for each item is `column(item)`.
    pub fn matrix<T: Sync, I: Iterator<Item = f64>>(
        &self,
        items: &[T],
        column: impl Fn(&T) -> I + Sync,
    ) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(self.size(), items.len());
        (matrix.as_mut_slice().par_chunks_mut(self.size()).zip(items)).for_each(|(out, item)| {
            out.iter_mut()
                .zip(column(item))
                .for_each(|(out, value)| *out = value);
        });
        matrix
    }

    /// The quadratic form that charges coefficients for `bending` and for `slope`.
    pub fn penalty(&self, bending: f64, slope: f64) -> DMatrix<f64> {
        DMatrix::from_fn(self.size(), self.size(), |i, j| match (i, j) {
            (4.., 4..) => bending * bump(&self.centers[i - 4], &self.centers[j - 4]),
            (1..4, _) if i == j => slope,
            _ => 0.0,
        })
    }

    pub fn evaluate(&self, coefficients: &Columns, color: &Rgb) -> Rgb {
        let terms = coefficients.column_iter().zip(self.at(*color));
        terms.map(|(coefficient, value)| coefficient * value).sum()
    }
}

/// The Matérn kernel of order 3/2.
fn bump(center: &Rgb, color: &Rgb) -> f64 {
    let distance = (center - color).norm() / BUMPS.width;
    (1.0 + distance) * (-distance).exp()
}
