//! Seeded tables, and a score.

use ndarray::Array2;
use pot_apps::adaptation::{Adaptation, Options, adapt};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

pub type Table = (Array2<f64>, Vec<usize>);

pub fn gaussian(rows: usize, columns: usize, seed: u64) -> Array2<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    Array2::from_shape_simple_fn((rows, columns), || random.sample(StandardNormal))
}

/// `sizes[k]` points around row k of `centres`, with noise of deviation 1.
pub fn blobs(centres: &Array2<f64>, sizes: &[usize], seed: u64) -> Table {
    let classes: Vec<usize> = sizes
        .iter()
        .enumerate()
        .flat_map(|(class, &size)| vec![class; size])
        .collect();
    let noise = gaussian(classes.len(), centres.ncols(), seed);
    (centres.select(ndarray::Axis(0), &classes) + noise, classes)
}

pub fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

pub fn carry(source: &Table, target: &Table, options: &Options) -> Adaptation<usize> {
    let result = adapt(source.0.view(), &source.1, target.0.view(), options).unwrap();
    assert!(result.converged);
    result
}

pub fn accuracy(result: &Adaptation<usize>, truth: &[usize]) -> f64 {
    let right = result
        .labels
        .iter()
        .zip(truth)
        .filter(|(label, truth)| **label == Some(**truth));
    right.count() as f64 / truth.len() as f64
}
