use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use numpy::IntoPyArray;
use pot_core::{Gromov, GromovProblem, GromovProgress, GromovSolution, Loss, Space, Start};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Matrix, Vector, slice, view};
use crate::error::refusal;
use crate::plan::Plan;
use crate::problem::Amount;
use crate::runner::{lock, run};
use crate::solver::{Solver, count};

const REPORT_EVERY: Duration = Duration::from_secs(1);

/// Points and their metric, or distances and `None`; then the weights.
#[derive(FromPyObject)]
pub struct Side<'py>(Matrix<'py>, Option<String>, Vector<'py>);

impl Side<'_> {
    fn space(&self) -> PyResult<Space<'_>> {
        Ok(match &self.1 {
            Some(metric) => Space::Points(view(&self.0), metric.parse().map_err(refusal)?),
            None => Space::Distances(view(&self.0)),
        })
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Keywords<'py> {
    cost: Option<Matrix<'py>>,
    alpha: f64,
    normalize: bool,
    kl_loss: bool,
    init: Option<Bound<'py, Plan>>,
    /// Whether to start as POT does when there is no `init`.
    from_product: bool,
    tol: Option<f64>,
    max_iter: Option<f64>,
    max_memory: Option<f64>,
    /// Called with the shape in hand, the iteration and the objective.
    report: Option<Py<PyAny>>,
}

impl Keywords<'_> {
    fn gromov(&self) -> PyResult<Gromov> {
        let mut gromov = Gromov::default().start(match &self.init {
            Some(plan) => Start::Plan(plan.get().0.clone()),
            None if self.from_product => Start::Product,
            None => Start::Search,
        });
        if let Some(tolerance) = self.tol {
            gromov = gromov.tolerance(tolerance);
        }
        if let Some(limit) = self.max_iter {
            gromov = gromov.max_iterations(count("max_iter", limit, 1..=i64::MAX)?);
        }
        if let Some(bytes) = self.max_memory {
            gromov = gromov.memory_limit(count("max_memory", bytes, 1..=i64::MAX)? as u64);
        }
        Ok(gromov)
    }
}

/// Of `solver`, only the number of threads counts.
#[pyfunction]
pub fn gromov<'py>(
    solver: &Solver,
    source: Side<'py>,
    target: Side<'py>,
    amount: Amount,
    mut keywords: Keywords<'py>,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, mass, gromov) = (source.0.py(), amount.mass()?, keywords.gromov()?);
    let failure = Arc::new(Mutex::new(None));
    let report = throttled(keywords.report.take(), failure.clone());
    let (r, c) = (slice(&source.2)?, slice(&target.2)?);
    let (source, target) = (source.space()?, target.space()?);
    let cost = keywords.cost.as_ref().map(view);
    let (alpha, normalize, kl_loss) = (keywords.alpha, keywords.normalize, keywords.kl_loss);
    let solution = run(py, solver.threads, |interrupt| {
        let mut problem = GromovProblem::new(source, target, r, c, mass)?;
        if let Some(cost) = cost {
            problem = problem.fused(cost, alpha)?;
        }
        if kl_loss {
            problem = problem.with_loss(Loss::KullbackLeibler)?;
        }
        if normalize {
            problem = problem.normalized();
        }
        let interrupt = interrupt.clone();
        let watch = move |progress: &GromovProgress| {
            if interrupt.is_raised() {
                return ControlFlow::Break(());
            }
            report(progress)
        };
        gromov.on_progress(watch).solve(&problem)
    });
    let failure = lock(&failure).take();
    fields(py, failure.map_or(solution, Err)?)
}

/// Calls `report` now and then. What it raises, Ctrl-C above all, goes to `failure` and stops the work.
fn throttled(
    report: Option<Py<PyAny>>,
    failure: Arc<Mutex<Option<PyErr>>>,
) -> impl Fn(&GromovProgress) -> ControlFlow<()> + Send + Sync {
    let last = Mutex::new(Instant::now());
    move |progress| {
        let Some(report) = &report else {
            return ControlFlow::Continue(());
        };
        let (mut last, mut failure) = (lock(&last), lock(&failure));
        if failure.is_none() && last.elapsed() >= REPORT_EVERY {
            *last = Instant::now();
            let arguments = (progress.shape, progress.iteration, progress.objective);
            *failure = Python::try_attach(|py| report.call1(py, arguments).err()).flatten();
        }
        match *failure {
            Some(_) => ControlFlow::Break(()),
            None => ControlFlow::Continue(()),
        }
    }
}

fn fields(py: Python<'_>, solution: GromovSolution) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("status", solution.status.name())?;
    fields.set_item("objective", solution.objective)?;
    fields.set_item("mass", solution.mass)?;
    fields.set_item("iterations", solution.iterations)?;
    fields.set_item("seconds", solution.seconds)?;
    fields.set_item("history", solution.history)?;
    let duals = solution.duals;
    let (source, target) = (duals.source.into_pyarray(py), duals.target.into_pyarray(py));
    fields.set_item("duals", (source, target, duals.mass))?;
    fields.set_item("plan", Plan(solution.plan))?;
    Ok(fields)
}
