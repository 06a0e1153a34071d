use crate::{Error, Method, Result};

/// The options that concern the entropic methods, as the caller gave them.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub gamma: Option<f64>,
    pub tolerance: Option<f64>,
    pub epsilon: Option<f64>,
    pub exponent: Option<f64>,
    pub slack_entropy: bool,
    pub memory_limit: u64,
}

impl Settings {
    pub fn asks_for_entropy(&self) -> bool {
        self.gamma.is_some() || self.epsilon.is_some()
    }

    pub fn validate(&self, method: Method) -> Result<()> {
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
