use std::sync::{Arc, Mutex};
use std::time::Instant;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::{blame, refusal};
use crate::problem::{Amount, Arguments, Input, Sides, Values};
use crate::runner::{batch_size, lock, run_sized};
use crate::solution::{Solved, fields};
use crate::solver::Solver;

/// Between `solver` and `start` come the parts of [`Arguments`].
#[pyfunction]
#[pyo3(signature = (solver, values, target, weights, amount, normalize, penalties = None, start = None))]
#[allow(
    clippy::too_many_arguments,
    reason = "Python unpacks a tuple into them"
)]
pub fn solve<'py>(
    py: Python<'py>,
    solver: &Solver,
    values: Values<'py>,
    target: Option<(Values<'py>, String)>,
    weights: Sides<'py>,
    amount: Amount,
    normalize: bool,
    penalties: Option<Sides<'py>>,
    start: Option<&Solved>,
) -> PyResult<Bound<'py, PyDict>> {
    let arguments = Arguments(values, target, weights, amount, normalize, penalties);
    let (input, errors) = (arguments.input()?, Arc::new(Mutex::new(Vec::new())));
    let (solution, seconds) = run_sized(py, solver.threads, input.size(), |interrupt| {
        let (solver, began) = (solver.noting(interrupt, &errors), Instant::now());
        let problem = input.problem(&solver)?;
        let solution = match start {
            Some(Solved(earlier)) => solver.solve_from(&problem, earlier),
            None => solver.solve(&problem),
        };
        solution.map(|solution| (solution, began.elapsed().as_secs_f64()))
    })?;
    let fields = fields(py, solution, seconds)?;
    fields.set_item("_errors", &*lock(&errors))?;
    Ok(fields)
}

#[pyfunction]
pub fn solve_many<'py>(
    py: Python<'py>,
    solver: &Solver,
    problems: Vec<Arguments>,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let name = |index| format!("problem {index}");
    let inputs = problems.iter().enumerate().map(|(index, problem)| {
        let named = |error: PyErr| refusal(format!("{}: {}", name(index), error.value(py)));
        problem.input().map_err(named)
    });
    let inputs = inputs.collect::<PyResult<Vec<_>>>()?;
    let size = batch_size(inputs.iter().map(Input::size));
    let solutions = run_sized(py, solver.threads, size, |interrupt| {
        let solver = solver.until(interrupt);
        let solutions = solver.solve_many(inputs.len(), |index| inputs[index].problem(&solver));
        solutions.map_err(|failure| blame(failure, name))
    })?;
    let fields = solutions.into_iter().map(|solution| {
        let seconds = solution.seconds;
        fields(py, solution, seconds)
    });
    fields.collect()
}
