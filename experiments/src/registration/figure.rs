use anyhow::Result;
use image::RgbImage;

use super::{ALPHAS, PAPER_RUNS, Point, moved_by};
use crate::Folder;
use crate::clouds::{ALIGNED, Runs, legend_with_updates};
use crate::plot::{Axis, Chart, Pen, SOURCE, TARGET, figure, label};

const AZIMUTH_DEGREES: f64 = 28.0;
const ELEVATION_DEGREES: f64 = 20.0;

pub fn draw(folder: &Folder) -> Result<RgbImage> {
    let runs = Runs::read(folder)?;
    let points: Vec<Point> = folder.rows("points.csv")?;
    let seen = view(&points);
    let across = Axis::linear("horizontal position").including(seen.iter().map(|point| point.0));
    let up = Axis::linear("vertical position").including(seen.iter().map(|point| point.1));
    let picture = |caption: &str, source: &str| {
        let mut chart = Chart::map(caption, across.clone(), up.clone());
        for (pen, cloud) in [(TARGET, "target"), (SOURCE, source)] {
            let own = points
                .iter()
                .zip(&seen)
                .filter(|(point, _)| point.cloud == cloud);
            chart.points(pen, own.map(|(_, &seen)| seen));
        }
        chart
    };
    let mut pictures = vec![picture("Before\n ", "source")];
    for (method, alpha, _) in PAPER_RUNS {
        let caption = format!(
            "After {}, α = {alpha:.1}\n{}",
            label(method),
            runs.get(method, alpha)?.outcome()
        );
        pictures.push(picture(&caption, &moved_by(method, alpha)));
    }

    let mut legend = legend_with_updates();
    if runs.has_several_starts() {
        legend.push((format!("aligned below {ALIGNED}%"), Pen::REFERENCE));
    }
    let charts = |alpha| {
        let mut charts = vec![runs.cost_by_round(alpha), runs.iterations_by_round(alpha)];
        if runs.has_several_starts() {
            charts.extend([runs.rounds_by_start(alpha), runs.pose_by_start(alpha)]);
        } else {
            charts.push(runs.pose_by_round(alpha));
        }
        charts
    };
    figure("Point cloud registration", 1800, |body| {
        let clouds = [("target".into(), TARGET), ("source".into(), SOURCE)];
        let (top, rest) = body.under_legend(&clouds)?.split_top(740.0);
        let (middle, bottom) = rest.under_legend(&legend)?.split_top(432.0);
        top.charts(&pictures)?;
        middle.charts(&charts(ALPHAS[0]))?;
        bottom.charts(&charts(ALPHAS[1]))
    })
}

/// The points as seen from the front right and a little above, about their centroid.
fn view(points: &[Point]) -> Vec<(f64, f64)> {
    let (sin, cos) = AZIMUTH_DEGREES.to_radians().sin_cos();
    let (tilt_sin, tilt_cos) = ELEVATION_DEGREES.to_radians().sin_cos();
    let project = |p: &Point| {
        (
            cos * p.x + sin * p.y,
            tilt_cos * p.z + tilt_sin * (cos * p.y - sin * p.x),
        )
    };
    let sum = points
        .iter()
        .map(project)
        .fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
    let count = points.len() as f64;
    points
        .iter()
        .map(project)
        .map(|(x, y)| (x - sum.0 / count, y - sum.1 / count))
        .collect()
}
