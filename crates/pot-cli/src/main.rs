//! The `pot` command. Each subcommand parses, reads, calls a library and writes.

mod commands;
mod console;
mod failure;
mod files;
mod interrupt;
mod options;
mod plot;
mod progress;
mod report;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::failure::{Failure, Result};

const AFTER_HELP: &str = "\
Examples:
  pot solve source.csv target.csv --fraction 0.8 --plan plan.csv
  pot info scan.ply
  pot solve --help

Exit codes:
  0  done
  1  bad input, or a file that cannot be read or written
  2  wrong usage
  3  finished without a trustworthy answer; the outputs are still written";

/// Partial optimal transport: move a chosen share of one set's mass onto another at least cost
#[derive(Parser)]
#[command(name = "pot", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Print one JSON object in place of the summary
    #[arg(long, global = true, help_heading = "General")]
    json: bool,

    /// Number of threads; results do not depend on it [default: one for each core]
    #[arg(long, global = true, value_name = "N", help_heading = "General")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// Find a transport plan between two sets of points, or for a cost matrix
    Solve(Box<commands::solve::Args>),

    /// Show the least cost against the mass that moves, and suggest how much to move
    Profile(Box<commands::profile::Args>),

    /// Match two sets that share no coordinates, by the distances within each
    Gromov(Box<commands::gromov::Args>),

    /// Give a photo the colours of another
    Color(Box<commands::color::Args>),

    /// Label a table from a labelled one whose features have shifted
    Adapt(Box<commands::adapt::Args>),

    /// Show how a file is understood
    Info(commands::info::Args),

    /// Align two point clouds that overlap in part, from any pose
    Register(commands::register::Args),

    /// Print a completion script for a shell
    Completions(commands::completions::Args),
}

fn main() -> ExitCode {
    run(Cli::parse()).unwrap_or_else(|failure| {
        console::error(&failure);
        failure.exit_code()
    })
}

fn run(cli: Cli) -> Result<ExitCode> {
    start_threads(cli.threads)?;
    let report = match cli.command {
        Command::Solve(args) => commands::solve::run(&args),

        Command::Profile(args) => commands::profile::run(&args),

        Command::Gromov(args) => commands::gromov::run(&args),

        Command::Color(args) => commands::color::run(&args),

        Command::Adapt(args) => commands::adapt::run(&args),

        Command::Info(args) => commands::info::run(&args),

        Command::Register(args) => commands::register::run(&args),

        Command::Completions(args) => Ok(commands::completions::run(&args)),
    };
    report?.print(cli.json)
}

/// The main thread joins the pool, which saves a hand-over at every parallel loop.
fn start_threads(threads: Option<u16>) -> Result<()> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, usize::from))
        .use_current_thread()
        .build_global()
        .map_err(|error| Failure::Input(format!("cannot start threads: {error}; lower --threads")))
}
