//! Pricing through a k-d tree, for points in few dimensions.
//!
//! A search wants the least `cost(x, y) − g(y)` over the points y. Bounding g by its maximum in
//! each box would prune little, because g is steep wherever mass moves far. So each box bounds g by
//! a tilted plane, which leaves only g's curvature as slack.

use std::ops::Range;

use super::{
    pricing::{Offer, Query},
    shortlist::Shortlist,
};
use crate::{Cost, Metric, tools::parallel, tools::simd};

/// Points are padded with zeros to this many dimensions.
const AXES: usize = 4;
const LEAF: usize = 32;
/// With fewer points a side than this, a sweep is faster.
const LEAST_POINTS: usize = 1_000;

type Vector = [f64; AXES];

pub(super) struct KdTree {
    metric: Metric,
    scale: f64,
    /// The points in the tree's order, and their indices.
    points: Vec<(Vector, u32)>,
    /// The root is 1, and node k has the children 2k and 2k + 1. All leaves are equally deep.
    nodes: Vec<Node>,
    /// Each leaf's coordinates by axis, and last its points' g. Unused places have g = −∞.
    leaves: Vec<[[f64; LEAF]; AXES + 1]>,
}

/// A box in which `g(y) ≤ height + ⟨slope, y − centre⟩`.
#[derive(Clone, Default)]
struct Node {
    range: Range<usize>,
    centre: Vector,
    radius: Vector,
    slope: Vector,
    height: f64,
}

impl KdTree {
    /// Trees over the sources and over the targets, if they would pay.
    pub fn pair_for(cost: &Cost) -> Option<[Self; 2]> {
        let ((points, scale), (n, m)) = (cost.as_points()?, cost.shape());
        if points.dimensions > AXES || n.min(m) < LEAST_POINTS {
            return None;
        }
        let tree = |coordinates| Self::new(coordinates, points.dimensions, points.metric, scale);
        Some(rayon::join(|| tree(&points.source), || tree(&points.target)).into())
    }

