//! Opponent colours: luma, red against blue, and green against both.

use nalgebra::{DVector, Matrix3};

use super::Rgb;
use super::sample::Swatches;

pub(super) const LUMA: usize = 0;

/// Rows: Rec. 601 luma, and two chromas that are zero on greys. Each has about unit length.
#[rustfmt::skip]
pub(super) const FROM_RGB: Matrix3<f64> = Matrix3::new(
    0.518, 1.017, 0.197,
    0.707, 0.0, -0.707,
    -0.408, 0.816, -0.408,
);
/// Spreads under a quarter of a level are rounding.
const NO_SPREAD: f64 = 1e-3;

pub(super) fn to_rgb() -> Matrix3<f64> {
    FROM_RGB.try_inverse().expect("its rows are independent")
}

/// One channel of each colour.
pub(super) fn values(colors: &[Rgb], channel: usize) -> DVector<f64> {
    let values = colors.iter().map(|color| (FROM_RGB * color)[channel]);
    DVector::from_iterator(colors.len(), values)
}

/// The ratios of the spreads in luma and chroma. Chroma is never scaled up blindly, because in a
/// nearly grey photo it is noise.
pub(super) fn gains(source: &Swatches, goals: &Swatches) -> [f64; 3] {
    let spreads = |swatches: &Swatches| {
        let mean: Rgb = swatches.iter().map(|(color, weight)| color * weight).sum();
        let square = |color: &Rgb| (FROM_RGB * (color - mean)).map(|value| value * value);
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
    [luma, chroma.min(1.0), chroma.min(1.0)]
}
