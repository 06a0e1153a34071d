//! Gromov-Wasserstein and the profile, checked against naive loops, known pairs and cold solves.

mod matching;
mod profile;
mod refusals;

use pot_core::ndarray::Array2;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

fn uniform(shape: (usize, usize), rng: &mut impl Rng) -> Array2<f64> {
    Array2::from_shape_simple_fn(shape, || rng.r#gen())
}

/// Standard normal numbers, by Box and Muller's method.
fn normal(shape: (usize, usize), rng: &mut impl Rng) -> Array2<f64> {
    let radii = uniform(shape, rng).mapv(|u| (-2.0 * (1.0 - u).ln()).sqrt());
    radii * uniform(shape, rng).mapv(|u| (std::f64::consts::TAU * u).cos())
}

/// Unequal weights, of which the second is zero.
fn weights(count: usize, rng: &mut impl Rng) -> Vec<f64> {
    let weight = |index| {
        if index == 1 {
            0.0
        } else {
            rng.gen_range(0.2..1.0)
        }
    };
    (0..count).map(weight).collect()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs(),
        "{found} is not {expected}"
    );
}
