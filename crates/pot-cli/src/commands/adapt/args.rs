use std::path::PathBuf;
use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use pot_apps::adaptation::{Alignment, Classifier, Options};
use pot_core::Metric;

use crate::failure::Result;
use crate::options::{MethodArgs, TableArgs, parse};

const EXAMPLES: &str = "\
Examples:
  Label the rows of new.csv from the column \"species\" of known.csv:
    pot adapt known.csv new.csv --label species -o labels.csv
  Hundreds of features, and a target that holds about half of the classes:
    pot adapt known.csv new.csv --label species -o labels.csv --standardize --metric cosine \\
      --source-fraction 0.5
  A target that is turned, and of which a tenth belongs to no class:
    pot adapt known.csv new.csv --label species -o labels.csv --align rigid --target-fraction 0.9

By default the columns' units, their drift, the target's class shares and the model are chosen from
the data, and the report names them. With --raw, --standardize, --align or another --metric, the
rows are compared as those options say. With --method, --gamma or --epsilon the labels are the plain
vote of that one plan, which moves a mass of 1.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A table of features, with a column of labels
    pub source: PathBuf,

    /// A table with the same features; a label column in it only scores the result
    pub target: PathBuf,

    /// The column of labels, by name or by number from 1
    #[arg(long, value_name = "COLUMN")]
    pub label: String,

    /// Write label,confidence for each target row, as .csv
    #[arg(short, long, value_name = "FILE", help_heading = "Outputs")]
    pub output: PathBuf,

    /// Write each target row's share of every class, as .csv
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub shares: Option<PathBuf>,

    /// Write the source moved on to the target, as .csv
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub mapped: Option<PathBuf>,

    /// Draw both tables by class: .png, .svg, .jpg, .webp or .tif
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub plot: Option<PathBuf>,

    /// The share of the source that takes part; lower it if the target lacks some classes
    #[arg(long, value_name = "F", help_heading = "Matching", default_value = "1")]
    #[arg(value_parser = share, allow_hyphen_values = true)]
    source_fraction: f64,

    /// The share of the target that takes part; the rest gets an empty label
    #[arg(long, value_name = "F", help_heading = "Matching", default_value = "1")]
    #[arg(value_parser = share, allow_hyphen_values = true)]
    target_fraction: f64,

    /// The cost between two rows
    #[arg(long, value_name = "NAME", help_heading = "Matching")]
    #[arg(value_parser = parse::metric(), default_value = "sqeuclidean")]
    metric: Metric,

    /// Scale each table by its own column means and deviations
    #[arg(long, help_heading = "Matching")]
    standardize: bool,

    /// Compare the values as they are, and expect the source's class shares
    #[arg(long, help_heading = "Matching", conflicts_with = "standardize")]
    raw: bool,

    /// Label by the largest class share, or by an SVM trained on the moved source
    #[arg(long, value_name = "NAME", help_heading = "Matching")]
    #[arg(value_parser = either::<Classifier>(["vote", "svm"]), default_value = "vote")]
    classifier: Classifier,

    /// Whether to turn and shift the source on to the target first
    #[arg(long, value_name = "NAME", help_heading = "Matching")]
    #[arg(value_parser = either::<Alignment>(["none", "rigid"]), default_value = "none")]
    align: Alignment,

    #[command(flatten)]
    method: MethodArgs,

    #[command(flatten)]
    pub table: TableArgs,
}

impl Args {
    pub fn options(&self) -> Result<Options> {
        let mut options = Options::default();
        options.source_fraction = self.source_fraction;
        options.target_fraction = self.target_fraction;
        options.metric = self.metric;
        options.standardize = self.standardize;
        options.raw = self.raw;
        options.classifier = self.classifier;
        options.alignment = self.align;
        options.map_source = self.mapped.is_some();
        options.solver = self.method.solver()?;
        Ok(options)
    }
}

fn share(text: &str) -> std::result::Result<f64, &'static str> {
    let share = parse::fraction(text).ok().filter(|share| share.is_normal());
    share.ok_or("expected a number above 0 and at most 1, such as 0.5")
}

fn either<T>(names: [&'static str; 2]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = pot_apps::Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse())
}
