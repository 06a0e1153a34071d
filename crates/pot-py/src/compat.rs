//! The exact solve behind `partial_ot.compat`, which is called by the thousand on small problems.

use numpy::IntoPyArray;
use pot_core::Status;
use pyo3::prelude::*;

use crate::arrays::{Matrix, Vector};
use crate::error::refusal;
use crate::problem::{Amount, Arguments, Sides, Values};
use crate::runner::run_sized;
use crate::solver::Solver;

/// The sources', the targets' and the mass's.
type Duals<'py> = (Vector<'py>, Vector<'py>, f64);

/// The dense plan, its cost, the duals, and whether they prove it optimal.
#[pyfunction]
pub fn exact_plan<'py>(
    py: Python<'py>,
    solver: &Solver,
    costs: Values,
    weights: Sides,
    amount: Amount,
) -> PyResult<(Matrix<'py>, f64, Duals<'py>, bool)> {
    let arguments = Arguments(costs, None, weights, amount, false, None);
    let input = arguments.input()?;
    let (plan, solution) = run_sized(py, solver.threads, input.size(), |interrupt| {
        let solver = solver.until(interrupt);
        let solution = solver.solve_once(&input.problem(&solver)?)?;
        solution.plan.to_dense().map(|plan| (plan, solution))
    })?;
    if solution.status == Status::IterationLimit {
        return Err(refusal(
            "numItermax was reached before the optimum; raise it or leave it out",
        ));
    }
    let duals = solution.duals;
    let (source, target) = (duals.source.into_pyarray(py), duals.target.into_pyarray(py));
    Ok((
        plan.into_pyarray(py),
        solution.cost,
        (source, target, duals.mass),
        solution.status == Status::Optimal,
    ))
}
