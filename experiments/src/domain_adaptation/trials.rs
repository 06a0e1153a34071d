use anyhow::Result;
use pot_core::Method;
use serde::{Deserialize, Serialize};

use crate::folder::by_name;
use crate::rows::Ending;
use crate::text::extremes;

/// One method on one seed.
#[derive(Serialize, Deserialize)]
pub struct Trial {
    pub seed: u64,
    #[serde(with = "by_name")]
    pub method: Method,
    pub status: Ending,
    pub iterations: usize,
    pub error: f64,
    pub cost: f64,
    /// In percent, as are the next two.
    pub accuracy: f64,
    pub accuracy_by_barycentres: f64,
    pub accuracy_without_adaptation: f64,
}

/// One method's trials, over all seeds.
pub struct Trials<'a>(pub Vec<&'a Trial>);

impl<'a> Trials<'a> {
    pub fn of(method: Method, all: &'a [Trial]) -> Result<Self> {
        crate::rows::find(all, method, |trial| trial.method == method)?;
        Ok(Self(
            all.iter().filter(|trial| trial.method == method).collect(),
        ))
    }

    pub fn mean(&self, value: fn(&Trial) -> f64) -> f64 {
        self.0.iter().map(|trial| value(trial)).sum::<f64>() / self.0.len() as f64
    }

    pub fn converged(&self) -> String {
        format!(
            "{} of {}",
            self.0
                .iter()
                .filter(|trial| trial.status.converged())
                .count(),
            self.0.len()
        )
    }

    /// The mean, with the range over the seeds.
    pub fn accuracy(&self) -> String {
        let (low, high) = extremes(self.0.iter().map(|trial| trial.accuracy)).unwrap_or_default();
        format!(
            "{:.1}% ({low:.1} to {high:.1})",
            self.mean(|trial| trial.accuracy)
        )
    }
}
