//! Curves and points on a pair of axes.

use anyhow::Result;
use ndarray::Array2;
use plotters::prelude::*;

use super::canvas::{LABEL_FONT, Panel, Pixel, SMALL_FONT, TEXT_DROP, font, scaled};
use super::pen::INK;
use super::{Axis, Marker, Pen};

const GRID: RGBColor = RGBColor(230, 230, 230);
/// How much of a pen's colour the inside of its region has.
const TINT: f64 = 0.13;

/// Says of each row (x, y) whether it lies in a region.
type Region = dyn Fn(&Array2<f64>) -> Result<Vec<bool>>;

struct Series {
    pen: Pen,
    points: Vec<(f64, f64)>,
    mark_every_point: bool,
}

pub struct Chart {
    caption: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
    levels: Vec<(Pen, f64)>,
    region: Option<(Pen, Box<Region>)>,
    equal_scales: bool,
}

impl Chart {
    pub fn new(caption: &str, x: Axis, y: Axis) -> Self {
        Self {
            caption: caption.into(),
            x,
            y,
            series: Vec::new(),
            levels: Vec::new(),
            region: None,
            equal_scales: false,
        }
    }

    /// A chart on which a unit is as long across as up.
    pub fn map(caption: &str, x: Axis, y: Axis) -> Self {
        Self {
            equal_scales: true,
            ..Self::new(caption, x, y)
        }
    }

    /// A line with a marker at its end.
    pub fn curve(&mut self, pen: Pen, points: impl IntoIterator<Item = (f64, f64)>) {
        self.add(pen, points.into_iter().collect(), false);
    }

    /// A marker at every point, joined if the pen has a line.
    pub fn points(&mut self, pen: Pen, points: impl IntoIterator<Item = (f64, f64)>) {
        self.add(pen, points.into_iter().collect(), true);
    }

    /// A line across the chart at the height `y`.
    pub fn level(&mut self, pen: Pen, y: f64) {
        if self.y.can_show(y) {
            self.levels.push((pen, y));
        }
    }

    /// Shades a region and outlines it.
    pub fn shade(
        &mut self,
        pen: Pen,
        region: impl Fn(&Array2<f64>) -> Result<Vec<bool>> + 'static,
    ) {
        self.region = Some((pen, Box::new(region)));
    }

    fn add(&mut self, pen: Pen, mut points: Vec<(f64, f64)>, mark_every_point: bool) {
        points.retain(|&(x, y)| self.x.can_show(x) && self.y.can_show(y));
        self.series.push(Series {
            pen,
            points,
            mark_every_point,
        });
    }

    pub(super) fn draw(&self, panel: &Panel) -> Result<()> {
        let usual_left = scaled(if self.equal_scales { 100.0 } else { 134.0 });
        let (right, bottom) = (scaled(24.0), scaled(90.0));
        let frame = panel.captioned(&self.caption, usual_left - right)?;
        let axes =
            |left| self.fitted_axes((frame.size().0 - left - right, frame.size().1 - bottom));

        // The axis's name stays next to its numbers, however wide they are.
        let mut widest = 0;
        for label in axes(usual_left).1.tick_labels() {
            widest = widest.max(frame.0.estimate_text_size(&label, &font(SMALL_FONT))?.0 as i32);
        }
        let labels = widest + scaled(LABEL_FONT + 24.0);
        let left = usual_left.max(labels + scaled(14.0));
        let (x, y) = axes(left);
        let mut chart = ChartBuilder::on(&frame.0)
            .margin_right(right)
            .margin_bottom(scaled(18.0))
            .x_label_area_size(bottom - scaled(18.0))
            .margin_left(left - labels)
            .y_label_area_size(labels)
            .build_cartesian_2d(x.clone(), y.clone())?;
        let mut mesh = chart.configure_mesh();
        if self.equal_scales {
            mesh.disable_mesh();
        }
        mesh.x_desc(&x.label)
            .y_desc(&y.label)
            .y_label_offset(scaled(TEXT_DROP * SMALL_FONT))
            .label_style(font(SMALL_FONT))
            .axis_desc_style(font(LABEL_FONT))
            .axis_style(INK.stroke_width(2))
            .bold_line_style(GRID.stroke_width(2))
            .light_line_style(TRANSPARENT)
            .set_all_tick_mark_size(scaled(7.0))
            .draw()?;

        let plot = Panel(chart.plotting_area().strip_coord_spec());
        let origin = plot.0.get_base_pixel();
        let locate = |point: &(f64, f64)| {
            let (x, y) = chart.backend_coord(point);
            (x - origin.0, y - origin.1)
        };
        if let Some((pen, region)) = &self.region {
            shade(&plot, &x, &y, pen, region)?;
        }
        for (pen, level) in &self.levels {
            plot.stroke(
                pen,
                &[0.0, 1.0].map(|end| locate(&(x.value_at(end), *level))),
            )?;
        }
        let paths: Vec<Vec<Pixel>> = self
            .series
            .iter()
            .map(|series| series.points.iter().map(locate).collect())
            .collect();
        for (series, path) in self.series.iter().zip(&paths) {
            plot.stroke(&series.pen, path)?;
        }
        for (series, path) in self.series.iter().zip(&paths) {
            let marked = if series.mark_every_point {
                path.len()
            } else {
                1
            };
            for &pixel in path.iter().rev().take(marked) {
                plot.mark(&series.pen, pixel)?;
            }
        }
        Ok(())
    }

    fn fitted_axes(&self, (width, height): Pixel) -> (Axis, Axis) {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let heights = points()
            .map(|point| point.1)
            .chain(self.levels.iter().map(|level| level.1));
        let x = self
            .x
            .clone()
            .including(points().map(|point| point.0))
            .padded();
        let y = self.y.clone().including(heights).padded();
        if !self.equal_scales {
            return (x, y);
        }
        let (width, height) = (f64::from(width), f64::from(height));
        let unit = f64::max(x.length() / width, y.length() / height);
        (x.stretched(unit * width), y.stretched(unit * height))
    }
}

fn shade(plot: &Panel, x: &Axis, y: &Axis, pen: &Pen, region: &Region) -> Result<()> {
    let cell = scaled(1.5);
    let (width, height) = plot.size();
    let (columns, rows) = ((width / cell) as usize, (height / cell) as usize);
    let corner = |k: usize| ((k % columns) as i32 * cell, (k / columns) as i32 * cell);
    let centres = Array2::from_shape_fn((rows * columns, 2), |(k, axis)| match axis {
        0 => x.value_at(f64::from(corner(k).0 + cell / 2) / f64::from(width)),
        _ => y.value_at(1.0 - f64::from(corner(k).1 + cell / 2) / f64::from(height)),
    });
    let inside = region(&centres)?;
    let RGBColor(r, g, b) = pen.color;
    let [r, g, b] = [r, g, b].map(|channel| 255 - (TINT * f64::from(255 - channel)) as u8);
    for k in (0..inside.len()).filter(|&k| inside[k]) {
        let (left, top) = corner(k);
        let corners = [(left, top), (left + cell, top + cell)];
        plot.0
            .draw(&Rectangle::new(corners, RGBColor(r, g, b).filled()))?;
    }
    let on_border = |&k: &usize| {
        (k % columns > 0 && inside[k - 1] != inside[k])
            || (k >= columns && inside[k - columns] != inside[k])
    };
    let nib = pen.marker(Marker::Circle).size(pen.width / 2.0);
    (0..inside.len())
        .filter(on_border)
        .try_for_each(|k| plot.mark(&nib, corner(k)))
}
