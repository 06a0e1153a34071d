use std::{fmt, str::FromStr};

use crate::tools::error::{Error, find_by_name};

/// The cost of moving a unit of mass from one point to another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// The squared distance.
    #[default]
    SqEuclidean,
    /// The distance.
    Euclidean,
    /// The sum of the coordinates' absolute differences.
    Cityblock,
    /// One minus the cosine of the angle between the points.
    Cosine,
}

impl Metric {
    /// Every metric.
    pub const ALL: &[Self] = &[
        Self::SqEuclidean,
        Self::Euclidean,
        Self::Cityblock,
        Self::Cosine,
    ];

    /// The name that [`FromStr`] reads, as SciPy spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::SqEuclidean => "sqeuclidean",
            Self::Euclidean => "euclidean",
            Self::Cityblock => "cityblock",
            Self::Cosine => "cosine",
        }
    }

    /// What one coordinate's difference adds to the sum that [`Self::finish`] takes.
    #[inline(always)]
    pub(crate) fn term(self, difference: f64) -> f64 {
        match self {
            Self::Cityblock => difference.abs(),
            _ => difference * difference,
        }
    }

    /// For the cosine the points have unit length, where 1 − cos is half the squared distance.
    #[inline(always)]
    pub(crate) fn finish(self, sum: f64) -> f64 {
        match self {
            Self::SqEuclidean | Self::Cityblock => sum,
            Self::Euclidean => sum.sqrt(),
            Self::Cosine => 0.5 * sum,
        }
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Metric {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        find_by_name("metric", Self::ALL, name)
    }
}
