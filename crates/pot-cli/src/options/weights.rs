use std::path::{Path, PathBuf};

// Where the points' weights come from. (A doc comment would replace the subcommand's help.)
#[derive(clap::Args)]
pub struct WeightArgs {
    /// One weight for each source, as a row or a column [default: equal weights that total 1]
    #[arg(long, value_name = "FILE", help_heading = "Mass")]
    source_weights: Option<PathBuf>,

    /// One weight for each target
    #[arg(long, value_name = "FILE", help_heading = "Mass")]
    target_weights: Option<PathBuf>,

    /// Take the weights from this column of both point tables
    #[arg(long, value_name = "NAME", help_heading = "Mass")]
    #[arg(conflicts_with_all = ["source_weights", "target_weights"])]
    pub weight_column: Option<String>,
}

impl WeightArgs {
    /// The sources' file and the targets'.
    pub fn files(&self) -> [Option<&Path>; 2] {
        [&self.source_weights, &self.target_weights].map(Option::as_deref)
    }
}
