//! Registrations of one scene by several methods and masses, for figures 3, 5 and 6.

mod chair;
mod runs;
mod scene;

use anyhow::Result;
use pot_apps::paper::{self, Registered};
use pot_core::{Method, Solver};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub use runs::{Run, Runs};
pub use scene::Scene;

use crate::command::{at_least, positive};
use crate::progress::Progress;
use crate::{Folder, text};

pub const METHODS: [Method; 3] = [Method::Aspot, Method::Sinkhorn, Method::AspotRestart];

#[derive(clap::Args, Serialize, Deserialize)]
pub struct Study {
    #[command(flatten)]
    pub scene: scene::SceneOptions,
    /// A round's solver stops when its error E is this small
    #[arg(long, default_value_t = 1e-3, value_parser = positive)]
    tol: f64,
    /// Or after this many iterations
    #[arg(long, default_value_t = 1500, value_parser = at_least::<1>)]
    max_iter: usize,
    /// The most rounds of a registration
    #[arg(long, default_value_t = 60, value_parser = at_least::<1>)]
    max_rounds: usize,
}

impl Study {
    /// Registers `scene` by every method at each α, and records the rounds in `folder`.
    pub fn run(
        &self,
        scene: &Scene,
        alphas: &[f64],
        folder: &mut Folder,
    ) -> Result<Vec<(Method, f64, Registered)>> {
        let cases: Vec<_> = alphas
            .iter()
            .flat_map(|&alpha| METHODS.map(|method| (method, alpha)))
            .collect();
        let progress = Progress::new(cases.len());
        let register = |(method, alpha): (Method, f64)| {
            progress.step(&format!("{method} at α = {alpha}"));
            let mut registration = paper::Registration::new(alpha);
            registration.max_rounds = self.max_rounds;
            let solver = Solver::new(method)
                .tolerance(self.tol)
                .max_iterations(self.max_iter);
            Ok((
                method,
                alpha,
                registration.run(scene.source.view(), scene.target.view(), &solver)?,
            ))
        };
        let results: Vec<_> = cases
            .into_par_iter()
            .with_max_len(1)
            .map(register)
            .collect::<Result<_>>()?;
        Runs::new(scene, &results).put(folder)?;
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
