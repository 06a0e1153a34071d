//! Keeping a colour map from folding.
//!
//! A fold shows as a band or an arc where the photo had a smooth gradient. So each channel must
//! rise wherever it rose before: along the photo's own gradients, and along its own axis at any
//! colour. These are bounds on slopes, which are linear in the spline, and ADMM enforces them.

use nalgebra::{DMatrix, DVector};

use super::Rgb;
use super::opponent::{self, LUMA};
use super::sample::Edge;
use super::spline::Basis;

/// A slope is the change of a channel over the length of the step in colour.
struct Settings {
    /// The share of its contrast that luma keeps in every range of tones.
    least_luma_slope: f64,
    /// The steepest slope along a gradient in this channel alone, in gains of luma. A steeper one
    /// shows as a band.
    most_slope: f64,
    /// The same along a gradient in the other channels. It lets a grey gradient be tinted.
    most_cross_slope: f64,
    /// The share of a gradient's step that a channel must make up for its direction to count.
    least_share: f64,
    /// ADMM's weight on the slopes along the axes, beside 1 for missing the goals.
    axis_weight: f64,
    /// The same for gradients that cover the whole photo.
    gradient_weight: f64,
    /// Half the step over which a slope along an axis is measured: half a cell of the usual table.
    half_step: f64,
    /// Nodes along each side of a grid that keeps the table sound for other photos' colours.
    grid_side: u32,
    /// Evenly spaced greys, where a fold is easiest to see.
    greys: u32,
}

const SETTINGS: Settings = Settings {
    least_luma_slope: 0.25,
    most_slope: 5.0,
    most_cross_slope: 1.5,
    least_share: 0.25,
    axis_weight: 2e-3,
    gradient_weight: 1e-2,
    half_step: 1.0 / 64.0,
    grid_side: 6,
    greys: 33,
};

/// The bounds on one channel's slopes.
pub(super) struct Order {
    /// The slope of each basis function (rows) along each step (columns), times the root of the
    /// step's weight. The bounds and the multipliers are scaled likewise.
    slopes: DMatrix<f64>,
    /// The least and the most that the spline may add to each slope.
    bounds: Vec<[f64; 2]>,
    /// ADMM's scaled multipliers.
    excess: DVector<f64>,
}

impl Order {
    /// `colors` and `gradients` are the photo's. `gains` is the map without its spline.
    pub fn new(
        basis: &Basis,
        channel: usize,
        gains: [f64; 3],
        colors: &[Rgb],
        gradients: &[Edge],
    ) -> Self {
        let change = |step: &Edge| opponent::FROM_RGB * (step.to - step.from);
        let share = |step: &Edge| change(step)[channel] / change(step).norm();
        let mut steps = along_axis(channel, colors);
        let on_axis = steps.len();
        steps.extend(gradients.iter().map(|gradient| Edge {
            weight: gradient.weight * SETTINGS.gradient_weight,
            ..*gradient
        }));

        let gain = gains[channel];
        let least = match channel {
            LUMA => SETTINGS.least_luma_slope * gain.min(1.0),
            _ => 0.0,
        };
        let [most, cross] = [SETTINGS.most_slope, SETTINGS.most_cross_slope]
            .map(|slope| slope * gains[LUMA].max(1.0));
        let bounds = steps.iter().enumerate().map(|(index, step)| {
            let share = share(step).abs();
            let steepest = cross + (most - cross) * share;
            let low = if share >= SETTINGS.least_share {
                least * share
            } else {
                -steepest
            };
            let high = if index < on_axis {
                f64::INFINITY
            } else {
                steepest
            };
            [low, high].map(|slope| step.weight.sqrt() * (slope - gain * share))
        });
        // Each step is taken in the direction in which the channel rises.
        let scale = |step: &Edge| step.weight.sqrt() * share(step).signum() / change(step).norm();
        Self {
            slopes: basis.matrix(&steps, |step| basis.across(step, scale(step))),
            bounds: bounds.collect(),
            excess: DVector::zeros(steps.len()),
        }
    }

    /// What the bounds add to the matrix of the channel's equations.
    pub fn form(&self) -> DMatrix<f64> {
        &self.slopes * self.slopes.transpose()
    }

    /// Takes one ADMM step from these `coefficients`, and gives what it adds to the right-hand side.
    pub fn pull(&mut self, coefficients: &DVector<f64>) -> DVector<f64> {
        let mut wanted = self.slopes.tr_mul(coefficients);
        let steps = wanted.iter_mut().zip(&mut self.excess).zip(&self.bounds);
        for ((slope, excess), &[least, most]) in steps {
            let allowed = (*slope + *excess).clamp(least, most);
            *excess += *slope - allowed;
            *slope = allowed - *excess;
        }
        &self.slopes * wanted
    }
}

/// Short steps in `channel` alone: at the photo's `colors`, at the greys and on a coarse grid.
fn along_axis(channel: usize, colors: &[Rgb]) -> Vec<Edge> {
    let (side, greys) = (SETTINGS.grid_side, SETTINGS.greys);
    let greys = (0..greys).map(|step| Rgb::repeat(f64::from(step) / f64::from(greys - 1)));
    let grid = (0..side.pow(3)).map(|node| {
        Rgb::from(
            [0, 1, 2].map(|axis| f64::from(node / side.pow(axis) % side) / f64::from(side - 1)),
        )
    });
    let centres: Vec<Rgb> = colors.iter().copied().chain(greys).chain(grid).collect();
    let axis: Rgb = opponent::to_rgb().column(channel).into();
    let half = axis * (SETTINGS.half_step / axis.amax());
    let step = |centre: &Rgb| Edge {
        from: centre - half,
        to: centre + half,
        weight: SETTINGS.axis_weight / centres.len() as f64,
    };
    centres.iter().map(step).collect()
}
