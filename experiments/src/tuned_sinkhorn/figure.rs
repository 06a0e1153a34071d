use anyhow::Result;
use image::RgbImage;
use pot_core::Method;

use super::{Step, Summary};
use crate::Folder;
use crate::plot::{Axis, Chart, Marker, Pen, figure};

pub fn draw(epsilon: f64, folder: &Folder) -> Result<RgbImage> {
    let summaries: Vec<Summary> = folder.rows("summary.csv")?;
    let steps: Vec<Step> = folder.rows("trace.csv")?;
    let tuned_pens = Marker::ALL.map(|marker| Pen::of(Method::TunedSinkhorn).marker(marker));
    let pens = [Pen::of(Method::Sinkhorn)]
        .into_iter()
        .chain(tuned_pens)
        .map(|pen| pen.size(9.0));
    let runs: Vec<(&Summary, Pen)> = summaries.iter().zip(pens).collect();

    let by_iteration = |caption| Chart::new(caption, Axis::log("iteration"), Axis::log("⟨C,X⟩"));
    let (mut raw, mut rounded) = (
        by_iteration("Cost before rounding"),
        by_iteration("Cost after rounding"),
    );
    let by_run = |caption, y| {
        Chart::new(
            caption,
            Axis::names("Sinkhorn", summaries.iter().map(Summary::name).collect()),
            Axis::log(y),
        )
    };
    let mut iterations = by_run("Iterations to stop", "iterations");
    let mut gaps = by_run("Certified gap beside ε", "⟨C,X⟩ − lower bound");
    for (index, &(run, pen)) in runs.iter().enumerate() {
        let own = steps.iter().filter(|step| step.p == run.p);
        raw.curve(
            pen,
            own.clone()
                .map(|step| (step.iteration as f64, step.cost_before_rounding.into())),
        );
        rounded.curve(
            pen,
            own.map(|step| (step.iteration as f64, step.cost.into())),
        );
        iterations.points(pen, [(index as f64, run.iterations as f64)]);
        gaps.points(pen, [(index as f64, run.certified_gap)]);
    }
    let accuracy = Pen::REFERENCE.solid();
    raw.level(Pen::REFERENCE, summaries[0].exact_optimum);
    rounded.level(Pen::REFERENCE, summaries[0].exact_optimum);
    gaps.level(accuracy, epsilon);

    let mut legend: Vec<_> = runs.iter().map(|&(run, pen)| (run.name(), pen)).collect();
    legend.extend([
        ("exact optimum".into(), Pen::REFERENCE),
        ("ε".into(), accuracy),
    ]);
    figure(
        &format!("Classical against tuned Sinkhorn at ε = {epsilon:e}"),
        1120,
        |body| {
            let (top, bottom) = body.under_legend(&legend)?.split_top(580.0);
            top.charts(&[raw, rounded])?;
            bottom.charts(&[iterations, gaps])
        },
    )
}
