//! A spinner on standard error. Away from a terminal it does nothing and costs nothing.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use pot_core::Solver;

use crate::console;
use crate::report::number;

/// Shows the current stage until it is dropped. A command starts one.
pub struct Spinner(Option<ProgressBar>);

impl Spinner {
    pub fn start(stage: &'static str) -> Self {
        Self(io::stderr().is_terminal().then(|| {
            let style = ProgressStyle::with_template("{spinner} {prefix} ({elapsed}) {wide_msg}")
                .expect("the template is well formed");
            let bar = ProgressBar::new_spinner()
                .with_style(style)
                .with_prefix(stage);
            bar.enable_steady_tick(Duration::from_millis(100));
            console::share_with(&bar);
            bar
        }))
    }

    pub fn stage(&self, stage: &'static str) {
        if let Some(bar) = &self.0 {
            bar.set_message("");
            bar.set_prefix(stage);
        }
    }

    /// The same solver, showing its iterations beside the stage.
    pub fn watch(&self, solver: Solver) -> Solver {
        let Some(bar) = self.0.clone() else {
            return solver;
        };
        solver.on_progress(move |progress| {
            let (iteration, error) = (progress.iteration, number(progress.error));
            bar.set_message(format!("iteration {iteration}, error {error}"));
            ControlFlow::Continue(())
        })
    }
}

impl Drop for Spinner {
    fn drop(&mut self) {
        if let Some(bar) = &self.0 {
            bar.finish_and_clear();
        }
    }
}
