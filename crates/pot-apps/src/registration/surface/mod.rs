//! Registration of scans: two different samplings of one surface, or of one curve in a plane.

mod agreement;
mod contact;
mod descriptors;
mod evidence;
mod matching;
mod patches;
mod scans;
mod strays;
mod sweep;
mod trust;

use rayon::prelude::*;

use self::evidence::Evidence;
use self::patches::Sample;
pub(super) use self::scans::Scans;
use super::Options;
use super::geometry::{Pose, Space};
use super::verdict::{Doubt, Outcome, distinct, symmetries};
use crate::Result;

/// Poses this many voxels apart are different answers.
const DIFFERENT: f64 = 2.0;
/// The most poses that are refined roughly, and finely.
const ROUGH: usize = 48;
const FINE: usize = 6;
const FAVOURITES: usize = 4;
/// A pose with less than this share of the best one's merit goes no further.
const HOPELESS: f64 = 0.35;
/// Scans with more key points than this are first matched on ones this many voxels apart.
const QUICK_FROM: usize = 800;
const QUICK_STRIDE: f64 = 1.6;

type Candidate = (Pose, Evidence);

impl Scans {
    /// The best pose of all.
    pub(super) fn search(&self, unmoved: &Pose, options: &Options) -> Result<Outcome> {
        let candidates = self.candidates(unmoved, options)?;
        let ((pose, best), others) = (&candidates[0], &candidates[1..]);
        let runner_up = others.first().map(|other| &other.1);
        Ok(self.outcome(pose, doubt(best, runner_up, options)))
    }

    /// The best pose near `start`.
    pub(super) fn improve(&self, start: &Pose, options: &Options) -> Result<Outcome> {
        let from_reach = |reach| self.refine(*start, reach, Sample::Even(1500), 60);
        let refined = self.finely(
            [1.5, 4.0, 10.0].into_par_iter().map(from_reach).collect(),
            options,
        );
        let (pose, evidence) = &refined[0];
        let doubt = match doubt(evidence, None, options) {
            None => self.doubt_beside_others(pose, evidence, options)?,
            flaw => flaw,
        };
        Ok(self.outcome(pose, doubt))
    }

    /// A starting pose settles ties, but it may have led into a false fit.
    fn doubt_beside_others(
        &self,
        pose: &Pose,
        evidence: &Evidence,
        options: &Options,
    ) -> Result<Option<Doubt>> {
        let elsewhere = |other: &Candidate| {
            self.source.shape.separation(&other.0, pose) > DIFFERENT * self.voxel
        };
        let Some((_, other)) = self.candidates(pose, options)?.into_iter().find(elsewhere) else {
            return Ok(None);
        };
        let doubt = evidence.doubt(Some(&other));
        Ok(doubt.filter(|&doubt| doubt != Doubt::Ambiguous || !evidence.rivals(&other)))
    }

    /// Whether the surfaces fit under `pose` cleanly, or about as well as under `best`.
    pub(super) fn admits(&self, pose: &Pose, best: &Pose) -> bool {
        let [own, best] = [pose, best].map(|pose| self.evidence(pose, 4000));
        own.is_clean() || own.rivals(&best)
    }

    /// At least one refined pose, best first.
    fn candidates(&self, hint: &Pose, options: &Options) -> Result<Vec<Candidate>> {
        if self.space != Space::Solid {
            return Ok(self.sift(sweep::poses(self), vec![*hint], options));
        }
        let mut hints = vec![*hint];
        if self.source.keys.len() * self.target.keys.len() > QUICK_FROM.pow(2) {
            let quick = self.sift(
                self.matched_poses(QUICK_STRIDE, &options.solver)?,
                hints.clone(),
                options,
            );
            let (best, runner_up) = (&quick[0].1, quick.get(1).map(|other| &other.1));
            if best.is_decisive(runner_up) && !falls_short(best, options) {
                return Ok(quick);
            }
            hints.extend(quick.iter().map(|(pose, _)| pose));
        }
        Ok(self.sift(self.matched_poses(1.0, &options.solver)?, hints, options))
    }

