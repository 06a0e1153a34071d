//! A solver's options, which the builder, the command and Python all fill.

use std::{fmt, str::FromStr};

use crate::{DEFAULT_MEMORY_LIMIT, Error, Method, Result, tools::error::find_by_name};

/// The options of a [`Solver`](crate::Solver), whose methods of the same names describe them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The way to solve.
    pub method: Method,
    /// The weight of the entropy.
    pub gamma: Option<f64>,
    /// The error at which an entropic method stops.
    pub tolerance: Option<f64>,
    /// The accuracy that chooses γ and the tolerance.
    pub epsilon: Option<f64>,
    /// The exponent of tuned Sinkhorn's recipe.
    pub exponent: Option<f64>,
    /// The most iterations.
    pub max_iterations: Option<usize>,
    /// Whether the mass that stays behind has entropy too.
    pub slack_entropy: bool,
    /// How an entropic plan is made feasible.
    pub rounding: Rounding,
    /// The most bytes for n × m arrays.
    pub memory_limit: u64,
    /// Whether to record an entropic method's course.
    pub trace: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            gamma: None,
            tolerance: None,
            epsilon: None,
            exponent: None,
            max_iterations: None,
            slack_entropy: true,
            rounding: Rounding::default(),
            memory_limit: DEFAULT_MEMORY_LIMIT,
            trace: false,
        }
    }
}

impl Settings {
    fn asks_for_entropy(&self) -> bool {
        self.gamma.is_some() || self.epsilon.is_some()
    }

    /// The method that will run: never [`Method::Auto`].
    pub(crate) fn resolved_method(&self) -> Method {
        match self.method {
            Method::Auto if self.asks_for_entropy() => Method::Newton,
            Method::Auto => Method::Exact,
            method => method,
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let method = self.resolved_method();
        if let Some(limit) = self.max_iterations {
            Error::check("the iteration limit", limit as f64, limit > 0, "at least 1")?;
        }
        for (name, value) in [("gamma", self.gamma), ("epsilon", self.epsilon)] {
            if let Some(value) = value {
                Error::check(name, value, value >= 1e-300, "a number above 0")?;
            }
        }
        if let Some(tolerance) = self.tolerance {
            Error::check(
                "the tolerance",
                tolerance,
                tolerance >= 0.0,
                "a number from 0 up",
            )?;
        }
        if let Some(exponent) = self.exponent {
            Error::check(
                "the exponent",
                exponent,
                exponent >= 1.0,
                "a number from 1 up",
            )?;
        }
        let conflict = if self.gamma.is_some() && self.epsilon.is_some() {
            "epsilon chooses gamma, so give only one of them"
        } else if method == Method::Exact && self.asks_for_entropy() {
            "the exact method takes neither gamma nor epsilon; leave them out, or choose another method"
        } else if self.exponent.is_some()
            && (method != Method::TunedSinkhorn || self.epsilon.is_none())
        {
            "the exponent needs the method tuned-sinkhorn, and epsilon"
        } else if !self.slack_entropy
            && !matches!(method, Method::Exact | Method::Newton | Method::Sinkhorn)
        {
            "of the entropic methods only newton and sinkhorn can leave out the slacks' entropy"
        } else {
            return Ok(());
        };
        Err(Error::InvalidOptions(conflict))
    }
}

/// How an entropic method's last iterate is made feasible.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rounding {
    /// Our variant of ROUND-POT. It derives the slacks from the plan and scales them in proportion.
    #[default]
    Proportional,
    /// ROUND-POT as Nguyen et al. (2024) published it, on the iterate's own slacks.
    Published,
}

impl Rounding {
    /// Every rounding.
    pub const ALL: &[Self] = &[Self::Proportional, Self::Published];

    /// The name that [`FromStr`] reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Proportional => "proportional",
            Self::Published => "published",
        }
    }
}

impl fmt::Display for Rounding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Rounding {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        find_by_name("rounding", Self::ALL, name)
    }
}
