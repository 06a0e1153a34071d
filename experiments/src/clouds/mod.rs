//! Registrations of one scene by several methods and masses, for figures 3, 5 and 6.

mod chair;
mod charts;
mod runs;
mod scene;

use anyhow::Result;
use pot_apps::paper::{self, Registered};
use pot_core::Method;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub use charts::legend_with_updates;
pub use runs::{ALIGNED, Counting, Run, Runs};
pub use scene::Scene;

use crate::arguments::{limit, positive};
use crate::progress::Progress;
use crate::{Folder, paper_solver, text};

pub const METHODS: [Method; 3] = [Method::Aspot, Method::Sinkhorn, Method::AspotRestart];

#[derive(clap::Args, Serialize, Deserialize)]
pub struct Study {
    #[command(flatten)]
    pub scene: scene::SceneOptions,
    /// A round's solver stops when its error E is this small
    #[arg(long, value_name = "X", default_value = "1e-7", value_parser = positive)]
    tol: f64,
    /// Or after this many iterations
    #[arg(long, value_name = "N", default_value_t = 1500, value_parser = limit)]
    max_iter: usize,
    /// The most rounds of a registration
    #[arg(long, value_name = "N", default_value_t = 60, value_parser = limit)]
    max_rounds: usize,
}

/// One registration to make.
#[derive(Clone, Copy)]
pub struct Case {
    /// Which scene. The figures follow the first round by round.
    pub start: usize,
    pub method: Method,
    pub alpha: f64,
}

impl Study {
    /// Registers each scene by every method at each α, and records that in `folder`.
    pub fn run(
        &self,
        scenes: &[Scene],
        alphas: &[f64],
        folder: &mut Folder,
    ) -> Result<Vec<(Case, Registered)>> {
        let mut cases = Vec::new();
        for start in 0..scenes.len() {
            for &alpha in alphas {
                cases.extend(METHODS.map(|method| Case {
                    start,
                    method,
                    alpha,
                }));
            }
        }
        let progress = Progress::new(cases.len());
        let register = |case: Case| {
            let Case {
                start,
                method,
                alpha,
            } = case;
            progress.step(&format!("{method} at α = {alpha:.1} from start {start}"));
            let mut registration = paper::Registration::new(alpha);
            registration.max_rounds = self.max_rounds;
            let solver = paper_solver(method)
                .tolerance(self.tol)
                .max_iterations(self.max_iter);
            let Scene { source, target, .. } = &scenes[start];
            Ok((
                case,
                registration.run(source.view(), target.view(), &solver)?,
            ))
        };
        let results: Vec<_> = cases
            .into_par_iter()
            .with_max_len(1)
            .map(register)
            .collect::<Result<_>>()?;
        Runs::new(scenes, &results, self.max_iter).put(folder)?;
        Ok(results)
    }

    pub fn describe(&self) -> String {
        let paper::Registration {
            gamma,
            annealing,
            threshold,
            ..
        } = paper::Registration::new(1.0);
        format!(
            "{} γ starts at {gamma:e} and is multiplied by {annealing} each round. \
             A round's solver runs until E ≤ {:e}, for at most {}. \
             The rounds end when the rotation changes by less than {threshold:e}, or after {}.",
            self.scene.describe(),
            self.tol,
            text::counted(self.max_iter, "iteration"),
            self.max_rounds,
        )
    }
}
