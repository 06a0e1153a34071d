//! Things to scan. Each call draws points of its own, so two scans share none.

use std::f64::consts::TAU;
use std::ops::Range;

use nalgebra::Vector3;
use ndarray::{Array2, Axis, arr2};
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Normal, UnitSphere};

use crate::trial::rng;

/// The lowest and the highest corner of a box.
pub type Block = [[f64; 3]; 2];

/// A sum of random waves, between about −1 and 1.
fn waves(seed: u64) -> impl Fn([f64; 3]) -> f64 {
    let rng = &mut rng(seed);
    let mut wave = || {
        (
            Vector3::from(UnitSphere.sample(rng)) * rng.gen_range(2.0..8.0),
            rng.gen_range(0.0..TAU),
        )
    };
    let waves: Vec<(Vector3<f64>, f64)> = (0..12).map(|_| wave()).collect();
    move |point| {
        waves
            .iter()
            .map(|(along, phase)| (along.dot(&Vector3::from(point)) + phase).sin() / 5.0)
            .sum()
    }
}

/// The band of a lumpy unit ball whose directions have an x in `band`. `shape` picks the lumps.
pub fn potato(shape: u64, band: Range<f64>, count: usize, rng: &mut ChaCha8Rng) -> Array2<f64> {
    let lumps = waves(shape);
    let directions = UnitSphere
        .sample_iter(rng)
        .filter(|direction: &[f64; 3]| band.contains(&direction[0]));
    let points =
        directions.map(|direction| direction.map(|value| value * (1.0 + 0.2 * lumps(direction))));
    arr2(&points.take(count).collect::<Vec<_>>())
}

/// An arc of a lumpy unit circle.
pub fn outline(shape: u64, angles: Range<f64>, count: usize, rng: &mut ChaCha8Rng) -> Array2<f64> {
    let lumps = waves(shape);
    let point = |_| {
        let (y, x) = rng.gen_range(angles.clone()).sin_cos();
        [x, y].map(|value| value * (1.0 + 0.4 * lumps([x, y, 0.0])))
    };
    arr2(&(0..count).map(point).collect::<Vec<_>>())
}

/// Ground that rises and falls by about `height`, over a strip 2 wide.
pub fn terrain(height: f64, along: Range<f64>, count: usize, rng: &mut ChaCha8Rng) -> Array2<f64> {
    let hills = waves(0);
    let point = |_| {
        let (x, y) = (rng.gen_range(along.clone()), rng.gen_range(0.0..2.0));
        [x, y, height * hills([x, y, 0.0])]
    };
    arr2(&(0..count).map(point).collect::<Vec<_>>())
}

/// The faces of boxes, with `density` points on each unit of area.
pub fn blocks(blocks: &[Block], density: f64, rng: &mut ChaCha8Rng) -> Array2<f64> {
    let mut points = Vec::new();
    for [low, high] in blocks {
        let volume: f64 = (0..3).map(|k| high[k] - low[k]).product();
        for (axis, corner) in (0..3).flat_map(|axis| [(axis, low), (axis, high)]) {
            for _ in 0..(density * volume / (high[axis] - low[axis])) as usize {
                let mut point = [0, 1, 2].map(|k| rng.gen_range(low[k]..high[k]));
                point[axis] = corner[axis];
                points.push(point);
            }
        }
    }
    arr2(&points)
}

/// Points that fill the unit square or cube.
pub fn scatter(count: usize, dimensions: usize, rng: &mut ChaCha8Rng) -> Array2<f64> {
    Array2::from_shape_simple_fn((count, dimensions), || rng.gen_range(0.0..1.0))
}

pub fn noisy(points: Array2<f64>, deviation: f64, rng: &mut ChaCha8Rng) -> Array2<f64> {
    let noise = Normal::new(0.0, deviation).unwrap();
    points.mapv_into(|value| value + noise.sample(rng))
}

/// The points whose first two coordinates pass `keep`.
pub fn part(points: &Array2<f64>, keep: impl Fn(f64, f64) -> bool) -> Array2<f64> {
    let kept: Vec<usize> = (0..points.nrows())
        .filter(|&i| keep(points[[i, 0]], points[[i, 1]]))
        .collect();
    points.select(Axis(0), &kept)
}

/// The outlines of upright rectangles, each given by its lowest corner and its size.
pub fn rectangles(boxes: &[[f64; 4]], each: usize, rng: &mut ChaCha8Rng) -> Array2<f64> {
    let mut points = Vec::new();
    for [x, y, width, height] in boxes.iter().flat_map(|&one| vec![one; each]) {
        let (along, side) = (
            rng.gen_range(0.0..width + height),
            f64::from(rng.gen_range(0..2)),
        );
        points.push(match along < width {
            true => [x + along, y + side * height],
            false => [x + side * width, y + along - width],
        });
    }
    arr2(&points)
}
