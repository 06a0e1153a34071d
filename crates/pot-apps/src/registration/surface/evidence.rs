//! Weighing the evidence for a pose.

use super::Scans;
use super::contact::Contact;
use super::patches::Sample;
use crate::registration::geometry::{Motion, Pose, Shape, quantile, spread};

/// Surfaces within this many voxels of each other should be one.
const NEAR: f64 = 2.5;
/// The conflict that halves a score.
const HALVING_CONFLICT: f64 = 0.5;
/// What the planes of a corner add to a score, beside a share of detail from 0 to 1.
const CORNER_WORTH: f64 = 0.3;
/// How well the surfaces fit under a pose.
#[derive(Clone, Debug)]
pub(super) struct Evidence {
    /// The share of the source that lies on the target.
    pub overlap: f64,
    /// The share of the smaller surface that lies on the other.
    pub support: f64,
    /// How much that says for each freedom of the pose: little if the points are few or noisy.
    pub weight: f64,
    /// How closely the surfaces meet, from 1 within the noise to 0 at the tolerance.
    pub closeness: f64,
    /// The area that passes near the other surface without lying on it, over the area that does.
    /// True scans part only at an edge of one, whereas a chance fit peels apart all round.
    pub conflict: f64,
    /// The share of the common part that is off its three largest planes. Those alone prove
    /// little, since any corner of a room fits any other.
    pub detail: f64,
    /// How far the surfaces part for each unit of the motion that parts them least.
    pub hold: f64,
    /// How many voxels of that motion part them by as much as they already are.
    pub play: f64,
}

impl Evidence {
    pub fn score(&self) -> f64 {
        let proof = self.support * self.closeness * (CORNER_WORTH + self.detail);
        proof / (1.0 + self.conflict / HALVING_CONFLICT)
    }
}

impl Scans {
    /// How many of the patches `drawn` come near a parallel one: a test for unrefined poses.
    pub(super) fn nearness(&self, pose: &Pose, drawn: &[Vec<usize>; 2]) -> f64 {
        let contacts = self.contacts(pose, 1.5 * self.voxel, drawn);
        let near = contacts.iter().filter(|contact| contact.parallel());
        near.map(|contact| 1.0 - contact.height.abs() / (2.0 * self.voxel))
            .sum()
    }

    pub(super) fn evidence(&self, pose: &Pose, samples: usize) -> Evidence {
        let drawn = self.draw(Sample::Telling(samples));
        let mut faced = self.contacts(pose, NEAR * self.voxel, &drawn);
        faced.retain(|contact| contact.faced);
        let within = |tolerances: f64| {
            let limit = tolerances * self.tolerance;
            faced
                .iter()
                .filter(move |contact| contact.parallel() && contact.height.abs() < limit)
        };
        let touching: Vec<&Contact> = within(1.0).collect();
        let count = touching.len().max(1) as f64;
        let shares = [0, 1].map(|side| {
            let own = touching.iter().filter(|contact| contact.side == side);
            own.count() as f64 / drawn[side].len() as f64
        });
        let conflicts = faced
            .iter()
            .filter(|contact| contact.height.abs() > 2.0 * self.tolerance);

        let shape = Shape::of(touching.iter().map(|contact| contact.point), self.space);
        let mut motion = Motion::new(&shape, self.space);
        for contact in &touching {
            motion.hold(&contact.point, contact.normals.each_ref(), 1.0 / count);
        }
        let hold = motion.weakest_hold().sqrt();
        let residual = quantile(within(3.0).map(|contact| contact.height.abs()), 0.68);
        let support = shares[usize::from(self.target.tree.len() < self.source.tree.len())];
        let keys = self.source.keys.len().min(self.target.keys.len());
        let sharpness = (NEAR * self.voxel / self.tolerance).ln();
        Evidence {
            overlap: shares[0],
            support,
            weight: support * keys as f64 * sharpness / self.space.freedoms().len() as f64,
            closeness: touching
                .iter()
                .map(|contact| self.closeness(contact.height))
                .sum::<f64>()
                / count,
            conflict: conflicts.count() as f64 / count,
            detail: self.off_corner(&touching) as f64 / count,
            hold,
            play: residual / hold / self.voxel,
        }
    }

    /// How many contacts are left without the largest planes, one for each dimension.
    fn off_corner(&self, contacts: &[&Contact]) -> usize {
        let on = |plane: &Contact, contact: &Contact| {
            plane.normal.dot(&(contact.point - plane.point)).abs() < self.tolerance
        };
        let mut left = contacts.to_vec();
        for _ in 0..self.space.dimensions() {
            let size = |plane: &&Contact| left.iter().filter(|contact| on(plane, contact)).count();
            if let Some(largest) = spread(left.len(), 20).map(|k| left[k]).max_by_key(size) {
                left.retain(|contact| !on(largest, contact));
            }
        }
        left.len()
    }

    /// Every halving of the height counts alike, down to the noise.
    fn closeness(&self, height: f64) -> f64 {
        let noise = self.noise.max(self.tolerance / 100.0);
        let level = |height: f64| (height / noise).powi(2).ln_1p();
        1.0 - level(height) / level(self.tolerance)
    }
}
