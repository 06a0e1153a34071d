//! A scan as small flat patches, at a scale taken from the data.

use rayon::prelude::*;

use super::strays::without_strays;
use crate::registration::frame::Clouds;
use crate::registration::geometry::{Point, Shape, Space, quantile, spread};
use crate::registration::tree::Tree;
use crate::registration::voxels::{occupied, size_where, thin};

/// Fewer points than this describe no surface.
const FEWEST_POINTS: usize = 40;
/// A normal is fitted to the patches within this many voxels.
const NORMAL_REACH: f64 = 1.25;

/// Both clouds as surfaces.
pub(crate) struct Scans {
    pub(super) source: Surface,
    pub(super) target: Surface,
    pub(super) space: Space,
    /// The spacing of the key points, and the unit of every distance in the search.
    pub voxel: f64,
    /// How far apart two scans of one surface may lie, by noise alone.
    pub tolerance: f64,
}

/// One cloud, thinned to half a voxel.
pub(super) struct Surface {
    pub tree: Tree,
    pub patches: Vec<Patch>,
    /// One patch in each voxel.
    pub keys: Vec<usize>,
    pub shape: Shape,
}

/// The surface around one point.
pub(super) struct Patch {
    /// Its sign is arbitrary.
    pub normal: Point,
    /// How far the patch extends sideways.
    pub radius: f64,
    /// The deviation of its neighbours across the surface over that along it.
    thickness: f64,
}

impl Scans {
    /// `None` if the clouds are too small, or fill a volume at every scale.
    pub(in crate::registration) fn new(clouds: &Clouds) -> Option<Self> {
        let space = clouds.space;
        let (source, target) = rayon::join(
            || without_strays(&clouds.source, space),
            || without_strays(&clouds.target, space),
        );
        if source.len().min(target.len()) < FEWEST_POINTS {
            return None;
        }
        let mut voxel = voxel_size(&source, &target, space);
        loop {
            let build = |points| Surface::new(points, voxel, space);
            let (source, target) = rayon::join(|| build(&source), || build(&target));
            if source.keys.len().min(target.keys.len()) < FEWEST_POINTS / 2 {
                return None;
            }
            let thickness = source.thickness().max(target.thickness());
            let noise = source.roughness().hypot(target.roughness());
            if thickness < 0.4 {
                let tolerance = f64::max(0.2 * voxel, 2.5 * noise);
                return Some(Self {
                    source,
                    target,
                    space,
                    voxel,
                    tolerance,
                });
            }
            // Noise hides the surface at this scale.
            voxel *= 1.4;
        }
    }
}

/// The size that leaves a fixed number of pairs of key points, unless a cloud is too sparse for it.
fn voxel_size(source: &[Point], target: &[Point], space: Space) -> f64 {
    let wanted = if space == Space::Solid { 1800.0 } else { 250.0 };
    size_where(|voxel| {
        let (n, m) = rayon::join(|| occupied(source, voxel), || occupied(target, voxel));
        let (n, m) = (n as f64, m as f64);
        let filled = f64::max(n / source.len() as f64, m / target.len() as f64);
        f64::max((n * m).sqrt() / wanted, (filled / 0.7).powi(2))
    })
}

impl Surface {
    fn new(points: &[Point], voxel: f64, space: Space) -> Self {
        let (tree, counts) = Tree::with_values(thin(points, voxel / 2.0));
        let across = space.dimensions() - 1;
        let fewest = 4 * across + 1;
        let fit = |point: &Point| {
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
                thickness: shape.deviations[across]
                    / shape.deviations[across - 1].max(1e-9 * voxel),
            };
            let height = patch.normal.dot(&(point - shape.centre));
            (point - patch.normal * height, patch)
        };
        let (tree, patches) = Tree::with_values(tree.points.par_iter().map(fit).collect());
        let nearest = |(centre, _): &(Point, f64)| tree.nearest(centre, f64::INFINITY);
        let centres = thin(&tree.points, voxel);
        let mut keys: Vec<usize> = centres
            .iter()
            .filter_map(nearest)
            .map(|n| n.index)
            .collect();
        keys.sort_unstable();
        keys.dedup();
        let shape = Shape::of(keys.iter().map(|&i| tree.points[i]), space);
        Self {
            tree,
            patches,
            keys,
            shape,
        }
    }

    /// At most `count` patches from all over the surface.
    pub fn sample(&self, count: usize) -> impl Iterator<Item = (&Point, &Patch)> {
        spread(self.tree.len(), count).map(|i| (&self.tree.points[i], &self.patches[i]))
    }

    /// The key points with their normals.
    pub fn oriented_keys(&self) -> Vec<(Point, Point)> {
        self.keys
            .iter()
            .map(|&i| (self.tree.points[i], self.patches[i].normal))
            .collect()
    }

    fn thickness(&self) -> f64 {
        quantile(self.sample(500).map(|(_, patch)| patch.thickness), 0.5)
    }

    /// The typical step across the surface between patches a little apart.
    fn roughness(&self) -> f64 {
        let steps = self.sample(400).filter_map(|(point, patch)| {
            let other = self.tree.nearest_few(point, 7).last()?.index;
            let normal = patch.mean_normal(&self.patches[other].normal);
            Some(normal.dot(&(self.tree.points[other] - point)).abs())
        });
        quantile(steps, 0.68)
    }
}

impl Patch {
    /// The direction between its normal and another. Two points of one circle lie level along it,
    /// so curvature is not taken for distance.
    pub fn mean_normal(&self, other: &Point) -> Point {
        (self.normal + other * self.normal.dot(other).signum()).normalize()
    }
}
