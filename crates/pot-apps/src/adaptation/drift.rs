//! Telling a drift of the columns from a change of the class shares.
//!
//! Both move a column's mean and deviation, but only a drift should be undone. So the target is
//! never compared with the source as it is, but with the source's classes mixed in the shares that
//! the target seems to have. The shares and the drift are estimated in turn.

use std::fmt;

use ndarray::{Array1, Array2, Axis};

use super::algebra::normalize_rows;
use super::domain::{Domain, Source};
use super::frame::{Frame, Moments};
use super::transport::Transport;
use crate::Result;

struct Settings {
    /// Rounds of estimating the class shares. Overlapping classes settle slowly.
    most_rounds: usize,
    /// The change of the shares, summed over the classes, at which they count as settled.
    settled: f64,
    /// The mean of the squared z-scores that chance explains. By chance alone it is about 1.
    mean_by_chance: f64,
    /// The largest single one that it explains: five standard errors, rare in thousands of tries.
    largest_by_chance: f64,
    /// The share of the rows at each end of a column that is pulled in before a drift is measured,
    /// so that a few wild values do not set the column's gain.
    winsorized: f64,
}

const SETTINGS: Settings = Settings {
    most_rounds: 30,
    settled: 2e-3,
    mean_by_chance: 2.0,
    largest_by_chance: 25.0,
    winsorized: 0.01,
};

/// The drift that was taken out of the target's columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Drift {
    /// The values were compared as they are.
    None,
    /// An offset for each column, and one gain for all.
    Uniform,
    /// An offset and a gain for each column.
    PerColumn,
}

impl fmt::Display for Drift {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::None => "none",
            Self::Uniform => "uniform",
            Self::PerColumn => "per_column",
        })
    }
}

/// One account of how the target came from the source.
pub(super) struct Explanation {
    pub drift: Drift,
    /// Brings the target into the source's frame.
    pub frame: Frame,
    /// The target's class shares, all positive.
    pub shares: Array1<f64>,
}

/// Each point's probability of each class, given the source's class shares.
pub(super) type Predictor<'a> = &'a dyn Fn(&Array2<f64>) -> Result<Array2<f64>>;

/// The source in its frame, and the target in its own units.
pub(super) struct Tables<'a> {
    pub source: &'a Source,
    pub frame: &'a Frame,
    pub target: &'a Domain,
    pub transport: &'a Transport<'a>,
}

