//! Key points paired by partial transport between their descriptors.

use ndarray::{Array2, Axis};
use pot_core::{Cost, Mass, Metric, Problem, Solver};

use super::agreement::{self, Match};
use super::descriptors::{describe, relief};
use super::patches::Surface;
use super::scans::Scans;
use crate::Result;
use crate::registration::geometry::{Point, Pose, quantile};

/// The share of the descriptors that is matched. The rest have no counterpart, or a poor one.
const MATCHED: f64 = 0.6;
/// A key point with less than this share of the relief of the livelier ones is featureless.
const FEATURELESS: f64 = 0.35;

impl Scans<'_> {
    /// Poses from key points that lie `stride` voxels apart, the likeliest first.
    pub(super) fn matched_poses(&self, stride: f64, solver: &Solver) -> Result<Vec<Pose>> {
        Ok(agreement::poses(
            &self.matches(stride, solver)?,
            stride * self.voxel,
        ))
    }

    fn matches(&self, stride: f64, solver: &Solver) -> Result<Vec<Match>> {
        let features = |surface: &Surface| {
            features(
                &surface.oriented_keys(stride * self.voxel),
                stride.sqrt() * self.voxel,
            )
        };
        let ((source, from), (target, to)) =
            rayon::join(|| features(&self.source), || features(&self.target));
        let (n, m) = (source.len(), target.len());
        let cost = Cost::points(from.view(), to.view(), Metric::SqEuclidean)?;
        // Whole masses make the optimal plan a one-to-one matching.
        let mass = Mass::Absolute((MATCHED * n.min(m) as f64).round());
        let solution = solver.solve(&Problem::new(cost, vec![1.0; n], vec![1.0; m], mass)?)?;
        let pairs = solution.plan.entries().filter(|entry| entry.2 > 0.5);
        Ok(pairs.map(|(i, j, _)| [source[i], target[j]]).collect())
    }
}

/// The key points with their normals, and their descriptors. Those in the middle of a wall are left
/// out: they are all alike, so they would be the cheapest to match and tell nothing.
fn features(keys: &[(Point, Point)], voxel: f64) -> (Vec<(Point, Point)>, Array2<f64>) {
    let descriptors = describe(keys, voxel);
    let reliefs: Vec<f64> = descriptors.outer_iter().map(relief).collect();
    let least = FEATURELESS * quantile(reliefs.iter().copied(), 0.8);
    let kept: Vec<usize> = (0..keys.len()).filter(|&i| reliefs[i] >= least).collect();
    (
        kept.iter().map(|&i| keys[i]).collect(),
        descriptors.select(Axis(0), &kept),
    )
}
