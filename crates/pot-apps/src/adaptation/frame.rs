//! The units in which rows are compared.

use ndarray::{Array1, Array2};

/// Scaled values are cut off here, so that sums of their squares stay finite.
const LARGEST_SCALED: f64 = 1e100;

/// The mean and the standard deviation of each column.
#[derive(Clone)]
pub(super) struct Moments {
    pub mean: Array1<f64>,
    pub deviation: Array1<f64>,
}

impl Moments {
    /// `weights` total 1.
    pub fn of(points: &Array2<f64>, weights: &Array1<f64>) -> Self {
        // Measuring from the first row leaves a constant column exactly zero.
        let mut centred = points - &points.row(0);
        let mean = weights.dot(&centred);
        centred -= &mean;
        Self {
            mean: mean + points.row(0),
            deviation: weights.dot(&centred.pow2()).sqrt(),
        }
    }
}

/// Takes each column from x to (x − centre)·gain + offset.
#[derive(Clone)]
pub(super) struct Frame {
    pub centre: Array1<f64>,
    pub gain: Array1<f64>,
    pub offset: Array1<f64>,
}

impl Frame {
    /// Gives each column the mean 0 and the deviation 1. A constant one gets `constant_gain`.
    pub fn standardizing(moments: &Moments, constant_gain: f64) -> Self {
        Self {
            centre: moments.mean.clone(),
            gain: moments.deviation.mapv(|deviation| match deviation > 0.0 {
                true => deviation.recip(),
                false => constant_gain,
            }),
            offset: Array1::zeros(moments.mean.len()),
        }
    }

    /// Scales all columns alike, so that the widest has the deviation 1. Distances keep their ratios.
    pub fn uniform(moments: &Moments) -> Self {
        let widest = (moments.deviation).fold(0.0, |widest, &deviation| deviation.max(widest));
        let deviation = Array1::from_elem(moments.mean.len(), widest);
        let mean = moments.mean.clone();
        Self::standardizing(&Moments { mean, deviation }, 1.0)
    }

    pub fn apply(&self, points: &Array2<f64>) -> Array2<f64> {
        let scaled = (points - &self.centre) * &self.gain + &self.offset;
        scaled.mapv_into(|value| value.clamp(-LARGEST_SCALED, LARGEST_SCALED))
    }
}
