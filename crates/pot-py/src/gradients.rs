//! The gradients through an entropic plan, for PyTorch's backward pass.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Matrix, view};
use crate::problem::Arguments;
use crate::runner::run_sized;
use crate::solution::Solved;
use crate::solver::Solver;

/// From a loss's derivative in the plan to those in the problem's data, under `solve`'s keywords.
#[pyfunction]
pub fn plan_gradients<'py>(
    solver: &Solver,
    problem: Arguments,
    solution: &Solved,
    cotangent: Matrix<'py>,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, input, cotangent) = (cotangent.py(), problem.input()?, view(&cotangent));
    let gradients = run_sized(py, solver.threads, input.size(), |interrupt| {
        let solver = solver.until(interrupt);
        solver.plan_gradients(&input.problem(&solver)?, &solution.0, cotangent)
    })?;
    let fields = PyDict::new(py);
    fields.set_item("cost", gradients.cost.into_pyarray(py))?;
    fields.set_item("mass", gradients.mass)?;
    fields.set_item("penalty", gradients.source_penalties.iter().sum::<f64>())?;
    fields.set_item("gamma", gradients.gamma)?;
    fields.set_item("residual", gradients.residual)?;
    for (name, slopes) in [
        ("source_weights", gradients.source_weights),
        ("target_weights", gradients.target_weights),
        ("source_penalty", gradients.source_penalties),
        ("target_penalty", gradients.target_penalties),
    ] {
        fields.set_item(name, slopes.into_pyarray(py))?;
    }
    Ok(fields)
}
