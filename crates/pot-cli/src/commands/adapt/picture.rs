//! What `--plot` shows: the source by its labels, and beside it the target by those it was given.

use ndarray::{Array1, Array2, ArrayView1, Axis, concatenate, stack};
use plotters::style::RGBColor;
use pot_apps::adaptation::{Adaptation, Drift, Units};

use super::input::Input;
use crate::plot::{self, Marker, Panel, Point};

const GREY: RGBColor = RGBColor(150, 150, 150);
/// Enough for a picture: directions of nearly equal variance show about the same.
const POWER_ITERATIONS: usize = 30;
const LONGEST_LEGEND: usize = 30;

pub fn of(input: &Input, result: &Adaptation<&str>) -> [Panel; 2] {
    let ([x, y], source, target) = in_the_plane(input, result);
    let given: Vec<_> = input.labels.iter().map(|label| Some(&**label)).collect();
    let by_class = |panel: Panel, points: &[Point], labels: &[Option<&str>]| {
        let classes = result.classes.iter().enumerate();
        classes.fold(panel, |panel, (index, &class)| {
            let name: String = class.chars().take(LONGEST_LEGEND).collect();
            let members = with_label(points, labels, Some(class));
            panel.scatter(name, plot::color(index), Marker::Dot, members)
        })
    };

    let before = Panel::new("The source's labels").axes(x, y);
    let before = before.scatter("target", GREY, Marker::Ring, target.iter().copied());
    let unlabelled = with_label(&target, &result.labels, None);
    let after = Panel::new("Carried to the target").axes(x, y);
    let after = after.scatter("no label", GREY, Marker::Ring, unlabelled);
    [
        by_class(before, &source, &given),
        by_class(after, &target, &result.labels),
    ]
}

fn with_label(points: &[Point], labels: &[Option<&str>], wanted: Option<&str>) -> Vec<Point> {
    let rows = points.iter().zip(labels);
    rows.filter_map(|(&point, &label)| (label == wanted).then_some(point))
        .collect()
}

/// The names of two axes, and the source and the target along them.
fn in_the_plane<'a>(
    input: &'a Input,
    result: &Adaptation<&str>,
) -> ([&'a str; 2], Vec<Point>, Vec<Point>) {
    let points = |table: &Array2<f64>, height: f64| -> Vec<Point> {
        let point = |row: ArrayView1<f64>| [row[0], row.get(1).copied().unwrap_or(height)];
        table.outer_iter().map(point).collect()
    };
    let (source, target) = (&input.source, &input.target);
    match &input.feature_names[..] {
        [x] => {
            let apart = source.std(0.0) / 4.0;
            ([x, ""], points(source, 0.0), points(target, apart))
        }
        [x, y] => ([x, y], points(source, 0.0), points(target, 0.0)),
        _ => {
            let both = match (result.drift, result.units) {
                (Drift::PerColumn, _) => {
                    concatenate![Axis(0), standardized(source), standardized(target)]
                }
                (_, Units::Standardized) => standardized(&concatenate![Axis(0), *source, *target]),
                _ => concatenate![Axis(0), *source, *target],
            };
            let mut projected = points(&principal_components(both), 0.0);
            let target = projected.split_off(source.nrows());
            let names = ["first principal component", "second principal component"];
            (names, projected, target)
        }
    }
}

fn centred(table: &Array2<f64>) -> Array2<f64> {
    table - table.sum_axis(Axis(0)) / table.nrows() as f64
}

fn standardized(table: &Array2<f64>) -> Array2<f64> {
    let deviations = table.std_axis(Axis(0), 0.0);
    centred(table) / deviations.mapv(|deviation| if deviation > 0.0 { deviation } else { 1.0 })
}

/// Each row along the two directions of greatest variance.
fn principal_components(table: Array2<f64>) -> Array2<f64> {
    let unit = |vector: Array1<f64>| &vector / vector.dot(&vector).sqrt().max(f64::MIN_POSITIVE);
    let mut rest = centred(&table);
    let [first, second] = [(); 2].map(|()| {
        let start = Array1::from_shape_fn(rest.ncols(), |column| (column as f64 + 1.0).sin());
        let direction = (0..POWER_ITERATIONS).fold(start, |direction, _| {
            unit(unit(rest.dot(&direction)).dot(&rest))
        });
        let along = rest.dot(&direction);
        for (mut row, &length) in rest.outer_iter_mut().zip(&along) {
            row.scaled_add(-length, &direction);
        }
        along
    });
    stack![Axis(1), first, second]
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::principal_components;

    #[test]
    fn a_tilted_cross_is_laid_flat() {
        let cross = array![[3., 4., 0.], [-3., -4., 0.], [0., 0., 2.], [0., 0., -2.]] + 7.0;
        let expected = array![[5., 0.], [5., 0.], [0., 2.], [0., 2.]];
        let error = principal_components(cross).abs() - expected;
        assert!(error.iter().all(|entry| entry.abs() < 1e-9), "{error}");
    }
}
