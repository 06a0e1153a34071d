use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::problem::Arguments;
use crate::runner::run_sized;
use crate::solver::Solver;

/// The fields of Python's `Profile`.
#[pyfunction]
pub fn profile<'py>(
    py: Python<'py>,
    solver: &Solver,
    problem: Arguments<'py>,
    fractions: Option<Vec<f64>>,
) -> PyResult<Bound<'py, PyDict>> {
    let input = problem.input()?;
    let profile = run_sized(py, solver.threads, input.size(), |interrupt| {
        let solver = solver.until(interrupt);
        solver.profile(&input.problem(&solver)?, fractions.as_deref())
    })?;
    let fields = PyDict::new(py);
    fields.set_item("fractions", profile.fractions.into_pyarray(py))?;
    fields.set_item("masses", profile.masses.into_pyarray(py))?;
    fields.set_item("costs", profile.costs.into_pyarray(py))?;
    fields.set_item("prices", profile.prices.into_pyarray(py))?;
    fields.set_item("suggested_fraction", profile.suggested_fraction)?;
    fields.set_item("movable_fraction", profile.movable_fraction)?;
    fields.set_item("is_proven", profile.is_proven)?;
    fields.set_item("seconds", profile.seconds)?;
    Ok(fields)
}
