//! Figures 5 and 6: the solver's iterations during a registration, at each mass α.

use std::path::Path;

use anyhow::Result;
use pot_core::Method;
use serde::{Deserialize, Serialize};

use crate::clouds::{METHODS, Run, Runs, Study};
use crate::plot::{Axis, figure, label, legend_of};
use crate::text::{grouped, list};
use crate::{Claim, Experiment, Folder, Verdict};

const LARGE: [f64; 4] = [0.7, 0.8, 0.9, 1.0];
const SMALL: [f64; 3] = [0.4, 0.5, 0.6];
/// The paper draws nothing this low, since its Sinkhorn broke down there.
const VERY_SMALL: f64 = 0.3;

/// The settings of the sweep.
#[derive(clap::Args, Serialize, Deserialize)]
pub struct MassSweep {
    #[command(flatten)]
    study: Study,
}

impl Experiment for MassSweep {
    const NAME: &str = "mass_sweep";
    const TITLE: &str = "Iterations of a registration at each mass";
    const FIGURES: &[usize] = &[5, 6];

    fn inputs(&self) -> Vec<&Path> {
        self.study.scene.inputs()
    }

    fn run(&self, folder: &mut Folder) -> Result<()> {
        let alphas = [&[VERY_SMALL][..], &SMALL, &LARGE].concat();
        self.study
            .run(&self.study.scene.build()?, &alphas, folder)?;
        Ok(())
    }

    fn draw(&self, folder: &mut Folder) -> Result<()> {
        let runs = Runs::read(folder)?;
        for (number, size, alphas) in [(5, "large", &LARGE[..]), (6, "small", &SMALL)] {
            let title =
                format!("Registration at {size} masses: iterations and pose error by round");
            let image = figure(&title, 1020, |body| {
                let (top, bottom) = body.under_legend(&legend_of(&METHODS))?.split_top(490.0);
                let y = Axis::count("accumulated iterations");
                top.charts(&runs.charts(alphas, y, |row| Some(row.accumulated_iterations as f64)))?;
                bottom.charts(&runs.pose_charts(alphas))
            })?;
            folder.put_image(&format!("figure{number}.png"), &image)?;
        }
        Ok(())
    }

    fn table(&self, folder: &Folder) -> Result<String> {
        Ok(Runs::read(folder)?.table())
    }

    fn describe(&self) -> String {
        self.study.describe()
    }

    fn claims(&self, folder: &Folder) -> Result<Vec<Claim>> {
        let runs = Runs::read(folder)?;
        Ok(vec![
            cheaper(&runs, 5, &LARGE, [Method::Sinkhorn, Method::Aspot])?,
            cheaper(&runs, 6, &SMALL, [Method::Aspot, Method::Sinkhorn])?,
        ])
    }
}

/// The claim that the first method takes fewer iterations a round than the second.
fn cheaper(
    runs: &Runs,
    figure: usize,
    alphas: &[f64],
    [winner, loser]: [Method; 2],
) -> Result<Claim> {
    let of = |method| {
        alphas
            .iter()
            .map(|&alpha| runs.get(method, alpha))
            .collect::<Result<Vec<&Run>>>()
    };
    let (winners, losers) = (of(winner)?, of(loser)?);
    let show = |runs: &[&Run]| {
        list(
            runs.iter()
                .map(|run| grouped(run.iterations_per_round().round() as usize)),
        )
    };
    Ok(Claim {
        figure,
        paper: format!(
            "{} is cheaper at α = {}",
            label(winner),
            list(alphas.iter().map(|alpha| format!("{alpha:.1}")))
        ),
        ours: format!(
            "Iterations a round: {} {}; {} {}",
            label(winner),
            show(&winners),
            label(loser),
            show(&losers)
        ),
        verdict: Verdict::of(
            winners
                .iter()
                .zip(losers)
                .map(|(a, b)| a.iterations_per_round() < b.iterations_per_round()),
        ),
    })
}