    fn new(coordinates: &[f64], dimensions: usize, metric: Metric, scale: f64) -> Self {
        let padded =
            |point: &[f64]| std::array::from_fn(|axis| point.get(axis).copied().unwrap_or(0.0));
        let mut points: Vec<(Vector, u32)> = coordinates
            .chunks_exact(dimensions)
            .map(padded)
            .zip(0..)
            .collect();
        let leaf_count = points.len().div_ceil(LEAF).next_power_of_two();
        let mut nodes = vec![Node::default(); 2 * leaf_count];
        let mut leaves = vec![[[0.0; LEAF]; AXES + 1]; leaf_count];
        nodes[1].range = 0..points.len();
        for k in 1..nodes.len() {
            let range = nodes[k].range.clone();
            let inside = &mut points[range.clone()];
            nodes[k].enclose(inside);
            if k < leaf_count {
                let radius = nodes[k].radius;
                let axis = (1..AXES).fold(0, |widest, axis| {
                    if radius[axis] > radius[widest] {
                        axis
                    } else {
                        widest
                    }
                });
                let half = inside.len() / 2;
                inside.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]));
                nodes[2 * k].range = range.start..range.start + half;
                nodes[2 * k + 1].range = range.start + half..range.end;
            } else {
                let leaf = &mut leaves[k - leaf_count];
                for (axis, values) in leaf[..AXES].iter_mut().enumerate() {
                    *values =
                        std::array::from_fn(|place| inside[place.min(inside.len() - 1)].0[axis]);
                }
                leaf[AXES] = [f64::NEG_INFINITY; LEAF];
            }
        }
        Self {
            metric,
            scale,
            points,
            nodes,
            leaves,
        }
    }

    /// For each of the `seekers`' points, with duals `f`, its best offers among this tree's points,
    /// with duals `g`.
    pub fn search(&mut self, seekers: &Self, g: &[f64], f: &[f64], query: &Query) -> Vec<Offer> {
        self.fit(g);
        let chunks = parallel::map_chunks(seekers.points.len(), 256, |range| {
            let (mut offers, mut stack) = (Vec::new(), Vec::new());
            for &(x, index) in &seekers.points[range] {
                let mut list = Shortlist::new(query.count, query.below);
                let (f, list_mut, stack) = (f[index as usize], &mut list, &mut stack);
                let this = &*self;
                simd::vectorized(
                    #[inline(always)]
                    move || match this.metric {
                        Metric::SqEuclidean => {
                            this.search_one(Metric::SqEuclidean, x, f, index, list_mut, stack)
                        }
                        Metric::Euclidean => {
                            this.search_one(Metric::Euclidean, x, f, index, list_mut, stack)
                        }
                        Metric::Cityblock => {
                            this.search_one(Metric::Cityblock, x, f, index, list_mut, stack)
                        }
                        Metric::Cosine => {
                            this.search_one(Metric::Cosine, x, f, index, list_mut, stack)
                        }
                    },
                );
                offers.extend(
                    list.entries()
                        .iter()
                        .map(|&(value, place)| (index, self.points[place as usize].1, value)),
                );
            }
            offers
        });
        chunks.concat()
    }

    /// For each of the `seekers`' points, the least of `cost − g` over this tree's points.
    pub fn minima(&mut self, seekers: &Self, g: &[f64]) -> Vec<f64> {
        let f = vec![0.0; seekers.points.len()];
        let offers = self.search(
            seekers,
            g,
            &f,
            &Query {
                f: &f,
                g,
                count: 1,
                below: f64::INFINITY,
            },
        );
        let mut minima = vec![f64::INFINITY; f.len()];
        offers
            .into_iter()
            .for_each(|(seeker, _, least)| minima[seeker as usize] = least);
        minima
    }

    /// Puts each box's plane over `g`.
    fn fit(&mut self, g: &[f64]) {
        let g: Vec<f64> = self
            .points
            .iter()
            .map(|&(_, index)| g[index as usize])
            .collect();
        // A point with g = −∞ takes no part. The planes are fitted as if it had the least finite g.
        let floor = g
            .iter()
            .copied()
            .filter(|g| g.is_finite())
            .min_by(f64::total_cmp)
            .unwrap_or(0.0);
        let finite: Vec<f64> = g.iter().map(|g| g.max(floor)).collect();
        let mut residuals = Vec::new();
        for k in 1..self.nodes.len() {
            let slope = self.nodes[k / 2].slope;
            let node = &mut self.nodes[k];
            let range = node.range.clone();
            node.fit(
                slope,
                &self.points[range.clone()],
                &finite[range.clone()],
                &mut residuals,
            );
            if let Some(leaf) = k.checked_sub(self.leaves.len()) {
                self.leaves[leaf][AXES][..range.len()].copy_from_slice(&g[range]);
            }
        }
    }

    #[inline(always)]
    fn search_one(
        &self,
        metric: Metric,
        x: Vector,
        f: f64,
        seeker: u32,
        list: &mut Shortlist,
        stack: &mut Vec<(f64, usize)>,
    ) {
        stack.push((f64::NEG_INFINITY, 1));
        while let Some((bound, k)) = stack.pop() {
            if bound >= list.bar {
                continue;
            }
            if let Some(leaf) = k.checked_sub(self.leaves.len()) {
                let (leaf, mut reduced) = (&self.leaves[leaf], [0.0; LEAF]);
                for place in 0..LEAF {
                    let mut sum = 0.0;
                    for axis in 0..AXES {
                        sum += metric.term(x[axis] - leaf[axis][place]);
                    }
                    reduced[place] = self.scale * metric.finish(sum) - f - leaf[AXES][place];
                }
                let (bar, first) = (list.bar, self.nodes[k].range.start);
                simd::for_each_bit(simd::mask(|place| reduced[place] < bar), |place| {
                    list.offer(reduced[place], (first + place) as u32)
                });
                continue;
            }
            // Seekers break ties differently, so that equal points spread over each other.
            let flip = (seeker >> (k.ilog2() % 32)) as usize & 1;
            let (a, b) = (2 * k + flip, 2 * k + 1 - flip);
            let (a, b) = (
                (self.nodes[a].bound(metric, self.scale, x) - f, a),
                (self.nodes[b].bound(metric, self.scale, x) - f, b),
            );
            stack.extend(if a.0 < b.0 { [b, a] } else { [a, b] });
        }
    }
}

