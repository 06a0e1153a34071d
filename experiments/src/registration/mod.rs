//! Figure 3: half a cloud is registered to the whole.

mod figure;

use std::path::Path;

use anyhow::Result;
use ndarray::Array2;
use pot_core::Method;
use serde::{Deserialize, Serialize};

use crate::clouds::{METHODS, Run, Runs, Study};
use crate::plot::label;
use crate::{Claim, Experiment, Folder, Verdict};

/// The paper's two masses, and the whole source for comparison.
const ALPHAS: [f64; 3] = [0.4, 0.7, 1.0];
/// The paper's runs, with the rounds that it reports.
const PAPER_RUNS: [(Method, f64, usize); 2] =
    [(Method::Aspot, 0.4, 41), (Method::Sinkhorn, 0.7, 43)];
/// The runs whose last pose is pictured.
const PICTURED: [(Method, f64); 3] = [
    (Method::Aspot, 0.4),
    (Method::Sinkhorn, 0.7),
    (Method::Aspot, 1.0),
];
/// The clouds are not the paper's, so a count of rounds may exceed its own by this factor.
const ROUNDS_ALLOWANCE: f64 = 1.25;

/// The settings of the registration.
#[derive(clap::Args, Serialize, Deserialize)]
pub struct Registration {
    #[command(flatten)]
    study: Study,
}

#[derive(Serialize, Deserialize)]
struct Point {
    cloud: String,
    x: f64,
    y: f64,
    z: f64,
}

fn moved_by(method: Method, alpha: f64) -> String {
    format!("{method} at {alpha:.1}")
}

impl Experiment for Registration {
    const NAME: &str = "registration";
    const TITLE: &str = "Point cloud registration";
    const FIGURES: &[usize] = &[3];

    fn inputs(&self) -> Vec<&Path> {
        self.study.scene.inputs()
    }

    fn run(&self, folder: &mut Folder) -> Result<()> {
        let scene = self.study.scene.build()?;
        let mut points = Vec::new();
        let mut record = |cloud: &str, rows: &Array2<f64>| {
            points.extend(rows.outer_iter().map(|p| Point {
                cloud: cloud.into(),
                x: p[0],
                y: p[1],
                z: p[2],
            }));
        };
        record("target", &scene.target);
        record("source", &scene.source);
        for (method, alpha, registered) in self.study.run(&scene, &ALPHAS, folder)? {
            if PICTURED.contains(&(method, alpha)) {
                record(
                    &moved_by(method, alpha),
                    &registered.target_from_source.apply(scene.source.view()),
                );
            }
        }
        folder.put_rows("points.csv", &points)
    }

    fn draw(&self, folder: &mut Folder) -> Result<()> {
        let figure = figure::draw(folder)?;
        folder.put_image("figure3.png", &figure)
    }

    fn table(&self, folder: &Folder) -> Result<String> {
        Ok(Runs::read(folder)?.table())
    }

    fn describe(&self) -> String {
        self.study.describe()
    }

    fn claims(&self, folder: &Folder) -> Result<Vec<Claim>> {
        let runs = Runs::read(folder)?;
        let claim = |paper: &str, ours, verdict| Claim {
            figure: 3,
            paper: paper.into(),
            ours,
            verdict,
        };
        let mut claims = Vec::new();
        for (method, alpha, rounds) in PAPER_RUNS {
            let run = runs.get(method, alpha)?;
            let in_time =
                run.reached_threshold && run.rounds as f64 <= ROUNDS_ALLOWANCE * rounds as f64;
            claims.push(claim(
                &format!(
                    "{} at α = {alpha} aligns the clouds in {rounds} rounds",
                    label(method)
                ),
                run.outcome(),
                Verdict::of(run.aligned().map(|aligned| aligned && in_time)),
            ));
        }

        let mut pairs = Vec::new();
        for alpha in ALPHAS {
            pairs.push([runs.get(METHODS[0], alpha)?, runs.get(METHODS[1], alpha)?]);
        }
        let side_by_side = |show: fn(&Run) -> String| {
            let pair = |[aspot, sinkhorn]: &[&Run; 2]| {
                format!(
                    "α = {:.1}: ASPOT {}; Sinkhorn {}",
                    aspot.alpha,
                    show(aspot),
                    show(sinkhorn)
                )
            };
            pairs.iter().map(pair).collect::<Vec<_>>().join(". ")
        };
        claims.push(claim(
            "ASPOT needs fewer rounds than Sinkhorn",
            side_by_side(Run::outcome),
            Verdict::of(
                pairs
                    .iter()
                    .map(|[aspot, sinkhorn]| aspot.rounds < sinkhorn.rounds),
            ),
        ));
        claims.push(claim(
            "ASPOT needs fewer iterations a round",
            side_by_side(|run| format!("{:.0}", run.iterations_per_round())),
            Verdict::of(
                pairs
                    .iter()
                    .map(|[a, b]| a.iterations_per_round() < b.iterations_per_round()),
            ),
        ));
        Ok(claims)
    }
}
