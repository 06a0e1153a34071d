use std::ops::{ControlFlow, RangeInclusive};
use std::sync::{Arc, Mutex};

use pot_core::Settings;
use pyo3::prelude::*;

use crate::error::refusal;
use crate::runner::{Interrupt, lock};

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
        exponent = None, slack_entropy = true, rounding = "proportional", max_memory = None,
        threads = None,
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
        rounding: &str,
        max_memory: Option<f64>,
        threads: Option<f64>,
    ) -> PyResult<Self> {
        let positive =
            |name, value: Option<f64>| value.map(|it| count(name, it, POSITIVE)).transpose();
        let mut settings = Settings::default();
        settings.method = method.parse().map_err(refusal)?;
        settings.gamma = gamma;
        settings.tolerance = tol;
        settings.max_iterations = positive("max_iter", max_iter)?;
        settings.epsilon = epsilon;
        settings.exponent = exponent;
        settings.slack_entropy = slack_entropy;
        settings.rounding = rounding.parse().map_err(refusal)?;
        if let Some(bytes) = positive("max_memory", max_memory)? {
            settings.memory_limit = bytes as u64;
        }
        let solver = pot_core::Solver::from(settings);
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
        until(self.solver.clone(), interrupt)
    }

    /// As [`Self::until`], also noting the error after each iteration.
    pub fn noting(&self, interrupt: &Interrupt, errors: &Arc<Mutex<Vec<f64>>>) -> pot_core::Solver {
        let (interrupt, errors) = (interrupt.clone(), errors.clone());
        self.solver.clone().on_progress(move |progress| {
            let mut errors = lock(&errors);
            if errors.len() < progress.iteration {
                errors.push(progress.error);
            }
            proceed(&interrupt)
        })
    }
}

/// `solver`, which now gives up once `interrupt` is raised.
pub fn until(solver: pot_core::Solver, interrupt: &Interrupt) -> pot_core::Solver {
    let interrupt = interrupt.clone();
    solver.on_progress(move |_| proceed(&interrupt))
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
