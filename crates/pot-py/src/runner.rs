//! Running library code without the GIL, in a way that Ctrl-C can stop.

use std::process;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Cause, refusal};

const SIGNAL_POLL: Duration = Duration::from_millis(50);
/// The library does not split fewer costs than this among threads, so handing them over only waits.
const MOST_UNSHARED_COSTS: usize = 1 << 16;
/// A batch gains from threads at this much less work than one problem does.
const BATCH_GAIN: usize = 8;
/// Rayon never frees the 8 KiB of a thread that joins a pool, and servers start threads without end.
const MOST_WORKING_CALLERS: usize = 4096;

/// A pool, and the process that started it. Rayon's global pool would hang in the child of a fork,
/// as `multiprocessing` makes them, because threads do not survive one.
type KeptPool = Mutex<Option<(u32, Arc<ThreadPool>)>>;
static DEFAULT_POOL: KeptPool = Mutex::new(None);
/// For the number of threads that was last asked for.
static CHOSEN_POOL: KeptPool = Mutex::new(None);

/// Tells running work that its result is no longer wanted.
#[derive(Clone, Default)]
pub struct Interrupt(Arc<Signals>);

#[derive(Default)]
struct Signals {
    raised: AtomicBool,
    /// What a signal's handler raised.
    exception: Mutex<Option<PyErr>>,
    /// When to look for signals next, if the work is on the caller's thread and so must do it.
    due: Option<Mutex<Instant>>,
}

impl Interrupt {
    pub fn is_raised(&self) -> bool {
        if let Some(mut due) = self.0.due.as_ref().map(lock)
            && *due <= Instant::now()
        {
            self.look_for_signals();
            *due = Instant::now() + SIGNAL_POLL;
        }
        self.0.raised.load(Ordering::Relaxed)
    }

    /// Python handles signals on its main thread alone, so only the caller's thread calls this.
    fn look_for_signals(&self) {
        // No Python is left to attach to when it exits under a daemon thread.
        if let Some(Err(exception)) = Python::try_attach(|py| py.check_signals()) {
            *lock(&self.0.exception) = Some(exception);
            self.0.raised.store(true, Ordering::Relaxed);
        }
    }

    /// A signal's exception comes before whatever the work made of being stopped.
    fn conclude<T>(&self, result: Result<T, impl Cause>) -> PyResult<T> {
        let exception = lock(&self.0.exception).take();
        exception.map_or_else(|| result.map_err(refusal), Err)
    }
}

/// Runs `work` on `threads` threads, by default one for each core.
pub fn run<T: Send, E: Cause + Send>(
    py: Python<'_>,
    threads: Option<usize>,
    work: impl FnOnce(&Interrupt) -> Result<T, E> + Send,
) -> PyResult<T> {
    if threads == Some(1) && can_work_here() {
        return run_here(py, work);
    }
    let (pool, interrupt) = (pool(threads)?, &Interrupt::default());
    let result = py.detach(|| {
        let (sender, receiver) = mpsc::channel();
        // The scope ends only when the work has, so the arrays that it borrows stay alive.
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(work(interrupt))));
            loop {
                match receiver.recv_timeout(SIGNAL_POLL) {
                    Err(RecvTimeoutError::Timeout) => interrupt.look_for_signals(),
                    result => return result,
                }
            }
        })
    });
    interrupt.conclude(result.expect("only a panic leaves no result, and the scope passes that on"))
}

/// As [`run`], but on the caller's thread if the work has only a few `costs`.
pub fn run_sized<T: Send, E: Cause + Send>(
    py: Python<'_>,
    threads: Option<usize>,
    costs: usize,
    work: impl FnOnce(&Interrupt) -> Result<T, E> + Send,
) -> PyResult<T> {
    let is_small = costs <= MOST_UNSHARED_COSTS;
    run(py, if is_small { Some(1) } else { threads }, work)
}

/// The size to give [`run_sized`] for problems with these numbers of costs.
pub fn batch_size(costs: impl ExactSizeIterator<Item = usize>) -> usize {
    let gain = if costs.len() > 1 { BATCH_GAIN } else { 1 };
    costs.fold(0, usize::saturating_add).saturating_mul(gain)
}

/// Makes the caller's thread the only one of a pool, so that parallel loops stay on it, also after
/// a fork.
fn can_work_here() -> bool {
    static CALLERS: AtomicUsize = AtomicUsize::new(0);
    let alone = || ThreadPoolBuilder::new().num_threads(1).use_current_thread();
    rayon::current_thread_index().is_some()
        || CALLERS.fetch_add(1, Ordering::Relaxed) < MOST_WORKING_CALLERS
            && alone().build().map(std::mem::forget).is_ok()
}

fn run_here<T: Send, E: Cause + Send>(
    py: Python<'_>,
    work: impl FnOnce(&Interrupt) -> Result<T, E> + Send,
) -> PyResult<T> {
    let interrupt = Interrupt(Arc::new(Signals {
        due: Some(Mutex::new(Instant::now() + SIGNAL_POLL)),
        ..Signals::default()
    }));
    interrupt.conclude(py.detach(|| work(&interrupt)))
}

fn pool(threads: Option<usize>) -> PyResult<Arc<ThreadPool>> {
    let mut kept = lock(threads.map_or(&DEFAULT_POOL, |_| &CHOSEN_POOL));
    // Dropping the parent's pool would wait on locks that its threads held at the fork.
    std::mem::forget(kept.take_if(|(owner, _)| *owner != process::id()));
    // Callers that each ask for some threads must not queue for the same ones.
    if let Some((_, pool)) = &*kept
        && threads.is_none_or(|n| n == pool.current_num_threads() && Arc::strong_count(pool) == 1)
    {
        return Ok(pool.clone());
    }
    let pool = ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0))
        .build();
    let failed = |error| PyRuntimeError::new_err(format!("cannot start threads: {error}"));
    let pool = Arc::new(pool.map_err(failed)?);
    *kept = Some((process::id(), pool.clone()));
    Ok(pool)
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
