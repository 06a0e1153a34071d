//! Iterative closest points (ICP) between the patches of two surfaces.

use super::patches::{Sample, Surface};
use super::scans::Scans;
use crate::registration::geometry::{Point, Pose, Shape, moved, quantile};
use crate::registration::motion::Motion;

/// The least cosine between the normals of two scans of one spot.
const PARALLEL: f64 = 0.8;

/// A patch of one surface and the nearest patch of the other, in the target's frame.
pub(super) struct Correspondence {
    /// 0 if the patch is the source's, 1 if the target's.
    pub side: usize,
    pub point: Point,
    pub normals: [Point; 2],
    /// The mean of the two.
    pub normal: Point,
    /// How far the source must move along `normal` to meet the target.
    pub height: f64,
    /// Whether the other surface lies straight across, not beyond its scan's edge.
    pub interior: bool,
    /// How far the two patches depart from their own planes.
    pub slack: f64,
}

impl Correspondence {
    pub fn parallel(&self) -> bool {
        self.normals[0].dot(&self.normals[1]) > PARALLEL
    }

    /// The distance of `other` from this pair's plane.
    pub fn distance(&self, other: &Self) -> f64 {
        self.normal.dot(&(other.point - self.point)).abs()
    }
}

impl Scans<'_> {
    /// Point-to-plane ICP, with a reach that shrinks from `reach` voxels to one.
    pub(super) fn refine(&self, mut pose: Pose, reach: f64, sample: Sample, rounds: usize) -> Pose {
        let drawn = self.draw(sample);
        let precision = 0.7 / ((drawn[0].len() + drawn[1].len()) as f64).sqrt();
        let mut reach = reach * self.voxel;
        for _ in 0..rounds {
            let mut pairs = self.correspondences(&pose, reach.max(self.voxel), &drawn);
            let settled = reach <= self.voxel;
            pairs.retain(|pair| pair.parallel() && (pair.interior || !settled));
            let scale = if settled {
                let typical = quantile(pairs.iter().map(|pair| pair.height.abs()), 0.5);
                (3.0 * typical).clamp(self.tolerance / 20.0, self.tolerance * 1.5)
            } else {
                reach / 2.0
            };
            let shape = Shape::of(pairs.iter().map(|pair| pair.point), self.space);
            let mut motion = Motion::new(&shape, self.space);
            for pair in &pairs {
                let weight = (1.0 + (pair.height / scale).powi(2)).powi(-2);
                motion.pull(&pair.point, &pair.normal, pair.height, weight);
            }
            let (step, distance) = motion.solve(reach.max(self.voxel));
            pose = step * pose;
            if settled && distance < precision * scale {
                break;
            }
            if distance < reach / 3.0 {
                reach *= 0.6;
            }
        }
        pose
    }

    /// The part of the target that the source lies on.
    pub(super) fn common_shape(&self, pose: &Pose) -> Shape {
        let pairs = self.correspondences(pose, self.voxel, &self.draw(Sample::Even(4000)));
        let interior = pairs.iter().filter(|pair| pair.interior);
        Shape::of(interior.map(|pair| pair.point), self.space)
    }

    /// Patches of the source and of the target. The smaller gives more, as more of it overlaps.
    pub(super) fn draw(&self, sample: Sample) -> [Vec<usize>; 2] {
        let (n, m) = (self.source.tree.len() as f64, self.target.tree.len() as f64);
        [
            self.source.draw(sample, m / (n + m)),
            self.target.draw(sample, n / (n + m)),
        ]
    }

    /// The pairs of the patches `drawn` that have the other surface within `reach`.
    pub(super) fn correspondences(
        &self,
        pose: &Pose,
        reach: f64,
        drawn: &[Vec<usize>; 2],
    ) -> Vec<Correspondence> {
        let (source, target, back) = (&self.source, &self.target, pose.inverse());
        let side = |drawn: &[usize], from, onto, pose| -> Vec<Correspondence> {
            let mut pairs = Vec::with_capacity(drawn.len());
            pairs.extend(
                drawn
                    .iter()
                    .filter_map(|&i| correspond(from, i, onto, pose, reach)),
            );
            pairs
        };
        let (mut pairs, backward) = rayon::join(
            || side(&drawn[0], source, target, pose),
            || side(&drawn[1], target, source, &back),
        );
        pairs.extend(backward.into_iter().map(|pair| Correspondence {
            side: 1,
            point: moved(pose, &pair.point),
            normals: pair.normals.map(|normal| pose.rotation * normal),
            normal: pose.rotation * -pair.normal,
            ..pair
        }));
        pairs
    }
}

/// The correspondence of patch `i` of `from` with `onto`, in the frame of `onto`.
fn correspond(
    from: &Surface,
    i: usize,
    onto: &Surface,
    pose: &Pose,
    reach: f64,
) -> Option<Correspondence> {
    let point = moved(pose, &from.tree.points[i]);
    let nearest = onto.tree.nearest(&point, reach)?;
    let other = &onto.patches[nearest.index];
    let offset = onto.tree.points[nearest.index] - point;
    let own = pose.rotation * from.patches[i].normal;
    let normal = other.mean_normal(&own);
    let sideways = nearest.squared - offset.dot(&other.normal).powi(2);
    Some(Correspondence {
        side: 0,
        point,
        normals: [own * own.dot(&other.normal).signum(), other.normal],
        normal,
        height: normal.dot(&offset),
        interior: sideways < other.radius * other.radius,
        slack: other.slack + from.patches[i].slack,
    })
}
