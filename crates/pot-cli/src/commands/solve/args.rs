use std::path::PathBuf;

use pot_core::{Mass, Metric};

use crate::options::{MethodArgs, TableArgs, parse};

const USAGE: &str = "pot solve SOURCE TARGET [OPTIONS]\n       pot solve --cost FILE [OPTIONS]";

const EXAMPLES: &str = "\
Examples:
  Match the cheapest 80% of the mass, and draw it:
    pot solve source.csv target.csv --fraction 0.8 --plan plan.csv --plot matching.png
  Use your own costs and weights:
    pot solve --cost costs.npy --source-weights r.csv --target-weights c.csv --mass 120
  Move only the mass that is worth moving at 2.5 a unit:
    pot solve source.csv target.csv --penalty 2.5
  Find a smooth, entropic plan:
    pot solve source.csv target.csv --fraction 0.5 --normalize --gamma 1e-3 --plan plan.npy";

#[derive(clap::Args)]
#[command(override_usage = USAGE, after_help = EXAMPLES)]
pub struct Args {
    /// The source points: a table, NumPy array or point cloud
    #[arg(required_unless_present = "cost")]
    pub source: Option<PathBuf>,

    /// The target points
    #[arg(required_unless_present = "cost")]
    pub target: Option<PathBuf>,

    /// A cost matrix in place of points, sources by rows; inf forbids a pair
    #[arg(long, value_name = "FILE", help_heading = "Costs")]
    #[arg(conflicts_with_all = ["source", "target", "metric", "weight_column", "columns", "mapped"])]
    pub cost: Option<PathBuf>,

    /// The cost between two points
    #[arg(long, value_name = "NAME", help_heading = "Costs")]
    #[arg(value_parser = parse::metric(), default_value = "sqeuclidean")]
    pub metric: Metric,

    /// Divide the costs by their largest; options and results are then in that unit
    #[arg(long, help_heading = "Costs")]
    pub normalize: bool,

    /// One weight for each source, as a row or a column [default: equal weights that total 1]
    #[arg(long, value_name = "FILE", help_heading = "Mass")]
    pub source_weights: Option<PathBuf>,

    /// One weight for each target
    #[arg(long, value_name = "FILE", help_heading = "Mass")]
    pub target_weights: Option<PathBuf>,

    /// Take the weights from this column of both point tables
    #[arg(long, value_name = "NAME", help_heading = "Mass")]
    #[arg(conflicts_with_all = ["source_weights", "target_weights"])]
    pub weight_column: Option<String>,

    /// Move this much mass
    #[arg(long, value_name = "S", help_heading = "Mass", group = "amount")]
    #[arg(value_parser = parse::non_negative, allow_hyphen_values = true)]
    mass: Option<f64>,

    /// Move this share of the smaller total [default: 1]
    #[arg(long, value_name = "F", help_heading = "Mass", group = "amount")]
    #[arg(value_parser = parse::fraction, allow_hyphen_values = true)]
    fraction: Option<f64>,

    /// Let the mass be free, and minimise cost − L·mass
    #[arg(long, value_name = "L", help_heading = "Mass", group = "amount")]
    #[arg(value_parser = parse::finite, allow_hyphen_values = true)]
    penalty: Option<f64>,

    /// Write the plan: .csv lists source,target,mass with indices from 0; .npy is dense
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub plan: Option<PathBuf>,

    /// Write the dual variables that prove the lower bound, as JSON
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub duals: Option<PathBuf>,

    /// Write the mean of the targets that each source is sent to, as .csv
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub mapped: Option<PathBuf>,

    /// Draw the matching of 2-D points, or else the plan: .png, .svg, .jpg, .webp or .tif
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub plot: Option<PathBuf>,

    #[command(flatten)]
    pub method: MethodArgs,

    #[command(flatten)]
    pub table: TableArgs,
}

impl Args {
    pub fn mass(&self) -> Mass {
        match (self.mass, self.penalty) {
            (Some(mass), _) => Mass::Absolute(mass),
            (_, Some(penalty)) => Mass::Penalty(penalty),
            _ => Mass::Fraction(self.fraction.unwrap_or(1.0)),
        }
    }
}
