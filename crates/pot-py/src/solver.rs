use std::ops::{ControlFlow, RangeInclusive};
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;

use crate::error::refusal;
use crate::runner::Interrupt;

const THREADS: RangeInclusive<i64> = 1..=1024;
const POSITIVE: RangeInclusive<i64> = 1..=i64::MAX;

/// The solver options of every function, checked.
#[pyclass(frozen, module = "partial_ot._native")]
pub struct Solver {
    solver: pot_core::Solver,
    pub threads: Option<usize>,
}

#[pymethods]
impl Solver {
    #[new]
    #[pyo3(signature = (
        *, method = "auto", gamma = None, tol = None, max_iter = None, epsilon = None,
        exponent = None, slack_entropy = true, max_memory = None, threads = None,
    ))]
    #[allow(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        method: &str,
        gamma: Option<f64>,
        tol: Option<f64>,
        max_iter: Option<f64>,
        epsilon: Option<f64>,
        exponent: Option<f64>,
        slack_entropy: bool,
        max_memory: Option<f64>,
        threads: Option<f64>,
    ) -> PyResult<Self> {
        let mut solver = pot_core::Solver::new(method.parse().map_err(refusal)?);
        if let Some(gamma) = gamma {
            solver = solver.gamma(gamma);
        }
        if let Some(tolerance) = tol {
            solver = solver.tolerance(tolerance);
        }
        if let Some(limit) = max_iter {
            solver = solver.max_iterations(count("max_iter", limit, POSITIVE)?);
        }
        if let Some(epsilon) = epsilon {
            solver = solver.epsilon(epsilon);
        }
        if let Some(exponent) = exponent {
            solver = solver.exponent(exponent);
        }
        if let Some(bytes) = max_memory {
            solver = solver.memory_limit(count("max_memory", bytes, POSITIVE)? as u64);
        }
        solver = solver.slack_entropy(slack_entropy);
        solver.validate().map_err(refusal)?;
        let threads = threads
            .map(|threads| count("threads", threads, THREADS))
            .transpose()?;
        Ok(Self { solver, threads })
    }
}

impl Solver {
    /// The library's solver, which gives up once `interrupt` is raised.
    pub fn until(&self, interrupt: &Interrupt) -> pot_core::Solver {
        let interrupt = interrupt.clone();
        self.solver
            .clone()
            .on_progress(move |_| proceed(&interrupt))
    }

    /// As [`Self::until`], also noting the error after each iteration.
    pub fn noting(&self, interrupt: &Interrupt, errors: &Arc<Mutex<Vec<f64>>>) -> pot_core::Solver {
        let (interrupt, errors) = (interrupt.clone(), errors.clone());
        self.solver.clone().on_progress(move |progress| {
            let mut errors = errors.lock().unwrap_or_else(PoisonError::into_inner);
            if errors.len() < progress.iteration {
                errors.push(progress.error);
            }
            proceed(&interrupt)
        })
    }
}

fn proceed(interrupt: &Interrupt) -> ControlFlow<()> {
    if interrupt.is_raised() {
        ControlFlow::Break(())
    } else {
        ControlFlow::Continue(())
    }
}

/// People write counts as floats too, as in `max_iter=1e5`.
pub fn count(name: &str, value: f64, range: RangeInclusive<i64>) -> PyResult<usize> {
    if value.fract() == 0.0 && range.contains(&(value as i64)) {
        return Ok(value as usize);
    }
    let (least, most) = range.into_inner();
    let most = if most == i64::MAX {
        "up".into()
    } else {
        format!("to {most}")
    };
    Err(refusal(format!(
        "{name} is {value}, but must be a whole number from {least} {most}"
    )))
}
