//! What a chart holds: curves, points and shades on a pair of axes.

use anyhow::Result;
use ndarray::Array2;

use crate::axis::Axis;
use crate::pen::Pen;

/// x and y.
pub type Point = [f64; 2];

/// A thin grey line, drawn under all points.
pub struct Segment {
    /// One end.
    pub from: Point,
    /// The other end.
    pub to: Point,
    /// From 0 to 1.
    pub opacity: f64,
}

/// Says of each row (x, y) whether it lies in a region.
pub(crate) type Region = dyn Fn(&Array2<f64>) -> Result<Vec<bool>>;

pub(crate) struct Series {
    pub pen: Pen,
    pub points: Vec<(f64, f64)>,
    pub marks_every_point: bool,
}

/// Data on a pair of axes. Points that an axis cannot show are left out.
pub struct Chart {
    pub(crate) caption: String,
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) equal_scales: bool,
    pub(crate) legend: Vec<(String, Pen)>,
    pub(crate) series: Vec<Series>,
    pub(crate) levels: Vec<(Pen, f64)>,
    pub(crate) segments: Vec<Segment>,
    pub(crate) region: Option<(Pen, Box<Region>)>,
    /// Masses that fill the chart, by rows from the top.
    pub(crate) cells: Option<Array2<f64>>,
    /// The radius of every marker, in place of the pens' own.
    pub(crate) marker_size: Option<f64>,
}

impl Chart {
    /// An empty chart. Further lines of the caption are written smaller.
    pub fn new(caption: &str, x: Axis, y: Axis) -> Self {
        Self {
            caption: caption.into(),
            x,
            y,
            equal_scales: false,
            legend: Vec::new(),
            series: Vec::new(),
            levels: Vec::new(),
            segments: Vec::new(),
            region: None,
            cells: None,
            marker_size: None,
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

    /// Names a pen in the chart's own legend.
    pub fn label(&mut self, name: &str, pen: Pen) {
        self.legend.push((name.into(), pen));
    }

    pub(crate) fn can_show(&self, (x, y): (f64, f64)) -> bool {
        self.x.can_show(x) && self.y.can_show(y)
    }

    fn add(&mut self, pen: Pen, mut points: Vec<(f64, f64)>, marks_every_point: bool) {
        points.retain(|&point| self.can_show(point));
        self.series.push(Series {
            pen,
            points,
            marks_every_point,
        });
    }

    /// The axes around all the data, for a frame of this size.
    pub(crate) fn fitted_axes(&self, width: f64, height: f64) -> (Axis, Axis) {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let levels = self.levels.iter().map(|level| level.1);
        let x = self.x.clone().including(points().map(|point| point.0));
        let y = self
            .y
            .clone()
            .including(points().map(|point| point.1).chain(levels));
        let (mut across, mut up) = (x.wanted_length(), y.wanted_length());
        if self.equal_scales {
            let units = [across.map(|it| it / width), up.map(|it| it / height)];
            let unit = units
                .into_iter()
                .flatten()
                .reduce(f64::max)
                .unwrap_or(height.recip());
            (across, up) = (Some(unit * width), Some(unit * height));
        }
        (x.stretched(across), y.stretched(up))
    }
}

impl AsRef<Chart> for Chart {
    fn as_ref(&self) -> &Chart {
        self
    }
}
