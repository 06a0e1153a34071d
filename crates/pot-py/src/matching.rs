use numpy::PyArray1;
use pot_core::{Pairing, Solver as Matcher};
use pyo3::prelude::*;

use crate::arrays::{Matrix, Vector, view};
use crate::error::{blame, refusal};
use crate::runner::{batch_size, run_sized};
use crate::solver::{Solver, count, until};

/// Rows and columns.
type Pairs<'py> = (Vector<'py, isize>, Vector<'py, isize>);

fn pairing(max_cost: Option<f64>, pairs: Option<f64>) -> PyResult<Pairing> {
    match (max_cost, pairs) {
        (None, None) => Ok(Pairing::All),
        (Some(limit), None) => Ok(Pairing::MaxCost(limit)),
        (None, Some(pairs)) => Ok(Pairing::Count(count("count", pairs, 0..=i64::MAX)?)),
        _ => Err(refusal("give only one of max_cost and count")),
    }
}

fn to_arrays<'py>(py: Python<'py>, pairs: Vec<(usize, usize)>) -> Pairs<'py> {
    let signed = pairs.into_iter().map(|(i, j)| (i as isize, j as isize));
    let (rows, columns): (Vec<_>, Vec<_>) = signed.unzip();
    (
        PyArray1::from_slice(py, &rows),
        PyArray1::from_slice(py, &columns),
    )
}

#[pyfunction]
pub fn matching<'py>(
    costs: Matrix<'py>,
    max_cost: Option<f64>,
    count: Option<f64>,
) -> PyResult<Pairs<'py>> {
    let (py, costs, pairing) = (costs.py(), view(&costs), pairing(max_cost, count)?);
    let pairs = run_sized(py, None, costs.len(), |interrupt| {
        until(Matcher::default(), interrupt).matching(costs, pairing)
    })?;
    Ok(to_arrays(py, pairs))
}

/// Each problem is the arguments of [`matching`].
#[pyfunction]
pub fn match_many<'py>(
    py: Python<'py>,
    solver: &Solver,
    problems: Vec<(Matrix, Option<f64>, Option<f64>)>,
) -> PyResult<Vec<Pairs<'py>>> {
    let problems = (problems.iter().enumerate())
        .map(
            |(index, (costs, max_cost, count))| match pairing(*max_cost, *count) {
                Ok(pairing) => Ok((view(costs), pairing)),
                Err(error) => Err(refusal(format!("costs[{index}]: {}", error.value(py)))),
            },
        )
        .collect::<PyResult<Vec<_>>>()?;
    let size = batch_size(problems.iter().map(|(costs, _)| costs.len()));
    let matchings = run_sized(py, solver.threads, size, |interrupt| {
        let matchings = solver.until(interrupt).match_many(&problems);
        matchings.map_err(|failure| blame(failure, |index| format!("costs[{index}]")))
    })?;
    Ok((matchings.into_iter().map(|pairs| to_arrays(py, pairs))).collect())
}
