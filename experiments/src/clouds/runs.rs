//! The record of a set of registrations.

use anyhow::Result;
use pot_apps::paper::Registered;
use pot_core::Method;
use serde::{Deserialize, Serialize};

use super::{Case, Scene};
use crate::folder::by_name;
use crate::rows::{Ending, find};
use crate::{Folder, text};

/// A pose is right within this many percent of the target's size.
pub const ALIGNED: f64 = 0.5;

/// What counts as one of Sinkhorn's iterations. The other methods count the same either way.
#[derive(Clone, Copy)]
pub enum Counting {
    /// An update of the rows and one of the columns, as in the paper's Algorithm 3.
    Pairs,
    /// Each update, as in the code of the feasible Sinkhorn that the paper cites.
    Updates,
}

/// One registration.
#[derive(Serialize, Deserialize)]
pub struct Run {
    pub start: usize,
    #[serde(with = "by_name")]
    pub method: Method,
    pub alpha: f64,
    pub rounds: usize,
    pub reached_threshold: bool,
    pub iterations: usize,
    pub iterations_by_updates: usize,
    pub rounds_at_iteration_limit: usize,
    pub rotation_error_degrees: Option<f64>,
    pub distance_error_percent: Option<f64>,
}

impl Run {
    /// Whether the last pose is right, if the true one is known.
    pub fn aligned(&self) -> Option<bool> {
        Some(self.distance_error_percent? < ALIGNED)
    }

    pub fn iterations_per_round(&self, counting: Counting) -> f64 {
        let iterations = match counting {
            Counting::Pairs => self.iterations,
            Counting::Updates => self.iterations_by_updates,
        };
        iterations as f64 / self.rounds as f64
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

/// One round from the first start.
#[derive(Serialize, Deserialize)]
pub struct Round {
    #[serde(with = "by_name")]
    pub method: Method,
    pub alpha: f64,
    pub round: usize,
    gamma: f32,
    status: Ending,
    iterations: usize,
    pub accumulated_iterations: usize,
    pub accumulated_by_updates: usize,
    pub cost: f32,
    pub rotation_change: f32,
    pub rotation_error_degrees: Option<f32>,
}

pub struct Runs {
    pub runs: Vec<Run>,
    pub rounds: Vec<Round>,
}

impl Runs {
    /// No round counts for more than the `limit` on its iterations, in either way of counting.
    pub fn new(scenes: &[Scene], results: &[(Case, Registered)], limit: usize) -> Self {
        let (mut runs, mut rounds) = (Vec::new(), Vec::new());
        for &(
            Case {
                start,
                method,
                alpha,
            },
            ref registered,
        ) in results
        {
            let scene = &scenes[start];
            let (mut iterations, mut by_updates, mut rounds_at_iteration_limit) = (0, 0, 0);
            let updates = if method == Method::Sinkhorn { 2 } else { 1 };
            for (index, round) in registered.rounds.iter().enumerate() {
                let status = Ending::from(round.status);
                iterations += round.iterations;
                by_updates += limit.min(updates * round.iterations);
                rounds_at_iteration_limit += usize::from(!status.converged());
                if start > 0 {
                    continue;
                }
                rounds.push(Round {
                    method,
                    alpha,
                    round: index + 1,
                    gamma: round.gamma as f32,
                    status,
                    iterations: round.iterations,
                    accumulated_iterations: iterations,
                    accumulated_by_updates: by_updates,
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
                start,
                method,
                alpha,
                rounds: registered.rounds.len(),
                reached_threshold: registered.reached_threshold,
                iterations,
                iterations_by_updates: by_updates,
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

    /// The run from the first start.
    pub fn get(&self, method: Method, alpha: f64) -> Result<&Run> {
        find(&self.runs, method, |run| {
            run.start == 0 && run.method == method && run.alpha == alpha
        })
    }

    /// The runs from every start, in order.
    pub fn all(&self, method: Method, alpha: f64) -> Vec<&Run> {
        self.runs
            .iter()
            .filter(|run| run.method == method && run.alpha == alpha)
            .collect()
    }

    /// Such as "7 of 10", if the true pose is known.
    pub fn starts_aligned(&self, method: Method, alpha: f64) -> Option<String> {
        let runs = self.all(method, alpha);
        let aligned: Option<usize> = runs.iter().map(|run| run.aligned().map(usize::from)).sum();
        Some(format!("{} of {}", aligned?, runs.len()))
    }

    /// The runs from the first start.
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
                self.starts_aligned(run.method, run.alpha)
                    .unwrap_or("unknown".into()),
            ]
        };
        let header = [
            "method",
            "alpha",
            "rounds",
            "ended by",
            "iterations",
            "unconverged",
            "angle off",
            "distance off",
            "starts aligned",
        ];
        text::table(
            header,
            self.runs.iter().filter(|run| run.start == 0).map(cells),
        )
    }
}
