//! Why a command gave no answer, and the exit code that says so.

use std::fmt::Display;
use std::path::Path;
use std::process::ExitCode;

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// Bad input, or a file that cannot be read or written.
    #[error("{0}")]
    Input(String),
    /// Options that are wrong whatever the files hold.
    #[error("{0}")]
    Usage(String),
}

impl Failure {
    /// Bad input that the libraries saw only as an array, so could not name.
    pub fn in_file(path: &Path, cause: impl Display) -> Self {
        Self::Input(format!("{}: {cause}", path.display()))
    }

    pub fn exit_code(&self) -> ExitCode {
        match self {
            Self::Input(_) => ExitCode::from(1),
            Self::Usage(_) => ExitCode::from(2),
        }
    }
}

impl From<pot_io::Error> for Failure {
    fn from(error: pot_io::Error) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<pot_core::Error> for Failure {
    fn from(error: pot_core::Error) -> Self {
        match error {
            pot_core::Error::InvalidOptions { .. } => Self::Usage(error.to_string()),
            _ => Self::Input(error.to_string()),
        }
    }
}

impl From<pot_apps::Error> for Failure {
    fn from(error: pot_apps::Error) -> Self {
        match error {
            pot_apps::Error::Transport(error) => error.into(),
            _ => Self::Input(error.to_string()),
        }
    }
}
