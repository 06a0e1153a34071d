//! When the evidence is enough. The bounds lie between the true and the false fits of real and
//! simulated scans of objects, rooms, streets, terrain and outlines.

use super::evidence::Evidence;
use crate::registration::verdict::Doubt;

/// A pose with this share of another's score fits about as well.
const RIVAL: f64 = 0.75;
/// Beside a fit that is easily had by chance, this share is enough.
const CHEAP_RIVAL: f64 = 0.4;

const LEAST_SUPPORT: f64 = 0.1;
const LEAST_WEIGHT: f64 = 17.0;
/// This is for a pose without a runner-up. It falls to half as the runner-up draws level.
const MOST_CONFLICT: f64 = 0.32;
const MOST_PLAY: f64 = 1.5;
const LEAST_HOLD: f64 = 0.02;

// A bare corner has stricter bounds.
const LEAST_BARE_SUPPORT: f64 = 0.25;
const MOST_BARE_CONFLICT: f64 = 0.04;

impl Evidence {
    /// Whether this pose fits about as well as `best`, or better.
    pub fn rivals(&self, best: &Self) -> bool {
        self.score() > RIVAL * best.score()
    }

    /// Whether the surfaces part nowhere but at the scans' edges, or nearly so.
    pub fn is_clean(&self) -> bool {
        self.conflict <= MOST_CONFLICT / 2.0
    }

    /// Why the pose cannot be trusted, beside the best quite different one if there is any.
    pub fn doubt(&self, runner_up: Option<&Self>) -> Option<Doubt> {
        let rivalry = runner_up.map_or(0.0, |other| (other.score() / self.score()).min(1.0));
        let (least_support, most_conflict) = match self.is_bare_corner() {
            true => (LEAST_BARE_SUPPORT, MOST_BARE_CONFLICT),
            false => (LEAST_SUPPORT, MOST_CONFLICT * (1.0 - rivalry / 2.0)),
        };
        let as_close = runner_up.is_some_and(|other| other.closeness > RIVAL * self.closeness);
        let cheap = self.is_slight() || as_close && (self.is_bare_corner() || self.is_loose());
        if self.support < least_support {
            Some(Doubt::LittleOverlap)
        } else if self.weight < LEAST_WEIGHT || self.conflict > most_conflict {
            Some(Doubt::PoorFit)
        } else if self.play > MOST_PLAY || self.hold < LEAST_HOLD {
            Some(Doubt::Slides)
        } else {
            (rivalry > if cheap { CHEAP_RIVAL } else { RIVAL }).then_some(Doubt::Ambiguous)
        }
    }

    /// Whether the pose is so clearly right that a closer search would be wasted.
    pub fn is_decisive(&self, runner_up: Option<&Self>) -> bool {
        let alone = runner_up.is_none_or(|other| other.score() < CHEAP_RIVAL * self.score());
        let ample = self.support > 0.3 && self.detail > 0.25 && self.conflict < 0.2;
        alone && ample && self.doubt(runner_up).is_none()
    }

    /// The common part is hardly more than three planes, and each scan has much else.
    fn is_bare_corner(&self) -> bool {
        self.detail < 0.11 && self.support < 0.6
    }

    /// Little holds the pose in some direction, as with two walls and a ledge.
    fn is_loose(&self) -> bool {
        self.hold * self.support.sqrt() < 0.03
    }

    /// The fit rests on few patches.
    fn is_slight(&self) -> bool {
        self.weight < 2.5 * LEAST_WEIGHT
    }
}
