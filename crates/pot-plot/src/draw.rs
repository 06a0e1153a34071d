//! Drawing charts.

use anyhow::Result;
use ndarray::Array2;
use plotters::style::text_anchor::HPos;
use plotters::style::{Color, RGBColor};

use crate::area::{Area, LABEL_FONT, SMALL_FONT};
use crate::axis::Axis;
use crate::chart::{Chart, Region};
use crate::pen::{INK, Marker, Pen, color, tint};

const RULE: Pen = Pen::new(INK).width(1.2);
const GRID: Pen = Pen::new(RGBColor(230, 230, 230)).width(1.2);
const SEGMENT: RGBColor = RGBColor(90, 90, 90);
const TICK: f64 = 7.0;
const RIGHT_MARGIN: f64 = 24.0;
const BOTTOM_MARGIN: f64 = 90.0;
/// Fainter marks cannot be seen, and only swell an SVG file.
const FAINTEST: f64 = 0.015;
/// How much of a pen's colour the inside of its region has.
const REGION_TINT: f64 = 0.13;
/// The side of the squares in which a region is sampled.
const REGION_GRAIN: f64 = 1.5;

impl Area<'_, '_> {
    /// Draws `charts` side by side.
    pub fn charts(&self, charts: &[impl AsRef<Chart>]) -> Result<()> {
        let placed = || {
            charts
                .iter()
                .map(AsRef::as_ref)
                .zip(self.columns(charts.len()))
        };
        // All frames start under the tallest heading.
        let mut top = self.top;
        for (chart, area) in placed() {
            let heading = area.inset(left_margin(chart), 0.0, RIGHT_MARGIN, 0.0);
            let (_, below) = heading.split_top(heading.caption(&chart.caption)?);
            top = top.max(below.under_legend(&chart.legend)?.top);
        }
        placed().try_for_each(|(chart, area)| {
            Frame::new(chart, area.split_top(top - self.top).1)?.draw(chart)
        })
    }
}

fn left_margin(chart: &Chart) -> f64 {
    if chart.equal_scales { 100.0 } else { 134.0 }
}

/// The rectangle between a chart's axes.
struct Frame<'s, 'b> {
    area: Area<'s, 'b>,
    x: Axis,
    y: Axis,
    /// How far to the left the vertical axis's name stands.
    name_offset: f64,
}

impl<'s, 'b> Frame<'s, 'b> {
    fn new(chart: &Chart, room: Area<'s, 'b>) -> Result<Self> {
        let fitted = |left| {
            let area = room.inset(left, 0.0, RIGHT_MARGIN, BOTTOM_MARGIN);
            (area, chart.fitted_axes(area.width, area.height))
        };
        // The axis's name stays next to its numbers, however wide they are.
        let (_, (_, y)) = fitted(left_margin(chart));
        let name_offset = widest_label(&room, &y)? + LABEL_FONT / 2.0 + 24.0;
        let (area, (x, y)) = fitted(left_margin(chart).max(name_offset + LABEL_FONT));
        Ok(Self {
            area,
            x,
            y,
            name_offset,
        })
    }

    fn down(&self, y: f64) -> f64 {
        let share = self.y.share_of(y);
        if self.y.has_cells() {
            share
        } else {
            1.0 - share
        }
    }

    fn place(&self, &(x, y): &(f64, f64)) -> (f64, f64) {
        self.area.at(self.x.share_of(x), self.down(y))
    }

    fn draw(&self, chart: &Chart) -> Result<()> {
        let surface = self.area.surface;
        if let Some((pen, region)) = &chart.region {
            self.shade(pen, region)?;
        }
        if let Some(cells) = &chart.cells {
            // The square root keeps light entries in sight.
            let heaviest = cells.fold(0.0, |most, &mass| mass.max(most));
            self.fill_cells(color(0), &cells.mapv(|mass| (mass / heaviest).sqrt()))?;
        }
        self.draw_axes(!chart.equal_scales && chart.cells.is_none())?;
        for line in chart.segments.iter().filter(|line| line.opacity > FAINTEST) {
            let ends = [line.from, line.to].map(|end| self.place(&end.into()));
            surface.thread(SEGMENT.mix(0.7 * line.opacity), ends)?;
        }
        for (pen, level) in &chart.levels {
            surface.stroke(
                pen,
                &[0.0, 1.0].map(|end| self.area.at(end, self.down(*level))),
            )?;
        }
        for series in &chart.series {
            let path: Vec<_> = series
                .points
                .iter()
                .map(|point| self.place(point))
                .collect();
            surface.stroke(&series.pen, &path)?;
        }
        for series in &chart.series {
            let pen = series
                .pen
                .size(chart.marker_size.unwrap_or(series.pen.size));
            let marked = if series.marks_every_point {
                usize::MAX
            } else {
                1
            };
            for point in series.points.iter().rev().take(marked) {
                surface.mark(&pen, self.place(point))?;
            }
        }
        Ok(())
    }

