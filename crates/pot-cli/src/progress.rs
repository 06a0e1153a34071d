//! A spinner on standard error. Away from a terminal it does nothing and costs nothing.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use pot_core::{Progress, Solver};

use crate::console;
use crate::report::{number, significant};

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

    /// A way to show a message beside the stage, if there is a spinner.
    pub fn messenger(&self) -> Option<impl Fn(String) + Send + Sync + use<>> {
        let bar = self.0.clone()?;
        Some(move |message| bar.set_message(message))
    }

    /// The same solver, showing its progress beside the stage.
    pub fn watch(&self, solver: Solver) -> Solver {
        let Some(bar) = self.0.clone() else {
            return solver;
        };
        solver.on_progress(move |progress| {
            bar.set_message(describe(progress));
            ControlFlow::Continue(())
        })
    }
}

/// The exact method works through coarser versions of the problem, down to level 0.
fn describe(progress: &Progress) -> String {
    let iteration = progress.iteration;
    let Some(level) = progress.level else {
        return format!("iteration {iteration}, error {}", number(progress.error));
    };
    let level = match level {
        0 => "last level".into(),
        _ => format!("coarse level, {level} more to go"),
    };
    match progress.gap {
        Some(gap) => format!(
            "{level}, gap {}%, pivot {iteration}",
            significant(100.0 * gap, 2)
        ),
        None => format!("{level}, pivot {iteration}"),
    }
}

impl Drop for Spinner {
    fn drop(&mut self) {
        if let Some(bar) = &self.0 {
            bar.finish_and_clear();
        }
    }
}
