//! Each point as an anchor plus an offset.
//!
//! A product's error grows with the lengths of its factors. So only the offsets are multiplied, and
//! each tight cluster has an anchor of its own.

use crate::{
    cost::{Poll, coordinates::sum_of_terms, point_set::PointSet},
    tools::{error::Result, parallel, simd},
};

/// The points among which anchors are sought: at most this many, and an eighth of all.
const SAMPLE: usize = 256;
const MOST_ANCHORS: usize = 64;
/// A point becomes an anchor if its squared distance to every anchor is this many times that to
/// its nearest neighbour.
const TIGHT: f64 = 50.0;
/// A shorter offset counts as this long, so that its square keeps its digits.
const LEAST_LENGTH: f64 = 1e-140;
/// The coordinates that a thread reads between polls.
const CHUNK_WORK: usize = 1 << 24;

pub(super) fn squared_distance(x: &[f64], y: &[f64]) -> f64 {
    sum_of_terms(x, y, |x, y| (x - y) * (x - y))
}

/// One of the points, and one more in each tight cluster that a sample shows.
pub(super) fn choose(set: &PointSet) -> Vec<Vec<f64>> {
    let size = SAMPLE.min(set.count.div_ceil(8));
    // Steps of the golden ratio fall in with no period that the points may have.
    let index = |k: usize| ((k as f64 * 0.618_033_988_749_895).fract() * set.count as f64) as usize;
    let sample = Vec::from_iter((0..size).map(|k| set.point(index(k), &mut Vec::new()).to_vec()));
    let mut anchors: Vec<Vec<f64>> = Vec::new();
    for (k, point) in sample.iter().enumerate() {
        let distances = anchors.iter().map(|anchor| squared_distance(point, anchor));
        let away = distances.fold(f64::INFINITY, f64::min);
        let is_near = |other: &Vec<f64>| TIGHT * squared_distance(point, other) < away;
        if k == 0 || anchors.len() < MOST_ANCHORS && sample[k + 1..].iter().any(is_near) {
            anchors.push(point.clone());
        }
    }
    anchors
}

/// The points of one side, told by their anchors.
#[derive(Debug)]
pub(super) struct Offsets {
    pub anchors: Vec<Vec<f64>>,
    pub points: Vec<Offset>,
}

#[derive(Debug)]
pub(super) struct Offset {
    /// The nearest anchor.
    pub anchor: usize,
    pub length: f64,
    /// The squared distance to each anchor of the other side.
    pub across: Vec<f64>,
}

impl Offsets {
    pub fn new(set: &PointSet, [own, others]: [&[Vec<f64>]; 2], poll: Poll) -> Result<Self> {
        let most = CHUNK_WORK / (set.dimensions * (own.len() + others.len()));
        let chunks = parallel::map_chunks(set.count, most.clamp(1, 1024), |indices| {
            poll()?;
            let mut buffer = Vec::new();
            let offset = |index| {
                let point = set.point(index, &mut buffer);
                let distance = |anchor: &Vec<f64>| squared_distance(point, anchor);
                let distances = own.iter().map(distance).enumerate();
                let (anchor, squared) = distances
                    .min_by(|a, b| a.1.total_cmp(&b.1))
                    .expect("each side has an anchor");
                Offset {
                    anchor,
                    length: squared.sqrt().max(LEAST_LENGTH),
                    across: others.iter().map(distance).collect(),
                }
            };
            Ok(indices.map(offset).collect())
        });
        Ok(Self {
            anchors: own.to_vec(),
            points: parallel::concat(chunks)?,
        })
    }

    /// Writes the offsets of some points to `out`, one after another and at unit length.
    pub fn directions(
        &self,
        set: &PointSet,
        indices: impl Iterator<Item = usize>,
        out: &mut [f32],
    ) {
        simd::vectorized(
            #[inline(always)]
            move || {
                let mut buffer = Vec::new();
                for (index, out) in indices.zip(out.chunks_exact_mut(set.dimensions)) {
                    let Offset { anchor, length, .. } = self.points[index];
                    let (point, factor) = (set.point(index, &mut buffer), length.recip());
                    for ((out, x), anchor) in out.iter_mut().zip(point).zip(&self.anchors[anchor]) {
                        *out = ((x - anchor) * factor) as f32;
                    }
                }
            },
        );
    }
}
