//! Figure 1: three solvers carry one photo's colours to another.

mod claims;
mod figure;

use std::path::Path;

use anyhow::Result;
use image::{DynamicImage, RgbImage};
use pot_apps::paper;
use pot_core::{Method, Solver};
use serde::{Deserialize, Serialize};

use crate::arguments::{limit, positive};
use crate::folder::by_name;
use crate::photos::Photos;
use crate::progress::Progress;
use crate::rows::Ending;
use crate::{Claim, Experiment, Folder, paper_solver, text};

const PAPER_METHODS: [Method; 3] = [Method::Aspot, Method::Sinkhorn, Method::Apdagd];
const METHODS: [Method; 4] = [
    Method::Aspot,
    Method::Sinkhorn,
    Method::Apdagd,
    Method::AspotRestart,
];
/// Pictures are compared with that of a plan solved this closely.
const CONVERGED_TOLERANCE: f64 = 1e-10;
const THUMBNAIL_SIDE: u32 = 480;

/// The settings of the colour transfer.
#[derive(clap::Args, Serialize, Deserialize)]
pub struct ColorTransfer {
    #[command(flatten)]
    photos: Photos,
    /// The weight γ of the entropy, for costs divided by the largest
    #[arg(long, value_name = "X", default_value = "1e-3", value_parser = positive)]
    gamma: f64,
    /// A method stops when its error E is this small
    #[arg(long, value_name = "X", default_value = "1e-7", value_parser = positive)]
    tol: f64,
    /// Or after this many iterations
    #[arg(long, value_name = "N", default_value_t = 1500, value_parser = limit)]
    max_iter: usize,
}

#[derive(Serialize, Deserialize)]
struct Summary {
    #[serde(with = "by_name")]
    method: Method,
    status: Ending,
    iterations: usize,
    seconds: f64,
    error: Option<f64>,
    cost: f64,
    certified_gap: f64,
    exact_optimum: f64,
    /// From the converged plan's picture, in levels of 255.
    picture_distance: f64,
}

#[derive(Serialize, Deserialize)]
struct Step {
    #[serde(with = "by_name")]
    method: Method,
    iteration: usize,
    seconds: f32,
    error: f32,
    cost: f32,
    cost_before_rounding: f32,
}

impl Experiment for ColorTransfer {
    const NAME: &str = "color_transfer";
    const TITLE: &str = "Colour transfer";
    const FIGURES: &[usize] = &[1];

    fn inputs(&self) -> Vec<&Path> {
        self.photos.inputs()
    }

    fn run(&self, folder: &mut Folder) -> Result<()> {
        let photos = self.photos.read()?;
        let progress = Progress::new(2 + METHODS.len());
        progress.step("k-means");
        let transfer = self.photos.quantise(&photos)?;
        progress.step("exact optimum and converged plan");
        let newton = Solver::new(Method::Newton)
            .gamma(self.gamma)
            .tolerance(CONVERGED_TOLERANCE);
        let converged = transfer.run(&newton)?;
        if !Ending::from(converged.solution.status).converged() {
            eprintln!(
                "warning: no converged plan was found at this γ, so picture_distance is unreliable"
            );
        }
        let exact_optimum = Solver::new(Method::Exact).solve(transfer.problem())?.cost;

        let (mut summaries, mut steps) = (Vec::new(), Vec::new());
        for method in METHODS {
            progress.step(method.name());
            let solver = paper_solver(method)
                .gamma(self.gamma)
                .tolerance(self.tol)
                .max_iterations(self.max_iter);
            let paper::Recolored {
                image, solution, ..
            } = transfer.run(&progress.watch(solver).trace(true))?;
            if PAPER_METHODS.contains(&method) {
                folder.put_image(&format!("{method}.png"), &image)?;
            }
            summaries.push(Summary {
                method,
                status: solution.status.into(),
                iterations: solution.iterations,
                seconds: solution.seconds,
                error: solution.error,
                cost: solution.cost,
                certified_gap: solution.gap(),
                exact_optimum,
                picture_distance: distance(&image, &converged.image),
            });
            steps.extend(solution.trace.iter().map(|point| Step {
                method,
                iteration: point.iteration,
                seconds: point.seconds as f32,
                error: point.error as f32,
                cost: point.cost as f32,
                cost_before_rounding: point.raw_cost as f32,
            }));
        }
        for (name, photo) in ["source.jpg", "target.jpg"].into_iter().zip(photos) {
            let thumbnail = DynamicImage::from(photo).thumbnail(THUMBNAIL_SIDE, THUMBNAIL_SIDE);
            folder.put_image(name, &thumbnail.into_rgb8())?;
        }
        folder.put_rows("summary.csv", &summaries)?;
        folder.put_rows("trace.csv", &steps)
    }

    fn draw(&self, folder: &mut Folder) -> Result<()> {
        let figure = figure::draw(self, folder)?;
        folder.put_image("figure1.png", &figure)
    }

    fn table(&self, folder: &Folder) -> Result<String> {
        let cells = |row: Summary| {
            [
                row.method.to_string(),
                row.status.name().into(),
                row.iterations.to_string(),
                format!("{:.3}", row.seconds),
                format!("{:.5e}", row.cost),
                format!("{:.2e}", row.certified_gap),
            ]
        };
        let header = [
            "method",
            "status",
            "iterations",
            "seconds",
            "cost",
            "certified gap",
        ];
        Ok(text::table(
            header,
            folder.rows("summary.csv")?.into_iter().map(cells),
        ))
    }

    fn describe(&self) -> String {
        format!(
            "{} Each method runs at γ = {:e} until E ≤ {:e}, for at most {}. A time is of one run, with set-up, rounding and certificate and without tracing.",
            self.photos.describe(),
            self.gamma,
            self.tol,
            text::counted(self.max_iter, "iteration")
        )
    }

    fn criteria() -> String {
        claims::criteria()
    }

    fn claims(&self, folder: &Folder) -> Result<Vec<Claim>> {
        claims::judge(folder)
    }
}

/// The root mean square difference over pixels and channels.
fn distance(a: &RgbImage, b: &RgbImage) -> f64 {
    let squares = a
        .iter()
        .zip(b.iter())
        .map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2));
    (squares.sum::<f64>() / a.len() as f64).sqrt()
}
