//! Sliced transport: matching two sets of colours along one direction at a time.

use nalgebra::{Quaternion, UnitQuaternion};
use rand::Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::Rgb;
use super::sample::Swatches;

/// Random frames that one move averages over. With fewer, the moves are noisy.
const FRAMES: usize = 6;

/// The move of each colour in `from` that brings the set's distribution nearer to that of `to`.
///
/// It is the mean, over random orthogonal frames, of the one-dimensional transports along each axis.
pub(super) fn displacements(from: &Swatches, to: &Swatches, rng: &mut impl Rng) -> Vec<Rgb> {
    let mut directions = Vec::new();
    for _ in 0..FRAMES {
        let gaussian: [f64; 4] = std::array::from_fn(|_| rng.sample(StandardNormal));
        let rotation = UnitQuaternion::new_normalize(Quaternion::from(gaussian));
        directions.extend([Rgb::x(), Rgb::y(), Rgb::z()].map(|axis| rotation * axis));
    }
    let moves: Vec<Vec<f64>> = directions
        .par_iter()
        .map(|axis| along(axis, from, to))
        .collect();
    let mean = |index: usize| {
        let steps = directions
            .iter()
            .zip(&moves)
            .map(|(axis, moves)| axis * moves[index]);
        steps.sum::<Rgb>() / FRAMES as f64
    };
    (0..from.colors.len()).map(mean).collect()
}

/// How far each colour's mass travels on average when both sets are matched in order along `axis`.
fn along(axis: &Rgb, from: &Swatches, to: &Swatches) -> Vec<f64> {
    let sorted = |swatches: &Swatches| {
        let mut line: Vec<_> = swatches
            .colors
            .iter()
            .map(|c| c.dot(axis))
            .zip(0..)
            .collect();
        line.sort_unstable_by(|a: &(f64, usize), b| a.0.total_cmp(&b.0));
        line
    };
    let mut targets = sorted(to)
        .into_iter()
        .map(|(place, index)| (place, to.weights[index]));
    let mut target = targets.next();
    let mut moves = vec![0.0; from.colors.len()];
    for (place, index) in sorted(from) {
        let mut left = from.weights[index];
        while left > 0.0
            && let Some((goal, room)) = &mut target
        {
            let mass = left.min(*room);
            moves[index] += mass / from.weights[index] * (*goal - place);
            left -= mass;
            *room -= mass;
            if *room <= 0.0 {
                target = targets.next();
            }
        }
    }
    moves
}
