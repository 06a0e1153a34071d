//! What `--plot` shows: both clouds before and after, seen along one coordinate axis.

use ndarray::{Array2, Axis};
use plotters::style::RGBColor;
use pot_apps::registration::{Registration, sample_faces};
use pot_io::Points;

use crate::plot::{self, Marker, Panel};

/// A larger cloud is thinned evenly.
const MOST_POINTS: usize = 15_000;
/// The clouds are drawn in this many layers from back to front, so that neither hides the other.
const LAYERS: usize = 48;
/// How far the hindmost layer fades to white.
const HAZE: f64 = 0.7;

pub fn of(source: &Points, target: &Points, found: &Registration) -> [Panel; 2] {
    let [before, fixed] = [source, target].map(dots);
    let after = found.transform.apply(before.view());
    let view = View::widest(&fixed);
    let name = |axis: usize| {
        target
            .names
            .get(axis)
            .map_or(["x", "y", "z"][axis], String::as_str)
    };
    let panel = |title: String| Panel::new(title).axes(name(view.across), name(view.up));
    let verdict = format!(
        "After: {}, {:.0}% overlap",
        found.status,
        100.0 * found.overlap
    );
    [
        view.draw(panel("Before".into()), [&before, &fixed]),
        view.draw(panel(verdict), [&after, &fixed]),
    ]
}

/// Points spread over a mesh's faces, or some of a cloud's own.
fn dots(points: &Points) -> Array2<f64> {
    let on_faces = sample_faces(points.coordinates.view(), &points.triangles, MOST_POINTS);
    on_faces
        .ok()
        .filter(|dots| !dots.is_empty())
        .unwrap_or_else(|| {
            let step = points.coordinates.nrows().div_ceil(MOST_POINTS);
            points
                .coordinates
                .slice(ndarray::s![..;step, ..])
                .to_owned()
        })
}

/// Which coordinate runs which way in the picture.
struct View {
    across: usize,
    up: usize,
    /// The remaining one, and the sign that makes it grow towards the viewer.
    depth: Option<(usize, f64)>,
}

impl View {
    /// Looks along the axis in which the points spread least.
    fn widest(points: &Array2<f64>) -> Self {
        let spread = points.std_axis(Axis(0), 0.0);
        let (across, up, depth) = match spread.to_vec()[..] {
            [x, y, z] if x < y.min(z) => (1, 2, Some((0, 1.0))),
            [_, y, z] if y < z => (0, 2, Some((1, -1.0))),
            [_, _, _] => (0, 1, Some((2, 1.0))),
            _ => (0, 1, None),
        };
        Self { across, up, depth }
    }

    fn draw(&self, mut panel: Panel, clouds: [&Array2<f64>; 2]) -> Panel {
        let mut dots = Vec::new();
        for (side, cloud) in clouds.into_iter().enumerate() {
            dots.extend(cloud.outer_iter().map(|point| {
                let depth = self.depth.map_or(0.0, |(axis, sign)| sign * point[axis]);
                (depth, side, [point[self.across], point[self.up]])
            }));
        }
        dots.sort_by(|a, b| a.0.total_cmp(&b.0));
        let flat = dots.first().map(|dot| dot.0) == dots.last().map(|dot| dot.0);
        let layers: Vec<_> = dots
            .chunks(dots.len().div_ceil(if flat { 1 } else { LAYERS }))
            .collect();
        for (index, layer) in layers.iter().enumerate() {
            let haze = HAZE * (1.0 - (index + 1) as f64 / layers.len() as f64);
            for side in [1 - index % 2, index % 2] {
                let points = layer.iter().filter(|dot| dot.1 == side).map(|dot| dot.2);
                panel = panel.scatter("", faded(plot::color(side), haze), Marker::Dot, points);
            }
        }
        // Each cloud's foremost point, drawn once more, carries its name into the legend.
        for (side, name) in ["source", "target"].into_iter().enumerate() {
            let foremost = dots.iter().rfind(|dot| dot.1 == side).map(|dot| dot.2);
            panel = panel.scatter(name, plot::color(side), Marker::Dot, foremost);
        }
        panel
    }
}

fn faded(RGBColor(red, green, blue): RGBColor, haze: f64) -> RGBColor {
    let fade = |value: u8| value + (haze * f64::from(u8::MAX - value)) as u8;
    RGBColor(fade(red), fade(green), fade(blue))
}
