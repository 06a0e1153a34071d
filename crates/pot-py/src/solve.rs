use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArray2};
use pot_core::{Cost, Mass, Metric, Problem, Solution};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::refusal;
use crate::plan::Plan;
use crate::runner::run;
use crate::solver::Solver;

/// The keywords `mass`, `fraction` and `penalty`.
#[derive(FromPyObject)]
pub struct Amount(Option<f64>, Option<f64>, Option<f64>);

impl Amount {
    pub fn mass(&self) -> PyResult<Mass> {
        match *self {
            Self(None, None, None) => Ok(Mass::default()),
            Self(Some(mass), None, None) => Ok(Mass::Absolute(mass)),
            Self(None, Some(share), None) => Ok(Mass::Fraction(share)),
            Self(None, None, Some(penalty)) => Ok(Mass::Penalty(penalty)),
            _ => Err(refusal("give only one of mass, fraction and penalty")),
        }
    }
}

/// Solves for the cost matrix `values` or, given `target`, for the source points `values`.
#[pyfunction]
pub fn solve<'py>(
    solver: &Solver,
    values: PyReadonlyArray2<'py, f64>,
    target: Option<(PyReadonlyArray2<f64>, String)>,
    weights: (PyReadonlyArray1<f64>, PyReadonlyArray1<f64>),
    amount: Amount,
    normalize: bool,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, values, mass) = (values.py(), values.as_array(), amount.mass()?);
    let (r, c) = (weights.0.as_slice()?, weights.1.as_slice()?);
    let target = match &target {
        Some((points, metric)) => Some((
            points.as_array(),
            metric.parse::<Metric>().map_err(refusal)?,
        )),
        None => None,
    };
    let errors = Arc::new(Mutex::new(Vec::new()));
    let (solution, seconds) = run(py, solver.threads, |interrupt| {
        let start = Instant::now();
        let cost = match target {
            Some((target, metric)) => Cost::points(values, target, metric)?,
            None => Cost::matrix(values)?,
        };
        let cost = if normalize { cost.normalized() } else { cost };
        let problem = Problem::new(cost, r, c, mass)?;
        let solution = solver.noting(interrupt, &errors).solve(&problem);
        solution.map(|solution| (solution, start.elapsed().as_secs_f64()))
    })?;
    let fields = fields(py, solution)?;
    fields.set_item("seconds", seconds)?;
    fields.set_item(
        "_errors",
        &*errors.lock().unwrap_or_else(PoisonError::into_inner),
    )?;
    Ok(fields)
}

/// The fields of Python's `Solution`.
fn fields(py: Python<'_>, solution: Solution) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("status", solution.status.name())?;
    fields.set_item("method", solution.method.name())?;
    fields.set_item("cost", solution.cost)?;
    fields.set_item("mass", solution.mass)?;
    fields.set_item("lower_bound", solution.lower_bound)?;
    fields.set_item("gap", solution.gap())?;
    fields.set_item("iterations", solution.iterations)?;
    fields.set_item("gamma", solution.gamma)?;
    fields.set_item("error", solution.error)?;
    let duals = solution.duals;
    let (source, target) = (duals.source.into_pyarray(py), duals.target.into_pyarray(py));
    fields.set_item("duals", (source, target, duals.mass))?;
    fields.set_item("_plan", Plan(solution.plan))?;
    Ok(fields)
}
