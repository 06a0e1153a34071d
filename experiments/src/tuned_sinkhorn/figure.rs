use anyhow::Result;
use image::RgbImage;
use pot_core::Method;

use super::{EXPONENTS, Step, Summary};
use crate::Folder;
use crate::plot::{Axis, Chart, Marker, Pen, figure};

const MARKERS: [Marker; EXPONENTS.len()] = [
    Marker::Dot,
    Marker::Triangle,
    Marker::Diamond,
    Marker::Wedge,
    Marker::Star,
    Marker::Cross,
];

pub fn draw(epsilon: f64, folder: &Folder) -> Result<RgbImage> {
    let summaries: Vec<Summary> = folder.rows("summary.csv")?;
    let steps: Vec<Step> = folder.rows("trace.csv")?;
    let tuned_pens = MARKERS.map(|marker| Pen::of(Method::TunedSinkhorn).marker(marker));
    let pens = [Pen::of(Method::Sinkhorn)]
        .into_iter()
        .chain(tuned_pens)
        .map(|pen| pen.size(11.0));
    let runs: Vec<(&Summary, Pen)> = summaries.iter().zip(pens).collect();

    let by_iteration = |caption| Chart::new(caption, Axis::log("iteration"), Axis::log("⟨C,X⟩"));
    let (mut raw, mut rounded) = (
        by_iteration("Cost before rounding"),
        by_iteration("Cost after rounding"),
    );
    let names = Axis::names("Sinkhorn", summaries.iter().map(Summary::name).collect());
    let counts = Axis::log("iterations").including([10.0]);
    let mut iterations = Chart::new("Iterations to stop", names.clone(), counts);
    let mut gaps = Chart::new(
        "Certified gap beside ε",
        names,
        Axis::log("⟨C,X⟩ − lower bound"),
    );
    for (index, &(run, pen)) in runs.iter().enumerate() {
        let own = steps.iter().filter(|step| step.p == run.p);
        let course = |cost: fn(&Step) -> f32| {
            own.clone()
                .map(move |step| (step.iteration as f64, cost(step).into()))
        };
        marked_curve(
            &mut raw,
            pen,
            course(|step| step.cost_before_rounding).collect(),
        );
        marked_curve(&mut rounded, pen, course(|step| step.cost).collect());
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
        1200,
        |body| {
            let (top, bottom) = body.under_legend(&legend)?.split_top(640.0);
            top.charts(&[raw, rounded])?;
            bottom.charts(&[iterations, gaps])
        },
    )
}

/// The tuned runs share a colour, so their markers recur along the way, at every doubling.
fn marked_curve(chart: &mut Chart, pen: Pen, points: Vec<(f64, f64)>) {
    let mut due = 1.0;
    let marked = points.iter().copied().filter(|&(iteration, _)| {
        let is_due = iteration >= due;
        due *= if is_due { 2.0 } else { 1.0 };
        is_due
    });
    chart.points(pen.without_line().size(6.5), marked);
    chart.curve(pen, points);
}
