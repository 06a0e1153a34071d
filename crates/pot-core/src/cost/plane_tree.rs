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
const LEAF: usize = 32;
/// Passes of Gauss-Seidel over a plane's normal equations. Any slope gives a true bound.
const FIT_PASSES: usize = 3;
/// The fewest cells that are worth handing to a thread.
const LEAST_CELLS: usize = 64;

pub(super) type Vector = [f64; AXES];
/// The cells still to visit: a bound on each, its place, and the bits that break its ties.
pub(super) type Stack = Vec<(f64, u32, u32)>;

/// One side's points. The last leaf repeats its last point in the places that it does not fill.
#[derive(Debug)]
pub(super) struct PointTree {
    cells: Vec<Cell>,
    /// Each leaf's coordinates, by axis.
    leaves: Vec<[[f64; LEAF]; AXES]>,
    /// The points' indices, in the tree's order.
    indices: Vec<u32>,
}

/// A tree, with planes over one potential.
pub(super) struct PlaneTree<'t> {
    tree: &'t PointTree,
    metric: Metric,
    scale: f64,
    planes: Vec<Plane>,
    /// The potential in each leaf; −∞ in the places that it does not fill.
    potential: Vec<[f64; LEAF]>,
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
            cells,
            leaves: points.chunks(LEAF).map(by_axis).collect(),
            indices: points.iter().map(|point| point.1).collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.indices.len()
    }

    /// The index and coordinates of the point at a `place` in the tree's order.
    pub fn point(&self, place: usize) -> (usize, Vector) {
        let leaf = &self.leaves[place / LEAF];
        (
            self.indices[place] as usize,
            std::array::from_fn(|axis| leaf[axis][place % LEAF]),
        )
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
        let potential: Vec<[f64; LEAF]> = tree.indices.chunks(LEAF).map(in_leaf).collect();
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
            scale,
            planes,
            potential,
        }
    }

    /// Offers `found` the values `cost(x, y) − f − g(y)` that are below its bar. Different `turns`
    /// break ties differently, so that equal points spread over each other.
    pub fn search(
        &self,
        x: Vector,
        f: f64,
        turns: usize,
        found: &mut impl Collector,
        stack: &mut Stack,
    ) {
        stack.push((f64::NEG_INFINITY, 0, turns as u32));
        // Each arm compiles a loop of its own, with no choice left inside.
        simd::vectorized(
            #[inline(always)]
            move || match self.metric {
                Metric::SqEuclidean => self.descend(Metric::SqEuclidean, x, f, found, stack),
                Metric::Euclidean => self.descend(Metric::Euclidean, x, f, found, stack),
                Metric::Cityblock => self.descend(Metric::Cityblock, x, f, found, stack),
                Metric::Cosine => self.descend(Metric::Cosine, x, f, found, stack),
            },
        );
    }

    #[inline(always)]
    fn descend(
        &self,
        metric: Metric,
        x: Vector,
        f: f64,
        found: &mut impl Collector,
        stack: &mut Stack,
    ) {
        while let Some((bound, place, turns)) = stack.pop() {
            if bound >= found.bar() {
                continue;
            }
            let cell = &self.tree.cells[place as usize];
            if let Some(halves) = cell.halves(place as usize) {
                let flip = turns as usize & 1;
                let (a, b) = (halves[flip], halves[1 - flip]);
                let a = (
                    self.planes[a].bound(metric, self.scale, x) - f,
                    a as u32,
                    turns >> 1,
                );
                let b = (
                    self.planes[b].bound(metric, self.scale, x) - f,
                    b as u32,
                    turns >> 1,
                );
                stack.extend(if a.0 < b.0 { [b, a] } else { [a, b] });
                continue;
            }
            let first = cell.range().start;
            let (leaf, g) = (
                &self.tree.leaves[first / LEAF],
                &self.potential[first / LEAF],
            );
            let mut reduced = [0.0; LEAF];
            for k in 0..LEAF {
                let mut sum = 0.0;
                for axis in 0..AXES {
                    sum += metric.term(x[axis] - leaf[axis][k]);
                }
                reduced[k] = self.scale * metric.finish(sum) - f - g[k];
            }
            let bar = found.bar();
            simd::for_each_bit(simd::mask(|k| reduced[k] < bar), |k| {
                found.offer(reduced[k], self.tree.indices[first + k]);
            });
        }
    }
}

impl Moments {
    /// Points with g = −∞ take no part.
    fn of_leaf(leaf: &[[f64; LEAF]; AXES], g: &[f64; LEAF]) -> Self {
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
    fn over(moments: &Moments, leaves: &[[[f64; LEAF]; AXES]], g: &[[f64; LEAF]]) -> Self {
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
