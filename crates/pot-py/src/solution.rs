//! From the library's solution to Python's.

use numpy::PyArray1;
use pot_core::Solution;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::plan::Plan;

/// The library's own solution, which knows how to start a later solve. It is not pickled.
#[pyclass(frozen, module = "partial_ot._native")]
pub struct Solved(pub Solution);

/// The fields of Python's `Solution`. `seconds` includes checking the problem.
pub fn fields(py: Python<'_>, solution: Solution, seconds: f64) -> PyResult<Bound<'_, PyDict>> {
    let (fields, duals) = (PyDict::new(py), &solution.duals);
    let [source, target] = [&duals.source, &duals.target].map(|it| PyArray1::from_slice(py, it));
    fields.set_item(intern!(py, "status"), solution.status.name())?;
    fields.set_item(intern!(py, "method"), solution.method.name())?;
    fields.set_item(intern!(py, "cost"), solution.cost)?;
    fields.set_item(intern!(py, "objective"), solution.objective)?;
    fields.set_item(intern!(py, "mass"), solution.mass)?;
    fields.set_item(intern!(py, "lower_bound"), solution.lower_bound)?;
    fields.set_item(intern!(py, "gap"), solution.gap())?;
    fields.set_item(intern!(py, "iterations"), solution.iterations)?;
    fields.set_item(intern!(py, "seconds"), seconds)?;
    fields.set_item(intern!(py, "gamma"), solution.gamma)?;
    fields.set_item(intern!(py, "error"), solution.error)?;
    fields.set_item(intern!(py, "duals"), (source, target, duals.mass))?;
    fields.set_item(intern!(py, "_plan"), Plan(solution.plan.clone()))?;
    fields.set_item(intern!(py, "_solved"), Solved(solution))?;
    Ok(fields)
}
