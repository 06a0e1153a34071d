//! Whether a pose can be trusted, and why not.

use std::f64::consts::TAU;
use std::fmt;

use super::geometry::{Pose, Shape, Space, turn_about};

/// Clouds whose sizes differ by less than this share are of one size. Scans from a single
/// calibrated scanner differ by up to 0.5%.
pub(super) const SAME_SIZE: f64 = 0.007;

/// Whether a registration can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The clouds fit closely, and no other pose was found that fits about as well.
    Aligned,
    /// The pose is only the best guess.
    Unreliable,
}

impl Status {
    /// `aligned` or `unreliable`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Aligned => "aligned",
            Self::Unreliable => "unreliable",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Why a pose is unreliable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// Too little of the clouds coincides, or far less than the stated overlap.
    LittleOverlap,
    /// The clouds meet, but no more closely than unrelated ones can, or only if one is scaled.
    PoorFit,
    /// The common part can slide or turn in itself, as a plane, a sphere or a pipe can.
    Slides,
    /// A quite different pose fits about as well, or better.
    Ambiguous,
}

impl Doubt {
    /// `little_overlap`, `poor_fit`, `slides` or `ambiguous`.
    pub fn name(self) -> &'static str {
        match self {
            Self::LittleOverlap => "little_overlap",
            Self::PoorFit => "poor_fit",
            Self::Slides => "slides",
            Self::Ambiguous => "ambiguous",
        }
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::LittleOverlap => "too little of the clouds overlaps",
            Self::PoorFit => "the clouds fit no better than unrelated ones can",
            Self::Slides => "the common part can slide or turn in itself",
            Self::Ambiguous => "a quite different pose fits at least about as well",
        })
    }
}

/// What one way of registering arrived at.
pub(super) struct Outcome {
    pub pose: Pose,
    pub doubt: Option<Doubt>,
    /// A source point this close to the target counts as overlapping.
    pub reach: f64,
    /// The factor on the source's size that would fit clearly better, if there is one.
    pub scale: Option<f64>,
}

impl Outcome {
    pub fn new(pose: Pose, doubt: Option<Doubt>, reach: f64) -> Self {
        Self {
            pose,
            doubt,
            reach,
            scale: None,
        }
    }
}

/// The turns that would bring `shape` onto itself if it had one of the usual symmetries.
pub(super) fn symmetries(shape: &Shape, space: Space) -> Vec<Pose> {
    let mut turns = Vec::new();
    for k in 0..3 {
        let about = |fold: f64| turn_about(&shape.centre, shape.axis(k) * (TAU / fold));
        let (a, b) = (shape.deviations[(k + 1) % 3], shape.deviations[(k + 2) % 3]);
        if k == 2 || space != (Space::Plane { reversible: false }) {
            turns.push(about(2.0));
        }
        if (k == 2 || space == Space::Solid) && a.min(b) > 0.8 * a.max(b) {
            turns.extend([3.0, 4.0, 5.0, 7.0].map(about));
        }
    }
    turns
}

/// The first `count` items whose poses place `shape` at least `apart` from every earlier one's.
pub(super) fn distinct<T>(
    items: impl IntoIterator<Item = (Pose, T)>,
    shape: &Shape,
    apart: f64,
    count: usize,
) -> Vec<(Pose, T)> {
    let mut kept: Vec<(Pose, T)> = Vec::new();
    for item in items {
        if kept.len() < count
            && kept
                .iter()
                .all(|other| shape.separation(&other.0, &item.0) > apart)
        {
            kept.push(item);
        }
    }
    kept
}
