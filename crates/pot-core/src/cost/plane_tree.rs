//! Searching points in few dimensions for the least `cost(x, y) − g(y)`, through a k-d tree.
//!
//! Bounding g by its maximum in each box would prune little, because g is steep wherever mass moves
//! far. So each box bounds g by a tilted plane, which leaves only g's curvature as slack.

use rayon::prelude::*;

use super::{metric::Metric, query::Collector};
use crate::tools::{
    kd_tree::{self, Cell},
    simd,
};

/// Points are padded with zeros to this many dimensions.
pub(super) const AXES: usize = 4;
pub(super) const LEAF: usize = 32;
/// Passes of Gauss-Seidel over a plane's normal equations. Any slope gives a true bound.
const FIT_PASSES: usize = 3;
/// The fewest cells that are worth handing to a thread.
const LEAST_CELLS: usize = 64;

pub(super) type Vector = [f64; AXES];
/// One number for each point of a leaf.
type Lanes = [f64; LEAF];
type Leaf = [Lanes; AXES];

/// One side's points. The last leaf repeats its last point in the places that it does not fill.
#[derive(Debug)]
pub(super) struct PointTree {
    cells: Vec<Cell>,
    /// Each leaf's coordinates, by axis.
    leaves: Vec<Leaf>,
    /// The points' indices, in the tree's order.
    indices: Vec<u32>,
    /// The axes from here on are all zero.
    axes: usize,
}

/// A tree, with planes over one potential.
pub(super) struct PlaneTree<'t> {
    tree: &'t PointTree,
    metric: Metric,
    scale: f64,
    planes: Vec<Plane>,
    /// The potential in each leaf; −∞ in the places that it does not fill.
    potential: Vec<Lanes>,
}

/// A box in which `g(y) ≤ height + ⟨slope, y − centre⟩`.
#[derive(Clone, Copy, Default)]
struct Plane {
    centre: Vector,
    radius: Vector,
    slope: Vector,
    height: f64,
}

/// What a least-squares plane needs to know of some points. The last coordinate is g.
#[derive(Clone, Copy, Default)]
struct Moments {
    count: f64,
    mean: [f64; AXES + 1],
    /// Sums of products of deviations from the mean.
    scatter: [[f64; AXES + 1]; AXES],
    low: Vector,
    high: Vector,
}

impl PointTree {
    pub fn new(points: impl Iterator<Item = Vector>) -> Self {
        let mut points: Vec<(Vector, u32)> = points.zip(0..).collect();
        let cells = kd_tree::build(&mut points, LEAF, |point| &point.0);
        let by_axis = |leaf: &[(Vector, u32)]| {
            std::array::from_fn(|axis| std::array::from_fn(|k| leaf[k.min(leaf.len() - 1)].0[axis]))
        };
        Self {
            axes: (1..AXES)
                .rfind(|&axis| points.iter().any(|point| point.0[axis] != 0.0))
                .unwrap_or(0)
                + 1,
            cells,
            leaves: points.chunks(LEAF).map(by_axis).collect(),
            indices: points.iter().map(|point| point.1).collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.indices.len()
    }

    /// The indices of the points in a leaf.
    pub fn indices(&self, leaf: usize) -> &[u32] {
        &self.indices[leaf * LEAF..self.len().min((leaf + 1) * LEAF)]
    }
}

impl<'t> PlaneTree<'t> {
    pub fn fit(tree: &'t PointTree, metric: Metric, scale: f64, g: &[f64]) -> Self {
        let in_leaf = |leaf: &[u32]| {
            std::array::from_fn(|k| {
                leaf.get(k)
                    .map_or(f64::NEG_INFINITY, |&index| g[index as usize])
            })
        };
        let potential: Vec<Lanes> = tree.indices.chunks(LEAF).map(in_leaf).collect();
        let of_leaves: Vec<Moments> = (&tree.leaves, &potential)
            .into_par_iter()
            .with_min_len(LEAST_CELLS)
            .map(|(leaf, g)| Moments::of_leaf(leaf, g))
            .collect();
        let mut moments = vec![Moments::default(); tree.cells.len()];
        for (place, cell) in tree.cells.iter().enumerate().rev() {
            moments[place] = match cell.halves(place) {
                Some([lower, upper]) => moments[lower].join(&moments[upper]),
                None => of_leaves[cell.range().start / LEAF],
            };
        }
        let planes = (&tree.cells, &moments)
            .into_par_iter()
            .with_min_len(LEAST_CELLS)
            .map(|(cell, moments)| {
                let leaves = cell.range().start / LEAF..cell.range().end.div_ceil(LEAF);
                Plane::over(moments, &tree.leaves[leaves.clone()], &potential[leaves])
            })
            .collect();
        Self {
            tree,
            metric,
            // On unit vectors the cosine's cost is a multiple of the squared distance.
            scale: scale * metric.finish(1.0),
            planes,
            potential,
        }
    }

