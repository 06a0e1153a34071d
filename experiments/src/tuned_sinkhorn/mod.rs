//! Figure 2: classical against tuned Sinkhorn on the colour problem, at one accuracy ε.

mod figure;

use std::path::Path;

use anyhow::{Context, Result};
use pot_core::{Method, Solver};
use serde::{Deserialize, Serialize};

use crate::arguments::{limit, positive};
use crate::photos::Photos;
use crate::progress::Progress;
use crate::rows::{Ending, find};
use crate::text::{self, grouped};
use crate::{Claim, Experiment, Folder, Verdict, paper_solver};

const EXPONENTS: [f64; 6] = [1.0, 1.5, 2.0, 3.0, 4.0, 6.0];

/// The settings of the comparison.
#[derive(clap::Args, Serialize, Deserialize)]
pub struct TunedSinkhorn {
    #[command(flatten)]
    photos: Photos,
    /// The accuracy ε, from which each method takes its γ and its tolerance
    #[arg(long, value_name = "X", default_value = "1e-2", value_parser = positive)]
    epsilon: f64,
    /// The most iterations that a run may take
    #[arg(long, value_name = "N", default_value_t = 50_000, value_parser = limit)]
    max_iter: usize,
}

#[derive(Serialize, Deserialize)]
struct Summary {
    /// The tuned method's exponent. Classical Sinkhorn has none.
    p: Option<f64>,
    gamma: f64,
    status: Ending,
    iterations: usize,
    cost: f64,
    certified_gap: f64,
    exact_optimum: f64,
}

impl Summary {
    fn name(&self) -> String {
        name(self.p)
    }

    fn true_gap(&self) -> f64 {
        self.cost - self.exact_optimum
    }
}

fn name(p: Option<f64>) -> String {
    p.map_or("classical".into(), |p| format!("p = {p}"))
}

#[derive(Serialize, Deserialize)]
struct Step {
    p: Option<f64>,
    iteration: usize,
    cost: f32,
    cost_before_rounding: f32,
}

impl Experiment for TunedSinkhorn {
    const NAME: &str = "tuned_sinkhorn";
    const TITLE: &str = "Classical against tuned Sinkhorn";
    const FIGURES: &[usize] = &[2];

    fn inputs(&self) -> Vec<&Path> {
        self.photos.inputs()
    }

    fn run(&self, folder: &mut Folder) -> Result<()> {
        let photos = self.photos.read()?;
        let progress = Progress::new(2 + EXPONENTS.len());
        progress.step("k-means and exact optimum");
        let transfer = self.photos.quantise(&photos)?;
        let exact_optimum = Solver::new(Method::Exact).solve(transfer.problem())?.cost;

        let (mut summaries, mut steps) = (Vec::new(), Vec::new());
        for p in [None].into_iter().chain(EXPONENTS.map(Some)) {
            progress.step(&name(p));
            let solver = match p {
                None => paper_solver(Method::Sinkhorn),
                Some(p) => paper_solver(Method::TunedSinkhorn).exponent(p),
            };
            let solver = solver
                .epsilon(self.epsilon)
                .max_iterations(self.max_iter)
                .trace(true);
            let solution = progress.watch(solver).solve(transfer.problem())?;
            summaries.push(Summary {
                p,
                gamma: solution.gamma.context("the solver chose no γ")?,
                status: solution.status.into(),
                iterations: solution.iterations,
                cost: solution.cost,
                certified_gap: solution.gap(),
                exact_optimum,
            });
            steps.extend(solution.trace.iter().map(|point| Step {
                p,
                iteration: point.iteration,
                cost: point.cost as f32,
                cost_before_rounding: point.raw_cost as f32,
            }));
        }
        folder.put_rows("summary.csv", &summaries)?;
        folder.put_rows("trace.csv", &steps)
    }

    fn draw(&self, folder: &mut Folder) -> Result<()> {
        let figure = figure::draw(self.epsilon, folder)?;
        folder.put_image("figure2.png", &figure)
    }

    fn table(&self, folder: &Folder) -> Result<String> {
        let cells = |row: Summary| {
            [
                row.name(),
                format!("{:.2e}", row.gamma),
                row.status.name().into(),
                row.iterations.to_string(),
                format!("{:.4e}", row.cost),
                format!("{:.2e}", row.certified_gap),
                format!("{:.2e}", row.true_gap()),
            ]
        };
        let header = [
            "Sinkhorn",
            "gamma",
            "status",
            "iterations",
            "cost",
            "certified gap",
            "true gap",
        ];
        Ok(text::table(
            header,
            folder.rows("summary.csv")?.into_iter().map(cells),
        ))
    }

    fn describe(&self) -> String {
        format!(
            "{} Each run takes its γ and its tolerance from ε = {:e} by the paper's recipes.",
            self.photos.describe(),
            self.epsilon
        )
    }

    fn criteria() -> String {
        "Faster means fewer iterations to the run's own stopping rule. The true gap is the cost less the exact optimum.".into()
    }

    fn claims(&self, folder: &Folder) -> Result<Vec<Claim>> {
        let summaries: Vec<Summary> = folder.rows("summary.csv")?;
        let classical = find(&summaries, Method::Sinkhorn, |row| row.p.is_none())?;
        let tuned: Vec<&Summary> = summaries.iter().filter(|row| row.p.is_some()).collect();
        let each = |show: &dyn Fn(&Summary) -> String| {
            let shown: Vec<_> = tuned
                .iter()
                .map(|row| format!("{}: {}", row.name(), show(row)))
                .collect();
            shown.join("; ")
        };
        let iterations = |row: &Summary| {
            format!(
                "{}{}",
                if row.status.converged() { "" } else { "over " },
                grouped(row.iterations)
            )
        };
        let faster = |a: &Summary, b: &Summary| a.status.converged() && a.iterations < b.iterations;
        let those = |test: &dyn Fn(&Summary) -> bool| {
            let exponents: Vec<f64> = tuned
                .iter()
                .filter(|row| test(row))
                .filter_map(|row| row.p)
                .collect();
            if exponents.is_empty() {
                "no p".into()
            } else {
                format!("p = {}", text::list(exponents))
            }
        };
        let claim = |paper: &str, ours, verdict| Claim {
            figure: 2,
            paper: paper.into(),
            ours,
            verdict,
        };
        Ok(vec![
            claim(
                "Tuned Sinkhorn is faster at larger p",
                format!("Iterations at {}", each(&iterations)),
                Verdict::of(tuned.windows(2).map(|pair| faster(pair[1], pair[0]))),
            ),
            claim(
                "Every p beats classical Sinkhorn",
                format!(
                    "Classical takes {} iterations. It is beaten by {}",
                    iterations(classical),
                    those(&|row| faster(row, classical)),
                ),
                Verdict::of(tuned.iter().map(|row| faster(row, classical))),
            ),
            claim(
                "Tuned Sinkhorn ends within ε of the optimum at every p",
                format!(
                    "Certified gap against ε = {:e} at {}. The true gap is above ε for {}",
                    self.epsilon,
                    each(&|row| format!("{:.1e}", row.certified_gap)),
                    those(&|row| row.true_gap() > self.epsilon),
                ),
                Verdict::of(tuned.iter().map(|row| row.true_gap() <= self.epsilon)),
            ),
        ])
    }
}
