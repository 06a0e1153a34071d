//! Pictures. A command describes [`Panel`]s, and [`stage`] draws them side by side.

mod draw;
mod frame;

use std::path::Path;

use image::RgbImage;
use ndarray::Array2;
use plotters::prelude::{BitMapBackend, IntoDrawingArea, RGBColor, SVGBackend};
use pot_io::Outputs;

use crate::failure::{Failure, Result};

pub const EXTENSIONS: &[&str] = &["png", "svg", "jpg", "jpeg", "webp", "tif", "tiff"];

const PANEL_PIXELS: (u32, u32) = (900, 760);
/// A larger set is thinned evenly.
const MOST_POINTS: usize = 30_000;

pub type Point = [f64; 2];

/// The colour of the series with this index. The first six suit colour-blind readers.
pub fn color(index: usize) -> RGBColor {
    const PALETTE: [u32; 10] = [
        0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x6a3d9a, 0x8c564b, 0x9aa300,
        0x222222,
    ];
    let [_, red, green, blue] = PALETTE[index % PALETTE.len()].to_be_bytes();
    RGBColor(red, green, blue)
}

#[derive(Clone, Copy)]
pub enum Marker {
    Dot,
    Ring,
}

pub struct Segment {
    pub from: Point,
    pub to: Point,
    /// From 0 to 1.
    pub opacity: f64,
}

struct Scatter {
    label: String,
    color: RGBColor,
    marker: Marker,
    points: Vec<Point>,
}

struct Matrix {
    cells: Array2<f64>,
    shape: (usize, usize),
}

/// One chart: points and segments with both axes to one scale, or a matrix.
#[derive(Default)]
pub struct Panel {
    title: String,
    axes: [String; 2],
    segments: Vec<Segment>,
    scatters: Vec<Scatter>,
    matrix: Option<Matrix>,
}

impl Panel {
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            ..Self::default()
        }
    }

    pub fn axes(mut self, x: &str, y: &str) -> Self {
        self.axes = [x.into(), y.into()];
        self
    }

    /// Adds points on top of the earlier ones. An empty label keeps them out of the legend.
    pub fn scatter(
        mut self,
        label: impl Into<String>,
        color: RGBColor,
        marker: Marker,
        points: impl IntoIterator<Item = Point>,
    ) -> Self {
        let points: Vec<Point> = points.into_iter().collect();
        if !points.is_empty() {
            let stride = points.len().div_ceil(MOST_POINTS);
            let points = points.into_iter().step_by(stride).collect();
            self.scatters.push(Scatter {
                label: label.into(),
                color,
                marker,
                points,
            });
        }
        self
    }

    /// Adds grey lines under all the points.
    pub fn segments(mut self, segments: impl IntoIterator<Item = Segment>) -> Self {
        self.segments.extend(segments);
        self
    }

    /// Shades non-negative `cells`, which summarise a matrix of the given shape.
    pub fn matrix(mut self, cells: Array2<f64>, shape: (usize, usize)) -> Self {
        self.matrix = Some(Matrix { cells, shape });
        self
    }
}

/// Draws the panels in a row, in the format that the path's extension names.
pub fn stage(outputs: &mut Outputs, path: &Path, panels: &[Panel]) -> Result<()> {
    let size = (PANEL_PIXELS.0 * panels.len() as u32, PANEL_PIXELS.1);
    let failed = |error: String| Failure::in_file(path, format!("cannot draw: {error}"));
    if pot_io::extension(path) == "svg" {
        let mut svg = String::new();
        draw::panels(
            SVGBackend::with_string(&mut svg, size).into_drawing_area(),
            panels,
        )
        .map_err(|error| failed(error.to_string()))?;
        outputs.write(path, |file| file.write_all(svg.as_bytes()))?;
    } else {
        let mut image = RgbImage::new(size.0, size.1);
        draw::panels(
            BitMapBackend::with_buffer(&mut image, size).into_drawing_area(),
            panels,
        )
        .map_err(|error| failed(error.to_string()))?;
        outputs.photo(path, &image.into())?;
    }
    Ok(())
}
