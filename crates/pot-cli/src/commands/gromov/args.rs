use std::path::PathBuf;

use pot_core::{Gromov, Mass, Metric};

use crate::failure::{Failure, Result};
use crate::options::{TableArgs, WeightArgs, parse};

const EXAMPLES: &str = "\
Examples:
  Match 80% of a flat shape to one in space, and draw it:
    pot gromov outline.csv scan.ply --fraction 0.8 --plan plan.csv --plot matching.png
  Match two sets that were measured in different units:
    pot gromov rna.csv atac.csv --normalize --fraction 0.9 --plan plan.csv
  Match two graphs by their distances and by their nodes' features:
    pot gromov hops_a.npy hops_b.npy --distances --cost features.npy --alpha 0.7";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The source points: a table, NumPy array or point cloud
    pub source: PathBuf,

    /// The target points, in any dimension
    pub target: PathBuf,

    /// SOURCE and TARGET are square matrices of distances
    #[arg(long, help_heading = "Distances and costs")]
    #[arg(conflicts_with_all = ["metric", "weight_column", "columns", "mapped"])]
    pub distances: bool,

    /// The distance between two points of one set
    #[arg(long, value_name = "NAME", help_heading = "Distances and costs")]
    #[arg(value_parser = parse::metric(), default_value = "euclidean")]
    pub metric: Metric,

    /// Also pay this matrix of costs, sources by rows; inf forbids a pair
    #[arg(long, value_name = "FILE", help_heading = "Distances and costs")]
    pub cost: Option<PathBuf>,

    /// The weight of the distances against --cost, from 0 to 1; without --cost it is 1
    #[arg(long, value_name = "A", help_heading = "Distances and costs")]
    #[arg(value_parser = parse::fraction, allow_hyphen_values = true, default_value = "0.5")]
    pub alpha: f64,

    /// Divide each set's distances, and the costs, by their own largest
    #[arg(long, help_heading = "Distances and costs")]
    pub normalize: bool,

    #[command(flatten)]
    pub weights: WeightArgs,

    /// Move this much mass
    #[arg(long, value_name = "S", help_heading = "Mass", group = "amount")]
    #[arg(value_parser = parse::non_negative, allow_hyphen_values = true)]
    mass: Option<f64>,

    /// Move this share of the smaller total [default: 1]
    #[arg(long, value_name = "F", help_heading = "Mass", group = "amount")]
    #[arg(value_parser = parse::fraction, allow_hyphen_values = true)]
    fraction: Option<f64>,

    /// Write the plan: .csv lists source,target,mass with indices from 0; .npy is dense
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub plan: Option<PathBuf>,

    /// Write the mean of the targets that each source is sent to, as .csv
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub mapped: Option<PathBuf>,

    /// Draw 2-D or 3-D points in their partners' colours, or else the plan: .png, .svg, .jpg, .webp
    /// or .tif
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub plot: Option<PathBuf>,

    /// Start from this plan, or from a few known pairs, in the form that --plan writes [default:
    /// search among many starts]
    #[arg(long, value_name = "PLAN", help_heading = "Method")]
    pub init: Option<PathBuf>,

    /// Stop once a step gains at most this share of the objective [default: 1e-6]
    #[arg(long, value_name = "T", help_heading = "Method")]
    #[arg(value_parser = parse::non_negative, allow_hyphen_values = true)]
    tol: Option<f64>,

    /// Stop after this many steps, with a feasible plan and exit code 3 [default: 10000]
    #[arg(long, value_name = "N", help_heading = "Method")]
    max_iter: Option<usize>,

    /// Refuse a problem that needs more memory than this, such as 512M [default: 8G]
    #[arg(long, value_name = "SIZE", help_heading = "Method", value_parser = parse::bytes)]
    max_memory: Option<u64>,

    #[command(flatten)]
    pub table: TableArgs,
}

impl Args {
    pub fn mass(&self) -> Mass {
        let share = Mass::Fraction(self.fraction.unwrap_or(1.0));
        self.mass.map_or(share, Mass::Absolute)
    }

    /// Call this before reading any file, so that wrong options fail at once.
    pub fn gromov(&self) -> Result<Gromov> {
        let mut gromov = Gromov::default();
        if let Some(tolerance) = self.tol {
            gromov = gromov.tolerance(tolerance);
        }
        if let Some(limit) = self.max_iter {
            gromov = gromov.max_iterations(limit);
        }
        if let Some(bytes) = self.max_memory {
            gromov = gromov.memory_limit(bytes);
        }
        let wrong = |error: pot_core::Error| Failure::Usage(error.to_string());
        gromov.validate().map_err(wrong)?;
        Ok(gromov)
    }
}
