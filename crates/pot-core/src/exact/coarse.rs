//! Smaller versions of a problem, whose duals show where the arcs of the full one will be.
//!
//! Similar points are merged into one of them. A matrix has no coordinates to judge that by, but
//! two rows are similar when their costs to a few landmark columns are.

use super::pricing;
use crate::{Cost, Duals, Problem, model::support::scatter, tools::simd};

/// The points merged into one. A power of two, so that a group is a cell of the k-d order.
const GROUP: usize = 4;
const FEATURES: usize = 8;

type Features = [f64; FEATURES];

/// One side's points, with similar ones next to each other.
pub(super) struct Order(Vec<(Features, usize)>);

impl Order {
    /// The orders of the sources and of the targets.
    pub fn of(cost: &Cost) -> [Self; 2] {
        let (n, m) = cost.shape();
        let features = |side: usize, index: usize| match cost.as_points() {
            Some((points, _)) if points.dimensions <= FEATURES => {
                let point = &[&points.source, &points.target][side][index * points.dimensions..]
                    [..points.dimensions];
                std::array::from_fn(|axis| point.get(axis).copied().unwrap_or(0.0))
            }
            _ if side == 0 => profile(|landmark| cost.get(index, landmark * m / FEATURES)),
            _ => profile(|landmark| cost.get(landmark * n / FEATURES, index)),
        };
        let order = |side: usize, count: usize| {
            let mut points: Vec<_> = (0..count)
                .map(|index| (features(side, index), index))
                .collect();
            arrange(&mut points);
            Self(points)
        };
        rayon::join(|| order(0, n), || order(1, m)).into()
    }

    pub fn indices(&self) -> Vec<usize> {
        self.0.iter().map(|point| point.1).collect()
    }

    /// The order of the problem whose points are numbered as they stand here.
    pub fn renumbered(mut self) -> Self {
        self.0
            .iter_mut()
            .enumerate()
            .for_each(|(k, point)| point.1 = k);
        self
    }

    /// The point of each `size` neighbours that is nearest their centre of mass, and their weight.
    fn merge(&self, weights: &[f64], size: usize) -> (Self, Vec<f64>) {
        let merged = self.0.chunks(size).map(|group| {
            let weight: f64 = group.iter().map(|point| weights[point.1]).sum();
            let centre: Features = std::array::from_fn(|k| {
                group
                    .iter()
                    .map(|point| weights[point.1] / weight * point.0[k])
                    .sum()
            });
            let distance = |point: &(Features, usize)| {
                (0..FEATURES)
                    .map(|k| (point.0[k] - centre[k]).powi(2))
                    .sum::<f64>()
            };
            let nearest = group.iter().fold(&group[0], |best, point| {
                if distance(point) < distance(best) {
                    point
                } else {
                    best
                }
            });
            (*nearest, weight)
        });
        let (points, weights) = merged.unzip();
        (Self(points), weights)
    }
}

/// Costs to the landmarks, less their mean: a constant in a row says nothing of where it will go.
fn profile(cost_to: impl Fn(usize) -> f64) -> Features {
    let costs: Features = std::array::from_fn(|landmark| cost_to(landmark).clamp(-1e100, 1e100));
    let mean = costs.iter().sum::<f64>() / FEATURES as f64;
    costs.map(|cost| cost - mean)
}

/// Splits along the widest feature again and again, at places that keep every run of 2ᵏ in one cell.
fn arrange(points: &mut [(Features, usize)]) {
    if points.len() <= GROUP {
        return;
    }
    let (mut low, mut high) = (points[0].0, points[0].0);
    for (features, _) in &*points {
        for k in 0..FEATURES {
            (low[k], high[k]) = (
                simd::min(low[k], features[k]),
                simd::max(high[k], features[k]),
            );
        }
    }
    let axis = (1..FEATURES).fold(0, |widest, k| {
        if high[k] - low[k] > high[widest] - low[widest] {
            k
        } else {
            widest
        }
    });
    let middle = points.len().next_power_of_two() / 2;
    points.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (left, right) = points.split_at_mut(middle);
    arrange(left);
    arrange(right);
}

/// A problem with a quarter of the points, and where they came from.
pub(super) struct Coarse<'a> {
    pub problem: Problem<'a>,
    pub orders: [Order; 2],
    /// The fine points that stand for the others.
    rows: Vec<usize>,
    columns: Vec<usize>,
    /// How many fine sources and targets a point stands for.
    sizes: [usize; 2],
}

impl<'a> Coarse<'a> {
    pub fn new(fine: &Problem<'a>, orders: &[Order; 2]) -> Self {
        let (n, m) = fine.cost.shape();
        // A side that is already much the smaller keeps its points.
        let size = |own: usize, other: usize| if own * GROUP <= other { 1 } else { GROUP };
        let sizes = [size(n, m), size(m, n)];
        let (sources, r) = orders[0].merge(&fine.r, sizes[0]);
        let (targets, c) = orders[1].merge(&fine.c, sizes[1]);
        let (rows, columns) = (sources.indices(), targets.indices());
        let cost = fine.cost.select(&rows, &columns).compacted();
        let problem = Problem {
            cost,
            r,
            c,
            s: fine.s,
            penalty: fine.penalty,
        };
        Self {
            problem,
            orders: [sources.renumbered(), targets.renumbered()],
            rows,
            columns,
            sizes,
        }
    }

    /// The pairs of fine points behind a source and a target. Those of a coarse plan's entries can
    /// carry all its mass, so the fine search need not look far for a feasible plan.
    pub fn pairs<'o>(
        &self,
        fine: &'o [Order; 2],
        i: usize,
        j: usize,
    ) -> impl Iterator<Item = (usize, usize)> + use<'o> {
        let group = |side: usize, k: usize| {
            fine[side]
                .0
                .chunks(self.sizes[side])
                .nth(k)
                .unwrap_or_default()
        };
        let (sources, targets) = (group(0, i), group(1, j));
        sources
            .iter()
            .flat_map(move |source| targets.iter().map(|target| (source.1, target.1)))
    }

    /// Duals for every point of the fine problem: the largest that the other side's allow.
    pub fn refine(&self, fine: &Cost, duals: &Duals) -> Duals {
        let ((n, m), t) = (fine.shape(), duals.mass);
        let all = |count: usize| (0..count).collect::<Vec<_>>();
        let capped = |minima: Vec<f64>| {
            minima
                .iter()
                .map(|least| (least - t).min(0.0))
                .collect::<Vec<_>>()
        };
        let target = capped(pricing::column_minima(
            &fine.select(&self.rows, &all(m)),
            &duals.source,
        ));
        let source = capped(if fine.as_points().is_some() {
            pricing::row_minima(&fine.select(&all(n), &self.columns), &duals.target)
        } else {
            // Reading whole rows of a matrix is faster than picking from them.
            let mut g = vec![f64::NEG_INFINITY; m];
            scatter(&duals.target, &self.columns, &mut g);
            fine.row_minima(&g)
        });
        Duals {
            source,
            target,
            mass: t,
        }
    }
}
