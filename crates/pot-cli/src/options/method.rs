use pot_core::{Method, Rounding, Settings, Solver};

use super::parse;
use crate::failure::{Failure, Result};

// The options that choose and tune a solver. (A doc comment would replace the subcommand's help.)
#[derive(clap::Args)]
#[command(next_help_heading = "Method")]
pub struct MethodArgs {
    /// The solver; auto is the fastest way to the exact optimum or, with --gamma, to the entropic
    /// one [default: auto]
    #[arg(long, value_name = "NAME", value_parser = parse::method())]
    pub method: Option<Method>,

    /// Strength of the entropic regularisation, in the costs' units
    #[arg(long, value_name = "G", value_parser = parse::positive, allow_hyphen_values = true)]
    pub gamma: Option<f64>,

    /// Stop an entropic method once the marginals' total error is this small
    #[arg(long, value_name = "T", value_parser = parse::non_negative, allow_hyphen_values = true)]
    pub tol: Option<f64>,

    /// Stop after this many iterations, with a feasible plan and exit code 3
    #[arg(long, value_name = "N")]
    pub max_iter: Option<usize>,

    /// Choose gamma and the tolerance so as to end within E of the exact optimum
    #[arg(long, value_name = "E", value_parser = parse::positive, allow_hyphen_values = true)]
    pub epsilon: Option<f64>,

    /// The exponent by which tuned-sinkhorn turns --epsilon into gamma
    #[arg(long, value_name = "P", value_parser = parse::positive, allow_hyphen_values = true)]
    pub exponent: Option<f64>,

    /// Regularise the plan alone, as the Python library POT does, and not the unmoved mass
    #[arg(long)]
    pub no_slack_entropy: bool,

    /// How an entropic plan is made feasible: our variant of ROUND-POT, or the published one
    /// [default: proportional]
    #[arg(long, value_name = "NAME", value_parser = parse::rounding())]
    pub rounding: Option<Rounding>,

    /// Refuse a dense method that needs more memory than this, such as 512M [default: 8G]
    #[arg(long, value_name = "SIZE", value_parser = parse::bytes)]
    pub max_memory: Option<u64>,
}

impl MethodArgs {
    /// Call this before reading any file, so that contradictory options fail at once.
    pub fn solver(&self) -> Result<Solver> {
        let mut settings = Settings::default();
        settings.method = self.method.unwrap_or(settings.method);
        settings.gamma = self.gamma;
        settings.tolerance = self.tol;
        settings.max_iterations = self.max_iter;
        settings.epsilon = self.epsilon;
        settings.exponent = self.exponent;
        settings.slack_entropy = !self.no_slack_entropy;
        settings.rounding = self.rounding.unwrap_or(settings.rounding);
        settings.memory_limit = self.max_memory.unwrap_or(settings.memory_limit);
        let solver = Solver::from(settings);
        solver
            .validate()
            .map_err(|error| Failure::Usage(error.to_string()))?;
        Ok(solver)
    }
}
