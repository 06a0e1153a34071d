//! What the experiments' CSV files have in common.

use anyhow::{Context, Result};
use pot_core::{Method, Status};
use serde::{Deserialize, Serialize};

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    Converged,
    IterationLimit,
}

impl Ending {
    pub fn converged(self) -> bool {
        self == Self::Converged
    }

    pub fn name(self) -> &'static str {
        if self.converged() {
            "converged"
        } else {
            "iteration_limit"
        }
    }
}

impl From<Status> for Ending {
    fn from(status: Status) -> Self {
        if status == Status::IterationLimit {
            Self::IterationLimit
        } else {
            Self::Converged
        }
    }
}

/// The first of `rows` that is `wanted`, which was to be a run of `method`.
pub fn find<Row>(rows: &[Row], method: Method, wanted: impl Fn(&Row) -> bool) -> Result<&Row> {
    rows.iter()
        .find(|row| wanted(row))
        .with_context(|| format!("the saved results lack a run of {method}"))
}
