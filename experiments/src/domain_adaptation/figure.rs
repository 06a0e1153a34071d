use anyhow::Result;
use image::RgbImage;
use ndarray::Array2;
use pot_apps::paper::Adaptation;
use pot_core::Method;

use super::{CONVERGED, DomainAdaptation, METHODS, PAPER_ACCURACIES, Point, Trial, Trials};
use crate::Folder;
use crate::plot::{Axis, Chart, Marker, Pen, SOURCE, TARGET, figure, label};

const CLASS_PENS: [Pen; 2] = [SOURCE.size(2.2), TARGET.marker(Marker::Triangle).size(2.6)];
const BOUNDARY_WIDTH: f64 = 4.0;
/// How much of the room between two methods their seeds spread over.
const SPREAD: f64 = 0.6;

pub fn draw(settings: &DomainAdaptation, folder: &Folder) -> Result<RgbImage> {
    let trials: Vec<Trial> = folder.rows("trials.csv")?;
    let points: Vec<Point> = folder.rows("points.csv")?;
    let methods: Vec<Method> = METHODS.into_iter().chain([CONVERGED]).collect();

    let caption = |name: &str, accuracy: f64| format!("{name}\n{accuracy:.1}% on seed 0");
    let unadapted = caption("no adaptation", trials[0].accuracy_without_adaptation);
    let mut maps = vec![
        boundary(
            &points,
            ["source", "source"],
            Pen::REFERENCE,
            "the source\nwith its own classifier",
        )?,
        boundary(&points, ["source", "target"], Pen::REFERENCE, &unadapted)?,
    ];
    let accuracy = Axis::linear("test accuracy (%)")
        .including(trials.iter().map(|trial| trial.accuracy))
        .including(PAPER_ACCURACIES.map(|(_, reported)| reported));
    let names = Axis::names(
        "method",
        methods
            .iter()
            .map(|&method| short_name(method).into())
            .collect(),
    );
    let mut by_method = Chart::new("Accuracy on each seed", names, accuracy.clone());
    let mut by_error = Chart::new(
        "Accuracy against the final error",
        Axis::log("error E at the last iteration"),
        accuracy,
    );
    for (index, &method) in methods.iter().enumerate() {
        let (pen, own) = (Pen::of(method), Trials::of(method, &trials)?.0);
        maps.push(boundary(
            &points,
            [method.name(), "target"],
            pen,
            &caption(name(method), own[0].accuracy),
        )?);

        let across = |share: f64| index as f64 + SPREAD * (share - 0.5);
        let place = |trial: &Trial| across((trial.seed as f64 + 0.5) / own.len() as f64);
        by_method.points(
            pen.without_line(),
            own.iter().map(|trial| (place(trial), trial.accuracy)),
        );
        for &(_, reported) in PAPER_ACCURACIES.iter().filter(|paper| paper.0 == method) {
            by_method.curve(
                Pen::REFERENCE,
                [-0.15, 1.15].map(|end| (across(end), reported)),
            );
        }
        // Sinkhorn and the restart end in the same place.
        let size = if method == Method::AspotRestart {
            4.5
        } else {
            7.5
        };
        by_error.points(
            pen.without_line().size(size),
            own.iter().map(|trial| (trial.error, trial.accuracy)),
        );
    }

    let marks = [
        ("first class".into(), CLASS_PENS[0]),
        ("second class".into(), CLASS_PENS[1]),
        (
            "decision boundary, shaded on the first class's side".into(),
            Pen::REFERENCE.solid().width(BOUNDARY_WIDTH),
        ),
    ];
    let mut legend: Vec<_> = methods
        .iter()
        .map(|&method| (name(method).into(), Pen::of(method).without_line()))
        .collect();
    legend.push(("the paper".into(), Pen::REFERENCE));
    let title = format!(
        "Two moons turned by {}°, ε = {:e}",
        settings.degrees, settings.epsilon
    );
    figure(&title, 1760, |body| {
        let (first, rest) = body.under_legend(&marks)?.split_top(500.0);
        let (second, rest) = rest.split_top(500.0);
        first.charts(&maps[..4])?;
        second.charts(&maps[4..])?;
        rest.under_legend(&legend)?.charts(&[by_method, by_error])
    })
}

fn name(method: Method) -> &'static str {
    if method == CONVERGED {
        "converged plan"
    } else {
        label(method)
    }
}

fn short_name(method: Method) -> &'static str {
    match method {
        CONVERGED => "converged",
        Method::AspotCyclic => "cyclic",
        Method::AspotRestart => "restart",
        _ => label(method),
    }
}

/// The classifier that was trained on one set of points, under another.
fn boundary(
    points: &[Point],
    [trained, shown]: [&str; 2],
    pen: Pen,
    caption: &str,
) -> Result<Chart> {
    let training = points.iter().filter(|point| point.set == trained);
    let (rows, classes): (Vec<_>, Vec<_>) = training
        .map(|point| ([point.x, point.y].map(f64::from), point.class))
        .unzip();
    let classifier = Adaptation::train(Array2::from(rows).view(), &classes)?;

    let axis = |name| Axis::linear(name).including([-1.65, 1.65]);
    let mut chart = Chart::map(caption, axis("x"), axis("y"));
    chart.shade(pen.width(BOUNDARY_WIDTH), move |grid| {
        let classes = classifier.predict(grid.view())?;
        Ok(classes.iter().map(|&class| class == 0).collect())
    });
    for (class, pen) in CLASS_PENS.into_iter().enumerate() {
        let own = points
            .iter()
            .filter(|point| point.set == shown && point.class == class);
        chart.points(pen, own.map(|point| (point.x.into(), point.y.into())));
    }
    Ok(chart)
}
