//! When the evidence for a pose is enough.

use super::evidence::Evidence;
use super::fine::Residuals;
use crate::registration::verdict::Doubt;

/// Each bound lies between the true and the false fits of real and simulated scans of objects,
/// rooms, streets, terrain and outlines.
struct Thresholds {
    /// A pose with this share of another's score fits about as well.
    rival: f64,
    /// Where a fit is easily had by chance, this share is enough.
    chance_rival: f64,
    /// The share of the smaller scan that must lie on the other. Any two scans touch somewhere.
    min_support: f64,
    /// The information for each degree of freedom. Unrelated small clouds reach about half of it.
    min_information: f64,
    /// Below this information, a fit is easily had by chance.
    ample_information: f64,
    /// The conflicting area over the common one.
    max_conflict: f64,
    /// The conflict over the detail: what speaks against a pose over what speaks for it.
    max_conflict_per_detail: f64,
    /// The conflict that noise and the scans' edges cause by themselves.
    harmless_conflict: f64,
    /// With less detail than this, the common part is hardly more than three planes,
    corner_detail: f64,
    /// and with less support than this, each scan has much else. Any corner fits any other,
    corner_support: f64,
    /// so such a fit needs this much support, and only harmless conflict.
    min_corner_support: f64,
    /// A room that is turned round has more support than this, and as little in its contents as a
    /// corner has detail. Only its furniture conflicts, so it too is allowed only harmless conflict.
    room_support: f64,
    /// Walls give more stability than this. Gentle ground, which has as little in it, gives less.
    wall_stability: f64,
    /// With this much support, little of the smaller scan is left unexplained.
    whole_support: f64,
    /// The distance by which the surfaces part, for each unit of motion. Less is noise.
    min_stability: f64,
    /// How far the misfit could have moved the source, in its own radii. Measured errors are
    /// about a third of this bound, and 0.1 corresponds to 6°.
    max_uncertainty: f64,
    /// The gain from another size, as a logarithm of the residuals. Warped scans gain half of it.
    max_scale_gain: f64,
    /// A pose with this much support and contents and no rival ends the search early.
    decisive_support: f64,
    decisive_contents: f64,
    /// It also has at most this conflict, which few false fits stay under.
    decisive_conflict: f64,
}

const THRESHOLDS: Thresholds = Thresholds {
    rival: 0.75,
    chance_rival: 0.4,
    min_support: 0.1,
    min_information: 17.0,
    ample_information: 42.5,
    max_conflict: 0.32,
    max_conflict_per_detail: 1.5,
    harmless_conflict: 0.04,
    corner_detail: 0.11,
    corner_support: 0.6,
    min_corner_support: 0.25,
    room_support: 0.3,
    wall_stability: 0.1,
    whole_support: 0.8,
    min_stability: 0.02,
    max_uncertainty: 0.1,
    max_scale_gain: 0.06,
    decisive_support: 0.3,
    decisive_contents: 0.2,
    decisive_conflict: 0.2,
};

impl Evidence {
    /// Whether this pose fits about as well as `best`, or better.
    pub fn rivals(&self, best: &Self) -> bool {
        self.score() > THRESHOLDS.rival * best.score()
    }

    /// Whether this may be one end of a room laid on the other, whose true pose overlaps too little
    /// to be found.
    pub fn may_be_turned(&self) -> bool {
        let t = &THRESHOLDS;
        self.is_bare_room() && self.support < t.whole_support && self.stability > t.wall_stability
    }

    fn is_bare_room(&self) -> bool {
        self.contents < THRESHOLDS.corner_detail && self.support > THRESHOLDS.room_support
    }

    /// Why the pose cannot be trusted, beside the best quite different one if there is any.
    pub fn doubt(&self, runner_up: Option<&Self>) -> Option<Doubt> {
        let t = &THRESHOLDS;
        let rivalry = runner_up.map_or(0.0, |other| (other.score() / self.score()).min(1.0));
        let corner = self.detail < t.corner_detail && self.support < t.corner_support;
        let min_support = if corner {
            t.min_corner_support
        } else {
            t.min_support
        };
        let max_conflict = if corner || self.is_bare_room() {
            t.harmless_conflict
        } else {
            (t.max_conflict_per_detail * self.detail).clamp(t.harmless_conflict, t.max_conflict)
        };
        // More overlap alone is no proof, unless it is nearly whole and takes in more than walls:
        // nothing speaks against a rival that is as clean.
        let is_whole = self.support > t.whole_support && !self.is_bare_room();
        let is_as_sound = |other: &Self| {
            let as_clean = other.conflict <= t.harmless_conflict.max(self.conflict / t.rival);
            !is_whole && other.closeness > t.rival * self.closeness && (corner || as_clean)
        };
        let by_chance =
            self.information < t.ample_information || runner_up.is_some_and(is_as_sound);
        if self.support < min_support {
            Some(Doubt::LittleOverlap)
        } else if self.information < t.min_information || self.conflict > max_conflict {
            Some(Doubt::PoorFit)
        } else if self.stability < t.min_stability {
            Some(Doubt::Slides)
        } else {
            (rivalry > if by_chance { t.chance_rival } else { t.rival }).then_some(Doubt::Ambiguous)
        }
    }

    /// Whether the pose is so clearly right that a closer search would be wasted.
    pub fn is_decisive(&self, runner_up: Option<&Self>) -> bool {
        let t = &THRESHOLDS;
        let alone = runner_up.is_none_or(|other| other.score() < t.chance_rival * self.score());
        let ample = self.support > t.decisive_support && self.contents > t.decisive_contents;
        alone && ample && self.conflict < t.decisive_conflict && self.doubt(runner_up).is_none()
    }
}

impl Residuals {
    /// Whether the misfit that is left could have moved the source noticeably.
    pub fn leave_open(&self, evidence: &Evidence) -> bool {
        self.misfit * evidence.leverage > THRESHOLDS.max_uncertainty * evidence.stability
    }

    /// The factor on the source's size that fits clearly better than 1, if there is one.
    pub fn other_scale(&self) -> Option<f64> {
        (self.scale_gain > THRESHOLDS.max_scale_gain).then_some(self.scale)
    }
}
