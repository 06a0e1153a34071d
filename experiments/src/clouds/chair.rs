//! A chair with one arm, which no turn or mirror maps onto itself.

use nalgebra::Vector3;
use ndarray::Array2;
use rand::Rng;
use rand_distr::StandardNormal;

type Rod = ([f64; 3], [f64; 3]);

/// The ends of each rod, in metres, with z up.
const RODS: [Rod; 16] = [
    // Legs. The back ones carry the backrest, and one front leg the arm.
    ([0.0, 0.0, 0.0], [0.0, 0.0, 0.45]),
    ([0.5, 0.0, 0.0], [0.5, 0.0, 0.68]),
    ([0.0, 0.45, 0.0], [0.0, 0.45, 1.0]),
    ([0.5, 0.45, 0.0], [0.5, 0.45, 1.0]),
    // Seat.
    ([0.0, 0.0, 0.45], [0.5, 0.0, 0.45]),
    ([0.0, 0.15, 0.45], [0.5, 0.15, 0.45]),
    ([0.0, 0.3, 0.45], [0.5, 0.3, 0.45]),
    ([0.0, 0.45, 0.45], [0.5, 0.45, 0.45]),
    ([0.0, 0.0, 0.45], [0.0, 0.45, 0.45]),
    ([0.5, 0.0, 0.45], [0.5, 0.45, 0.45]),
    // Backrest.
    ([0.0, 0.45, 1.0], [0.5, 0.45, 1.0]),
    ([0.0, 0.45, 0.88], [0.5, 0.45, 0.88]),
    ([0.0, 0.45, 0.76], [0.5, 0.45, 0.76]),
    // Arm.
    ([0.5, -0.06, 0.68], [0.5, 0.45, 0.68]),
    // Stretchers.
    ([0.0, 0.0, 0.15], [0.5, 0.0, 0.15]),
    ([0.0, 0.0, 0.15], [0.0, 0.45, 0.15]),
];
const THICKNESS: f64 = 0.004;

/// `count` points spread along the rods, one at random in each equal stretch.
pub fn chair(count: usize, rng: &mut impl Rng) -> Array2<f64> {
    let rods = RODS.map(|(start, end)| {
        (
            Vector3::from(start),
            Vector3::from(end) - Vector3::from(start),
        )
    });
    let stretch = rods.iter().map(|(_, span)| span.norm()).sum::<f64>() / count as f64;
    let point = |index: usize| -> [f64; 3] {
        let (mut rod, mut along) = (0, (index as f64 + rng.gen_range(0.0..1.0)) * stretch);
        while rod + 1 < rods.len() && along > rods[rod].1.norm() {
            along -= rods[rod].1.norm();
            rod += 1;
        }
        let (start, span) = rods[rod];
        let blur = Vector3::from_fn(|_, _| rng.sample::<f64, _>(StandardNormal));
        (start + along * span.normalize() + THICKNESS * blur).into()
    };
    Array2::from((0..count).map(point).collect::<Vec<_>>())
}
