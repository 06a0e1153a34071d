//! The costs between many sets, with the threads spread across the pairs.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use ndarray::{Array2, ArrayView1, ArrayView2};
use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArray2};
use pot_core::{Cost, Error, Mass, Metric, Problem, Status};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::error::refusal;
use crate::plan::Matrix;
use crate::runner::{Interrupt, run};
use crate::solve::Amount;
use crate::solver::Solver;

/// Each set's name in messages, its points and its weights.
type Group<'py> = Vec<(
    String,
    PyReadonlyArray2<'py, f64>,
    PyReadonlyArray1<'py, f64>,
)>;

struct Set<'a> {
    name: &'a str,
    points: ArrayView2<'a, f64>,
    weights: ArrayView1<'a, f64>,
}

fn sets<'a>(group: &'a Group) -> Vec<Set<'a>> {
    let sets = group.iter().map(|(name, points, weights)| Set {
        name,
        points: points.as_array(),
        weights: weights.as_array(),
    });
    sets.collect()
}

fn problem(
    source: &Set,
    target: &Set,
    metric: Metric,
    mass: Mass,
) -> Result<Problem<'static>, Error> {
    let cost = Cost::points(source.points, target.points, metric)?;
    Problem::new(cost, source.weights.to_vec(), target.weights.to_vec(), mass)
}

/// Refuses the first set that would spoil its pairs.
#[pyfunction]
pub fn check_sets(py: Python, group: Group, amount: Amount, metric: &str) -> PyResult<()> {
    let (sets, mass, metric) = (
        sets(&group),
        amount.mass()?,
        metric.parse().map_err(refusal)?,
    );
    let usual = usual_dimension(&sets);
    run(py, None, |_| {
        sets.iter().try_for_each(|set| {
            let (name, dimension) = (set.name, set.points.ncols());
            match problem(set, set, metric, mass) {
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
fn usual_dimension(sets: &[Set]) -> usize {
    let mut dimensions: Vec<_> = sets.iter().map(|set| set.points.ncols()).collect();
    dimensions.sort_unstable();
    dimensions
        .get(sets.len().saturating_sub(1) / 2)
        .copied()
        .unwrap_or(0)
}

/// The costs, and how many solves met the iteration limit. No `columns` means `rows` again.
#[pyfunction]
pub fn pairwise<'py>(
    py: Python<'py>,
    solver: &Solver,
    rows: Group,
    columns: Option<Group>,
    amount: Amount,
    metric: &str,
) -> PyResult<(Matrix<'py>, usize)> {
    let pairs = Pairs {
        rows: sets(&rows),
        columns: sets(columns.as_ref().unwrap_or(&rows)),
        mirrored: columns.is_none(),
        metric: metric.parse().map_err(refusal)?,
        mass: amount.mass()?,
    };
    let (costs, unfinished) = run(py, solver.threads, |interrupt| {
        pairs.solve(solver, interrupt)
    })?;
    Ok((costs.into_pyarray(py), unfinished))
}

struct Pairs<'a> {
    rows: Vec<Set<'a>>,
    columns: Vec<Set<'a>>,
    mirrored: bool,
    metric: Metric,
    mass: Mass,
}

impl Pairs<'_> {
    fn solve(
        &self,
        solver: &Solver,
        interrupt: &Interrupt,
    ) -> Result<(Array2<f64>, usize), String> {
        let (n, m) = (self.rows.len(), self.columns.len());
        let solver = solver.until(interrupt);
        let (next, unfinished) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let costs = Mutex::new(Array2::zeros((n, m)));

        // One loop a thread, not one job a pair: a thread that waits inside a solve takes up other
        // jobs on the same stack, so their number must be small.
        let take_pairs = |_| {
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                if index >= n * m || interrupt.is_raised() {
                    return Ok(());
                }
                let (i, j) = (index / m, index % m);
                if self.mirrored && j < i {
                    continue;
                }
                let (source, target) = (&self.rows[i], &self.columns[j]);
                let solution = problem(source, target, self.metric, self.mass)
                    .and_then(|problem| solver.solve(&problem))
                    .map_err(|error| {
                        next.store(n * m, Ordering::Relaxed);
                        format!("{} against {}: {error}", source.name, target.name)
                    })?;
                if solution.status == Status::IterationLimit {
                    unfinished.fetch_add(1, Ordering::Relaxed);
                }
                let mut costs = costs.lock().unwrap_or_else(PoisonError::into_inner);
                costs[[i, j]] = solution.cost;
                if self.mirrored {
                    costs[[j, i]] = solution.cost;
                }
            }
        };
        let loops = (0..rayon::current_num_threads()).into_par_iter();
        loops.try_for_each::<_, Result<(), String>>(take_pairs)?;
        let costs = costs.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok((costs, unfinished.into_inner()))
    }
}
