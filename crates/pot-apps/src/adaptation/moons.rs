//! The two-moons benchmark.

use std::f64::consts::PI;

use ndarray::Array2;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// `count` points on two interlocking half circles of radius 1, and the class (0 or 1) of each.
///
/// The moons are centred on the origin, blurred by Gaussian `noise` and turned anticlockwise by
/// `degrees`. The classes alternate, and the same `seed` gives the same points.
pub fn two_moons(count: usize, noise: f64, degrees: f64, seed: u64) -> (Array2<f64>, Vec<usize>) {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let (sin, cos) = degrees.to_radians().sin_cos();
    let classes: Vec<usize> = (0..count).map(|row| row % 2).collect();
    let mut points = Array2::zeros((count, 2));
    for (mut point, &class) in points.outer_iter_mut().zip(&classes) {
        let along = random.gen_range(0.0..PI);
        let side = if class == 0 { 1.0 } else { -1.0 };
        let x = side * (along.cos() - 0.5) + noise * random.sample::<f64, _>(StandardNormal);
        let y = side * (along.sin() - 0.25) + noise * random.sample::<f64, _>(StandardNormal);
        point[0] = cos * x - sin * y;
        point[1] = sin * x + cos * y;
    }
    (points, classes)
}