    /// Offers each point x in a `leaf` of the `seekers` the values `cost(x, y) − f(x) − g(y)` that
    /// are below its collector's bar. Neighbours want the same cells, so they descend together, one
    /// in each vector lane.
    pub fn search(
        &self,
        seekers: &PointTree,
        leaf: usize,
        f: &[f64],
        found: &mut [impl Collector],
    ) {
        let indices = seekers.indices(leaf);
        let f = std::array::from_fn(|k| f[indices[k.min(indices.len() - 1)] as usize]);
        let x = &seekers.leaves[leaf][..seekers.axes.max(self.tree.axes)];
        // Each arm compiles a loop of its own, with no choice left inside.
        simd::vectorized(
            #[inline(always)]
            move || match self.metric {
                Metric::Euclidean => self.descend(Metric::Euclidean, x, &f, leaf, found),
                Metric::Cityblock => self.descend(Metric::Cityblock, x, &f, leaf, found),
                _ => self.descend(Metric::SqEuclidean, x, &f, leaf, found),
            },
        );
    }

    /// Different `turns` break ties differently, so that equal points spread over each other.
    #[inline(always)]
    fn descend(
        &self,
        metric: Metric,
        x: &[Lanes],
        f: &Lanes,
        turns: usize,
        found: &mut [impl Collector],
    ) {
        let mut bars: Lanes =
            std::array::from_fn(|k| found.get(k).map_or(f64::NEG_INFINITY, |one| one.bar()));
        let mut stack = Vec::with_capacity(LEAF);
        stack.push(([f64::NEG_INFINITY; LEAF], 0, turns));
        while let Some((bounds, place, turns)) = stack.pop() {
            let mut active = simd::mask(
                #[inline(always)]
                |k| bounds[k] < bars[k],
            );
            if active == 0 {
                continue;
            }
            let cell = &self.tree.cells[place];
            if let Some(halves) = cell.halves(place) {
                let (a, b) = (halves[turns & 1], halves[1 - (turns & 1)]);
                let to_a = self.planes[a].bounds(metric, self.scale, x, f);
                let to_b = self.planes[b].bounds(metric, self.scale, x, f);
                let prefer_a = simd::mask(
                    #[inline(always)]
                    |k| to_a[k] < to_b[k],
                ) & active;
                let (a, b) = ((to_a, a, turns >> 1), (to_b, b, turns >> 1));
                stack.extend(if 2 * prefer_a.count_ones() > active.count_ones() {
                    [b, a]
                } else {
                    [a, b]
                });
                continue;
            }
            let first = cell.range().start;
            let (y, g) = (
                &self.tree.leaves[first / LEAF],
                &self.potential[first / LEAF],
            );
            while active != 0 {
                let seeker = active.trailing_zeros() as usize % LEAF;
                active &= active - 1;
                let point: Vector =
                    std::array::from_fn(|axis| x.get(axis).map_or(0.0, |x| x[seeker]));
                let mut reduced = [0.0; LEAF];
                for k in 0..LEAF {
                    let mut sum = 0.0;
                    for axis in 0..AXES {
                        sum += metric.term(point[axis] - y[axis][k]);
                    }
                    reduced[k] = self.scale * metric.finish(sum) - f[seeker] - g[k];
                }
                // Without the barrier the optimiser shapes the loop above to suit the lines below.
                let reduced = std::hint::black_box(&reduced);
                let below = simd::mask(
                    #[inline(always)]
                    |k| reduced[k] < bars[seeker],
                ) as u32;
                if below != 0 {
                    let found = &mut found[seeker];
                    simd::for_each_bit(below.rotate_right(seeker as u32).into(), |k| {
                        let k = (k + seeker) % LEAF;
                        found.offer(reduced[k], self.tree.indices[first + k]);
                    });
                    bars[seeker] = found.bar();
                }
            }
        }
    }
}

impl Moments {
    /// Points with g = −∞ take no part.
    fn of_leaf(leaf: &Leaf, g: &Lanes) -> Self {
        let points = (0..LEAF).filter(|&k| g[k] > f64::NEG_INFINITY).map(|k| {
            std::array::from_fn::<f64, { AXES + 1 }, _>(|axis| leaf.get(axis).unwrap_or(g)[k])
        });
        let mut all = Self {
            low: [f64::MAX; AXES],
            high: [f64::MIN; AXES],
            ..Self::default()
        };
        for point in points.clone() {
            all.count += 1.0;
            all.mean = std::array::from_fn(|axis| all.mean[axis] + point[axis]);
            all.low = std::array::from_fn(|axis| simd::min(all.low[axis], point[axis]));
            all.high = std::array::from_fn(|axis| simd::max(all.high[axis], point[axis]));
        }
        all.mean = all.mean.map(|sum| sum / all.count.max(1.0));
        for point in points {
            all.add_scatter(
                std::array::from_fn(|axis| point[axis] - all.mean[axis]),
                1.0,
            );
        }
        all
    }

