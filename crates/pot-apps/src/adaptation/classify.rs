//! Labelling the target by an SVM trained on the moved source.

use ndarray::{Array1, Array2};
use pot_core::Metric;

use super::algebra::{normalize_rows, unit_rows};
use super::domain::{Domain, Source};
use super::frame::Frame;
use super::spacing::between_classes;
use super::svm::Svm;
use super::transport::Transport;
use super::vote::Votes;
use super::{batches, costs};
use crate::{Error, Result};

struct Settings {
    /// Rows to train on. Training takes memory for the square of this.
    training_rows: usize,
    /// Classes. There is a machine for every pair of them.
    most_classes: usize,
    /// The cost of a row inside the margin; LIBSVM's default.
    penalty: f64,
}

const SETTINGS: Settings = Settings {
    training_rows: 3_000,
    most_classes: 500,
    penalty: 1.0,
};

/// Class shares, from the SVM's margins, for the targets that received mass. `frame` has been
/// applied to the target.
pub(super) fn by_svm(
    source: &Source,
    target: &Domain,
    frame: Option<&Frame>,
    votes: &Votes,
    transport: &Transport,
) -> Result<Array2<f64>> {
    if source.class_count > SETTINGS.most_classes {
        return Err(Error::Input(format!(
            "the SVM takes at most {} classes, and the source has {}; use the vote",
            SETTINGS.most_classes, source.class_count
        )));
    }
    let (movers, mut places) = votes.examples();
    if let Some(frame) = frame {
        places = frame.apply(&places);
    }
    let mut points = target.points.clone();
    if transport.options.metric == Metric::Cosine {
        (places, points) = (unit_rows(&places), unit_rows(&points));
    }
    // A class may have moved nothing, so the rest are numbered afresh.
    let mut present: Vec<usize> = movers.iter().map(|&row| source.classes[row]).collect();
    present.sort_unstable();
    present.dedup();
    let place_of = |&row: &usize| present.partition_point(|&class| class < source.classes[row]);
    let moved = Source {
        classes: movers.iter().map(place_of).collect(),
        class_count: present.len(),
        domain: Domain::new(places, Array1::ones(movers.len()), movers),
    };
    let sample = batches::source_sample(&moved, SETTINGS.training_rows);
    let svm = Svm::fit(
        sample.domain.points.view(),
        &sample.classes,
        kernel_width(&sample)?,
        SETTINGS.penalty,
    )?;
    let margins = svm.decision_values(points.view())?;

    let mut shares = Array2::zeros(votes.shares.dim());
    for row in (0..target.len()).filter(|&row| votes.shares.row(row).sum() > 0.0) {
        for (&class, margin) in present.iter().zip(margins.row(row)) {
            // A row on the margin between two classes gets 98%. A class with no rival has +∞.
            shares[[row, class]] = (2.0 * margin.clamp(-100.0, 100.0)).exp();
        }
    }
    normalize_rows(&mut shares, |_| 0.0);
    Ok(shares)
}

/// σ²: half the variance, or less if another class is usually nearer than that.
fn kernel_width(sample: &Source) -> Result<f64> {
    let domain = &sample.domain;
    let squared = costs::between(&domain.points, &domain.points, Metric::SqEuclidean)?;
    let half_variance = domain.weights.dot(&domain.squared_radii()) / 2.0;
    Ok(between_classes(&squared, &sample.classes).map_or(1.0, |apart| apart.min(half_variance)))
}
