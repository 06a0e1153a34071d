//! Smaller versions of a problem, whose duals show where the edges of the full one will be.
//!
//! Points with similar features are merged. Where features are coordinates, the merged point is
//! their centre of mass; otherwise one of them stands for all.

use crate::{
    cost::{Cost, FEATURES, Features},
    model::{driver::Driver, problem::Problem, solution::Duals},
    tools::{
        error::{Result, Side},
        kd_tree,
    },
};

/// The points merged into one. A power of two, so that a group is a cell of the k-d order.
const GROUP: usize = 4;

/// One side's points, with similar ones next to each other.
pub(super) struct Order(Vec<(Features, usize)>);

impl Order {
    /// The orders of the sources and of the targets.
    pub fn of(cost: &Cost) -> [Self; 2] {
        let (n, m) = cost.shape();
        let order = |side: Side, count: usize| {
            let mut points =
                Vec::from_iter((0..count).map(|index| (cost.features(side, index), index)));
            kd_tree::build(&mut points, GROUP, |point| &point.0);
            Self(points)
        };
        rayon::join(|| order(Side::Source, n), || order(Side::Target, m)).into()
    }

    pub fn indices(&self) -> Vec<usize> {
        self.0.iter().map(|point| point.1).collect()
    }

    fn features(&self) -> Vec<Features> {
        self.0.iter().map(|point| point.0).collect()
    }

    /// The order of the problem whose points are numbered as they stand here.
    pub fn renumbered(mut self) -> Self {
        self.0
            .iter_mut()
            .enumerate()
            .for_each(|(k, point)| point.1 = k);
        self
    }

    /// For each `size` neighbours: their centre of mass, the point nearest to it, and their weight.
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
            ((centre, nearest.1), weight)
        });
        let (points, weights) = merged.unzip();
        (Self(points), weights)
    }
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
    /// Whether the merged points are centres of mass.
    has_centres: bool,
}

impl<'a> Coarse<'a> {
    pub fn new(fine: &Problem<'a>, orders: &[Order; 2], driver: &Driver) -> Result<Self> {
        let (n, m) = fine.cost.shape();
        // A side that is already much the smaller keeps its points.
        let size = |own: usize, other: usize| if own * GROUP <= other { 1 } else { GROUP };
        let sizes = [size(n, m), size(m, n)];
        let (sources, r) = orders[0].merge(&fine.r, sizes[0]);
        let (targets, c) = orders[1].merge(&fine.c, sizes[1]);
        let (rows, columns) = (sources.indices(), targets.indices());
        let centres = fine.cost.between(&sources.features(), &targets.features());
        let has_centres = centres.is_some();
        let cost = match centres {
            Some(cost) => cost,
            None => fine
                .cost
                .select(&rows, &columns)
                .compacted(&|| driver.poll())?,
        };
        let goal = fine.goal.map_penalties(|side, penalties| {
            [&rows, &columns][side as usize]
                .iter()
                .map(|&k| penalties[k])
                .collect()
        });
        Ok(Self {
            problem: Problem {
                cost,
                r,
                c,
                s: fine.s,
                goal,
            },
            orders: [sources.renumbered(), targets.renumbered()],
            rows,
            columns,
            sizes,
            has_centres,
        })
    }

    /// The pairs of fine points behind a source and a target. Those of a coarse plan's entries can
    /// carry all its mass, so the fine search need not look far for a feasible plan.
    pub fn pairs<'o>(
        &self,
        fine: &'o [Order; 2],
        i: usize,
        j: usize,
    ) -> impl Iterator<Item = (u32, u32)> + use<'o> {
        let group = |side: usize, k: usize| {
            fine[side]
                .0
                .chunks(self.sizes[side])
                .nth(k)
                .unwrap_or_default()
        };
        let (sources, targets) = (group(0, i), group(1, j));
        sources.iter().flat_map(move |source| {
            targets
                .iter()
                .map(|target| (source.1 as u32, target.1 as u32))
        })
    }

    /// Duals for every point of the fine problem: the largest that the other side's allow.
    pub fn refine(&self, fine: &Problem, duals: &Duals, driver: &Driver) -> Result<Duals> {
        let to_centres = |side| {
            let own =
                Vec::from_iter((0..fine.weights(side).len()).map(|k| fine.cost.features(side, k)));
            let merged = self.orders[1 - side as usize].features();
            match side {
                Side::Source => fine.cost.between(&own, &merged),
                Side::Target => fine.cost.between(&merged, &own),
            }
        };
        let largest = |side, chosen: &[usize], others: &[f64]| {
            let minima = match self.has_centres.then(|| to_centres(side)).flatten() {
                Some(mixed) => mixed.minima(side, others, &|| driver.poll())?,
                None => fine
                    .cost
                    .minima_over(side, chosen, others, &|| driver.poll())?,
            };
            Ok(fine.largest_duals(side, &minima, duals.mass))
        };
        Ok(Duals {
            source: largest(Side::Source, &self.columns, &duals.target)?,
            target: largest(Side::Target, &self.rows, &duals.source)?,
            mass: duals.mass,
        })
    }
}
