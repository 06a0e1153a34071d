use std::path::{Path, PathBuf};

use pot_core::Metric;

use crate::options::{WeightArgs, parse};

// The options that give costs and weights. (A doc comment would replace the subcommand's help.)
#[derive(clap::Args)]
pub struct InputArgs {
    /// The source points: a table, NumPy array or point cloud
    #[arg(required_unless_present_any = ["cost", "pairs"])]
    pub source: Option<PathBuf>,

    /// The target points
    #[arg(required_unless_present_any = ["cost", "pairs"])]
    pub target: Option<PathBuf>,

    /// A cost matrix in place of points, sources by rows; inf forbids a pair
    #[arg(long, value_name = "FILE", help_heading = "Costs")]
    #[arg(conflicts_with_all = ["source", "target", "metric", "weight_column", "columns"])]
    pub cost: Option<PathBuf>,

    /// Only these pairs are allowed: a table of source,target,cost with names or indices from 0
    #[arg(long, value_name = "FILE", help_heading = "Costs")]
    #[arg(conflicts_with_all = ["source", "target", "cost", "metric", "weight_column"])]
    pub pairs: Option<PathBuf>,

    /// SOURCE and TARGET are pictures or arrays: each cell is a point at its indices, and weighs its
    /// brightness or value
    #[arg(long, help_heading = "Costs")]
    #[arg(conflicts_with_all = ["cost", "pairs", "columns"])]
    #[arg(conflicts_with_all = ["source_weights", "target_weights", "weight_column"])]
    pub grid: bool,

    /// The cost between two points
    #[arg(long, value_name = "NAME", help_heading = "Costs")]
    #[arg(value_parser = parse::metric(), default_value = "sqeuclidean")]
    pub metric: Metric,

    /// Divide the costs by their largest; options and results are then in that unit
    #[arg(long, help_heading = "Costs")]
    pub normalize: bool,

    #[command(flatten)]
    pub weights: WeightArgs,
}

impl InputArgs {
    pub fn files(&self) -> [Option<&Path>; 6] {
        let [source, target, cost, pairs] =
            [&self.source, &self.target, &self.cost, &self.pairs].map(Option::as_deref);
        let [source_weights, target_weights] = self.weights.files();
        [source, target, cost, pairs, source_weights, target_weights]
    }
}
