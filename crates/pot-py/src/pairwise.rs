//! The costs between many sets.

use numpy::IntoPyArray;
use pot_core::{Cost, Error, PointSet, Problem};
use pyo3::prelude::*;

use crate::arrays::{Matrix, Vector, slice, view};
use crate::error::{blame, refusal};
use crate::problem::Amount;
use crate::runner::run;
use crate::solver::Solver;

/// Each set's name in messages, its points and its weights.
type Group<'py> = Vec<(String, Matrix<'py>, Vector<'py>)>;

fn names_and_sets<'a>(group: &'a Group) -> PyResult<(Vec<&'a str>, Vec<PointSet<'a>>)> {
    let sets = group.iter();
    sets.map(|(name, points, weights)| Ok((&**name, (view(points), slice(weights)?))))
        .collect()
}

/// Refuses the first set that would spoil its pairs.
#[pyfunction]
pub fn check_sets(py: Python, group: Group, amount: Amount, metric: &str) -> PyResult<()> {
    let (names, sets) = names_and_sets(&group)?;
    let (mass, metric) = (amount.mass()?, metric.parse().map_err(refusal)?);
    let usual = usual_dimension(&sets);
    run(py, None, |interrupt| {
        let mut sets = names
            .iter()
            .zip(&sets)
            .take_while(|_| !interrupt.is_raised());
        sets.try_for_each(|(name, &(points, weights))| {
            let dimension = points.ncols();
            let cost = Cost::points(points, points, metric);
            match cost.and_then(|cost| Problem::new(cost, weights, weights, mass)) {
                Ok(_) if dimension == usual => Ok(()),
                Ok(_) => Err(format!(
                    "{name} has {dimension} dimensions, but others have {usual}"
                )),
                Err(Error::TooMuchMass {
                    mass, source_total, ..
                }) => Err(format!(
                    "{name}: cannot move a mass of {mass}, as its weights total {source_total}"
                )),
                Err(error @ Error::InvalidParameter { .. }) => Err(error.to_string()),
                // The library calls the first set of a problem its source.
                Err(error) => Err(format!("{name}: {}", about_a_set(&error))),
            }
        })
    })
}

fn about_a_set(error: &Error) -> String {
    let message = error.to_string();
    message
        .replace("the source", "the set")
        .replace("sources", "points")
        .replace("source ", "")
}

/// The median, so that the odd one out is blamed even when it comes first.
fn usual_dimension(sets: &[PointSet]) -> usize {
    let mut dimensions: Vec<_> = sets.iter().map(|set| set.0.ncols()).collect();
    dimensions.sort_unstable();
    dimensions
        .get(sets.len().saturating_sub(1) / 2)
        .copied()
        .unwrap_or(0)
}

/// The costs, and how many solves stopped unfinished. No `columns` means `rows` again.
#[pyfunction]
pub fn pairwise<'py>(
    py: Python<'py>,
    solver: &Solver,
    rows: Group,
    columns: Option<Group>,
    amount: Amount,
    metric: &str,
) -> PyResult<(Matrix<'py>, usize)> {
    let (row_names, sources) = names_and_sets(&rows)?;
    let (column_names, targets) = names_and_sets(columns.as_ref().unwrap_or(&rows))?;
    let (m, targets) = (targets.len(), columns.as_ref().map(|_| &*targets));
    let (mass, metric) = (amount.mass()?, metric.parse().map_err(refusal)?);
    let name = |index: usize| {
        format!(
            "{} against {}",
            row_names[index / m],
            column_names[index % m]
        )
    };
    let found = run(py, solver.threads, |interrupt| {
        let found = solver
            .until(interrupt)
            .pairwise(&sources, targets, metric, mass);
        found.map_err(|failure| blame(failure, name))
    })?;
    Ok((found.costs.into_pyarray(py), found.unfinished))
}
