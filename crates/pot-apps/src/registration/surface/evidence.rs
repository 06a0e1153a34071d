//! Weighing the evidence for a pose.

use super::icp::Correspondence;
use super::patches::{COPLANAR, Sample};
use super::scans::Scans;
use crate::registration::geometry::{Pose, Shape, quantile, spread};
use crate::registration::motion::Motion;

/// Surfaces within this many voxels of each other should be one.
const NEAR: f64 = 2.5;
/// The conflict that halves a score.
const HALVING_CONFLICT: f64 = 0.5;
/// What the planes of a corner add to a score, beside a share of detail from 0 to 1.
const CORNER_WORTH: f64 = 0.3;
/// The wall opposite a plane is at least this share of the common part's depth from it.
const FAR_SIDE: f64 = 0.8;

/// How well the surfaces fit under a pose.
#[derive(Clone, Debug)]
pub(super) struct Evidence {
    /// The share of the source that lies on the target.
    pub overlap: f64,
    /// The share of the smaller surface that lies on the other.
    pub support: f64,
    /// How much that says for each degree of freedom: little if the points are few or noisy.
    pub information: f64,
    /// How closely the surfaces meet, from 1 within the noise to 0 at the tolerance.
    pub closeness: f64,
    /// The area that passes near the other surface without lying on it, over the area that does.
    /// True scans part only at an edge of one, whereas a chance fit parts all round.
    pub conflict: f64,
    /// The share of the common part that is off its three largest planes. Those alone prove
    /// little, since any corner of a room fits any other.
    pub detail: f64,
    /// The share that is off the walls opposite those too. A bare room fits itself turned round.
    pub contents: f64,
    /// How far the surfaces part for each unit of the motion that parts them least.
    pub stability: f64,
    /// How far a unit of that motion moves the whole source, in the source's radii.
    pub leverage: f64,
}

impl Evidence {
    pub fn score(&self) -> f64 {
        let proof = self.support * self.closeness * (CORNER_WORTH + self.detail);
        proof / (1.0 + self.conflict / HALVING_CONFLICT)
    }
}

impl Scans<'_> {
    /// How many of the patches `drawn` come near a parallel one: a test for unrefined poses.
    /// Those over a voxel away count against it, or two round shapes would fit in any pose.
    pub(super) fn inliers(&self, pose: &Pose, drawn: &[Vec<usize>; 2]) -> f64 {
        let pairs = self.correspondences(pose, 1.5 * self.voxel, drawn);
        let near = pairs.iter().filter(|pair| pair.parallel());
        near.map(|pair| 1.0 - pair.height.abs() / self.voxel)
            .sum::<f64>()
            .max(0.0)
    }

    pub(super) fn evidence(&self, pose: &Pose, samples: usize) -> Evidence {
        let drawn = self.draw(Sample::Salient(samples));
        let mut interior = self.correspondences(pose, NEAR * self.voxel, &drawn);
        interior.retain(|pair| pair.interior);
        let touches =
            |pair: &&Correspondence| pair.parallel() && pair.height.abs() < self.tolerance;
        let touching: Vec<&Correspondence> = interior.iter().filter(touches).collect();
        let count = touching.len().max(1) as f64;
        let shares = [0, 1].map(|side| {
            let own = touching.iter().filter(|pair| pair.side == side);
            own.count() as f64 / drawn[side].len() as f64
        });
        let conflicts = interior
            .iter()
            .filter(|pair| pair.height.abs() > 2.0 * (self.tolerance + pair.slack));

        let shape = Shape::of(touching.iter().map(|pair| pair.point), self.space);
        let mut motion = Motion::new(&shape, self.space);
        for pair in &touching {
            motion.constrain(&pair.point, pair.normals.each_ref(), 1.0 / count);
        }
        let (source, nudge) = (&self.source.shape, 1e-3 * self.voxel);
        let nudged = source.separation(&(motion.weakest_motion(nudge) * pose), pose);
        let support = shares[usize::from(self.target.tree.len() < self.source.tree.len())];
        let keys = self.source.keys.len().min(self.target.keys.len());
        let sharpness = (NEAR * self.voxel / self.tolerance).ln();
        Evidence {
            overlap: shares[0],
            support,
            information: support * keys as f64 * sharpness / self.space.freedoms().len() as f64,
            closeness: touching
                .iter()
                .map(|pair| self.closeness(pair.height))
                .sum::<f64>()
                / count,
            conflict: conflicts.count() as f64 / count,
            detail: self.off_walls(&touching, false) as f64 / count,
            contents: self.off_walls(&touching, true) as f64 / count,
            stability: motion.stability(),
            leverage: nudged / nudge / source.radius(),
        }
    }

    /// How many pairs are left without the largest planes, one for each dimension, and if
    /// `both_sides`, without the wall opposite each.
    fn off_walls(&self, pairs: &[&Correspondence], both_sides: bool) -> usize {
        let mut left = pairs.to_vec();
        for _ in 0..self.space.dimensions() {
            if let Some(wall) = self.remove_plane(&mut left, |_| true)
                && both_sides
            {
                let depth = quantile(pairs.iter().map(|pair| wall.distance(pair)), 0.9);
                self.remove_plane(&mut left, |pair| {
                    pair.normal.dot(&wall.normal).abs() > COPLANAR
                        && wall.distance(pair) > FAR_SIDE * depth
                });
            }
        }
        left.len()
    }

    /// Removes the largest plane through one of the pairs that are `eligible`, and returns that pair.
    fn remove_plane<'a>(
        &self,
        pairs: &mut Vec<&'a Correspondence>,
        eligible: impl Fn(&&Correspondence) -> bool,
    ) -> Option<&'a Correspondence> {
        let on = |plane: &Correspondence, pair| plane.distance(pair) < self.tolerance;
        let among: Vec<_> = pairs.iter().copied().filter(eligible).collect();
        let size = |plane: &&Correspondence| among.iter().filter(|pair| on(plane, pair)).count();
        let largest = spread(among.len(), 20).map(|k| among[k]).max_by_key(size)?;
        pairs.retain(|pair| !on(largest, pair));
        Some(largest)
    }

    /// Every halving of the height counts alike, down to the noise.
    fn closeness(&self, height: f64) -> f64 {
        let noise = self.noise.max(self.tolerance / 100.0);
        let level = |height: f64| (height / noise).powi(2).ln_1p();
        1.0 - level(height) / level(self.tolerance)
    }
}
