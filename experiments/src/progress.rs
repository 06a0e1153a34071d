//! Progress on standard error: a bar on a terminal, and otherwise a line for each step.

use std::io::Write;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use pot_core::Solver;

pub struct Progress {
    bar: ProgressBar,
    begun: AtomicUsize,
    steps: usize,
}

impl Progress {
    pub fn new(steps: usize) -> Self {
        let style =
            ProgressStyle::with_template("{elapsed:>4} {bar:24} {pos}/{len} {prefix} {wide_msg}");
        let bar = ProgressBar::new(steps as u64)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_finish(ProgressFinish::AndClear);
        Self {
            bar,
            begun: AtomicUsize::new(0),
            steps,
        }
    }

    /// Announces the next step.
    pub fn step(&self, name: &str) {
        let number = self.begun.fetch_add(1, Ordering::Relaxed) + 1;
        self.bar.inc(1);
        self.bar.set_prefix(name.to_owned());
        self.bar.set_message("");
        if self.bar.is_hidden() {
            writeln!(std::io::stderr(), "[{number}/{}] {name}", self.steps).ok();
        }
    }

    /// Makes `solver` show its iterations on the bar.
    pub fn watch(&self, solver: Solver) -> Solver {
        let bar = self.bar.clone();
        solver.on_progress(move |progress| {
            if progress.iteration % 50 == 0 {
                bar.set_message(format!(
                    "iteration {}, E = {:.1e}",
                    progress.iteration, progress.error
                ));
            }
            ControlFlow::Continue(())
        })
    }
}
