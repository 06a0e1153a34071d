//! Registration of scans: two different samplings of one surface, or of one curve in a plane.

mod agreement;
mod contact;
mod descriptors;
mod patches;
mod strays;
mod sweep;

use pot_core::{Cost, Mass, Metric, Problem};
use rayon::prelude::*;

use self::contact::Evidence;
pub(super) use self::patches::Scans;
use super::Options;
use super::geometry::{Pose, Space};
use super::verdict::{Doubt, Outcome, distinct, symmetries};
use crate::Result;

/// The share of the descriptors that is matched. The rest have no counterpart, or a poor one.
const MATCHED: f64 = 0.6;
/// Poses this many voxels apart are different answers.
const DIFFERENT: f64 = 2.0;

type Candidate = (Pose, Evidence);

impl Scans {
    /// The best pose of all.
    pub(super) fn search(&self, unmoved: &Pose, options: &Options) -> Result<Outcome> {
        let candidates = self.candidates(unmoved, options)?;
        let (best, rivals) = (&candidates[0], &candidates[1..]);
        let pose = self.refine(best.0, 1.0, 8000, 20);
        let doubt = self.flaw(&best.1, options).or_else(|| {
            rivals
                .iter()
                .any(|rival| is_rival(&rival.1, &best.1))
                .then_some(Doubt::Ambiguous)
        });
        Ok(self.outcome(pose, doubt))
    }

    /// The best pose near `start`.
    pub(super) fn improve(&self, start: &Pose, options: &Options) -> Result<Outcome> {
        let refined = [1.5, 4.0, 10.0].map(|reach| self.refine(*start, reach, 1500, 60));
        let refined = self.ranked(refined.to_vec(), 4000, options, |pose| pose);
        let (pose, evidence) = &refined[0];
        let mut doubt = self.flaw(evidence, options);
        if doubt.is_none() {
            // The start settles ties, but it may have led into a false fit.
            let best = &self.candidates(start, options)?[0];
            let elsewhere = self.source.shape.separation(&best.0, pose) > DIFFERENT * self.voxel;
            doubt = (elsewhere && !is_rival(evidence, &best.1)).then_some(Doubt::Ambiguous);
        }
        Ok(self.outcome(self.refine(*pose, 1.0, 8000, 20), doubt))
    }

    /// At least one refined pose, best first. Each round spends more on fewer of them.
    fn candidates(&self, hint: &Pose, options: &Options) -> Result<Vec<Candidate>> {
        let guesses = match self.space {
            Space::Solid => agreement::poses(&self.matches(options)?, self.voxel),
            Space::Plane { .. } => sweep::poses(self),
        };
        let rate = |pose: Pose| (pose, self.nearness(&pose, 200));
        let mut guesses: Vec<_> = guesses.into_par_iter().map(rate).collect();
        guesses.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut poses = self.leaders(guesses, 48);
        poses.push(*hint);

        let rough = self.ranked(poses, 600, options, |pose| self.refine(pose, 1.6, 300, 8));
        let mut poses = self.leaders(rough, 6);
        let best = poses[0];
        let turns = symmetries(&self.common_shape(&best), self.space);
        let turned = turns.iter().map(|turn| turn * best).collect();
        let turned = self.ranked(turned, 600, options, |pose| self.refine(pose, 1.6, 300, 8));
        poses.extend(self.leaders(turned, 2));

        let fine = self.ranked(poses, 4000, options, |pose| {
            self.refine(pose, 1.0, 1000, 15)
        });
        let fine = distinct(fine, &self.source.shape, DIFFERENT * self.voxel, usize::MAX);
        Ok(fine)
    }

    /// Key points paired by partial transport between their descriptors.
    fn matches(&self, options: &Options) -> Result<Vec<agreement::Match>> {
        let (source, target) = (self.source.oriented_keys(), self.target.oriented_keys());
        let describe = |keys| descriptors::describe(keys, self.voxel);
        let (from, to) = rayon::join(|| describe(&source), || describe(&target));
        let cost = Cost::points(from.view(), to.view(), Metric::SqEuclidean)?;
        let (n, m) = cost.shape();
        let share = options
            .overlap
            .map_or(MATCHED, |overlap| overlap.max(MATCHED));
        // Whole masses make the optimal plan a one-to-one matching.
        let mass = Mass::Absolute((share * n.min(m) as f64).round());
        let solution =
            options
                .solver
                .solve(&Problem::new(cost, vec![1.0; n], vec![1.0; m], mass)?)?;
        let pairs = solution.plan.entries().filter(|entry| entry.2 > 0.5);
        let pairs: Vec<_> = pairs.map(|(i, j, _)| [source[i], target[j]]).collect();
        Ok(pairs)
    }

    /// The poses refined and weighed, best first. Those far short of a stated overlap come last.
    fn ranked(
        &self,
        poses: Vec<Pose>,
        samples: usize,
        options: &Options,
        refine: impl Fn(Pose) -> Pose + Sync + Send,
    ) -> Vec<Candidate> {
        let weigh = |pose: Pose| (pose, self.evidence(&pose, samples));
        let mut candidates: Vec<_> = poses.into_par_iter().map(refine).map(weigh).collect();
        candidates.sort_by(|a, b| b.1.score().total_cmp(&a.1.score()));
        candidates.sort_by_key(|candidate| falls_short(&candidate.1, options));
        candidates
    }

    fn leaders<T>(&self, ranked: Vec<(Pose, T)>, count: usize) -> Vec<Pose> {
        let leaders = distinct(ranked, &self.source.shape, DIFFERENT * self.voxel, count);
        leaders.into_iter().map(|(pose, _)| pose).collect()
    }

    /// What is wrong with a fit, judged on its own.
    fn flaw(&self, evidence: &Evidence, options: &Options) -> Option<Doubt> {
        if evidence.support < 0.1 || falls_short(evidence, options) {
            Some(Doubt::LittleOverlap)
        } else if evidence.conflict > 0.2 * evidence.support {
            Some(Doubt::PoorFit)
        } else if evidence.play > 1.5 || evidence.hold < 0.02 {
            Some(Doubt::Slides)
        } else {
            None
        }
    }

    fn outcome(&self, pose: Pose, doubt: Option<Doubt>) -> Outcome {
        Outcome {
            pose,
            doubt,
            reach: self.tolerance,
        }
    }
}

fn falls_short(evidence: &Evidence, options: &Options) -> bool {
    options
        .overlap
        .is_some_and(|overlap| evidence.shares[0] < overlap / 2.0)
}

fn is_rival(other: &Evidence, best: &Evidence) -> bool {
    other.score() > 0.75 * best.score()
}
