//! Finding a photo's smooth gradients, such as a sky or a shaded wall.

use super::Rgb;
use super::photo::Pixels;
use super::sample::{Edge, rgb, stratified};

/// The photo is cut into square blocks. A gradient is three even blocks in a row whose means lie
/// about on a line.
struct Settings {
    /// Blocks along the photo's longer side. A block averages noise away, and is small beside a sky.
    blocks: usize,
    /// Pixels along a block's side that are read.
    samples: usize,
    /// The root mean square distance of an even block's pixels from their mean, with channels from
    /// 0 to 1. It allows for grain and a steep gradient, but not for an edge or a texture.
    roughness: f64,
    /// The least change over the three blocks. A smaller one may be noise, with no clear direction.
    least_change: f64,
    /// How far the middle block may be from the mean of the outer ones, as a share of their change.
    bend: f64,
    /// Gradients that are kept. The map is too smooth for more to matter.
    most_kept: usize,
}

const SETTINGS: Settings = Settings {
    blocks: 80,
    samples: 8,
    roughness: 14.0 / 255.0,
    least_change: 1.5 / 255.0,
    bend: 0.25,
    most_kept: 1_000,
};

/// A step of one block along each gradient, weighted by the share of the photo that it stands
/// for. All weights are the same.
pub(super) fn find(pixels: &Pixels) -> Vec<Edge> {
    let side = pixels.width.max(pixels.height).div_ceil(SETTINGS.blocks);
    let (columns, rows) = (pixels.width.div_ceil(side), pixels.height.div_ceil(side));
    let means: Vec<Option<Rgb>> = (0..rows * columns)
        .map(|block| even_mean(pixels, side, block % columns, block / columns))
        .collect();
    let through = |block: usize, stride: usize| {
        let (from, middle, to) = (
            means[block - stride]?,
            means[block]?,
            means[block + stride]?,
        );
        let (change, bend) = ((to - from).norm(), (middle - (from + to) / 2.0).norm());
        (change >= SETTINGS.least_change && bend <= SETTINGS.bend * change).then_some((from, to))
    };
    let blocks = || 0..means.len();
    let across = blocks().filter(|block| (1..columns - 1).contains(&(block % columns)));
    let down = blocks().filter(|block| (1..rows - 1).contains(&(block / columns)));
    let found: Vec<(Rgb, Rgb)> = (across.filter_map(|block| through(block, 1)))
        .chain(down.filter_map(|block| through(block, columns)))
        .collect();

    let count = found.len().min(SETTINGS.most_kept);
    let weight = found.len() as f64 / (count * means.len()) as f64;
    let kept = stratified(found.iter().map(|_| 1.0), count).into_iter();
    // The steps take turns at four places, so that some reach past the outer blocks' middles to the
    // very ends of a gradient.
    let step = |(index, start): (usize, f64)| {
        let (from, to) = found[index];
        let [from, to] = [start, start + 0.5].map(|share| from.lerp(&to, share));
        Edge { from, to, weight }
    };
    kept.zip([-0.5, 0.0, 0.5, 1.0].into_iter().cycle())
        .map(step)
        .collect()
}

/// The mean colour of a block, if it is even and all visible.
fn even_mean(pixels: &Pixels, side: usize, column: usize, row: usize) -> Option<Rgb> {
    let span = |block: usize, size: usize| {
        (block * side..size.min((block + 1) * side)).step_by(side.div_ceil(SETTINGS.samples))
    };
    let (mut sum, mut squares, mut count) = (Rgb::zeros(), 0.0, 0.0);
    for y in span(row, pixels.height) {
        for index in span(column, pixels.width).map(|x| y * pixels.width + x) {
            let color = (pixels.weight(index) > 0.0).then(|| rgb(pixels, index))?;
            (sum, squares, count) = (sum + color, squares + color.norm_squared(), count + 1.0);
        }
    }
    let mean = sum / count;
    (squares / count - mean.norm_squared() <= SETTINGS.roughness.powi(2)).then_some(mean)
}
