use std::fmt::Display;

use pyo3::PyErr;
use pyo3::exceptions::PyValueError;

/// Bad input, in the library's own words.
pub fn refusal(cause: impl Display) -> PyErr {
    PyValueError::new_err(cause.to_string())
}
