//! Figures 5 and 6: the solver's iterations during a registration, at each mass α.

use std::path::Path;

use anyhow::Result;
use pot_core::Method;
use serde::{Deserialize, Serialize};

use crate::clouds::{Counting, Run, Runs, Study, legend_with_updates};
use crate::plot::{Chart, figure, label};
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
        self.study
            .run(&self.study.scene.build(1)?, &alphas(), folder)?;
        Ok(())
    }

    fn draw(&self, folder: &mut Folder) -> Result<()> {
        let runs = Runs::read(folder)?;
        let all = alphas();
        let (small, large) = all.split_at(all.len() - LARGE.len());
        for (number, size, alphas) in [(5, "large", large), (6, "small", small)] {
            let each = |chart: fn(&Runs, f64) -> Chart| -> Vec<Chart> {
                alphas.iter().map(|&alpha| chart(&runs, alpha)).collect()
            };
            let title =
                format!("Registration at {size} masses: iterations and pose error by round");
            let image = figure(&title, 1060, |body| {
                let (top, bottom) = body.under_legend(&legend_with_updates())?.split_top(490.0);
                top.charts(&each(Runs::iterations_by_round))?;
                bottom.charts(&each(Runs::pose_by_round))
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

    fn criteria() -> String {
        "Cheaper means fewer iterations a round. Each α is a case. A round that reaches the iteration limit counts as that many.".into()
    }

    fn claims(&self, folder: &Folder) -> Result<Vec<Claim>> {
        let runs = Runs::read(folder)?;
        let mut claims = crossover(&runs, Counting::Pairs)?;
        claims.extend([less_mass_is_cheaper(&runs)?, sinkhorn_breaks_down(&runs)?]);
        Ok(claims)
    }

    fn claims_by_updates(&self, folder: &Folder) -> Result<Vec<Claim>> {
        crossover(&Runs::read(folder)?, Counting::Updates)
    }
}

/// The claims that Sinkhorn is cheaper at large masses, and ASPOT at small ones.
fn crossover(runs: &Runs, counting: Counting) -> Result<Vec<Claim>> {
    let at_large = cheaper(runs, 5, &LARGE, [Method::Sinkhorn, Method::Aspot], counting)?;
    let mut at_small = cheaper(runs, 6, &SMALL, [Method::Aspot, Method::Sinkhorn], counting)?;
    at_small.ours += &format!(
        ". At α = {VERY_SMALL}: {:.0} against {:.0}",
        runs.get(Method::Aspot, VERY_SMALL)?
            .iterations_per_round(counting),
        runs.get(Method::Sinkhorn, VERY_SMALL)?
            .iterations_per_round(counting),
    );
    Ok(vec![at_large, at_small])
}

fn alphas() -> Vec<f64> {
    [&[VERY_SMALL][..], &SMALL, &LARGE].concat()
}

fn at_each<'a>(runs: &'a Runs, method: Method, alphas: &[f64]) -> Result<Vec<&'a Run>> {
    alphas
        .iter()
        .map(|&alpha| runs.get(method, alpha))
        .collect()
}

fn less_mass_is_cheaper(runs: &Runs) -> Result<Claim> {
    let count = |run: &Run| run.iterations_per_round(Counting::Pairs);
    let (mut ours, mut steps_down) = (Vec::new(), Vec::new());
    for method in [Method::Aspot, Method::Sinkhorn] {
        let own = at_each(runs, method, &[&SMALL[..], &LARGE].concat())?;
        let falls: Vec<bool> = own
            .windows(2)
            .map(|pair| count(pair[0]) < count(pair[1]))
            .collect();
        ours.push(format!(
            "{} of {} for {}",
            falls.iter().filter(|&&falls| falls).count(),
            falls.len(),
            label(method)
        ));
        steps_down.extend(falls);
    }
    Ok(Claim {
        figure: 6,
        paper: "A smaller α takes fewer iterations a round".into(),
        ours: format!(
            "The steps down in α that lower the count: {}",
            ours.join("; ")
        ),
        verdict: Verdict::of(steps_down),
    })
}

fn sinkhorn_breaks_down(runs: &Runs) -> Result<Claim> {
    let run = runs.get(Method::Sinkhorn, VERY_SMALL)?;
    Ok(Claim {
        figure: 6,
        paper: format!("Sinkhorn diverges at α = {VERY_SMALL}"),
        ours: format!(
            "{}. The solver converges in {} of them",
            run.outcome(),
            run.rounds - run.rounds_at_iteration_limit
        ),
        verdict: Verdict::of([run.rounds_at_iteration_limit > 0]),
    })
}

/// The claim that the first method takes fewer iterations a round than the second.
fn cheaper(
    runs: &Runs,
    figure: usize,
    alphas: &[f64],
    [winner, loser]: [Method; 2],
    counting: Counting,
) -> Result<Claim> {
    let (winners, losers) = (
        at_each(runs, winner, alphas)?,
        at_each(runs, loser, alphas)?,
    );
    let mut notes = String::new();
    for (a, b) in winners.iter().zip(&losers) {
        if a.rounds_at_iteration_limit + b.rounds_at_iteration_limit > 0 {
            let [a_share, b_share] =
                [a, b].map(|run| format!("{} of {}", run.rounds_at_iteration_limit, run.rounds));
            notes += &format!(
                ". At α = {:.1}, {a_share} and {b_share} rounds reach the iteration limit",
                a.alpha
            );
        }
    }
    let show = |runs: &[&Run]| {
        list(
            runs.iter()
                .map(|run| grouped(run.iterations_per_round(counting).round() as usize)),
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
            "Iterations a round: {} {}; {} {}{notes}",
            label(winner),
            show(&winners),
            label(loser),
            show(&losers)
        ),
        verdict: Verdict::of(
            winners
                .iter()
                .zip(losers)
                .map(|(a, b)| a.iterations_per_round(counting) < b.iterations_per_round(counting)),
        ),
    })
}
