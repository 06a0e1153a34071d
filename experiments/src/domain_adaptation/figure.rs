use anyhow::Result;
use image::RgbImage;
use ndarray::Array2;
use pot_apps::paper::Adaptation;
use pot_core::Method;

use super::{CONVERGED, DomainAdaptation, METHODS, Point, Trial, Trials};
use crate::Folder;
use crate::plot::{Axis, Chart, Marker, Pen, SOURCE, TARGET, figure, label};

/// The target's two classes, which no classifier sees.
const CLASS_PENS: [Pen; 2] = [
    SOURCE.marker(Marker::Circle).size(2.2),
    TARGET.marker(Marker::Triangle).size(3.2),
];

pub fn draw(settings: &DomainAdaptation, folder: &Folder) -> Result<RgbImage> {
    let trials: Vec<Trial> = folder.rows("trials.csv")?;
    let points: Vec<Point> = folder.rows("points.csv")?;
    let caption = |name: &str, accuracy: f64| format!("{name}\n{accuracy:.1}% on seed 0");
    let mut boundaries = vec![boundary(
        &points,
        "source",
        SOURCE,
        &caption("no adaptation", trials[0].accuracy_without_adaptation),
    )?];

    let methods: Vec<Method> = METHODS.into_iter().chain([CONVERGED]).collect();
    let name = |method| {
        if method == CONVERGED {
            "converged plan"
        } else {
            label(method)
        }
    };
    let seeds = Axis::count("seed").including([1.0]);
    let accuracy = Axis::linear("test accuracy (%)");
    let mut by_seed = Chart::new("Accuracy on each seed", seeds, accuracy.clone());
    let mut by_error = Chart::new(
        "Accuracy against the final error",
        Axis::log("error E at the last iteration"),
        accuracy,
    );
    for &method in &methods {
        let (pen, own) = (Pen::of(method), Trials::of(method, &trials)?.0);
        boundaries.push(boundary(
            &points,
            method.name(),
            pen,
            &caption(name(method), own[0].accuracy),
        )?);
        by_seed.points(
            pen.width(1.5),
            own.iter().map(|trial| (trial.seed as f64, trial.accuracy)),
        );
        by_error.points(
            pen.without_line(),
            own.iter().map(|trial| (trial.error, trial.accuracy)),
        );
    }
    let mut data = map("the data\nsource in black");
    for (set, pen) in [("target", TARGET.size(2.6)), ("source", SOURCE.size(2.2))] {
        data.points(pen, coordinates(&points, |point| point.set == set));
    }
    boundaries.insert(0, data);

    let marks = [
        ("target, first class".into(), CLASS_PENS[0]),
        ("target, second class".into(), CLASS_PENS[1]),
        (
            "decision boundary; the mapped source has its method's colour".into(),
            Pen::REFERENCE.solid(),
        ),
    ];
    let legend: Vec<_> = methods
        .iter()
        .map(|&method| (name(method).into(), Pen::of(method)))
        .collect();
    let title = format!(
        "Two moons turned by {}°, ε = {:e}",
        settings.degrees, settings.epsilon
    );
    figure(&title, 1720, |body| {
        let (first, rest) = body.under_legend(&marks)?.split_top(520.0);
        let (second, rest) = rest.split_top(520.0);
        first.charts(&boundaries[..4])?;
        second.charts(&boundaries[4..])?;
        rest.under_legend(&legend)?.charts(&[by_seed, by_error])
    })
}

/// The classifier that was trained on `set`, over the target.
fn boundary(points: &[Point], set: &str, pen: Pen, caption: &str) -> Result<Chart> {
    let own = coordinates(points, |point| point.set == set);
    let classes: Vec<usize> = points
        .iter()
        .filter(|point| point.set == set)
        .map(|point| point.class)
        .collect();
    let training = Array2::from(own.iter().map(|&(x, y)| [x, y]).collect::<Vec<_>>());
    let classifier = Adaptation::train(training.view(), &classes)?;

    let mut chart = map(caption);
    chart.shade(move |grid| {
        Ok(classifier
            .predict(grid.view())?
            .iter()
            .map(|&class| class == 0)
            .collect())
    });
    for (class, pen) in CLASS_PENS.into_iter().enumerate() {
        chart.points(
            pen,
            coordinates(points, |point| {
                point.set == "target" && point.class == class
            }),
        );
    }
    if set != "source" {
        chart.points(pen.without_line().size(1.8), own);
    }
    Ok(chart)
}

fn map(caption: &str) -> Chart {
    let axis = |name| Axis::linear(name).including([-1.6, 1.6]);
    Chart::map(caption, axis("x"), axis("y"))
}

fn coordinates(points: &[Point], wanted: impl Fn(&Point) -> bool) -> Vec<(f64, f64)> {
    points
        .iter()
        .filter(|point| wanted(point))
        .map(|point| (point.x.into(), point.y.into()))
        .collect()
}
