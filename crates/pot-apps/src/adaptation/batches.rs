//! Dealing a large table into samples that each resemble the whole.

use ndarray::{Array1, Axis};
use rand::{SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

use super::domain::{Domain, Source};

/// A class with no more rows than this is whole in every batch, if there is room.
const RARE_CLASS: usize = 8;

/// `count` samples of about `size` rows that cover `target`. A small one is used several times.
pub(super) fn of_target(target: &Domain, size: usize, count: usize) -> impl Fn(usize) -> Domain {
    let hands = target.len().div_ceil(size).min(count);
    let hands = deal((0..target.len()).collect(), &target.squared_radii(), hands);
    move |batch| {
        let rows = hands[batch % hands.len()].clone();
        let weights = target.weights.select(Axis(0), &rows);
        target.select(rows, weights)
    }
}

/// Likewise for the source. Every class keeps its weight in every sample.
pub(super) fn of_source(source: &Source, size: usize, count: usize) -> impl Fn(usize) -> Source {
    let domain = &source.domain;
    let mut members = vec![Vec::new(); source.class_count];
    for (row, &class) in source.classes.iter().enumerate() {
        members[class].push(row);
    }
    let radii = domain.squared_radii();
    let hands = domain.len().div_ceil(size).min(count);
    let fewest = (size / source.class_count).clamp(1, RARE_CLASS);
    let deal_class = |rows: Vec<usize>| {
        let hands = (rows.len() / fewest).clamp(1, hands);
        deal(rows, &radii, hands)
    };
    let hands_by_class: Vec<_> = members.into_iter().map(deal_class).collect();
    let class_weights = source.class_weights();

    move |batch| {
        let (mut rows, mut weights) = (Vec::new(), Vec::new());
        for (hands, class_weight) in hands_by_class.iter().zip(&class_weights) {
            let hand = &hands[batch % hands.len()];
            let own = domain.weights.select(Axis(0), hand);
            weights.extend(&own * (class_weight / own.sum()));
            rows.extend(hand);
        }
        Source {
            classes: rows
                .iter()
                .map(|&row: &usize| source.classes[row])
                .collect(),
            class_count: source.class_count,
            domain: domain.select(rows, weights.into()),
        }
    }
}

/// Deals from the centre outwards, so that each hand gets its share of the outliers.
fn deal(mut rows: Vec<usize>, radii: &Array1<f64>, count: usize) -> Vec<Vec<usize>> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let mut hands = vec![Vec::new(); count];
    rows.sort_by(|&a, &b| radii[a].total_cmp(&radii[b]));
    for round in rows.chunks_mut(count) {
        round.shuffle(&mut random);
        for (hand, &row) in hands.iter_mut().zip(&*round) {
            hand.push(row);
        }
    }
    hands
}
