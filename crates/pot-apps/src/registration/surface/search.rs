//! The search for the best pose: many guesses, of which ever fewer are refined ever more closely.

use rayon::prelude::*;

use super::evidence::Evidence;
use super::patches::Sample;
use super::scans::Scans;
use super::voting;
use crate::Result;
use crate::registration::geometry::{Point, Pose, Space};
use crate::registration::options::Options;
use crate::registration::verdict::{Doubt, Outcome, distinct, symmetries};

/// How widely the search looks.
struct Settings {
    /// Poses this many voxels apart are different answers. Closer ones end alike under ICP.
    distinct: f64,
    /// Rotation matrices this close, about 4°, are the same but for a start's rounding.
    same_turn: f64,
    /// The most poses that are refined roughly,
    rough_poses: usize,
    /// and finely.
    fine_poses: usize,
    /// On a nearly flat surface every pose has many inliers, so this many of the best groups of
    /// matches are refined whatever they have.
    favourites: usize,
    /// A pose with less than this share of the best one's score goes no further.
    hopeless: f64,
    /// Scans with more key points than this are first matched on fewer,
    quick_from: usize,
    /// which lie this many voxels apart.
    quick_stride: f64,
    /// A part of a scan fixes a pose if it has this share of the whole scan's stability.
    part_stability: f64,
}

const SETTINGS: Settings = Settings {
    distinct: 2.0,
    same_turn: 0.1,
    rough_poses: 48,
    fine_poses: 6,
    favourites: 4,
    hopeless: 0.35,
    quick_from: 800,
    quick_stride: 1.6,
    part_stability: 0.3,
};

type Candidate = (Pose, Evidence);

