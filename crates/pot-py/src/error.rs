//! The one conversion from the libraries' errors to Python's.

use std::convert::Infallible;
use std::fmt::Display;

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