    /// The best of the guesses and hints. Each round spends more on fewer of them.
    fn sift(&self, guesses: Vec<Pose>, hints: Vec<Pose>, options: &Options) -> Vec<Candidate> {
        // On a nearly flat surface every pose is near, so the best groups of matches go on as well.
        let favourites: Vec<Pose> = guesses.iter().take(FAVOURITES).copied().collect();
        let drawn = self.draw(Sample::Telling(200));
        let rate = |pose: Pose| (pose, self.nearness(&pose, &drawn));
        let mut guesses: Vec<_> = guesses.into_par_iter().map(rate).collect();
        guesses.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut poses = self.leaders(guesses, ROUGH, |&nearness| nearness);
        poses.extend(favourites.into_iter().chain(hints));

        let mut rough = self.roughly(poses, options);
        let best = rough[0].0;
        let least = HOPELESS * self.nearness(&best, &drawn);
        let turns = symmetries(&self.common_shape(&best), self.space);
        let turned = turns.iter().map(|turn| turn * best);
        let turned = turned.filter(|pose| self.nearness(pose, &drawn) >= least);
        rough.extend(self.roughly(turned.collect(), options));
        sort(&mut rough, options);
        let fine = self.finely(self.leaders(rough, FINE, Evidence::score), options);
        distinct(fine, &self.source.shape, DIFFERENT * self.voxel, FINE)
    }

    fn roughly(&self, poses: Vec<Pose>, options: &Options) -> Vec<Candidate> {
        self.ranked(poses, 600, options, |pose| {
            self.refine(pose, 1.6, Sample::Telling(300), 8)
        })
    }

    fn finely(&self, poses: Vec<Pose>, options: &Options) -> Vec<Candidate> {
        self.ranked(poses, 4000, options, |pose| {
            self.refine(pose, 1.0, Sample::Telling(1000), 15)
        })
    }

    /// The poses refined and weighed, best first.
    fn ranked(
        &self,
        poses: Vec<Pose>,
        samples: usize,
        options: &Options,
        refine: impl Fn(Pose) -> Pose + Sync + Send,
    ) -> Vec<Candidate> {
        let weigh = |pose: Pose| (pose, self.evidence(&pose, samples));
        let mut candidates: Vec<_> = poses.into_par_iter().map(refine).map(weigh).collect();
        sort(&mut candidates, options);
        candidates
    }

    /// The first `count` different poses, without the hopeless ones.
    fn leaders<T>(
        &self,
        mut ranked: Vec<(Pose, T)>,
        count: usize,
        merit: impl Fn(&T) -> f64,
    ) -> Vec<Pose> {
        let least = ranked.first().map_or(0.0, |best| HOPELESS * merit(&best.1));
        ranked.retain(|item| merit(&item.1) >= least);
        let leaders = distinct(ranked, &self.source.shape, DIFFERENT * self.voxel, count);
        leaders.into_iter().map(|(pose, _)| pose).collect()
    }

    fn outcome(&self, pose: &Pose, doubt: Option<Doubt>) -> Outcome {
        Outcome {
            pose: self.refine(*pose, 1.0, Sample::Even(8000), 20),
            doubt,
            reach: self.tolerance,
        }
    }
}

/// Puts the best first, and those far short of a stated overlap last.
fn sort(candidates: &mut [Candidate], options: &Options) {
    candidates.sort_by(|a, b| b.1.score().total_cmp(&a.1.score()));
    candidates.sort_by_key(|candidate| falls_short(&candidate.1, options));
}

fn doubt(evidence: &Evidence, runner_up: Option<&Evidence>, options: &Options) -> Option<Doubt> {
    falls_short(evidence, options)
        .then_some(Doubt::LittleOverlap)
        .or(evidence.doubt(runner_up))
}

fn falls_short(evidence: &Evidence, options: &Options) -> bool {
    options
        .overlap
        .is_some_and(|overlap| evidence.overlap < overlap / 2.0)
}
