//! The command line that every experiment shares.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches, Parser};

use crate::{Experiment, Folder, report, text, workspace};

#[derive(Parser)]
struct Command<E: Experiment> {
    #[command(flatten)]
    experiment: E,
    /// Write the experiment's folder under DIR [default: results/ in the workspace]
    #[arg(long, value_name = "DIR")]
    results: Option<PathBuf>,
    /// Draw the figures again from the saved numbers and settings, and compute nothing
    #[arg(long)]
    redraw: bool,
}

/// The whole of an experiment's binary.
pub fn main<E: Experiment>() -> ExitCode {
    let noun = if E::FIGURES.len() == 1 {
        "figure"
    } else {
        "figures"
    };
    let about = format!(
        "{}, as in the paper's {noun} {}",
        E::TITLE,
        text::list(E::FIGURES)
    );
    let settings = E::augment_args(clap::Command::new(E::NAME));
    let settings = settings
        .get_arguments()
        .map(|setting| setting.get_id().clone());
    let matches = Command::<E>::command()
        .name(E::NAME)
        .about(about)
        .long_about(None)
        .mut_arg("redraw", |redraw| redraw.conflicts_with_all(settings))
        .get_matches();
    let command = Command::<E>::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    exit_code(command.execute())
}

/// Prints an error with its causes.
pub fn exit_code(outcome: Result<()>) -> ExitCode {
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

impl<E: Experiment> Command<E> {
    fn execute(self) -> Result<()> {
        let own_results = workspace().join("results");
        let results = self.results.as_ref().unwrap_or(&own_results);
        let mut folder = Folder::at(results.join(E::NAME));
        let experiment = if self.redraw {
            folder.record::<E>()?.settings
        } else {
            folder.prepare(&self.experiment.inputs())?;
            self.experiment.run(&mut folder)?;
            folder.put_record(&self.experiment)?;
            self.experiment
        };
        experiment.draw(&mut folder)?;

        let mut summary = experiment.table(&folder)?;
        for path in folder.save()? {
            summary += &format!("\nwrote {}", path.display());
        }
        // The page quotes the workspace's results, so it follows them whenever they change.
        if results.canonicalize().ok() == own_results.canonicalize().ok() {
            match report::write() {
                Ok(page) => summary += &format!("\nwrote {}", page.display()),
                Err(error) => eprintln!("warning: {} is out of date: {error:#}", report::PAGE),
            }
        }
        // A reader that has gone away, such as `head`, loses nothing that was saved.
        writeln!(std::io::stdout(), "{summary}").ok();
        Ok(())
    }
}
