//! One scan as small flat patches.

use rayon::prelude::*;

use crate::registration::geometry::{Point, Shape, Space, quantile, spread};
use crate::registration::motion::Motion;
use crate::registration::tree::Tree;
use crate::registration::voxels::thin;

/// A normal is fitted to the patches within this many voxels.
const NORMAL_REACH: f64 = 1.25;
/// The number of draws of salient patches.
const DRAWS: usize = 3000;
/// A plane that holds this share of the surface has its patches drawn half as often.
const LARGE_PLANE: f64 = 0.05;
/// The least cosine between the normals of two patches of one plane.
pub(super) const COPLANAR: f64 = 0.95;

/// One cloud, thinned to half a voxel.
pub(super) struct Surface {
    pub tree: Tree,
    pub patches: Vec<Patch>,
    /// One patch in each voxel.
    pub keys: Vec<usize>,
    pub shape: Shape,
    salient: Vec<usize>,
}

/// The surface around one point.
pub(super) struct Patch {
    /// Its sign is arbitrary.
    pub normal: Point,
    /// How far the patch extends sideways.
    pub radius: f64,
    /// How far a curve departs from the patch's line. A sparse outline has a corner in most of its
    /// patches, whereas few patches of a surface hold an edge, so there it is 0.
    pub slack: f64,
    /// The deviation of its neighbours across the surface over that along it.
    thickness: f64,
}

/// How many patches to look at, and which.
#[derive(Clone, Copy)]
pub(super) enum Sample {
    /// From all over the surface.
    Even(usize),
    /// Few from large planes: any floor fits any other, so it says little about a pose.
    Salient(usize),
}

impl Surface {
    pub fn new(points: &[Point], voxel: f64, space: Space) -> Self {
        let (tree, counts) = Tree::with_values(thin(points, voxel / 2.0));
        let fit = |point| fit_patch(point, &tree, &counts, voxel, space);
        let (tree, patches) = Tree::with_values(tree.points.par_iter().map(fit).collect());
        let keys = one_in_each(&tree, voxel);
        let shape = Shape::of(keys.iter().map(|&i| tree.points[i]), space);
        Self {
            salient: keys.clone(),
            tree,
            patches,
            keys,
            shape,
        }
    }

    /// Makes [`Sample::Salient`] avoid the planes that are flat to within `tolerance`.
    pub fn discount_planes(&mut self, tolerance: f64) {
        let others: Vec<_> = spread(self.tree.len(), 200)
            .map(|i| self.oriented(i))
            .collect();
        let weight = |i: usize| {
            let (point, normal) = self.oriented(i);
            let coplanar = others.iter().filter(|(other, facing)| {
                (facing.dot(&normal).abs() > COPLANAR)
                    & (facing.dot(&(other - point)).abs() < tolerance)
            });
            1.0 / (LARGE_PLANE + coplanar.count() as f64 / others.len() as f64)
        };
        let weights: Vec<f64> = (0..self.tree.len()).into_par_iter().map(weight).collect();
        let step = weights.iter().sum::<f64>() / DRAWS as f64;
        let mut reached = 0.5;
        self.salient.clear();
        for (i, weight) in weights.into_iter().enumerate() {
            reached += weight / step;
            self.salient.resize(reached as usize, i);
        }
    }

    /// The indices of this `share` of a sample.
    pub fn draw(&self, sample: Sample, share: f64) -> Vec<usize> {
        let part = |count: usize| (count as f64 * share).ceil() as usize;
        match sample {
            Sample::Even(count) => spread(self.tree.len(), part(count)).collect(),
            Sample::Salient(count) => spread(self.salient.len(), part(count))
                .map(|k| self.salient[k])
                .collect(),
        }
    }

    /// One point in each voxel of this size, with its normal.
    pub fn oriented_keys(&self, voxel: f64) -> Vec<(Point, Point)> {
        one_in_each(&self.tree, voxel)
            .into_iter()
            .map(|i| self.oriented(i))
            .collect()
    }

    /// How well the patches `chosen` constrain the motion that they constrain least.
    pub fn stability(&self, mut chosen: Vec<usize>, space: Space) -> f64 {
        chosen.sort_unstable();
        chosen.dedup();
        let shape = Shape::of(chosen.iter().map(|&i| self.tree.points[i]), space);
        let mut motion = Motion::new(&shape, space);
        for (point, normal) in chosen.iter().map(|&i| self.oriented(i)) {
            motion.pull(&point, &normal, 0.0, 1.0 / chosen.len() as f64);
        }
        motion.stability()
    }

    /// Near 0 for a clean surface, and near 1 for points that fill a volume.
    pub fn thickness(&self) -> f64 {
        quantile(
            spread(self.tree.len(), 500).map(|i| self.patches[i].thickness),
            0.5,
        )
    }

    /// The typical step across the surface between patches a little apart.
    pub fn roughness(&self, space: Space) -> f64 {
        let rank = if space == Space::Solid { 7 } else { 3 };
        let steps = spread(self.tree.len(), 400).filter_map(|i| {
            let point = &self.tree.points[i];
            let other = self.tree.nearest_few(point, rank).last()?.index;
            let normal = self.patches[i].mean_normal(&self.patches[other].normal);
            Some(normal.dot(&(self.tree.points[other] - point)).abs())
        });
        quantile(steps, 0.68)
    }

    fn oriented(&self, i: usize) -> (Point, Point) {
        (self.tree.points[i], self.patches[i].normal)
    }
}

/// The point nearest the mean of each voxel's points.
fn one_in_each(tree: &Tree, voxel: f64) -> Vec<usize> {
    let nearest = |(centre, _): &(Point, f64)| tree.nearest(centre, f64::INFINITY);
    let centres = thin(&tree.points, voxel);
    let mut keys: Vec<usize> = centres
        .iter()
        .filter_map(nearest)
        .map(|n| n.index)
        .collect();
    keys.sort_unstable();
    keys.dedup();
    keys
}

/// The patch around `point`, and the point moved onto it. `counts` weigh the tree's points.
fn fit_patch(
    point: &Point,
    tree: &Tree,
    counts: &[f64],
    voxel: f64,
    space: Space,
) -> (Point, Patch) {
    let across = space.dimensions() - 1;
    let fewest = if space == Space::Solid { 9 } else { 4 };
    let mut near = tree.within(point, NORMAL_REACH * voxel);
    if near.len() < fewest {
        near = tree.nearest_few(point, fewest);
    }
    let shape = Shape::weighted(
        near.iter().map(|n| (tree.points[n.index], counts[n.index])),
        space,
    );
    let reach = near.iter().map(|n| n.squared).fold(0.0, f64::max).sqrt();
    let share = (near.len() as f64).powf(-1.0 / across as f64);
    let patch = Patch {
        normal: shape.axis(across),
        radius: f64::max(voxel / 2.0, 1.7 * reach * share),
        slack: if space == Space::Solid {
            0.0
        } else {
            shape.deviations[across]
        },
        thickness: shape.deviations[across] / shape.deviations[across - 1].max(1e-9 * voxel),
    };
    let height = patch.normal.dot(&(point - shape.centre));
    (point - patch.normal * height, patch)
}

impl Patch {
    /// The direction between its normal and another. Two points of one circle lie level along it,
    /// so curvature is not taken for distance.
    pub fn mean_normal(&self, other: &Point) -> Point {
        (self.normal + other * self.normal.dot(other).signum()).normalize()
    }
}
