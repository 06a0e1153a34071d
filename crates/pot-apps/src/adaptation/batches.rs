//! Dealing a large table into samples that each resemble the whole.

use ndarray::{Array1, Axis};
use rand::{SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

use super::domain::{Domain, Source};

/// A class with no more rows than this is whole in every batch, if there is room.
const RARE_CLASS: usize = 8;

/// About `size` rows that resemble `target`, or all if it has no more.
pub(super) fn target_sample(target: &Domain, size: usize) -> Domain {
    of_target(target, size, usize::MAX)(0)
}

/// Likewise for the source, sorted by class.
pub(super) fn source_sample(source: &Source, size: usize) -> Source {
    of_source(source, size, usize::MAX)(0)
}

/// `count` samples of about `size` rows that cover `target`. A small one is used several times.
pub(super) fn of_target(target: &Domain, size: usize, count: usize) -> impl Fn(usize) -> Domain {
    let parts = target.len().div_ceil(size).min(count);
    let parts = deal((0..target.len()).collect(), &target.squared_radii(), parts);
    move |batch| target.select(parts[batch % parts.len()].clone())
}

/// Likewise for the source. Every class keeps its weight in every sample.
pub(super) fn of_source(source: &Source, size: usize, count: usize) -> impl Fn(usize) -> Source {
    let domain = &source.domain;
    let mut members = vec![Vec::new(); source.class_count];
    for (row, &class) in source.classes.iter().enumerate() {
        members[class].push(row);
    }
    let radii = domain.squared_radii();
    let parts = domain.len().div_ceil(size).min(count);
    let fewest = (size / source.class_count).clamp(1, RARE_CLASS);
    let deal_class = |rows: Vec<usize>| {
        let parts = (rows.len() / fewest).clamp(1, parts);
        deal(rows, &radii, parts)
    };
    let parts_by_class: Vec<_> = members.into_iter().map(deal_class).collect();
    let class_weights = source.class_weights();

    move |batch| {
        let (mut rows, mut weights) = (Vec::new(), Vec::new());
        for (parts, class_weight) in parts_by_class.iter().zip(&class_weights) {
            let part = &parts[batch % parts.len()];
            let own = domain.weights.select(Axis(0), part);
            weights.extend(&own * (class_weight / own.sum()));
            rows.extend(part);
        }
        let mut sample = source.select(rows);
        sample.domain.weights = weights.into();
        sample
    }
}

/// Deals from the centre outwards, so that each part gets its share of the outliers.
fn deal(mut rows: Vec<usize>, radii: &Array1<f64>, count: usize) -> Vec<Vec<usize>> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let mut parts = vec![Vec::new(); count];
    rows.sort_by(|&a, &b| radii[a].total_cmp(&radii[b]));
    for round in rows.chunks_mut(count) {
        round.shuffle(&mut random);
        for (part, &row) in parts.iter_mut().zip(&*round) {
            part.push(row);
        }
    }
    parts
}
