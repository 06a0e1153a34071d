//! Writes docs/reproduction.md from results/.

use std::process::ExitCode;

use clap::Parser;
use experiments::{exit_code, report};

/// Write docs/reproduction.md from the numbers in results/
#[derive(Parser)]
#[command(name = "report")]
struct Command;

fn main() -> ExitCode {
    Command::parse();
    exit_code(report::write().map(|page| println!("wrote {}", page.display())))
}
