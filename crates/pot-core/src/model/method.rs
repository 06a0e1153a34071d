use std::{fmt, str::FromStr};

use crate::{Error, tools::error::find_by_name};

/// A way to solve a problem. All but [`Exact`](Self::Exact) solve the entropic problem, and agree
/// on its plan when they converge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The fastest way to the exact optimum or, given γ or ε, to the entropic one.
    #[default]
    Auto,
    /// Network simplex on a growing sparse set of arcs. Its plan is sparse and optimal.
    Exact,
    /// Newton steps on a sparse Hessian, after Tang and Qiu (2024) and Kemertas, Jepson and
    /// Farahmand (2025). It reaches a moderate γ by annealing, and a small one from the exact duals.
    Newton,
    /// The paper's Algorithm 2, stepping on the block that lowers the dual most.
    Aspot,
    /// The paper's Algorithm 2, stepping on the blocks in turn, as its Algorithm 1 prints.
    AspotCyclic,
    /// ASPOT with longer steps and restarts. It is not in the paper, whose bound does not cover it.
    AspotRestart,
    /// Sinkhorn with one dummy node a side (Nguyen et al. 2024).
    Sinkhorn,
    /// Sinkhorn with the paper's choice of γ from ε and an exponent.
    TunedSinkhorn,
    /// Adaptive primal-dual accelerated gradient descent (Dvurechensky, Gasnikov and Kroshnin 2018).
    Apdagd,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Exact,
        Self::Newton,
        Self::Aspot,
        Self::AspotCyclic,
        Self::AspotRestart,
        Self::Sinkhorn,
        Self::TunedSinkhorn,
        Self::Apdagd,
    ];

    /// The name that [`FromStr`] reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Exact => "exact",
            Self::Newton => "newton",
            Self::Aspot => "aspot",
            Self::AspotCyclic => "aspot-cyclic",
            Self::AspotRestart => "aspot-restart",
            Self::Sinkhorn => "sinkhorn",
            Self::TunedSinkhorn => "tuned-sinkhorn",
            Self::Apdagd => "apdagd",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        find_by_name("method", Self::ALL, name)
    }
}
