//! Figure 7: a classifier follows two moons through a turn.

mod claims;
mod figure;
mod trials;

use anyhow::{Context, Result};
use ndarray::Array2;
use pot_apps::adaptation::{Svm, two_moons};
use pot_apps::paper::{Adaptation, Adapted};
use pot_core::{Method, Solver};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::trials::{Trial, Trials};
use crate::arguments::{limit, positive, whole};
use crate::progress::Progress;
use crate::{Claim, Experiment, Folder, paper_solver, text};

/// Each runs by the paper's recipe for ε.
const METHODS: [Method; 5] = [
    Method::Aspot,
    Method::AspotCyclic,
    Method::Apdagd,
    Method::Sinkhorn,
    Method::AspotRestart,
];
/// Finds the plan that all of those approach.
const CONVERGED: Method = Method::Newton;
const CONVERGED_TOLERANCE: f64 = 1e-9;
/// The paper's text and its Algorithm 1 differ on the choice of block, so its figure stands for both.
const PAPER_ACCURACIES: [(Method, f64); 4] = [
    (Method::Aspot, 91.5),
    (Method::AspotCyclic, 91.5),
    (Method::Apdagd, 89.7),
    (Method::Sinkhorn, 81.1),
];
const NOISE: f64 = 0.05;
const FRACTION: f64 = 0.999;

/// The settings of the adaptation.
#[derive(clap::Args, Serialize, Deserialize)]
pub struct DomainAdaptation {
    /// The turn from source to target
    #[arg(long, default_value_t = 60, value_parser = clap::value_parser!(u16).range(0..360))]
    degrees: u16,
    /// Labelled points, and clusters of the target
    #[arg(long, value_name = "N", default_value_t = 500, value_parser = whole::<4, 10_000>)]
    source_points: usize,
    /// Unlabelled points
    #[arg(long, value_name = "N", default_value_t = 600, value_parser = whole::<4, 10_000>)]
    target_points: usize,
    /// Further target points, to measure the accuracy on
    #[arg(long, value_name = "N", default_value_t = 20_000, value_parser = whole::<1, 10_000_000>)]
    test_points: usize,
    /// The accuracy ε, from which each method takes its γ and its tolerance
    #[arg(long, value_name = "X", default_value = "1e-2", value_parser = positive)]
    epsilon: f64,
    /// The most iterations that a method may take
    #[arg(long, value_name = "N", default_value_t = 3000, value_parser = limit)]
    max_iter: usize,
    /// Repeat with the seeds 0, 1, 2 … up to this many; the first is pictured
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = whole::<1, 1000>)]
    seeds: usize,
}

#[derive(Serialize, Deserialize)]
struct Point {
    /// "source", "target", or the method that mapped the source here.
    set: String,
    class: usize,
    x: f32,
    y: f32,
}

fn points_of<'a>(
    set: &'a str,
    points: &'a Array2<f64>,
    classes: &'a [usize],
) -> impl Iterator<Item = Point> + 'a {
    (points.outer_iter().zip(classes)).map(|(p, &class)| Point {
        set: set.into(),
        class,
        x: p[0] as f32,
        y: p[1] as f32,
    })
}

