//! What the fit needs to know of a photo: its main colours, and how neighbouring pixels differ.

use std::collections::BTreeMap;

use ndarray::Array2;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Rgb;
use super::palette::Palette;
use super::photo::Pixels;
use crate::Result;

struct Sampling {
    /// A picture with no more colours than this is a graphic, and each colour is mapped exactly.
    graphic_colors: usize,
    /// Pixels that are clustered: about 160 for each colour of the usual palette.
    pixels: usize,
    /// Pairs of neighbours that stand for the photo's texture: over 20 for each unknown of the map.
    edges: usize,
    /// Edges are also measured as if the photo were shrunk to this side in pixels, since adjacent
    /// pixels of a large photo differ mostly by noise.
    viewing_side: usize,
}

const SAMPLING: Sampling = Sampling {
    graphic_colors: 64,
    pixels: 1 << 17,
    edges: 6_000,
    viewing_side: 500,
};
const SEED: u64 = 0;

/// Colours, and the share of the photo that each stands for.
#[derive(Clone, Default)]
pub(super) struct Swatches {
    pub colors: Vec<Rgb>,
    pub weights: Vec<f64>,
}

impl FromIterator<(Rgb, f64)> for Swatches {
    /// Scales the weights to a total of 1.
    fn from_iter<I: IntoIterator<Item = (Rgb, f64)>>(pairs: I) -> Self {
        let (colors, mut weights): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        Self { colors, weights }
    }
}

impl Swatches {
    pub fn iter(&self) -> impl Iterator<Item = (&Rgb, f64)> {
        self.colors.iter().zip(self.weights.iter().copied())
    }

    pub fn to_array(&self) -> Array2<f64> {
        Array2::from_shape_fn((self.colors.len(), 3), |(row, channel)| {
            self.colors[row][channel]
        })
    }
}

/// A step between two nearby colours, such as those of neighbouring pixels, and how much it counts.
pub(super) struct Edge {
    pub from: Rgb,
    pub to: Rgb,
    pub weight: f64,
}

/// A photo's colours.
pub(super) struct Summary {
    pub swatches: Swatches,
    /// The pixels that were clustered, or `None` if `swatches` lists every colour.
    pub sample: Option<Vec<usize>>,
}

/// Reduces the visible pixels to at most `size` colours.
pub(super) fn summarize(pixels: &Pixels, size: usize) -> Result<Summary> {
    if let Some(swatches) = all_colors(pixels, size.min(SAMPLING.graphic_colors)) {
        return Ok(Summary {
            swatches,
            sample: None,
        });
    }
    let weights = (0..pixels.count()).map(|index| f64::from(pixels.weight(index)));
    let visible = weights.clone().filter(|&weight| weight > 0.0).count();
    let sample = stratified(weights, visible.min(SAMPLING.pixels));
    let colors: Vec<[f64; 3]> = sample
        .iter()
        .map(|&index| rgb(pixels, index).into())
        .collect();
    let palette = Palette::fit_briefly(ndarray::aview2(&colors), size, SEED, 1)?;

    // The mean of all of a cluster's pixels is more accurate than a centre fitted to a few.
    let mut sums = vec![Rgb::zeros(); palette.counts.len()];
    for (&label, &color) in palette.labels.iter().zip(&colors) {
        sums[label] += Rgb::from(color);
    }
    let counts = palette.counts.iter().map(|&count| count as f64);
    let swatches = sums
        .iter()
        .zip(counts)
        .map(|(sum, count)| (sum / count, count))
        .collect();
    Ok(Summary {
        swatches,
        sample: Some(sample),
    })
}

/// Every visible colour, unless there are more than `limit`.
fn all_colors(pixels: &Pixels, limit: usize) -> Option<Swatches> {
    let mut weights = BTreeMap::new();
    for index in (0..pixels.count()).filter(|&index| pixels.weight(index) > 0.0) {
        let bits = pixels.color(index).map(f32::to_bits);
        *weights.entry(bits).or_insert(0.0) += f64::from(pixels.weight(index));
        if weights.len() > limit {
            return None;
        }
    }
    let color = |bits: [u32; 3]| Rgb::from(bits.map(|bits| f64::from(f32::from_bits(bits))));
    Some(
        weights
            .into_iter()
            .map(|(bits, weight)| (color(bits), weight))
            .collect(),
    )
}

/// Pairs of visible neighbours. Strong edges are rare and matter most, so they are drawn more
/// often, and weighted down to make up for it.
pub(super) fn edges(pixels: &Pixels, sample: &[usize]) -> Vec<Edge> {
    let mut rng = ChaCha8Rng::seed_from_u64(SEED);
    let far = (pixels.count().isqrt() / SAMPLING.viewing_side).max(1);
    let neighbor = |index: usize, down: bool, step: usize| match down {
        true => (index / pixels.width + step < pixels.height).then(|| index + step * pixels.width),
        false => (index % pixels.width + step < pixels.width).then(|| index + step),
    };
    let pairs: Vec<(Rgb, Rgb)> = (sample.iter())
        .filter_map(|&index| {
            let step = if rng.gen_bool(0.5) { far } else { 1 };
            let other = neighbor(index, rng.gen_bool(0.5), step)?;
            (pixels.weight(other) > 0.0).then(|| (rgb(pixels, index), rgb(pixels, other)))
        })
        .filter(|(from, to)| from != to)
        .collect();

    let lengths: Vec<f64> = pairs.iter().map(|(from, to)| (to - from).norm()).collect();
    let total: f64 = lengths.iter().sum();
    let energy: f64 = lengths.iter().map(|length| length * length).sum();
    let chance = |length: &f64| length / total + length * length / energy;
    (stratified(lengths.iter().map(chance), SAMPLING.edges).into_iter())
        .map(|index| {
            let (from, to) = pairs[index];
            Edge {
                from,
                to,
                weight: 1.0 / chance(&lengths[index]),
            }
        })
        .collect()
}

/// About `count` indices in proportion to `weights`: one from each equal slice of their total.
pub(super) fn stratified(weights: impl Iterator<Item = f64> + Clone, count: usize) -> Vec<usize> {
    let mut rng = ChaCha8Rng::seed_from_u64(SEED);
    let slice = weights.clone().sum::<f64>() / count as f64;
    let mut chosen = Vec::with_capacity(count);
    let (mut passed, mut next) = (0.0, slice * rng.gen_range(0.0..1.0));
    for (index, weight) in weights.enumerate() {
        passed += weight;
        while next < passed {
            chosen.push(index);
            next = slice * (chosen.len() as f64 + rng.gen_range(0.0..1.0));
        }
    }
    chosen
}

pub(super) fn rgb(pixels: &Pixels, index: usize) -> Rgb {
    pixels.color(index).map(f64::from).into()
}