impl Tables<'_> {
    /// The target as it is, with the class shares that `predict` sees in it.
    pub fn without_drift(&self, predict: Predictor) -> Result<Explanation> {
        let probabilities = predict(&self.frame.apply(&self.target.points))?;
        Ok(Explanation {
            drift: Drift::None,
            frame: self.frame.clone(),
            shares: self.shares_of(&probabilities),
        })
    }

    /// The target as it is, if other class shares explain all that is different about it.
    ///
    /// The shares are the likeliest ones, by the EM algorithm of Saerens, Latinne and Decaestecker.
    /// Any other shift misleads that algorithm badly, hence the test.
    pub fn by_shares_alone(&self, predict: Predictor) -> Result<Option<Explanation>> {
        let points = self.frame.apply(&self.target.points);
        let likelihoods = predict(&points)? / self.source.class_weights();
        let shares = self.settle(|shares| {
            let mut probabilities = &likelihoods * shares;
            normalize_rows(&mut probabilities, |_| 0.0);
            Ok(probabilities)
        })?;
        let mixture = self.source.with_shares(&shares).domain;
        let target = self.target.moved_to(points);
        Ok(
            differ_only_by_chance(&mixture, &target).then(|| Explanation {
                drift: Drift::None,
                frame: self.frame.clone(),
                shares,
            }),
        )
    }

    /// The `drift` and the class shares that agree with each other. Without a predictor, the shares
    /// are the source's.
    pub fn with_drift(&self, drift: Drift, predict: Option<Predictor>) -> Result<Explanation> {
        let source = winsorized(&self.source.domain.points);
        let found = Moments::of(&winsorized(&self.target.points), &self.target.weights);
        let frame_for = |shares: &Array1<f64>| {
            let wanted = Moments::of(&source, &self.source.row_weights(shares));
            self.matching(&found, wanted, drift)
        };
        let shares = match predict {
            Some(predict) => {
                self.settle(|shares| predict(&frame_for(shares).apply(&self.target.points)))?
            }
            None => self.source.class_weights(),
        };
        Ok(Explanation {
            drift,
            frame: frame_for(&shares),
            shares,
        })
    }

    /// The frame that gives columns with the `found` moments the `wanted` ones.
    fn matching(&self, found: &Moments, wanted: Moments, drift: Drift) -> Frame {
        // A column that is constant on either side says nothing of its gain, and gets the overall one.
        let spread = |deviation: &Array1<f64>| deviation.dot(deviation).sqrt();
        let overall = spread(&wanted.deviation) / spread(&(&found.deviation * &self.frame.gain));
        let mut gain = &self.frame.gain * if overall.is_normal() { overall } else { 1.0 };
        if drift == Drift::PerColumn {
            let ratios = &wanted.deviation / &found.deviation;
            gain.zip_mut_with(&ratios, |gain, &ratio| {
                *gain = if ratio.is_normal() { ratio } else { *gain };
            });
        }
        Frame {
            centre: found.mean.clone(),
            gain,
            offset: wanted.mean,
        }
    }

    /// Starts from the source's shares, and replaces them with those of their `probabilities`.
    fn settle(
        &self,
        probabilities: impl Fn(&Array1<f64>) -> Result<Array2<f64>>,
    ) -> Result<Array1<f64>> {
        let mut shares = self.source.class_weights();
        for _ in 0..SETTINGS.most_rounds {
            self.transport.check_cancelled()?;
            let next = self.shares_of(&probabilities(&shares)?);
            let change = (&next - &shares).abs().sum();
            shares = next;
            if change < SETTINGS.settled {
                break;
            }
        }
        Ok(shares)
    }

    /// Half an imagined row for each class (Jeffreys' prior) keeps alive a rare class that the
    /// sample has missed.
    fn shares_of(&self, probabilities: &Array2<f64>) -> Array1<f64> {
        let weights = &self.target.weights;
        let shares = weights.dot(probabilities) + weights.dot(weights) / 2.0;
        &shares / shares.sum()
    }
}

/// Compares the shares of the two sides' rows that lie above each column's quartiles. Unlike means
/// and variances, those have known standard errors however wild the values are.
fn differ_only_by_chance(source: &Domain, target: &Domain) -> bool {
    let [from, to] = [source, target].map(|side| side.weights.dot(&side.weights));
    let mut squared_z_scores = Vec::new();
    for column in 0..source.points.ncols() {
        let mut values = source.points.column(column).to_vec();
        for quartile in 1..=3 {
            let bar = ranked(&mut values, quartile * source.len() / 4);
            let [a, b] = [source, target].map(|side| {
                let above = side.points.column(column).mapv(|it| f64::from(it > bar));
                above.dot(&side.weights)
            });
            let pooled = (a * to + b * from) / (from + to);
            let variance = pooled * (1.0 - pooled) * (from + to);
            squared_z_scores.extend((variance > 0.0).then(|| (a - b).powi(2) / variance));
        }
    }
    let allowed = SETTINGS.mean_by_chance * squared_z_scores.len() as f64;
    squared_z_scores.iter().sum::<f64>() <= allowed
        && (squared_z_scores.iter()).all(|&it| it <= SETTINGS.largest_by_chance)
}

/// The value that has `rank` smaller ones.
fn ranked(values: &mut [f64], rank: usize) -> f64 {
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

fn winsorized(points: &Array2<f64>) -> Array2<f64> {
    let cut = (SETTINGS.winsorized * points.nrows() as f64) as usize;
    let mut points = points.clone();
    for mut column in points.axis_iter_mut(Axis(1)) {
        let mut values = column.to_vec();
        let [low, high] = [cut, values.len() - 1 - cut].map(|rank| ranked(&mut values, rank));
        column.mapv_inplace(|value| value.clamp(low, high));
    }
    points
}
