//! Running library code without the GIL, in a way that Ctrl-C can stop.

use std::process;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Cause, refusal};

const SIGNAL_POLL: Duration = Duration::from_millis(50);

/// The default pool, and the process that started it. Rayon's global pool would hang in the child
/// of a fork, as `multiprocessing` makes them, because threads do not survive one.
static SHARED_POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);

/// Tells running work that its result is no longer wanted.
#[derive(Clone, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Runs `work` on a pool. Python handles signals on its main thread alone, so the caller's thread
/// stays out of the work and looks for them while it waits.
pub fn run<T: Send, E: Cause + Send>(
    py: Python<'_>,
    threads: Option<usize>,
    work: impl FnOnce(&Interrupt) -> Result<T, E> + Send,
) -> PyResult<T> {
    let pool = pool(threads)?;
    let interrupt = &Interrupt::default();
    let outcome = py.detach(|| {
        let (sender, receiver) = mpsc::channel();
        // The scope ends only when the work has, so the arrays that it borrows stay alive.
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(work(interrupt))));
            loop {
                match receiver.recv_timeout(SIGNAL_POLL) {
                    Ok(result) => return Some(result.map_err(refusal)),
                    Err(RecvTimeoutError::Disconnected) => return None,
                    Err(RecvTimeoutError::Timeout) => {}
                }
                // No Python is left to attach to when it exits under a daemon thread.
                if let Some(Err(signal)) = Python::try_attach(|py| py.check_signals()) {
                    interrupt.0.store(true, Ordering::Relaxed);
                    return Some(Err(signal));
                }
            }
        })
    });
    outcome.expect("only a panic leaves no result, and the scope passes that on")
}

fn pool(threads: Option<usize>) -> PyResult<Arc<ThreadPool>> {
    let start = |threads| match ThreadPoolBuilder::new().num_threads(threads).build() {
        Ok(pool) => Ok(Arc::new(pool)),
        Err(error) => Err(PyRuntimeError::new_err(format!(
            "cannot start threads: {error}"
        ))),
    };
    // Callers that each ask for one thread, as Dask's tasks do, must not queue for the same one.
    if let Some(threads) = threads {
        return start(threads);
    }
    let mut shared = SHARED_POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, pool)) = shared.as_ref().filter(|(owner, _)| *owner == process::id()) {
        return Ok(pool.clone());
    }
    let pool = start(0)?;
    // Dropping the parent's pool would wait on locks that its threads held at the fork.
    std::mem::forget(shared.replace((process::id(), pool.clone())));
    Ok(pool)
}
