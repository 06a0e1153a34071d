//! Stopping, timing, tracing, progress and cancellation, for every method.

use std::{
    ops::ControlFlow,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use crate::tools::error::{Error, Result};

/// How far a solve has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The iterations done, counted as in [`Solution`](crate::Solution::iterations).
    pub iteration: usize,
    /// The error E of an entropic method; for the exact one, the mass that it has yet to place.
    pub error: f64,
    /// The time taken so far.
    pub seconds: f64,
    /// How many finer versions of the problem the exact method has yet to solve; 0 on the last.
    pub level: Option<usize>,
    /// Roughly the share by which the exact method can still lower the cost on this level.
    pub gap: Option<f64>,
}

/// The state of an entropic method after one iteration.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TracePoint {
    /// The iterations done.
    pub iteration: usize,
    /// The time taken so far, leaving out tracing.
    pub seconds: f64,
    /// The error E.
    pub error: f64,
    /// `⟨C, X⟩` after ROUND-POT, or infinity if that would use a forbidden pair.
    pub cost: f64,
    /// `⟨C, X⟩` of the iterate as it is, which is not feasible.
    pub raw_cost: f64,
}

pub(crate) type Callback = Arc<dyn Fn(&Progress) -> ControlFlow<()> + Send + Sync>;

pub(crate) struct Driver {
    pub iterations: usize,
    pub max_iterations: usize,
    /// `None` unless a trace is wanted.
    pub trace: Option<Vec<TracePoint>>,
    pub level: Option<usize>,
    pub gap: Option<f64>,
    /// The error last reported, as bits.
    error: AtomicU64,
    callback: Option<Callback>,
    start: Instant,
    tracing: Duration,
}

impl Driver {
    pub fn new(max_iterations: usize, trace: bool, callback: Option<Callback>) -> Self {
        Self {
            iterations: 0,
            max_iterations,
            trace: trace.then(Vec::new),
            level: None,
            gap: None,
            error: AtomicU64::new(0),
            callback,
            start: Instant::now(),
            tracing: Duration::ZERO,
        }
    }

    /// A driver for a solve inside this one, which has no limit but can be cancelled.
    pub fn inner(&self) -> Self {
        Self {
            start: self.start,
            ..Self::new(usize::MAX, false, self.callback.clone())
        }
    }

    pub fn seconds(&self) -> f64 {
        self.start
            .elapsed()
            .saturating_sub(self.tracing)
            .as_secs_f64()
    }

    pub fn remaining(&self) -> usize {
        self.max_iterations.saturating_sub(self.iterations)
    }

    /// Tells the caller how things stand, and fails if they want to stop.
    pub fn report(&self, error: f64) -> Result<()> {
        self.error.store(error.to_bits(), Relaxed);
        self.poll()
    }

    /// Repeats the last report.
    pub fn poll(&self) -> Result<()> {
        let Some(callback) = &self.callback else {
            return Ok(());
        };
        match callback(&Progress {
            iteration: self.iterations,
            error: f64::from_bits(self.error.load(Relaxed)),
            seconds: self.seconds(),
            level: self.level,
            gap: self.gap,
        }) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Error::Cancelled),
        }
    }

    /// Counts an iteration, and says whether it is the last. `costs` gives the raw and the rounded
    /// cost, and is called only for the trace.
    pub fn finish_iteration(
        &mut self,
        error: f64,
        converged: bool,
        costs: impl FnOnce() -> (f64, f64),
    ) -> Result<bool> {
        self.iterations += 1;
        let (iteration, last) = (self.iterations, converged || self.remaining() == 0);
        // A point costs several sweeps, so later ones are 1% apart.
        let due = |trace: &Vec<TracePoint>| {
            trace
                .last()
                .is_none_or(|point| iteration > point.iteration + point.iteration / 100)
        };
        if self.trace.as_ref().is_some_and(|trace| last || due(trace)) {
            let (seconds, start) = (self.seconds(), Instant::now());
            let (raw_cost, cost) = costs();
            self.trace.get_or_insert_default().push(TracePoint {
                iteration,
                seconds,
                error,
                cost,
                raw_cost,
            });
            self.tracing += start.elapsed();
        }
        self.report(error)?;
        Ok(last)
    }
}
