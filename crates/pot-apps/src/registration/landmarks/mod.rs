//! Registration of sets that share their very points: markers, stars, atoms, or a moved copy.
//!
//! These need no surface, so this serves clouds that are tiny or fill a volume.

mod pairing;
mod transport;
mod triangles;

use rayon::prelude::*;

use self::pairing::{Pair, Pairing, Sets};
use super::frame::Clouds;
use super::geometry::{Point, Pose, Shape, Space, moved, quantile, spread};
use super::options::Options;
use super::verdict::{Doubt, Outcome, SAME_SIZE, distinct, symmetries};
use crate::Result;

/// When paired points prove a pose, and how widely the search looks.
struct Settings {
    /// The significance of a fit that is not chance: unrelated sets reach it once in e¹² times.
    min_significance: f64,
    /// The least share of the smaller set that is paired in a trustworthy fit.
    min_share: f64,
    /// The share of a stated overlap that must be found, since the statement is an estimate.
    lenience: f64,
    /// The share of the mass that the last resort moves, unless an overlap is stated.
    transported: f64,
    /// A pose from one triangle is first tried on this many points around it.
    neighbourhood: usize,
    /// Points within this share of the spacing are the same but for a file's rounding. By chance,
    /// one point in 60 lands so close.
    coincident: f64,
    /// If the sets share this much of the smaller one's points, it was cut from the other.
    piece: f64,
    /// A pose with this share of the best one's significance is its rival.
    rival: f64,
    /// The same share for scans. A scanner's grid makes many points coincide under any pose that
    /// lays it on itself, so a far weaker second fit shows that the first proves nothing.
    rival_on_a_grid: f64,
    /// Another size must explain this many variances of the residuals: five standard deviations.
    scale_variances: f64,
}

const SETTINGS: Settings = Settings {
    min_significance: 12.0,
    min_share: 0.2,
    lenience: 0.8,
    transported: 0.9,
    neighbourhood: 120,
    coincident: 0.15,
    piece: 0.9,
    rival: 0.5,
    rival_on_a_grid: 0.2,
    scale_variances: 25.0,
};

type Candidate = (Pose, Pairing);

/// Two clouds seen as sets of landmarks.
pub(super) struct Landmarks<'a> {
    sets: Sets<'a>,
    /// Whether the caller's target plays the source here, being the smaller.
    swapped: bool,
    spacing: f64,
    /// Whether the points sample surfaces, and so may lie on a scanner's grid.
    scanned: bool,
    options: &'a Options,
}

impl<'a> Landmarks<'a> {
    pub fn new(clouds: &'a Clouds, options: &'a Options) -> Self {
        let swapped = clouds.source.tree.len() > clouds.target.tree.len();
        let (source, target) = match swapped {
            true => (&clouds.target, &clouds.source),
            false => (&clouds.source, &clouds.target),
        };
        let stated = options.overlap.unwrap_or(0.0) * clouds.source.tree.len() as f64;
        let least_share = SETTINGS.lenience * (stated / source.tree.len() as f64).min(1.0);
        let sets = Sets::new(&source.tree, &target.tree, clouds.space, least_share);
        Self {
            sets,
            swapped,
            spacing: target.spacing,
            scanned: false,
            options,
        }
    }

    /// The points of two surfaces.
    pub fn of_scans(clouds: &'a Clouds, options: &'a Options) -> Self {
        Self {
            scanned: true,
            ..Self::new(clouds, options)
        }
    }

    /// The best pose of all. Among equals it is the first of `hints`.
    pub fn search(&self, hints: &[Pose]) -> Result<Outcome> {
        let mut candidates = self.candidates(hints);
        if self.doubt(&candidates[0].1).is_some() {
            let mut starts: Vec<Pose> = hints.iter().map(|hint| self.own(hint)).collect();
            starts.extend(transport::starts(&self.sets));
            let ends = self.transport(&starts)?;
            candidates.extend(self.ranked(ends.clone()));
            candidates.sort_by(|a, b| b.1.significance.total_cmp(&a.1.significance));
            if candidates[0].1.significance < SETTINGS.min_significance {
                return Ok(self.outcome(ends[0], Some(Doubt::PoorFit)));
            }
        }
        Ok(self.choose(candidates))
    }

    /// The same, if congruent triangles alone find a fit: much quicker where there is none.
    pub fn search_by_triangles(&self, hints: &[Pose]) -> Option<Outcome> {
        let candidates = self.candidates(hints);
        self.doubt(&candidates[0].1)
            .is_none()
            .then(|| self.choose(candidates))
    }

    /// The hints and the likeliest poses from triangles, best first.
    fn candidates(&self, hints: &[Pose]) -> Vec<Candidate> {
        let sets = &self.sets;
        let guesses = triangles::poses(sets.source, sets.target, sets.space);
        let guesses = distinct(guesses, &sets.shape, self.spacing / 2.0, 32);
        let mut grown: Vec<_> = guesses
            .par_iter()
            .map(|&(pose, anchor)| self.grow(pose, anchor))
            .collect();
        if sets.source.len() > SETTINGS.neighbourhood {
            grown.sort_by(|a, b| b.1.total_cmp(&a.1));
            grown.truncate(8);
        }
        let hints = hints.iter().map(|hint| self.own(hint));
        self.ranked(
            hints
                .chain(grown.into_iter().map(|(pose, _)| pose))
                .collect(),
        )
    }

