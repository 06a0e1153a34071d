//! A chart of users' data, which may be of any amount.

use ndarray::Array2;
use plotters::style::RGBColor;

use crate::axis::Axis;
use crate::chart::{Chart, Point, Segment};
use crate::pen::{Marker, Pen};

/// A larger set is thinned evenly.
const MOST_POINTS: usize = 30_000;
const MOST_LEGEND_ENTRIES: usize = 24;

/// Points with both axes to one scale, or a matrix. Markers shrink as the points grow many.
pub struct Panel {
    chart: Chart,
    points: usize,
}

impl Panel {
    /// An empty panel.
    pub fn new(title: impl Into<String>) -> Self {
        let chart = Chart::map(&title.into(), Axis::linear(""), Axis::linear(""));
        Self { chart, points: 0 }
    }

    /// Names the axes.
    pub fn axes(mut self, x: &str, y: &str) -> Self {
        (self.chart.x.label, self.chart.y.label) = (x.into(), y.into());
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
        let (label, pen) = (label.into(), Pen::new(color).marker(marker));
        let points: Vec<_> = points.into_iter().map(Into::into).collect();
        if !label.is_empty() && !points.is_empty() && self.chart.legend.len() < MOST_LEGEND_ENTRIES
        {
            self.chart.label(&label, pen);
        }
        self.points += points.len();
        self.chart.marker_size = Some(match self.points {
            0..=600 => 5.5,
            601..=2_000 => 4.0,
            2_001..=8_000 => 2.7,
            _ => 1.9,
        });
        let stride = points.len().div_ceil(MOST_POINTS).max(1);
        self.chart.points(pen, points.into_iter().step_by(stride));
        self
    }

    /// Adds grey lines under all the points.
    pub fn segments(mut self, segments: impl IntoIterator<Item = Segment>) -> Self {
        for line in segments {
            if self.chart.can_show(line.from.into()) && self.chart.can_show(line.to.into()) {
                self.chart.x = self.chart.x.including([line.from[0], line.to[0]]);
                self.chart.y = self.chart.y.including([line.from[1], line.to[1]]);
                self.chart.segments.push(line);
            }
        }
        self
    }

    /// Shades non-negative `cells`, which summarise a matrix of the given shape.
    pub fn matrix(mut self, cells: Array2<f64>, (rows, columns): (usize, usize)) -> Self {
        let Chart { caption, x, y, .. } = &self.chart;
        self.chart = Chart::new(
            caption,
            Axis::cells(&x.label, columns),
            Axis::cells(&y.label, rows),
        );
        self.chart.cells = Some(cells);
        self
    }
}

impl AsRef<Chart> for Panel {
    fn as_ref(&self) -> &Chart {
        &self.chart
    }
}
