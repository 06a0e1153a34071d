//! Figure 3: half a cloud is registered to the whole.

mod claims;
mod figure;

use std::path::Path;

use anyhow::Result;
use ndarray::Array2;
use pot_core::Method;
use serde::{Deserialize, Serialize};

use crate::arguments::whole;
use crate::clouds::{Case, Counting, Runs, Study};
use crate::{Claim, Experiment, Folder};

/// The paper gives each method one of these. Here every method runs at both.
const ALPHAS: [f64; 2] = [0.4, 0.7];
/// The paper's runs, with the rounds that it reports.
const PAPER_RUNS: [(Method, f64, usize); 2] =
    [(Method::Aspot, 0.4, 41), (Method::Sinkhorn, 0.7, 43)];

/// The settings of the registration.
#[derive(clap::Args, Serialize, Deserialize)]
pub struct Registration {
    #[command(flatten)]
    study: Study,
    /// Repeat with the half, the turn and the shift in this many directions; the first is pictured
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = whole::<1, 1000>, conflicts_with = "source")]
    starts: usize,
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
        let scenes = self.study.scene.build(self.starts)?;
        let scene = &scenes[0];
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
        for (
            Case {
                start,
                method,
                alpha,
            },
            registered,
        ) in self.study.run(&scenes, &ALPHAS, folder)?
        {
            if start == 0
                && PAPER_RUNS
                    .iter()
                    .any(|run| (run.0, run.1) == (method, alpha))
            {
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
        let mut text = self.study.describe();
        if self.starts > 1 && !self.study.scene.has_own_source() {
            text += &format!(
                " This scene is start 0, which is pictured. The rest of the {} starts take the half, the turn and the shift in random directions.",
                self.starts
            );
        }
        text
    }

    fn criteria() -> String {
        claims::criteria()
    }

    fn claims(&self, folder: &Folder) -> Result<Vec<Claim>> {
        claims::judge(&Runs::read(folder)?)
    }

    fn claims_by_updates(&self, folder: &Folder) -> Result<Vec<Claim>> {
        let runs = Runs::read(folder)?;
        Ok(vec![claims::fewer_iterations(&runs, Counting::Updates)?])
    }
}
