//! A photo's colours reduced to a few, by k-means.

use std::collections::BTreeSet;

use linfa::DatasetBase;
use linfa::traits::Fit;
use linfa_clustering::{KMeans, KMeansInit};
use ndarray::{Array2, ArrayView2};
use rand::distributions::WeightedIndex;
use rand::prelude::{Distribution, Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::{Error, Result};

type Color = [f64; 3];

struct Clustering {
    /// Pixels that k-means sees for each colour. A few place a centre; all of them then weigh it.
    samples_per_color: usize,
    /// Pixels that it sees at least, so that a small palette still finds a small patch.
    least_samples: usize,
    /// Lloyd's iterations. After k-means++ seeding, later ones hardly move a centre.
    iterations: u64,
}

const CLUSTERING: Clustering = Clustering {
    samples_per_color: 12,
    least_samples: 4_096,
    iterations: 6,
};

/// The colours that stand for a photo's pixels.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Palette {
    /// One colour a row, all different, in the pixels' units.
    pub colors: Array2<f64>,
    /// How many pixels are nearest to each colour. None is zero.
    pub counts: Vec<usize>,
    /// For each pixel, the row of its nearest colour.
    pub labels: Vec<usize>,
}

impl Palette {
    /// Clusters `pixels` (one a row, three channels) into at most `size` colours.
    ///
    /// Pixels with no more than `size` distinct colours keep exactly those. The result depends on
    /// `seed`, and not on the number of threads.
    pub fn fit(pixels: ArrayView2<f64>, size: usize, seed: u64) -> Result<Self> {
        Self::fit_briefly(pixels, size, seed, CLUSTERING.iterations)
    }

    /// The same with a chosen number of k-means iterations, which take most of the time.
    pub(super) fn fit_briefly(
        pixels: ArrayView2<f64>,
        size: usize,
        seed: u64,
        iterations: u64,
    ) -> Result<Self> {
        if pixels.ncols() != 3 || pixels.is_empty() || size == 0 {
            let (rows, columns) = pixels.dim();
            return Err(Error::Input(format!(
                "a palette needs at least one colour and one pixel of 3 channels, \
                 but got {size} colours for {rows} pixels of {columns} channels"
            )));
        }
        // Adding zero merges −0 with 0.
        let pixels: Vec<Color> = (pixels.outer_iter())
            .map(|pixel| [0, 1, 2].map(|channel| pixel[channel] + 0.0))
            .collect();
        let is_usable = |pixel: &Color| pixel.iter().all(|value| value.abs() < 1e100);
        if let Some(row) = pixels.iter().position(|pixel| !is_usable(pixel)) {
            let pixel = pixels[row];
            return Err(Error::Input(format!("pixel {row} is no colour: {pixel:?}")));
        }
        let colors = match distinct(&pixels, size) {
            Some(colors) => colors,
            None => k_means(
                &pixels,
                size,
                iterations,
                &mut ChaCha8Rng::seed_from_u64(seed),
            )?,
        };
        Ok(Self::assign(&pixels, colors))
    }

    /// Gives each pixel its nearest colour, and drops the colours that got none.
    fn assign(pixels: &[Color], mut colors: Vec<Color>) -> Self {
        colors.sort_by(|a, b| a[1].total_cmp(&b[1]));
        let mut labels: Vec<usize> = pixels.par_iter().map(|p| nearest(&colors, p)).collect();
        let mut counts = vec![0; colors.len()];
        labels.iter().for_each(|&label| counts[label] += 1);

        let mut kept = Vec::new();
        let mut new_row = vec![0; colors.len()];
        for row in (0..colors.len()).filter(|&row| counts[row] > 0) {
            new_row[row] = kept.len();
            kept.push(colors[row]);
        }
        labels.iter_mut().for_each(|label| *label = new_row[*label]);
        counts.retain(|&count| count > 0);
        Self {
            colors: Array2::from(kept),
            counts,
            labels,
        }
    }
}

/// The distinct colours, unless there are more than `limit`.
fn distinct(pixels: &[Color], limit: usize) -> Option<Vec<Color>> {
    let mut seen = BTreeSet::new();
    for pixel in pixels {
        if seen.insert(pixel.map(f64::to_bits)) && seen.len() > limit {
            return None;
        }
    }
    Some(seen.iter().map(|bits| bits.map(f64::from_bits)).collect())
}

fn k_means(
    pixels: &[Color],
    size: usize,
    iterations: u64,
    rng: &mut ChaCha8Rng,
) -> Result<Vec<Color>> {
    let samples = (size * CLUSTERING.samples_per_color).max(CLUSTERING.least_samples);
    let chosen = rand::seq::index::sample(rng, pixels.len(), samples.min(pixels.len()));
    let sample: Vec<Color> = chosen.iter().map(|index| pixels[index]).collect();
    let seeds = spread_seeds(&sample, size, rng);
    let model = KMeans::params_with_rng(seeds.len(), rng.clone())
        .init_method(KMeansInit::Precomputed(Array2::from(seeds)))
        .n_runs(1)
        .max_n_iterations(iterations)
        .fit(&DatasetBase::from(Array2::from(sample)))
        .map_err(|error| Error::Fit(error.to_string()))?;
    Ok((model.centroids().outer_iter())
        .map(|c| [c[0], c[1], c[2]])
        .collect())
}

/// k-means++ seeding. linfa's own measures every earlier seed again for each new one, which is
/// quadratic in the palette, and repeats seeds when it runs out of distinct points.
fn spread_seeds(sample: &[Color], size: usize, rng: &mut impl Rng) -> Vec<Color> {
    let mut seeds = vec![sample[rng.gen_range(0..sample.len())]];
    let mut distances = vec![f64::INFINITY; sample.len()];
    while seeds.len() < size {
        let newest = seeds[seeds.len() - 1];
        for (distance, pixel) in distances.iter_mut().zip(sample) {
            *distance = distance.min(squared_distance(pixel, &newest));
        }
        let Ok(choice) = WeightedIndex::new(&distances) else {
            break; // Every sampled colour is a seed already.
        };
        seeds.push(sample[choice.sample(rng)]);
    }
    seeds
}

/// The index of the colour nearest to `pixel`. `colors` is sorted by green, so the search walks
/// outwards from the pixel's green until that channel alone is too far.
fn nearest(colors: &[Color], pixel: &Color) -> usize {
    let start = colors.partition_point(|color| color[1] < pixel[1]);
    let (mut best, mut least) = (0, f64::INFINITY);
    let mut is_in_reach = |index: usize| {
        let distance = squared_distance(&colors[index], pixel);
        if distance < least {
            (best, least) = (index, distance);
        }
        (colors[index][1] - pixel[1]).powi(2) < least
    };
    (start..colors.len()).all(&mut is_in_reach);
    (0..start).rev().all(&mut is_in_reach);
    best
}

fn squared_distance(a: &Color, b: &Color) -> f64 {
    (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2) + (a[2] - b[2]).powi(2)
}