impl DomainAdaptation {
    fn run_seed(&self, seed: u64) -> Result<(Vec<Trial>, Vec<Point>)> {
        let degrees = self.degrees.into();
        let (source, classes) = two_moons(self.source_points, NOISE, 0.0, 3 * seed);
        let (target, target_classes) = two_moons(self.target_points, NOISE, degrees, 3 * seed + 1);
        let (test, answers) = two_moons(self.test_points, NOISE, degrees, 3 * seed + 2);
        let accuracy = |classifier: &Svm| -> Result<f64> {
            let guesses = classifier.predict(test.view())?;
            let right = guesses
                .iter()
                .zip(&answers)
                .filter(|(guess, answer)| guess == answer)
                .count();
            Ok(100.0 * right as f64 / answers.len() as f64)
        };
        let accuracy_without_adaptation = accuracy(&Adaptation::train(source.view(), &classes)?)?;

        let adaptation = Adaptation::new(source.view(), &classes, target.view(), FRACTION, seed)?;
        let mut trials = Vec::new();
        let mut points: Vec<Point> = points_of("source", &source, &classes)
            .chain(points_of("target", &target, &target_classes))
            .collect();
        let mut try_solver = |method: Method, solver: Solver| -> Result<f64> {
            let Adapted {
                points: mapped,
                classifier,
                solution,
                ..
            } = adaptation.run(&solver)?;
            points.extend(points_of(method.name(), &mapped, &classes));
            trials.push(Trial {
                seed,
                method,
                status: solution.status.into(),
                iterations: solution.iterations,
                error: solution.error.context("the solver reported no error E")?,
                cost: solution.cost,
                accuracy: accuracy(&classifier)?,
                accuracy_by_barycentres: accuracy(
                    &adaptation.train_on_barycentres(&solution.plan)?,
                )?,
                accuracy_without_adaptation,
            });
            solution.gamma.context("the solver chose no γ")
        };
        let mut gamma = f64::NAN;
        for method in METHODS {
            gamma = try_solver(
                method,
                paper_solver(method)
                    .epsilon(self.epsilon)
                    .max_iterations(self.max_iter),
            )?;
        }
        try_solver(
            CONVERGED,
            Solver::new(CONVERGED)
                .gamma(gamma)
                .tolerance(CONVERGED_TOLERANCE),
        )?;
        Ok((trials, points))
    }
}

impl Experiment for DomainAdaptation {
    const NAME: &str = "domain_adaptation";
    const TITLE: &str = "Domain adaptation on two moons";
    const FIGURES: &[usize] = &[7];

    fn run(&self, folder: &mut Folder) -> Result<()> {
        let progress = Progress::new(self.seeds);
        let run = |seed: usize| {
            progress.step(&format!("seed {seed}"));
            self.run_seed(seed as u64)
        };
        let outcomes = (0..self.seeds)
            .into_par_iter()
            .with_max_len(1)
            .map(run)
            .collect::<Result<Vec<_>>>()?;
        let trials: Vec<&Trial> = outcomes.iter().flat_map(|(trials, _)| trials).collect();
        folder.put_rows("trials.csv", &trials)?;
        folder.put_rows("points.csv", &outcomes[0].1)
    }

    fn draw(&self, folder: &mut Folder) -> Result<()> {
        let figure = figure::draw(self, folder)?;
        folder.put_image("figure7.png", &figure)
    }

    fn table(&self, folder: &Folder) -> Result<String> {
        let all: Vec<Trial> = folder.rows("trials.csv")?;
        let mut rows = Vec::new();
        for method in METHODS.into_iter().chain([CONVERGED]) {
            let trials = Trials::of(method, &all)?;
            rows.push([
                if method == CONVERGED {
                    "converged plan".into()
                } else {
                    method.to_string()
                },
                trials.converged(),
                format!("{:.0}", trials.mean(|trial| trial.iterations as f64)),
                format!("{:.1e}", trials.mean(|trial| trial.error)),
                trials.accuracy(),
            ]);
        }
        Ok(text::table(
            [
                "method",
                "converged",
                "mean iterations",
                "mean E",
                "mean accuracy (range)",
            ],
            rows,
        ))
    }

    fn describe(&self) -> String {
        format!(
            "{} source and {} target points, turned by {}°, with {} test points and {}. \
             Each method takes its γ and its tolerance from ε = {:e}, and runs for at most {}. \
             The converged plan is `{CONVERGED}`'s at the same γ, to E ≤ {CONVERGED_TOLERANCE:e}.",
            self.source_points,
            self.target_points,
            self.degrees,
            text::grouped(self.test_points),
            text::counted(self.seeds, "seed"),
            self.epsilon,
            text::counted(self.max_iter, "iteration"),
        )
    }

    fn criteria() -> String {
        claims::criteria()
    }

    fn claims(&self, folder: &Folder) -> Result<Vec<Claim>> {
        claims::judge(&folder.rows("trials.csv")?)
    }
}
