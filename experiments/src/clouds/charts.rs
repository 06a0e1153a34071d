//! Charts of registrations, each for one α.

use pot_core::Method;

use super::runs::Round;
use super::{ALIGNED, METHODS, Run, Runs};
use crate::plot::{Axis, Chart, Marker, Pen, legend_of};

/// A smaller error is drawn at this height.
const LEAST_ERROR: f64 = 1e-5;

/// The methods, and Sinkhorn's second count.
pub fn legend_with_updates() -> Vec<(String, Pen)> {
    let mut legend = legend_of(&METHODS);
    legend.insert(2, ("Sinkhorn, by updates".into(), pen_of_updates()));
    legend
}

fn pen_of_updates() -> Pen {
    Pen::of(Method::TunedSinkhorn)
        .marker(Marker::Square)
        .dashed()
}

impl Runs {
    pub fn iterations_by_round(&self, alpha: f64) -> Chart {
        let mut chart = Chart::new(
            &format!("Iterations, α = {alpha:.1}"),
            Axis::count("round"),
            Axis::count("accumulated iterations"),
        );
        for method in METHODS {
            let own = self
                .rounds
                .iter()
                .filter(|row| row.method == method && row.alpha == alpha);
            chart.curve(
                Pen::of(method),
                own.map(|row| (row.round as f64, row.accumulated_iterations as f64)),
            );
        }
        let sinkhorn = self
            .rounds
            .iter()
            .filter(|row| row.method == Method::Sinkhorn && row.alpha == alpha);
        chart.curve(
            pen_of_updates(),
            sinkhorn.map(|row| (row.round as f64, row.accumulated_by_updates as f64)),
        );
        chart
    }

    pub fn cost_by_round(&self, alpha: f64) -> Chart {
        self.by_round("Cost", "⟨C,X⟩", alpha, |row| Some(row.cost.into()))
    }

    /// Without a true pose, it shows how much each round turned the source.
    pub fn pose_by_round(&self, alpha: f64) -> Chart {
        if self.knows_the_truth() {
            self.by_round("Pose error", "degrees", alpha, |row| {
                Some(LEAST_ERROR.max(row.rotation_error_degrees?.into()))
            })
        } else {
            self.by_round("Step", "change of the rotation", alpha, |row| {
                Some(row.rotation_change.into())
            })
        }
    }

    pub fn rounds_by_start(&self, alpha: f64) -> Chart {
        self.by_start("Rounds", Axis::count("rounds"), alpha, |run| {
            Some(run.rounds as f64)
        })
    }

    pub fn pose_by_start(&self, alpha: f64) -> Chart {
        let mut chart = self.by_start("Last error", Axis::log("% of the size"), alpha, |run| {
            Some(LEAST_ERROR.max(run.distance_error_percent?))
        });
        chart.level(Pen::REFERENCE, ALIGNED);
        chart
    }

    pub fn has_several_starts(&self) -> bool {
        self.runs.iter().any(|run| run.start > 0)
    }

    fn knows_the_truth(&self) -> bool {
        self.runs.iter().all(|run| run.aligned().is_some())
    }

    /// Every α has the same axes, so that the charts can be compared.
    fn by_round(
        &self,
        name: &str,
        unit: &str,
        alpha: f64,
        value: fn(&Round) -> Option<f64>,
    ) -> Chart {
        let x = Axis::count("round").including(self.rounds.iter().map(|row| row.round as f64));
        let y = Axis::log(unit).including(self.rounds.iter().filter_map(value));
        let mut chart = Chart::new(&format!("{name}, α = {alpha:.1}"), x, y);
        for (depth, method) in METHODS.into_iter().enumerate() {
            let own = self
                .rounds
                .iter()
                .filter(|row| row.method == method && row.alpha == alpha);
            chart.curve(
                Pen::of(method).nested(depth),
                own.filter_map(|row| Some((row.round as f64, value(row)?))),
            );
        }
        chart
    }

    fn by_start(&self, name: &str, y: Axis, alpha: f64, value: fn(&Run) -> Option<f64>) -> Chart {
        let y = y.including(self.runs.iter().filter_map(value));
        let mut chart = Chart::new(&format!("{name}, α = {alpha:.1}"), Axis::count("start"), y);
        for (depth, method) in METHODS.into_iter().enumerate() {
            let own = self.all(method, alpha).into_iter();
            chart.points(
                Pen::of(method).nested(depth).without_line(),
                own.filter_map(|run| Some((run.start as f64, value(run)?))),
            );
        }
        chart
    }
}