    /// The best of the candidates, doubted if it is weak or has a rival.
    fn choose(&self, mut candidates: Vec<Candidate>) -> Outcome {
        candidates.extend(self.ranked(self.symmetric_poses(&candidates[0])));
        candidates.sort_by(|a, b| b.1.significance.total_cmp(&a.1.significance));

        let (pose, best) = &candidates[0];
        let apart = f64::min(self.spacing / 2.0, 10.0 * typical_distance(best) + 1e-6);
        let is_rival = |(other, pairing): &Candidate| {
            self.sets.shape.separation(other, pose) > apart && self.is_rival(pairing, best)
        };
        let rivalled = candidates.iter().any(is_rival).then_some(Doubt::Ambiguous);
        self.outcome(self.polish(*pose), self.doubt(best).or(rivalled))
    }

    /// The best pose near `start`.
    pub fn improve(&self, start: &Pose) -> Result<Outcome> {
        let start = self.own(start);
        let mut candidates = self.ranked(vec![start]);
        let settled = self.transport(&[start])?;
        if candidates[0].1.share < 1.0 || self.doubt(&candidates[0].1).is_some() {
            candidates = self.ranked(vec![start, settled[0]]);
        }
        let (pose, pairing) = &candidates[0];
        if pairing.significance < SETTINGS.min_significance {
            return Ok(self.outcome(settled[0], Some(Doubt::PoorFit)));
        }
        // The start settles ties, but it may have led into a false fit.
        let best = self.search(&[self.own(pose)])?;
        let elsewhere =
            self.sets.shape.separation(&self.own(&best.pose), pose) > self.spacing / 2.0;
        let beaten = (elsewhere && best.doubt.is_none()).then_some(Doubt::Ambiguous);
        Ok(self.outcome(self.polish(*pose), self.doubt(pairing).or(beaten)))
    }

    /// The pose that makes points coincide, if there is one within a hair of `pose`.
    pub fn snap(&self, pose: &Pose) -> Option<Pose> {
        let (start, mut tried) = (self.own(pose), self.sample(300));
        let (source, target) = (self.sets.source, self.sets.target);
        tried.retain(|&i| {
            target
                .nearest(&moved(&start, &source.points[i]), self.spacing)
                .is_some()
        });
        let snapped = self.sets.refine(start, &tried, 0.1, 5);
        let pairing = self.sets.pair(&snapped, &tried, 0.1);
        // Two scans on like grids can be pulled point onto point, but only by a longer way.
        let (left, way) = (
            typical_distance(&pairing),
            self.sets.shape.separation(&start, &snapped),
        );
        let exact = left < 0.02 * self.spacing && way < 0.4 * self.spacing;
        let rounded = self.is_piece(&pairing) && way < left;
        let coincide = pairing.pairs.len() >= 10 && (exact || rounded);
        coincide.then(|| self.own(&self.sets.refine(snapped, &self.sample(2000), 0.1, 5)))
    }

    /// Some of the target's points that the source has too, and whether they are nearly all of the
    /// smaller set. Unlike those of a piece, they may be noisy.
    pub fn shared_points(&self, pose: &Pose) -> (Vec<Point>, bool) {
        let pairing = self.sets.pair(&self.own(pose), &self.sample(1000), 0.0);
        let in_target = |pair: &Pair| match self.swapped {
            true => self.sets.source.points[pair.source],
            false => self.sets.target.points[pair.target],
        };
        let points = pairing.pairs.iter().map(in_target).collect();
        (points, pairing.share > SETTINGS.piece)
    }

    /// Converts between the caller's direction and the one used here.
    fn own(&self, pose: &Pose) -> Pose {
        if self.swapped { pose.inverse() } else { *pose }
    }

    fn sample(&self, count: usize) -> Vec<usize> {
        spread(self.sets.source.len(), count).collect()
    }

    /// Refines a pose that holds near `anchor` on ever more points around it, and weighs it there.
    fn grow(&self, mut pose: Pose, anchor: usize) -> (Pose, f64) {
        let source = self.sets.source;
        let near = source.nearest_few(&source.points[anchor], SETTINGS.neighbourhood);
        let near: Vec<usize> = near.iter().map(|neighbour| neighbour.index).collect();
        for count in [12, 40, SETTINGS.neighbourhood]
            .into_iter()
            .filter(|&count| count < source.len())
        {
            pose = self.sets.refine(pose, &near[..count], 0.3, 2);
        }
        (pose, self.sets.pair(&pose, &near, 0.0).significance)
    }

    /// The poses refined and weighed, best first.
    fn ranked(&self, poses: Vec<Pose>) -> Vec<Candidate> {
        let (sets, few, many) = (&self.sets, self.sample(200), self.sample(1000));
        let weigh = |pose: Pose| {
            let pose = sets.refine(pose, &few, sets.least_share, 8);
            (pose, sets.pair(&pose, &many, sets.least_share))
        };
        let mut candidates: Vec<_> = poses.into_par_iter().map(weigh).collect();
        candidates.sort_by(|a, b| b.1.significance.total_cmp(&a.1.significance));
        candidates
    }

