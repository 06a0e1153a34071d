//! The one conversion from the libraries' errors to Python's.

use std::convert::Infallible;
use std::fmt::{self, Display};

use pot_core::BatchError;
use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyValueError};

/// Why a call gives no result.
pub trait Cause: Display {
    fn is_out_of_memory(&self) -> bool {
        false
    }
}

impl Cause for pot_core::Error {
    fn is_out_of_memory(&self) -> bool {
        matches!(self, Self::OutOfMemory { .. })
    }
}

impl Cause for pot_apps::Error {
    fn is_out_of_memory(&self) -> bool {
        matches!(self, Self::Transport(error) if error.is_out_of_memory())
    }
}

/// An error, and the input of a batch that is at fault.
pub struct Blame(Option<String>, pot_core::Error);

/// `name` turns the failed problem's index into what the caller knows it by.
pub fn blame(failure: BatchError, name: impl FnOnce(usize) -> String) -> Blame {
    Blame(failure.index.map(name), failure.error)
}

impl Display for Blame {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self(Some(name), error) => write!(f, "{name}: {error}"),
            Self(None, error) => error.fmt(f),
        }
    }
}

impl Cause for Blame {
    fn is_out_of_memory(&self) -> bool {
        self.1.is_out_of_memory()
    }
}

impl Cause for String {}
impl Cause for &str {}
impl Cause for Infallible {}

/// `MemoryError`, or else `ValueError` for bad input, in the library's own words.
pub fn refusal(cause: impl Cause) -> PyErr {
    if cause.is_out_of_memory() {
        PyMemoryError::new_err(cause.to_string())
    } else {
        PyValueError::new_err(cause.to_string())
    }
}