impl Node {
    fn enclose(&mut self, points: &[(Vector, u32)]) {
        for axis in 0..AXES {
            let values = || points.iter().map(|point| point.0[axis]);
            let (low, high) = (
                values().fold(f64::MAX, simd::min),
                values().fold(f64::MIN, simd::max),
            );
            self.centre[axis] = low + 0.5 * (high - low);
            self.radius[axis] = (high - self.centre[axis]).max(self.centre[axis] - low);
        }
    }

    /// Improves the parent's `slope` by least squares, axis by axis. Any slope gives a true bound.
    fn fit(
        &mut self,
        slope: Vector,
        points: &[(Vector, u32)],
        g: &[f64],
        residuals: &mut Vec<f64>,
    ) {
        let offset = |point: &(Vector, u32), axis: usize| point.0[axis] - self.centre[axis];
        residuals.clear();
        residuals.extend(points.iter().zip(g).map(|(point, g)| {
            g - (0..AXES)
                .map(|axis| slope[axis] * offset(point, axis))
                .sum::<f64>()
        }));
        let mut slope = slope;
        for axis in (0..AXES).filter(|&axis| self.radius[axis] > 0.0) {
            let (mut y, mut yy, mut r, mut yr) = (0.0, 0.0, 0.0, 0.0);
            for (point, residual) in points.iter().zip(&*residuals) {
                let (offset, residual) = (offset(point, axis), residual - residuals[0]);
                (y, yy, r, yr) = (
                    y + offset,
                    yy + offset * offset,
                    r + residual,
                    yr + offset * residual,
                );
            }
            let count = points.len() as f64;
            let change = (count * yr - y * r) / (count * yy - y * y);
            if change.is_finite() {
                slope[axis] += change;
                residuals
                    .iter_mut()
                    .zip(points)
                    .for_each(|(residual, point)| *residual -= change * offset(point, axis));
            }
        }
        (self.slope, self.height) = (
            slope,
            residuals.iter().copied().fold(f64::NEG_INFINITY, simd::max),
        );
    }

    /// A lower bound on `cost(x, y) − g(y)` in the box.
    #[inline(always)]
    fn bound(&self, metric: Metric, scale: f64, x: Vector) -> f64 {
        let x: Vector = std::array::from_fn(|axis| x[axis] - self.centre[axis]);
        let clamp =
            |y: f64, axis: usize| simd::min(simd::max(y, -self.radius[axis]), self.radius[axis]);
        let terms: Vector = match metric {
            Metric::SqEuclidean | Metric::Cosine => {
                let weight = scale * metric.finish(1.0);
                let reach = 0.5 / weight;
                std::array::from_fn(|axis| {
                    let y = clamp(x[axis] + reach * self.slope[axis], axis);
                    weight * metric.term(x[axis] - y) - self.slope[axis] * y
                })
            }
            Metric::Cityblock => std::array::from_fn(|axis| {
                let slope = self.slope[axis];
                let y = if slope.abs() <= scale {
                    clamp(x[axis], axis)
                } else {
                    self.radius[axis].copysign(slope)
                };
                scale * (x[axis] - y).abs() - slope * y
            }),
            // The distance is at least its component along any one direction.
            Metric::Euclidean => {
                let rate = scale
                    / simd::max(f64::MIN_POSITIVE, x.iter().map(|x| x * x).sum::<f64>()).sqrt();
                std::array::from_fn(|axis| {
                    rate * x[axis] * x[axis]
                        - (rate * x[axis] + self.slope[axis]).abs() * self.radius[axis]
                })
            }
        };
        (terms[0] + terms[2]) + (terms[1] + terms[3]) - self.height
    }
}
