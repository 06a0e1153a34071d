//! The one error type, and the helpers that keep its messages short and safe to print.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

/// The result of reading or writing a file.
pub type Result<T> = std::result::Result<T, Error>;

/// What sort of fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system could not read or write the file.
    Io,
    /// The file is damaged, or does not hold what was asked for.
    Invalid,
    /// The file has two readings; the message names the option that chooses.
    Ambiguous,
    /// The content is past a stated limit.
    TooLarge,
    /// The output path is unsuitable: a wrong extension, or also an input.
    Output,
}

/// A file that could not be read or written. It displays as `file:line: cause`.
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    path: PathBuf,
    line: Option<usize>,
    message: String,
}

impl Error {
    /// What sort of fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The file at fault.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The line at fault, counted from 1, where the file has lines.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            path: PathBuf::new(),
            line: None,
            message: message.into(),
        }
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    pub(crate) fn ambiguous(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Ambiguous, message)
    }

    pub(crate) fn io(action: &str, cause: &io::Error) -> Self {
        // One of ours, on its way through a writer.
        if let Some(own) = cause
            .get_ref()
            .and_then(|inner| inner.downcast_ref::<Self>())
        {
            return Self::new(own.kind, own.message.clone());
        }
        let kind = match cause.kind() {
            io::ErrorKind::OutOfMemory => ErrorKind::TooLarge,
            _ => ErrorKind::Io,
        };
        Self::new(kind, format!("cannot {action}: {}", describe(cause)))
    }

    pub(crate) fn at(mut self, line: usize) -> Self {
        self.line = Some(line);
        self
    }

    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        path.clone_into(&mut self.path);
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.path.as_os_str().is_empty() {
            return f.write_str(&self.message);
        }
        write!(f, "{}", self.path.display())?;
        if let Some(line) = self.line {
            write!(f, ":{line}")?;
        }
        write!(f, ": {}", self.message)
    }
}

impl std::error::Error for Error {}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}

/// The system's words for a failure, without its number.
pub(crate) fn describe(cause: &io::Error) -> String {
    let cause = cause.to_string();
    cause.split(" (os error").next().unwrap_or_default().into()
}

/// A file's text in quotes: shortened, and with control characters escaped for the terminal.
pub(crate) fn quote(text: &str) -> String {
    const LONGEST: usize = 40;
    let mut shown = String::from('"');
    for (position, character) in text.chars().take(LONGEST + 1).enumerate() {
        match character {
            _ if position == LONGEST => shown.push('…'),
            _ if character.is_control() => shown.extend(character.escape_default()),
            _ => shown.push(character),
        }
    }
    shown + "\""
}

/// The first few of `names`, quoted.
pub(crate) fn list(names: &[impl AsRef<str>]) -> String {
    const MOST: usize = 8;
    let shown: Vec<_> = names
        .iter()
        .take(MOST)
        .map(|name| quote(name.as_ref()))
        .collect();
    match names.len().saturating_sub(MOST) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// "1 point", "2 points".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
