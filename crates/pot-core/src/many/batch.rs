//! The one loop over many problems.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::{Error, Problem, Result, Solution, Solver, tools::memory};

/// Problems are handed out in runs, since taking the lock can cost as much as a tiny problem.
const LONGEST_RUN: usize = 16;
/// With fewer runs than this, one thread could be left with much of the work.
const RUNS_A_THREAD: usize = 32;

/// Why a batch has no result. If several problems fail, this is the first of them.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}{error}", index.map_or(String::new(), |index| format!("problem {index}: ")))]
#[non_exhaustive]
pub struct BatchError {
    /// The problem's place, counting from 0, unless the batch as a whole is at fault.
    pub index: Option<usize>,
    /// What went wrong.
    pub error: Error,
}

impl From<Error> for BatchError {
    fn from(error: Error) -> Self {
        Self { index: None, error }
    }
}

impl Solver {
    /// Solves `count` problems. Each is built by `problem`, from its index, when its turn comes.
    ///
    /// ```
    /// use pot_core::{Cost, Mass, Problem, Solver, ndarray::array};
    ///
    /// let costs = [array![[1.0, 3.0], [3.0, 5.0]], array![[2.0]]];
    /// let problem = |k: usize| Problem::uniform(Cost::matrix(costs[k].view())?, Mass::Fraction(0.5));
    /// let solutions = Solver::default().solve_many(costs.len(), problem)?;
    /// assert_eq!((solutions[0].cost, solutions[1].cost), (0.5, 1.0));
    /// # Ok::<(), pot_core::BatchError>(())
    /// ```
    ///
    /// # Errors
    /// If `problem` fails, or as [`solve`](Self::solve).
    pub fn solve_many<'a>(
        &self,
        count: usize,
        problem: impl Fn(usize) -> Result<Problem<'a>> + Sync,
    ) -> Result<Vec<Solution>, BatchError> {
        self.validate()?;
        self.map(count, |index| self.solve_once(&problem(index)?))
    }

    /// The result of `work` for each index below `count`.
    pub(super) fn map<T: Send>(
        &self,
        count: usize,
        work: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>, BatchError> {
        let mut results = memory::with_capacity("the results", count)?;
        results.resize_with(count, || None);
        self.fill(&mut results, |index| work(index).map(Some))?;
        Ok(results.into_iter().map_while(|result| result).collect())
    }

    /// Sets each of `results` to what `work` gives for its index.
    pub(super) fn fill<T: Send>(
        &self,
        results: &mut [T],
        work: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<(), BatchError> {
        let threads = rayon::current_num_threads().min(results.len());
        let run = (results.len() / (RUNS_A_THREAD * threads).max(1)).clamp(1, LONGEST_RUN);
        // Runs go out in order and are seen through, so no earlier failure is ever missed.
        let queue = Mutex::new(Some(results.chunks_mut(run).enumerate()));
        let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
        let next = || lock().as_mut()?.next();

        // One loop a thread, not one job a problem: a thread that waits inside a solve takes up
        // other jobs on the same stack, so their number must be small.
        let failures = (0..threads).into_par_iter().filter_map(|_| {
            while let Some((place, results)) = next() {
                for (index, result) in (place * run..).zip(results) {
                    match self.check_cancelled().and_then(|()| work(index)) {
                        Ok(value) => *result = value,
                        Err(error) => {
                            *lock() = None;
                            let index = Some(index);
                            return Some(BatchError { index, error });
                        }
                    }
                }
            }
            None
        });
        let first = failures.min_by_key(|failure| failure.index);
        first.map_or(Ok(()), Err)
    }
}
