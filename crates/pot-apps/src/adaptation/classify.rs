//! Labelling the target by an SVM trained on the moved source.

use ndarray::{Array1, Array2};
use pot_core::Metric;

use super::algebra::{median, normalize_rows, unit_rows};
use super::domain::{Domain, Source};
use super::transport::Transport;
use super::vote::Votes;
use super::{Svm, batches, costs};
use crate::{Error, Result};

/// Training takes memory for the square of this.
const TRAINING_ROWS: usize = 3_000;
/// There is a machine for every pair of classes.
const MOST_CLASSES: usize = 500;
const PENALTY: f64 = 1.0;

/// Class shares, from the SVM's margins, for the targets that received mass.
pub(super) fn by_svm(
    source: &Source,
    target: &Domain,
    votes: &Votes,
    transport: &Transport,
) -> Result<Array2<f64>> {
    if source.class_count > MOST_CLASSES {
        return Err(Error::Input(format!(
            "the SVM takes at most {MOST_CLASSES} classes, and the source has {}; use the vote",
            source.class_count
        )));
    }
    let (movers, mut places) = votes.examples();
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
    let sample = batches::of_source(&moved, TRAINING_ROWS, usize::MAX)(0);
    let svm = Svm::fit(
        sample.domain.points.view(),
        &sample.classes,
        kernel_width(&sample)?,
        PENALTY,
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
    let to_rival = squared
        .outer_iter()
        .zip(&sample.classes)
        .filter_map(|(distances, own)| {
            let rivals = distances
                .iter()
                .zip(&sample.classes)
                .filter(|&(&distance, class)| class != own && distance > 0.0);
            rivals.map(|(&distance, _)| distance).reduce(f64::min)
        });
    let half_variance = domain.weights.dot(&domain.squared_radii()) / 2.0;
    Ok(median(to_rival.collect()).map_or(1.0, |rival| rival.min(half_variance)))
}
