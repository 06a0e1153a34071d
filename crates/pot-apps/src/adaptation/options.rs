//! What a caller can choose.

use std::{fmt, str::FromStr};

use pot_core::{Metric, Solver};

use crate::{Error, Result};

/// The options of [`adapt`](super::adapt). Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The share of the source that takes part, above 0 and at most 1. Lower it when the source
    /// has classes that the target lacks.
    pub source_fraction: f64,
    /// The share of the target that takes part, above 0 and at most 1. The rest gets no label.
    pub target_fraction: f64,
    /// One weight for each source row; only their ratios matter. Equal if `None`.
    pub source_weights: Option<Vec<f64>>,
    /// One weight for each target row; only their ratios matter. Equal if `None`.
    pub target_weights: Option<Vec<f64>>,
    /// The cost between two rows.
    pub metric: Metric,
    /// Whether to scale each side by its own column means and deviations first.
    pub standardize: bool,
    /// Whether to compare the values as they are, and to expect the source's class shares.
    ///
    /// By default the columns' units, their drift and the target's class shares are estimated. That
    /// is also left out with `standardize`, an alignment, or another metric or solver.
    pub raw: bool,
    /// How the plan becomes labels.
    pub classifier: Classifier,
    /// How the source is moved before transport.
    pub alignment: Alignment,
    /// Whether to fill [`Adaptation::mapped`](super::Adaptation::mapped), which takes another solve.
    pub map_source: bool,
    /// With [`Method::Auto`](pot_core::Method::Auto) and neither γ nor ε, the plans are chosen from
    /// the data and the vote is refined. Any other solver gets the plain vote of its one plan,
    /// which moves a mass of 1. Its limits and its callback apply either way.
    pub solver: Solver,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            source_fraction: 1.0,
            target_fraction: 1.0,
            source_weights: None,
            target_weights: None,
            metric: Metric::SqEuclidean,
            standardize: false,
            raw: false,
            classifier: Classifier::default(),
            alignment: Alignment::default(),
            map_source: false,
            solver: Solver::default(),
        }
    }
}

impl Options {
    /// Whether an option says how rows are to be compared, so that no estimate may overrule it.
    pub(super) fn fix_the_comparison(&self) -> bool {
        self.raw
            || self.standardize
            || self.metric != Metric::SqEuclidean
            || self.alignment != Alignment::None
    }

    pub(super) fn validate(&self) -> Result<()> {
        for (side, fraction) in [
            ("source", self.source_fraction),
            ("target", self.target_fraction),
        ] {
            if !(fraction.is_normal() && fraction > 0.0 && fraction <= 1.0) {
                return Err(Error::Input(format!(
                    "the {side} fraction is {fraction}, but must be above 0 and at most 1"
                )));
            }
        }
        Ok(self.solver.validate()?)
    }
}

/// How the plan becomes labels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Classifier {
    /// A target row takes the class of which it has the largest share. See [`Model`](super::Model).
    #[default]
    Vote,
    /// An [`Svm`](super::Svm) is trained on the moved source.
    Svm,
}

/// How the source is moved before transport.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Alignment {
    /// It stays where it is.
    #[default]
    None,
    /// It is turned and shifted on to the target, by the nearest such motion that fits.
    Rigid,
}

impl fmt::Display for Classifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Vote => "vote",
            Self::Svm => "svm",
        })
    }
}

impl fmt::Display for Alignment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::None => "none",
            Self::Rigid => "rigid",
        })
    }
}

impl FromStr for Classifier {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        either("classifier", [Self::Vote, Self::Svm], name)
    }
}

impl FromStr for Alignment {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        either("alignment", [Self::None, Self::Rigid], name)
    }
}

fn either<T: Copy + fmt::Display>(kind: &str, choices: [T; 2], name: &str) -> Result<T> {
    let [first, second] = choices;
    (choices.into_iter())
        .find(|choice| choice.to_string().eq_ignore_ascii_case(name))
        .ok_or_else(|| {
            Error::Input(format!(
                "no {kind} is called \"{name}\"; choose {first} or {second}"
            ))
        })
}
