//! Keeping the colours of smooth gradients within the RGB cube.
//!
//! A colour outside is clipped. If red stops at its limit while blue goes on rising, the hue turns
//! back, and the gradient folds although the map does not. ADMM enforces these bounds too.

use nalgebra::{DMatrix, Matrix3};

use super::sample::Edge;
use super::spline::{Basis, Columns};
use super::{Rgb, opponent};

/// ADMM's weight for gradients that cover the whole photo, beside 1 for missing the goals.
const WEIGHT: f64 = 0.2;
/// Passes over the three channels that find the nearest colour in the cube, to about a level.
const PROJECTION_PASSES: usize = 6;

/// The bounds on some of the photo's colours. All colours here are opponent ones.
pub(super) struct Gamut {
    /// The basis at each colour.
    design: DMatrix<f64>,
    weight: f64,
    /// Where the colours go without the spline.
    scaled: Columns,
    /// ADMM's scaled multipliers.
    excess: Columns,
}

impl Gamut {
    /// `gains` is the map without its spline.
    pub fn new(basis: &Basis, gains: [f64; 3], gradients: &[Edge]) -> Self {
        let end = |(index, it): (usize, &Edge)| [it.from, it.to][index % 2];
        let colors: Vec<Rgb> = gradients.iter().enumerate().map(end).collect();
        let scaled = |c, index: usize| gains[c] * (opponent::FROM_RGB * colors[index])[c];
        Self {
            design: basis.matrix(&colors, |&color| basis.at(color)),
            weight: WEIGHT * gradients.first().map_or(0.0, |it| it.weight),
            scaled: Columns::from_fn(colors.len(), scaled),
            excess: Columns::zeros(colors.len()),
        }
    }

    /// What the bounds add to the matrix of each channel's equations.
    pub fn form(&self) -> DMatrix<f64> {
        &self.design * self.design.transpose() * self.weight
    }

    /// Takes one ADMM step from the channels' `coefficients`, and gives what it adds to their
    /// right-hand sides, one in each column.
    pub fn pull(&mut self, coefficients: &Columns) -> DMatrix<f64> {
        let to_rgb = opponent::to_rgb();
        let mut wanted = DMatrix::zeros(self.scaled.ncols(), 3);
        for (index, basis) in self.design.column_iter().enumerate() {
            let scaled = self.scaled.column(index);
            let color = scaled + coefficients * basis + self.excess.column(index);
            let allowed = nearest_in_cube(color, &to_rgb);
            self.excess.set_column(index, &(color - allowed));
            wanted.set_row(index, &(2.0 * allowed - color - scaled).transpose());
        }
        &self.design * wanted * self.weight
    }
}

/// By coordinate descent, since the cube is slanted in opponent colours.
fn nearest_in_cube(color: Rgb, to_rgb: &Matrix3<f64>) -> Rgb {
    let mut rgb = to_rgb * color;
    for channel in (0..3).cycle().take(3 * PROJECTION_PASSES) {
        let axis = opponent::FROM_RGB.column(channel);
        let step = axis.dot(&(color - opponent::FROM_RGB * rgb)) / axis.norm_squared();
        rgb[channel] = (rgb[channel] + step).clamp(0.0, 1.0);
    }
    opponent::FROM_RGB * rgb
}
