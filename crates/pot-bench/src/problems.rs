//! Seeded problems. Costs are squared distances divided by the largest.

use ndarray::Array2;
use pot_core::{Cost, Mass, Metric, Problem, Result};
use rand::distributions::Open01;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// The paper's scaling problem: `n` points a side, uniform in the unit square.
///
/// The weights are random and total 5 and 3. A fifth of the smaller total moves.
pub fn synthetic(n: usize, seed: u64) -> Result<Problem<'static>> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let [r, c] = [5.0, 3.0].map(|total| random_weights(n, total, &mut rng));
    let [source, target] =
        [(); 2].map(|()| Array2::from_shape_simple_fn((n, 2), || rng.sample(Open01)));
    Problem::new(unit_cost(&source, &target)?, r, c, Mass::Fraction(0.2))
}

/// The same totals and mass on histograms: `n` even bins from 0 to 1, weighted on each side by a
/// mixture of three Gaussians. A seed gives the same mixtures at every `n`.
pub fn mixtures(n: usize, seed: u64) -> Result<Problem<'static>> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let bins = Array2::from_shape_fn((n, 1), |(k, _)| (k as f64 + 0.5) / n as f64);
    let [r, c] = [5.0, 3.0].map(|total| {
        let mut density = Array2::<f64>::zeros((n, 1));
        for share in random_weights(3, 1.0, &mut rng) {
            let (mean, deviation) = (rng.gen_range(0.0..1.0), rng.gen_range(0.05..0.15));
            let bell = bins.mapv(|x| (-0.5 * ((x - mean) / deviation).powi(2)).exp());
            density.scaled_add(share / deviation, &bell);
        }
        (&density.column(0) * (total / density.sum())).to_vec()
    });
    Problem::new(unit_cost(&bins, &bins)?, r, c, Mass::Fraction(0.2))
}

/// `n` equally weighted points from each of two unit Gaussians whose centres are 2 apart.
pub fn gaussians(
    n: usize,
    dimensions: usize,
    fraction: f64,
    seed: u64,
) -> Result<Problem<'static>> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let [source, target] = [0.0, 2.0].map(|centre| {
        Array2::from_shape_fn((n, dimensions), |(_, axis)| {
            rng.sample::<f64, _>(StandardNormal) + if axis == 0 { centre } else { 0.0 }
        })
    });
    Problem::uniform(unit_cost(&source, &target)?, Mass::Fraction(fraction))
}

fn random_weights(n: usize, total: f64, rng: &mut impl Rng) -> Vec<f64> {
    let draws: Vec<f64> = (0..n).map(|_| rng.sample(Open01)).collect();
    let scale = total / draws.iter().sum::<f64>();
    draws.iter().map(|draw| draw * scale).collect()
}

fn unit_cost(source: &Array2<f64>, target: &Array2<f64>) -> Result<Cost<'static>> {
    Ok(Cost::points(source.view(), target.view(), Metric::SqEuclidean)?.normalized())
}
