//! Where two surfaces meet under a pose: refining the pose, and weighing the evidence for it.

use super::patches::{Scans, Surface};
use crate::registration::geometry::{Motion, Point, Pose, Shape, moved, quantile};

/// The least cosine between the normals of two scans of one spot.
const PARALLEL: f64 = 0.8;

/// A patch of one surface and the nearest patch of the other, in the target's frame.
#[derive(Clone)]
struct Contact {
    point: Point,
    normals: [Point; 2],
    /// The mean of the two.
    normal: Point,
    /// The distance to the other surface along `normal`.
    height: f64,
    /// Whether the other surface lies straight across, not beyond its scan's edge.
    faced: bool,
}

impl Contact {
    fn parallel(&self) -> bool {
        self.normals[0].dot(&self.normals[1]) > PARALLEL
    }
}

/// How well the surfaces fit under a pose.
#[derive(Clone, Debug)]
pub(super) struct Evidence {
    /// The shares of the source and of the target that lie on the other.
    pub shares: [f64; 2],
    /// The share of the smaller surface that lies on the other.
    pub support: f64,
    /// The share of the smaller surface that passes near the other without lying on it. True scans
    /// part only at an edge of one, whereas a chance fit peels apart all round.
    pub conflict: f64,
    /// How far the source can slide before that distance doubles in square.
    pub play: f64,
    pub hold: f64,
}

impl Evidence {
    pub fn score(&self) -> f64 {
        self.support - 0.5 * self.conflict
    }
}

impl Scans {
    /// Point-to-plane ICP on `samples` patches, with a reach that shrinks from `reach` voxels.
    pub(super) fn refine(&self, mut pose: Pose, reach: f64, samples: usize, rounds: usize) -> Pose {
        let mut reach = reach * self.voxel;
        for _ in 0..rounds {
            let mut contacts = self
                .contacts(&pose, reach.max(self.voxel), samples)
                .concat();
            let settled = reach <= self.voxel;
            contacts.retain(|contact| contact.parallel() && (contact.faced || !settled));
            let shape = Shape::of(contacts.iter().map(|contact| contact.point), self.space);
            let typical = quantile(contacts.iter().map(|contact| contact.height.abs()), 0.5);
            let scale = if settled {
                (3.0 * typical).clamp(self.tolerance / 20.0, self.tolerance * 1.5)
            } else {
                reach / 2.0
            };
            let mut motion = Motion::new(&shape, self.space);
            for contact in &contacts {
                let weight = (1.0 + (contact.height / scale).powi(2)).powi(-2);
                motion.pull(&contact.point, &contact.normal, contact.height, weight);
            }
            let (step, distance) = motion.solve(reach.max(self.voxel));
            pose = step * pose;
            if settled && distance < 0.3 * scale / (samples as f64).sqrt() {
                break;
            }
            if distance < reach / 3.0 {
                reach *= 0.6;
            }
        }
        pose
    }

    /// The share of `samples` patches that come near a parallel one: a test for unrefined poses.
    pub(super) fn nearness(&self, pose: &Pose, samples: usize) -> f64 {
        let contacts = self.contacts(pose, 1.5 * self.voxel, samples).concat();
        let near = contacts.iter().filter(|contact| contact.parallel());
        near.map(|contact| 1.0 - contact.height.abs() / (2.0 * self.voxel))
            .sum()
    }

    pub(super) fn evidence(&self, pose: &Pose, samples: usize) -> Evidence {
        let sides = self.contacts(pose, 2.5 * self.voxel, samples);
        let sizes = [&self.source, &self.target].map(|surface| surface.tree.len());
        let counts = self.split(samples);
        let lies_on = |contact: &&Contact| {
            contact.faced && contact.parallel() && contact.height.abs() < self.tolerance
        };
        let conflicts =
            |contact: &&Contact| contact.faced && contact.height.abs() > 2.0 * self.tolerance;
        let shares =
            [0, 1].map(|k| sides[k].iter().filter(lies_on).count() as f64 / counts[k] as f64);
        let smaller = usize::from(sizes[1] < sizes[0]);
        let all = || sides.iter().flatten();
        let touching = all().filter(lies_on).count().max(1) as f64;
        let support = shares[smaller];

        let mut motion = Motion::new(
            &Shape::of(all().filter(lies_on).map(|c| c.point), self.space),
            self.space,
        );
        for contact in all().filter(lies_on) {
            motion.hold(&contact.point, contact.normals.each_ref(), 1.0 / touching);
        }
        let close =
            all().filter(|c| c.faced && c.parallel() && c.height.abs() < 3.0 * self.tolerance);
        let residual = quantile(close.map(|contact| contact.height.abs()), 0.68);
        let hold = motion.weakest_hold().sqrt();
        Evidence {
            shares,
            support,
            conflict: support * all().filter(conflicts).count() as f64 / touching,
            play: residual / hold / self.voxel,
            hold,
        }
    }

    /// The part of the target that the source lies on.
    pub(super) fn common_shape(&self, pose: &Pose) -> Shape {
        let contacts = self.contacts(pose, self.voxel, 4000).concat();
        Shape::of(
            contacts
                .iter()
                .filter(|contact| contact.faced)
                .map(|contact| contact.point),
            self.space,
        )
    }

    /// Shares `samples` between the surfaces. The smaller gets more, as more of it overlaps.
    fn split(&self, samples: usize) -> [usize; 2] {
        let (n, m) = (self.source.tree.len(), self.target.tree.len());
        [
            (samples * m / (n + m)).clamp(1, n),
            (samples * n / (n + m)).clamp(1, m),
        ]
    }

    /// The contacts of source patches and of target patches, both as pulls on the source.
    fn contacts(&self, pose: &Pose, reach: f64, samples: usize) -> [Vec<Contact>; 2] {
        let [forward, backward] = self.split(samples);
        let forward = touch(&self.source, &self.target, pose, reach, forward);
        let mut backward = touch(&self.target, &self.source, &pose.inverse(), reach, backward);
        for contact in &mut backward {
            contact.point = moved(pose, &contact.point);
            contact.normals = contact.normals.map(|normal| pose.rotation * normal);
            contact.normal = pose.rotation * -contact.normal;
        }
        [forward, backward]
    }
}

/// The contacts of `samples` patches of `from` with `onto`, in the frame of `onto`.
fn touch(from: &Surface, onto: &Surface, pose: &Pose, reach: f64, samples: usize) -> Vec<Contact> {
    let contacts = from.sample(samples).filter_map(|(point, patch)| {
        let point = moved(pose, point);
        let nearest = onto.tree.nearest(&point, reach)?;
        let (offset, other) = (
            onto.tree.points[nearest.index] - point,
            &onto.patches[nearest.index],
        );
        let own = pose.rotation * patch.normal;
        let normal = other.mean_normal(&own);
        let sideways = nearest.squared - offset.dot(&other.normal).powi(2);
        Some(Contact {
            point,
            normals: [own * own.dot(&other.normal).signum(), other.normal],
            normal,
            height: normal.dot(&offset),
            faced: sideways < other.radius * other.radius,
        })
    });
    contacts.collect()
}
