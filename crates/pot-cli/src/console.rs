//! The standard streams. `println!` panics on a closed pipe, so all printing goes through here.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::sync::OnceLock;

use indicatif::{ProgressBar, WeakProgressBar};

use crate::failure::{Failure, Result};

static SPINNER: OnceLock<WeakProgressBar> = OnceLock::new();

/// From now on, messages take `spinner` off the screen while they are printed.
pub fn share_with(spinner: &ProgressBar) {
    SPINNER.get_or_init(|| spinner.downgrade());
}

/// Writes to standard output. A reader that has left, as `head` does, is no failure.
pub fn print(text: &str) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Failure::Input(format!(
            "cannot write to standard output: {error}"
        ))),
        _ => Ok(()),
    }
}

pub fn error(message: impl Display) {
    tell("error", message);
}

pub fn warn(message: impl Display) {
    tell("warning", message);
}

/// Passes on what a reader or writer had to say about a file.
pub fn notes(path: &Path, notes: &[String]) {
    for note in notes {
        warn(format_args!("{}: {note}", path.display()));
    }
}

/// Text from a file, without the control characters that a terminal would obey.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

fn tell(level: &str, message: impl Display) {
    let line = printable(&format!("{level}: {message}\n"));
    // With standard error gone there is nowhere left to complain.
    let print = || drop(io::stderr().write_all(line.as_bytes()));
    match SPINNER.get().and_then(WeakProgressBar::upgrade) {
        Some(spinner) => spinner.suspend(print),
        None => print(),
    }
}
