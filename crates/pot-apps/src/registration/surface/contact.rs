//! Where two surfaces meet under a pose, and refining the pose by it.

use super::Scans;
use super::patches::{Sample, Surface};
use crate::registration::geometry::{Motion, Point, Pose, Shape, moved, quantile};

/// The least cosine between the normals of two scans of one spot.
const PARALLEL: f64 = 0.8;

/// A patch of one surface and the nearest patch of the other, in the target's frame.
pub(super) struct Contact {
    /// 0 if the patch is the source's, 1 if the target's.
    pub side: usize,
    pub point: Point,
    pub normals: [Point; 2],
    /// The mean of the two.
    pub normal: Point,
    /// How far the source must move along `normal` to meet the target.
    pub height: f64,
    /// Whether the other surface lies straight across, not beyond its scan's edge.
    pub faced: bool,
}

impl Contact {
    pub fn parallel(&self) -> bool {
        self.normals[0].dot(&self.normals[1]) > PARALLEL
    }
}

impl Scans {
    /// Point-to-plane ICP, with a reach that shrinks from `reach` voxels to one.
    pub(super) fn refine(&self, mut pose: Pose, reach: f64, sample: Sample, rounds: usize) -> Pose {
        let drawn = self.draw(sample);
        let precision = 0.7 / ((drawn[0].len() + drawn[1].len()) as f64).sqrt();
        let mut reach = reach * self.voxel;
        for _ in 0..rounds {
            let mut contacts = self.contacts(&pose, reach.max(self.voxel), &drawn);
            let settled = reach <= self.voxel;
            contacts.retain(|contact| contact.parallel() && (contact.faced || !settled));
            let scale = if settled {
                let typical = quantile(contacts.iter().map(|contact| contact.height.abs()), 0.5);
                (3.0 * typical).clamp(self.tolerance / 20.0, self.tolerance * 1.5)
            } else {
                reach / 2.0
            };
            let shape = Shape::of(contacts.iter().map(|contact| contact.point), self.space);
            let mut motion = Motion::new(&shape, self.space);
            for contact in &contacts {
                let weight = (1.0 + (contact.height / scale).powi(2)).powi(-2);
                motion.pull(&contact.point, &contact.normal, contact.height, weight);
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
        let contacts = self.contacts(pose, self.voxel, &self.draw(Sample::Even(4000)));
        let faced = contacts.iter().filter(|contact| contact.faced);
        Shape::of(faced.map(|contact| contact.point), self.space)
    }

    /// Patches of the source and of the target. The smaller gives more, as more of it overlaps.
    pub(super) fn draw(&self, sample: Sample) -> [Vec<usize>; 2] {
        let (n, m) = (self.source.tree.len() as f64, self.target.tree.len() as f64);
        [
            self.source.draw(sample, m / (n + m)),
            self.target.draw(sample, n / (n + m)),
        ]
    }

    /// The contacts of the patches `drawn` that have the other surface within `reach`.
    pub(super) fn contacts(
        &self,
        pose: &Pose,
        reach: f64,
        drawn: &[Vec<usize>; 2],
    ) -> Vec<Contact> {
        let (source, target, back) = (&self.source, &self.target, pose.inverse());
        let side = |drawn: &[usize], from, onto, pose| -> Vec<Contact> {
            let mut contacts = Vec::with_capacity(drawn.len());
            contacts.extend(
                drawn
                    .iter()
                    .filter_map(|&i| touch(from, i, onto, pose, reach)),
            );
            contacts
        };
        let (mut contacts, backward) = rayon::join(
            || side(&drawn[0], source, target, pose),
            || side(&drawn[1], target, source, &back),
        );
        contacts.extend(backward.into_iter().map(|contact| Contact {
            side: 1,
            point: moved(pose, &contact.point),
            normals: contact.normals.map(|normal| pose.rotation * normal),
            normal: pose.rotation * -contact.normal,
            ..contact
        }));
        contacts
    }
}

/// The contact of patch `i` of `from` with `onto`, in the frame of `onto`.
fn touch(from: &Surface, i: usize, onto: &Surface, pose: &Pose, reach: f64) -> Option<Contact> {
    let point = moved(pose, &from.tree.points[i]);
    let nearest = onto.tree.nearest(&point, reach)?;
    let other = &onto.patches[nearest.index];
    let offset = onto.tree.points[nearest.index] - point;
    let own = pose.rotation * from.patches[i].normal;
    let normal = other.mean_normal(&own);
    let sideways = nearest.squared - offset.dot(&other.normal).powi(2);
    Some(Contact {
        side: 0,
        point,
        normals: [own * own.dot(&other.normal).signum(), other.normal],
        normal,
        height: normal.dot(&offset),
        faced: sideways < other.radius * other.radius,
    })
}
