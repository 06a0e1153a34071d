//! Asking the caller, in the middle of an iteration, whether to go on.

use std::{
    ops::Range,
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

use crate::{Cost, Result, model::driver::Driver, tools::parallel};

/// The time between two questions. A quicker iteration asks only at its end.
const INTERVAL: Duration = Duration::from_millis(50);
/// The costs that are read between two looks at the clock.
const COSTS_AT_ONCE: usize = 1 << 18;

pub(super) struct Poll {
    driver: Driver,
    /// The error E of the last iteration.
    error: f64,
    /// When the caller was last asked, or their wish to stop.
    asked: Mutex<Result<Instant>>,
}

impl Clone for Poll {
    fn clone(&self) -> Self {
        Self::new(&self.driver, self.error)
    }
}

impl Poll {
    /// A poll that repeats the `driver`'s count of iterations, and this error.
    pub fn new(driver: &Driver, error: f64) -> Self {
        let mut inner = driver.inner();
        inner.iterations = driver.iterations;
        Self {
            driver: inner,
            error,
            asked: Mutex::new(Ok(Instant::now())),
        }
    }

    /// Fails if the caller wants to stop.
    pub fn check(&self) -> Result<()> {
        let mut asked = self.asked.lock().unwrap_or_else(PoisonError::into_inner);
        if asked.clone()?.elapsed() >= INTERVAL {
            *asked = self.driver.report(self.error).map(|()| Instant::now());
        }
        asked.clone().map(drop)
    }

    /// [`Cost::for_rows`], until the caller wants to stop.
    pub fn for_rows(
        &self,
        cost: &Cost,
        rows: Range<usize>,
        mut visit: impl FnMut(usize, &[f64]),
    ) -> Result<()> {
        let step = COSTS_AT_ONCE.div_ceil(cost.shape().1);
        for first in rows.clone().step_by(step) {
            self.check()?;
            cost.for_rows(first..rows.end.min(first + step), &mut visit);
        }
        Ok(())
    }

    /// One value from each row of the costs, computed in parallel.
    pub fn map_rows<T: Send>(
        &self,
        cost: &Cost,
        value: impl Fn(usize, &[f64]) -> T + Sync,
    ) -> Result<Vec<T>> {
        let blocks = parallel::map_blocks(cost.shape(), |rows| {
            let mut values = Vec::with_capacity(rows.len());
            self.for_rows(cost, rows, |i, row| values.push(value(i, row)))?;
            Ok(values)
        });
        let blocks = blocks.into_iter().collect::<Result<Vec<_>>>()?;
        Ok(blocks.into_iter().flatten().collect())
    }
}