    #[inline(always)]
    fn add_scatter(&mut self, deviation: [f64; AXES + 1], weight: f64) {
        for (row, own) in self.scatter.iter_mut().zip(deviation) {
            row.iter_mut()
                .zip(deviation)
                .for_each(|(sum, other)| *sum += weight * own * other);
        }
    }

    fn join(&self, other: &Self) -> Self {
        let count = self.count + other.count;
        let share = other.count / count.max(1.0);
        let step: [f64; AXES + 1] = std::array::from_fn(|axis| other.mean[axis] - self.mean[axis]);
        let mut all = Self {
            count,
            mean: std::array::from_fn(|axis| self.mean[axis] + share * step[axis]),
            scatter: std::array::from_fn(|a| {
                std::array::from_fn(|b| self.scatter[a][b] + other.scatter[a][b])
            }),
            low: std::array::from_fn(|axis| simd::min(self.low[axis], other.low[axis])),
            high: std::array::from_fn(|axis| simd::max(self.high[axis], other.high[axis])),
        };
        all.add_scatter(step, self.count * share);
        all
    }

    fn slope(&self) -> Vector {
        let mut slope = [0.0; AXES];
        for axis in (0..FIT_PASSES * AXES).map(|step| step % AXES) {
            let row = &self.scatter[axis];
            let explained: f64 = (0..AXES).map(|other| row[other] * slope[other]).sum();
            let change = (row[AXES] - explained) / row[axis];
            if change.is_finite() && self.high[axis] > self.low[axis] {
                slope[axis] += change;
            }
        }
        slope
    }
}

impl Plane {
    fn over(moments: &Moments, leaves: &[Leaf], g: &[Lanes]) -> Self {
        if moments.count == 0.0 {
            return Self {
                height: f64::NEG_INFINITY,
                ..Self::default()
            };
        }
        let (Moments { low, high, .. }, slope) = (moments, moments.slope());
        let centre: Vector = std::array::from_fn(|axis| low[axis] + 0.5 * (high[axis] - low[axis]));
        let heights = simd::vectorized(
            #[inline(always)]
            move || {
                let mut heights = [f64::NEG_INFINITY; LEAF];
                for (leaf, g) in leaves.iter().zip(g) {
                    for k in 0..LEAF {
                        let mut height = g[k];
                        for axis in 0..AXES {
                            height -= slope[axis] * (leaf[axis][k] - centre[axis]);
                        }
                        heights[k] = simd::max(heights[k], height);
                    }
                }
                heights
            },
        );
        Self {
            centre,
            radius: std::array::from_fn(|axis| {
                (high[axis] - centre[axis]).max(centre[axis] - low[axis])
            }),
            slope,
            height: heights.into_iter().fold(f64::NEG_INFINITY, simd::max),
        }
    }

    /// For each seeker x, a lower bound on `cost(x, y) − f(x) − g(y)` in the box.
    #[inline(always)]
    fn bounds(&self, metric: Metric, scale: f64, x: &[Lanes], f: &Lanes) -> Lanes {
        let (mut sums, mut rates) = ([0.0; LEAF], [0.0; LEAF]);
        if metric == Metric::Euclidean {
            for (x, centre) in x.iter().zip(self.centre) {
                for k in 0..LEAF {
                    rates[k] += (x[k] - centre) * (x[k] - centre);
                }
            }
            for rate in &mut rates {
                *rate = scale / simd::max(f64::MIN_POSITIVE, *rate).sqrt();
            }
        }
        for (axis, x) in (0..AXES).zip(x) {
            let (centre, radius, slope) = (self.centre[axis], self.radius[axis], self.slope[axis]);
            // How far the slope pulls the best y away from x.
            let pull = match metric {
                Metric::Cityblock if slope.abs() <= scale => 0.0,
                Metric::Cityblock => f64::INFINITY.copysign(slope),
                _ => slope * (0.5 / scale),
            };
            for k in 0..LEAF {
                let x = x[k] - centre;
                sums[k] += if metric == Metric::Euclidean {
                    // The distance is at least its component along any one direction.
                    rates[k] * x * x - (rates[k] * x + slope).abs() * radius
                } else {
                    let y = simd::min(simd::max(x + pull, -radius), radius);
                    scale * metric.term(x - y) - slope * y
                };
            }
        }
        for k in 0..LEAF {
            sums[k] = sums[k] - self.height - f[k];
        }
        sums
    }
}
