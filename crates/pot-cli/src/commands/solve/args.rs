use std::path::{Path, PathBuf};

use pot_core::Mass;

use super::InputArgs;
use crate::options::{MethodArgs, TableArgs, parse};

const USAGE: &str = "\
pot solve SOURCE TARGET [OPTIONS]
       pot solve --grid SOURCE TARGET [OPTIONS]
       pot solve --cost FILE [OPTIONS]
       pot solve --pairs FILE [OPTIONS]";

const EXAMPLES: &str = "\
Examples:
  Match the cheapest 80% of the mass, and draw it:
    pot solve source.csv target.csv --fraction 0.8 --plan plan.csv --plot matching.png
  Use your own costs and weights:
    pot solve --cost costs.npy --source-weights r.csv --target-weights c.csv --mass 120
  Move only the mass that is worth moving at 2.5 a unit:
    pot solve source.csv target.csv --penalty 2.5
  Serve as many of the listed pairs as can be served, at least cost:
    pot solve --pairs routes.csv --penalty inf --plan plan.csv
  Compare two pictures:
    pot solve --grid before.png after.png --fraction 0.9
  Find a smooth, entropic plan:
    pot solve source.csv target.csv --fraction 0.5 --normalize --gamma 1e-3 --plan plan.npy";

#[derive(clap::Args)]
#[command(override_usage = USAGE, after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    pub input: InputArgs,

    /// Move this much mass
    #[arg(long, value_name = "S", help_heading = "Mass", group = "amount")]
    #[arg(value_parser = parse::non_negative, allow_hyphen_values = true)]
    mass: Option<f64>,

    /// Move this share of the smaller total [default: 1]
    #[arg(long, value_name = "F", help_heading = "Mass", group = "amount")]
    #[arg(value_parser = parse::fraction, allow_hyphen_values = true)]
    fraction: Option<f64>,

    /// Let the mass be free, and minimise cost − L·mass; inf moves as much as is allowed
    #[arg(long, value_name = "L", help_heading = "Mass", group = "amount")]
    #[arg(value_parser = price, allow_hyphen_values = true)]
    penalty: Option<f64>,

    /// Let the mass be free, and pay this for each unit that a source keeps: a number, or a file
    /// with one for each source; inf means that all must be sent
    #[arg(
        long,
        value_name = "P|FILE",
        help_heading = "Mass",
        conflicts_with = "amount"
    )]
    #[arg(value_parser = Penalty::parse, allow_negative_numbers = true)]
    pub source_penalty: Option<Penalty>,

    /// The same for each unit that a target lacks
    #[arg(
        long,
        value_name = "Q|FILE",
        help_heading = "Mass",
        conflicts_with = "amount"
    )]
    #[arg(value_parser = Penalty::parse, allow_negative_numbers = true)]
    pub target_penalty: Option<Penalty>,

    /// Write the plan: .csv lists source,target,mass with indices from 0, or the names of --pairs; .npy is dense
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub plan: Option<PathBuf>,

    /// Write the dual variables that prove the lower bound, as JSON
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub duals: Option<PathBuf>,

    /// Write the mean of the targets that each source is sent to, as .csv
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    #[arg(conflicts_with_all = ["cost", "pairs"])]
    pub mapped: Option<PathBuf>,

    /// Draw the matching of 2-D points, or else the plan: .png, .svg, .jpg, .webp or .tif
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub plot: Option<PathBuf>,

    #[command(flatten)]
    pub method: MethodArgs,

    #[command(flatten)]
    pub table: TableArgs,
}

/// The price of a unit that stays behind.
#[derive(Clone)]
pub enum Penalty {
    ForAll(f64),
    ForEach(PathBuf),
}

impl Penalty {
    fn parse(text: &str) -> Result<Self, String> {
        match text.trim().parse::<f64>() {
            Ok(_) => price(text).map(Self::ForAll),
            Err(_) if Path::new(text).exists() || text.contains(char::is_alphabetic) => {
                Ok(Self::ForEach(text.into()))
            }
            Err(_) => Err("expected a number such as 2.5, inf, or a file".into()),
        }
    }
}

fn price(text: &str) -> Result<f64, String> {
    let value = text
        .trim()
        .parse()
        .ok()
        .filter(|&value| value > f64::NEG_INFINITY);
    value.ok_or_else(|| "expected a number such as 2.5, or inf".into())
}

impl Args {
    /// How much to move, unless the points' own penalties decide.
    pub fn mass(&self) -> Option<Mass> {
        if self.source_penalty.is_some() || self.target_penalty.is_some() {
            return None;
        }
        Some(match (self.mass, self.penalty) {
            (Some(mass), _) => Mass::Absolute(mass),
            (_, Some(penalty)) => Mass::Penalty(penalty),
            _ => Mass::Fraction(self.fraction.unwrap_or(1.0)),
        })
    }

    pub fn is_mass_free(&self) -> bool {
        matches!(self.mass(), None | Some(Mass::Penalty(_)))
    }

    pub fn penalty_files(&self) -> [Option<&Path>; 2] {
        [&self.source_penalty, &self.target_penalty].map(|penalty| match penalty {
            Some(Penalty::ForEach(path)) => Some(path.as_path()),
            _ => None,
        })
    }
}