    fn transport(&self, starts: &[Pose]) -> Result<Vec<Pose>> {
        let share = self.options.overlap.unwrap_or(SETTINGS.transported);
        transport::descend(&self.sets, starts, share, &self.options.solver)
    }

    fn polish(&self, pose: Pose) -> Pose {
        self.sets
            .refine(pose, &self.sample(5000), self.sets.least_share, 10)
    }

    /// The poses that fit as well if the paired points are symmetric, or lie on a lattice.
    fn symmetric_poses(&self, (pose, pairing): &Candidate) -> Vec<Pose> {
        let target = self.sets.target;
        let mut moves = symmetries(&self.paired_shape(pairing), self.sets.space);
        if let Some(pair) = pairing.pairs.get(pairing.pairs.len() / 2) {
            let point = target.points[pair.target];
            let steps = target.nearest_few(&point, 7).into_iter().skip(1);
            moves.extend(steps.map(|other| Pose::from(target.points[other.index] - point)));
        }
        moves.iter().map(|step| step * pose).collect()
    }

    fn paired_shape(&self, pairing: &Pairing) -> Shape {
        let points = pairing
            .pairs
            .iter()
            .map(|pair| self.sets.target.points[pair.target]);
        Shape::of(points, self.sets.space)
    }

    /// What is wrong with a fit, judged on its own.
    fn doubt(&self, pairing: &Pairing) -> Option<Doubt> {
        // A line can spin in space, and a point in a plane.
        let width =
            self.paired_shape(pairing).deviations[usize::from(self.sets.space == Space::Solid)];
        if pairing.significance < SETTINGS.min_significance {
            Some(Doubt::PoorFit)
        } else if pairing.share < SETTINGS.min_share.max(self.sets.least_share) {
            Some(Doubt::LittleOverlap)
        } else if width < 3.0 * typical_distance(pairing) + 1e-6 {
            Some(Doubt::Slides)
        } else {
            None
        }
    }

    fn is_rival(&self, other: &Pairing, best: &Pairing) -> bool {
        // Where the sets coincide as wholes, a pose that fits only most of them is no rival.
        let smaller = self.sets.source.len() as f64 / self.sets.target.len() as f64;
        let unpaired = |pairing: &Pairing| 1.0 - pairing.share * smaller;
        let least = match self.scanned && !self.is_piece(best) {
            true => SETTINGS.rival_on_a_grid,
            false => SETTINGS.rival,
        };
        other.significance > least * best.significance
            && unpaired(other) <= 3.0 * unpaired(best) + 0.01
    }

    /// Whether nearly all the points tried are the target's own, but for rounding.
    fn is_piece(&self, pairing: &Pairing) -> bool {
        pairing.share > SETTINGS.piece
            && typical_distance(pairing) < SETTINGS.coincident * self.spacing
    }

    fn outcome(&self, pose: Pose, doubt: Option<Doubt>) -> Outcome {
        let pairs = self
            .sets
            .pair(&pose, &self.sample(5000), self.sets.least_share)
            .pairs;
        let farthest = pairs.iter().map(|pair| pair.distance).fold(0.0, f64::max);
        let reach = 1.5 * farthest + 1e-6 * self.spacing.max(1e-6);
        let scale = (doubt != Some(Doubt::PoorFit))
            .then(|| self.other_scale(&pose, &pairs))
            .flatten();
        let doubt = scale.map(|_| Doubt::PoorFit).or(doubt);
        Outcome {
            scale,
            ..Outcome::new(self.own(&pose), doubt, reach)
        }
    }

    /// The factor on the caller's source that brings the pairs clearly closer, if there is one.
    fn other_scale(&self, pose: &Pose, pairs: &[Pair]) -> Option<f64> {
        let from = |pair: &Pair| moved(pose, &self.sets.source.points[pair.source]);
        let centre = pairs.iter().map(from).sum::<Point>() / pairs.len() as f64;
        let (mut arms, mut outwards, mut squares) = (0.0, 0.0, 0.0);
        for pair in pairs {
            let (arm, residual) = (
                from(pair) - centre,
                self.sets.target.points[pair.target] - from(pair),
            );
            arms += arm.norm_squared();
            outwards += arm.dot(&residual);
            squares += residual.norm_squared();
        }
        let (growth, space) = (outwards / arms, self.sets.space);
        let spare = (pairs.len() * space.dimensions()) as f64 - space.freedoms().len() as f64 - 1.0;
        let explained = growth * outwards;
        let is_clear = explained * spare > SETTINGS.scale_variances * (squares - explained);
        (is_clear && growth.abs() > SAME_SIZE)
            .then(|| (1.0 + growth).powi(if self.swapped { -1 } else { 1 }))
    }
}

fn typical_distance(pairing: &Pairing) -> f64 {
    quantile(pairing.pairs.iter().map(|pair| pair.distance), 0.5)
}
