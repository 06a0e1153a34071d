//! `pot completions`

use clap::CommandFactory;
use clap_complete::Shell;
use serde_json::json;

use crate::Cli;
use crate::report::Report;

const EXAMPLES: &str = "\
Examples:
  pot completions bash > ~/.local/share/bash-completion/completions/pot
  pot completions zsh > ~/.zfunc/_pot
  pot completions fish > ~/.config/fish/completions/pot.fish";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell that will load the script
    shell: Shell,
}

pub fn run(args: &Args) -> Report {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "pot", &mut script);
    let script = String::from_utf8_lossy(&script);
    Report::new(script.trim_end(), json!({ "script": script }))
}