impl Scans<'_> {
    /// The best pose of all, or the best near `start`, and the other poses that fit well.
    pub fn register(
        &self,
        start: Option<&Pose>,
        options: &Options,
    ) -> Result<(Outcome, Vec<Pose>)> {
        let near = start.map(|start| self.near(start, options));
        let hint = near.as_ref().map_or(self.clouds.unmoved(), |near| near.0);
        let candidates = self.candidates(&hint, options)?;
        options.solver.check_cancelled()?;
        let outcome = match start.zip(near) {
            Some((start, near)) => self.judge_start(start, &near, &candidates, options),
            None => {
                let (best, rival) = (&candidates[0], candidates.get(1));
                let mut outcome = self.judge(best, rival.map(|other| &other.1), options);
                outcome.doubt =
                    (outcome.doubt).or(best.1.may_be_turned().then_some(Doubt::Ambiguous));
                outcome
            }
        };
        Ok((
            outcome,
            candidates.into_iter().map(|(pose, _)| pose).collect(),
        ))
    }

    /// The best pose that ICP reaches from `start`.
    fn near(&self, start: &Pose, options: &Options) -> Candidate {
        let from_reach = |reach| self.refine(*start, reach, Sample::Even(1500), 60);
        let poses = [1.5, 4.0, 10.0].into_par_iter().map(from_reach).collect();
        self.finely(poses, options).swap_remove(0)
    }

    /// A starting pose settles ties, but it may have led into a false fit, or have been rounded.
    fn judge_start(
        &self,
        start: &Pose,
        near: &Candidate,
        all: &[Candidate],
        options: &Options,
    ) -> Outcome {
        let shape = &self.source.shape;
        let is_meant = |other: &&Candidate| {
            let turn = (other.0.rotation.matrix() - start.rotation.matrix()).norm();
            turn < SETTINGS.same_turn
                && shape.separation(&other.0, start) < self.clouds.rounding_error()
        };
        let better = all
            .iter()
            .find(is_meant)
            .filter(|other| other.1.score() > near.1.score());
        let chosen = better.unwrap_or(near);
        // A start whose shift is lost to rounding settles no tie between two shifts.
        let is_rival = |other: &&Candidate| {
            shape.separation(&other.0, &chosen.0) > SETTINGS.distinct * self.voxel
                && (is_meant(other) || !chosen.1.rivals(&other.1))
        };
        self.judge(
            chosen,
            all.iter().find(is_rival).map(|other| &other.1),
            options,
        )
    }

    /// The candidate refined on the clouds' own points, and the verdict on it.
    fn judge(
        &self,
        (pose, evidence): &Candidate,
        rival: Option<&Evidence>,
        options: &Options,
    ) -> Outcome {
        let (pose, residuals) = self.refine_on_points(pose);
        let scale = residuals.other_scale();
        let doubt = (scale.map(|_| Doubt::PoorFit))
            .or(falls_short(evidence, options).then_some(Doubt::LittleOverlap))
            .or(evidence.doubt(rival))
            .or(residuals.leave_open(evidence).then_some(Doubt::Slides));
        Outcome {
            scale,
            ..Outcome::new(pose, doubt, self.tolerance)
        }
    }

    /// Whether the surface around `points` of the target constrains a pose about as well as all of
    /// the smaller scan does.
    pub fn is_fixed_by(&self, points: &[Point]) -> bool {
        let smaller = std::cmp::min_by_key(&self.source, &self.target, |scan| scan.tree.len());
        let under = points
            .iter()
            .filter_map(|point| self.target.tree.nearest(point, self.voxel));
        let part = self
            .target
            .stability(under.map(|near| near.index).collect(), self.space);
        let whole = smaller.stability(smaller.draw(Sample::Even(1000), 1.0), self.space);
        part >= SETTINGS.part_stability * whole
    }

    /// At least one refined pose, best first.
    fn candidates(&self, hint: &Pose, options: &Options) -> Result<Vec<Candidate>> {
        if self.space != Space::Solid {
            return Ok(self.shortlist(voting::poses(self), vec![*hint], options));
        }
        let mut hints = vec![*hint];
        if self.source.keys.len() * self.target.keys.len() > SETTINGS.quick_from.pow(2) {
            let quick = self.shortlist(
                self.matched_poses(SETTINGS.quick_stride, &options.solver)?,
                hints.clone(),
                options,
            );
            let (best, runner_up) = (&quick[0].1, quick.get(1).map(|other| &other.1));
            if best.is_decisive(runner_up) && !falls_short(best, options) {
                return Ok(quick);
            }
            hints.extend(quick.iter().map(|(pose, _)| pose));
        }
        Ok(self.shortlist(self.matched_poses(1.0, &options.solver)?, hints, options))
    }

    /// The best of the guesses and hints. Each round spends more on fewer of them.
    fn shortlist(&self, guesses: Vec<Pose>, hints: Vec<Pose>, options: &Options) -> Vec<Candidate> {
        let favourites: Vec<Pose> = guesses.iter().take(SETTINGS.favourites).copied().collect();
        let drawn = self.draw(Sample::Salient(200));
        let rate = |pose: Pose| (pose, self.inliers(&pose, &drawn));
        let mut guesses: Vec<_> = guesses.into_par_iter().map(rate).collect();
        guesses.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut poses = self.leaders(guesses, SETTINGS.rough_poses, |&inliers| inliers);
        poses.extend(favourites.into_iter().chain(hints));

        let mut rough = self.roughly(poses, options);
        let best = rough[0].0;
        let least = SETTINGS.hopeless * self.inliers(&best, &drawn);
        let mut turns = symmetries(&self.common_shape(&best), self.space);
        // A sparse scan's few points centre the common part poorly, so the dense one's shape is
        // tried too if it is of the same size.
        let (source, target) = (&self.source, &self.target);
        let mut scans = [(source, source.shape.moved(&best)), (target, target.shape)];
        scans.sort_by_key(|(scan, _)| scan.tree.len());
        let [(sparse, part), (dense, whole)] = scans;
        if 2 * sparse.tree.len() < dense.tree.len() && part.radius() > 0.7 * whole.radius() {
            turns.extend(symmetries(&whole, self.space));
        }
        let turned = turns.iter().map(|turn| turn * best);
        let turned = turned.filter(|pose| self.inliers(pose, &drawn) >= least);
        rough.extend(self.roughly(turned.collect(), options));
        sort(&mut rough, options);
        let fine = self.finely(
            self.leaders(rough, SETTINGS.fine_poses, Evidence::score),
            options,
        );
        distinct(
            fine,
            &self.source.shape,
            SETTINGS.distinct * self.voxel,
            SETTINGS.fine_poses,
        )
    }

    fn roughly(&self, poses: Vec<Pose>, options: &Options) -> Vec<Candidate> {
        self.ranked(poses, 600, options, |pose| {
            self.refine(pose, 1.6, Sample::Salient(300), 8)
        })
    }

    fn finely(&self, poses: Vec<Pose>, options: &Options) -> Vec<Candidate> {
        self.ranked(poses, 4000, options, |pose| {
            self.refine(pose, 1.0, Sample::Salient(1000), 15)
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
        let least = ranked
            .first()
            .map_or(0.0, |best| SETTINGS.hopeless * merit(&best.1));
        ranked.retain(|item| merit(&item.1) >= least);
        let leaders = distinct(
            ranked,
            &self.source.shape,
            SETTINGS.distinct * self.voxel,
            count,
        );
        leaders.into_iter().map(|(pose, _)| pose).collect()
    }
}

/// Puts the best first, and those far short of a stated overlap last.
fn sort(candidates: &mut [Candidate], options: &Options) {
    candidates.sort_by(|a, b| b.1.score().total_cmp(&a.1.score()));
    candidates.sort_by_key(|candidate| falls_short(&candidate.1, options));
}

fn falls_short(evidence: &Evidence, options: &Options) -> bool {
    options
        .overlap
        .is_some_and(|overlap| evidence.overlap < overlap / 2.0)
}