    fn draw_axes(&self, has_grid: bool) -> Result<()> {
        let (area, surface) = (&self.area, self.area.surface);
        let grid = if has_grid { GRID } else { GRID.without_line() };
        let (mut free_from, edge) = (f64::MIN, area.at(1.0, 0.0).0 + RIGHT_MARGIN);
        for (value, label) in self.x.ticks() {
            let (x, y) = area.at(self.x.share_of(value), 1.0);
            surface.stroke(&grid, &[(x, area.top), (x, y)])?;
            surface.stroke(&RULE, &[(x, y), (x, y + TICK)])?;
            // Long numbers, such as map coordinates, do not all fit.
            let half = surface.text_width(&label, SMALL_FONT)? / 2.0;
            if x - half > free_from && x + half < edge {
                surface.text(&label, SMALL_FONT, (x, y + 22.0), HPos::Center)?;
                free_from = x + half + 4.0;
            }
        }
        for (value, label) in self.y.ticks() {
            let (x, y) = area.at(0.0, self.down(value));
            surface.stroke(&grid, &[(x, y), (x + area.width, y)])?;
            surface.stroke(&RULE, &[(x - TICK, y), (x, y)])?;
            surface.text(&label, SMALL_FONT, (x - 2.0 * TICK, y), HPos::Right)?;
        }
        surface.stroke(
            &RULE,
            &[area.at(0.0, 0.0), area.at(0.0, 1.0), area.at(1.0, 1.0)],
        )?;
        let (bottom, side) = (area.at(0.5, 1.0), area.at(0.0, 0.5));
        surface.text(
            &self.x.label,
            LABEL_FONT,
            (bottom.0, bottom.1 + 60.0),
            HPos::Center,
        )?;
        surface.upright_text(
            &self.y.label,
            LABEL_FONT,
            (side.0 - self.name_offset, side.1),
        )
    }

    /// The top left corner of a cell, in a grid of this shape over the frame.
    fn corner(&self, (rows, columns): (usize, usize), i: usize, j: usize) -> (f64, f64) {
        self.area
            .at(j as f64 / columns as f64, i as f64 / rows as f64)
    }

    fn fill_cells(&self, color: RGBColor, strengths: &Array2<f64>) -> Result<()> {
        let corner = |i, j| self.corner(strengths.dim(), i, j);
        for ((i, j), &strength) in strengths.indexed_iter().filter(|cell| *cell.1 > FAINTEST) {
            (self.area.surface).fill(tint(color, strength), corner(i, j), corner(i + 1, j + 1))?;
        }
        Ok(())
    }

    fn shade(&self, pen: &Pen, region: &Region) -> Result<()> {
        let [rows, columns] =
            [self.area.height, self.area.width].map(|side| (side / REGION_GRAIN) as usize);
        let centres = Array2::from_shape_fn((rows * columns, 2), |(k, axis)| match axis {
            0 => self
                .x
                .value_at(((k % columns) as f64 + 0.5) / columns as f64),
            _ => self
                .y
                .value_at(1.0 - ((k / columns) as f64 + 0.5) / rows as f64),
        });
        let inside = Array2::from_shape_vec((rows, columns), region(&centres)?)?;
        self.fill_cells(
            pen.color,
            &inside.mapv(|inside| f64::from(inside) * REGION_TINT),
        )?;
        let nib = pen.marker(Marker::Dot).size(pen.width / 2.0);
        for ((i, j), &here) in inside.indexed_iter() {
            if inside[[i.saturating_sub(1), j]] != here || inside[[i, j.saturating_sub(1)]] != here
            {
                self.area
                    .surface
                    .mark(&nib, self.corner(inside.dim(), i, j))?;
            }
        }
        Ok(())
    }
}

fn widest_label(area: &Area, axis: &Axis) -> Result<f64> {
    let widen = |widest: f64, (_, label): (_, String)| {
        Ok(widest.max(area.surface.text_width(&label, SMALL_FONT)?))
    };
    axis.ticks().into_iter().try_fold(0.0, widen)
}
