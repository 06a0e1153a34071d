//! The record of a set of registrations.

use anyhow::Result;
use pot_apps::paper::Registered;
use pot_core::Method;
use serde::{Deserialize, Serialize};

use super::{METHODS, Scene};
use crate::folder::by_name;
use crate::plot::{Axis, Chart, Pen};
use crate::rows::{Ending, find};
use crate::{Folder, text};

/// A pose is right within this many degrees, and this many percent of the target's size.
const ALIGNED: f64 = 1.0;

/// One registration.
#[derive(Serialize, Deserialize)]
pub struct Run {
    #[serde(with = "by_name")]
    pub method: Method,
    pub alpha: f64,
    pub rounds: usize,
    pub reached_threshold: bool,
    pub iterations: usize,
    pub rounds_at_iteration_limit: usize,
    pub rotation_error_degrees: Option<f64>,
    pub distance_error_percent: Option<f64>,
}

impl Run {
    /// Whether the last pose is right, if the true one is known.
    pub fn aligned(&self) -> Option<bool> {
        Some(self.rotation_error_degrees? < ALIGNED && self.distance_error_percent? < ALIGNED)
    }

    pub fn iterations_per_round(&self) -> f64 {
        self.iterations as f64 / self.rounds as f64
    }

    /// Such as "41 rounds, 0.2° off".
    pub fn outcome(&self) -> String {
        let rounds = text::counted(self.rounds, "round");
        let rounds = if self.reached_threshold {
            rounds
        } else {
            format!("still moving after {rounds}")
        };
        match self.rotation_error_degrees {
            Some(degrees) => format!("{rounds}, {degrees:.1}° off"),
            None => rounds,
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Round {
    #[serde(with = "by_name")]
    method: Method,
    alpha: f64,
    round: usize,
    gamma: f32,
    status: Ending,
    iterations: usize,
    pub accumulated_iterations: usize,
    pub cost: f32,
    rotation_change: f32,
    rotation_error_degrees: Option<f32>,
}

pub struct Runs {
    pub runs: Vec<Run>,
    rounds: Vec<Round>,
}

impl Runs {
    pub fn new(scene: &Scene, results: &[(Method, f64, Registered)]) -> Self {
        let (mut runs, mut rounds) = (Vec::new(), Vec::new());
        for &(method, alpha, ref registered) in results {
            let (mut iterations, mut rounds_at_iteration_limit) = (0, 0);
            for (index, round) in registered.rounds.iter().enumerate() {
                let status = Ending::from(round.status);
                iterations += round.iterations;
                rounds_at_iteration_limit += usize::from(!status.converged());
                rounds.push(Round {
                    method,
                    alpha,
                    round: index + 1,
                    gamma: round.gamma as f32,
                    status,
                    iterations: round.iterations,
                    accumulated_iterations: iterations,
                    cost: round.cost as f32,
                    rotation_change: round.change as f32,
                    rotation_error_degrees: scene
                        .pose_error(&round.target_from_source)
                        .map(|error| error.0 as f32),
                });
            }
            let (rotation_error_degrees, distance_error_percent) =
                scene.pose_error(&registered.target_from_source).unzip();
            runs.push(Run {
                method,
                alpha,
                rounds: registered.rounds.len(),
                reached_threshold: registered.reached_threshold,
                iterations,
                rounds_at_iteration_limit,
                rotation_error_degrees,
                distance_error_percent,
            });
        }
        Self { runs, rounds }
    }

    pub fn put(&self, folder: &mut Folder) -> Result<()> {
        folder.put_rows("summary.csv", &self.runs)?;
        folder.put_rows("rounds.csv", &self.rounds)
    }

    pub fn read(folder: &Folder) -> Result<Self> {
        Ok(Self {
            runs: folder.rows("summary.csv")?,
            rounds: folder.rows("rounds.csv")?,
        })
    }

    pub fn get(&self, method: Method, alpha: f64) -> Result<&Run> {
        find(&self.runs, method, |run| {
            run.method == method && run.alpha == alpha
        })
    }

    /// A chart for each α, all on one scale, with a curve of `value` by round for each method.
    pub fn charts(&self, alphas: &[f64], y: Axis, value: fn(&Round) -> Option<f64>) -> Vec<Chart> {
        let shown = || self.rounds.iter().filter(|row| alphas.contains(&row.alpha));
        let x = Axis::count("round").including(shown().map(|row| row.round as f64));
        let y = y.including(shown().filter_map(value));
        let chart = |&alpha: &f64| {
            let mut chart = Chart::new(&format!("α = {alpha:.1}"), x.clone(), y.clone());
            for method in METHODS {
                let own = shown().filter(|row| row.method == method && row.alpha == alpha);
                chart.curve(
                    Pen::of(method),
                    own.filter_map(|row| Some((row.round as f64, value(row)?))),
                );
            }
            chart
        };
        alphas.iter().map(chart).collect()
    }

    /// The pose error by round or, without a true pose, how much each round turned the source.
    pub fn pose_charts(&self, alphas: &[f64]) -> Vec<Chart> {
        if self.runs.iter().all(|run| run.aligned().is_some()) {
            let y = Axis::linear("pose error (degrees)").including([0.0]);
            self.charts(alphas, y, |row| row.rotation_error_degrees.map(f64::from))
        } else {
            self.charts(alphas, Axis::log("change of the rotation"), |row| {
                Some(row.rotation_change.into())
            })
        }
    }

    pub fn table(&self) -> String {
        let error = |value: Option<f64>, unit| {
            value.map_or("unknown".into(), |value| format!("{value:.2}{unit}"))
        };
        let cells = |run: &Run| {
            [
                run.method.to_string(),
                format!("{:.1}", run.alpha),
                run.rounds.to_string(),
                if run.reached_threshold {
                    "threshold"
                } else {
                    "round limit"
                }
                .into(),
                run.iterations.to_string(),
                run.rounds_at_iteration_limit.to_string(),
                error(run.rotation_error_degrees, "°"),
                error(run.distance_error_percent, "%"),
            ]
        };
        let header = [
            "method",
            "alpha",
            "rounds",
            "ended by",
            "iterations",
            "unconverged rounds",
            "angle off",
            "distance off",
        ];
        text::table(header, self.runs.iter().map(cells))
    }
}
