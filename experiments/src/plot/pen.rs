//! How a series looks. Colours are Okabe and Ito's, and no series differs by colour alone.

use plotters::style::RGBColor;
use pot_core::Method;

const VERMILION: RGBColor = RGBColor(213, 94, 0);
const BLUE: RGBColor = RGBColor(0, 114, 178);
const GREEN: RGBColor = RGBColor(0, 158, 115);
const PURPLE: RGBColor = RGBColor(204, 121, 167);
const ORANGE: RGBColor = RGBColor(230, 159, 0);
const SKY: RGBColor = RGBColor(86, 180, 233);
pub(super) const INK: RGBColor = RGBColor(30, 30, 30);

/// The points that move. They take no method's colour.
pub const SOURCE: Pen = Pen::new(INK).marker(Marker::Circle).size(2.8);
/// The points that stay.
pub const TARGET: Pen = Pen::new(RGBColor(170, 170, 170))
    .marker(Marker::Circle)
    .size(4.8);

#[derive(Clone, Copy, PartialEq)]
pub enum Marker {
    Circle,
    Square,
    Triangle,
    Wedge,
    Diamond,
    Star,
    Cross,
}

impl Marker {
    /// The corners of the marker at a radius of about 1.
    pub(super) fn outline(self) -> impl Iterator<Item = (f64, f64)> {
        let (corners, first_degrees, radii) = match self {
            Self::Circle => (20, 0.0, [1.0, 1.0]),
            Self::Square => (4, 45.0, [1.25, 1.25]),
            Self::Triangle => (3, -90.0, [1.4, 1.4]),
            Self::Wedge => (3, 90.0, [1.4, 1.4]),
            Self::Diamond => (4, 0.0, [1.3, 1.3]),
            Self::Star => (10, -90.0, [1.6, 0.7]),
            Self::Cross => (8, 45.0, [1.7, 0.5]),
        };
        (0..corners).map(move |k| {
            let (sin, cos) =
                f64::to_radians(first_degrees + 360.0 * k as f64 / corners as f64).sin_cos();
            (radii[k % 2] * cos, radii[k % 2] * sin)
        })
    }
}

#[derive(Clone, Copy)]
pub struct Pen {
    pub(super) color: RGBColor,
    pub(super) marker: Option<Marker>,
    /// The marker's radius.
    pub(super) size: f64,
    /// The line's width. At zero the pen draws markers alone.
    pub(super) width: f64,
    pub(super) dashed: bool,
}

impl Pen {
    /// For a value to compare with, such as the optimum.
    pub const REFERENCE: Self = Self::new(INK).width(1.5).dashed();

    const fn new(color: RGBColor) -> Self {
        Self {
            color,
            marker: None,
            size: 7.5,
            width: 0.0,
            dashed: false,
        }
    }

    /// The pen that `method` has in every figure.
    pub fn of(method: Method) -> Self {
        let line = |color, marker| Self::new(color).marker(marker).width(3.0);
        match method {
            Method::Aspot => line(VERMILION, Marker::Circle),
            Method::AspotCyclic => line(ORANGE, Marker::Wedge),
            Method::AspotRestart => line(PURPLE, Marker::Diamond).dashed(),
            Method::Sinkhorn => line(BLUE, Marker::Square),
            Method::TunedSinkhorn => line(SKY, Marker::Circle),
            Method::Apdagd => line(GREEN, Marker::Triangle),
            _ => line(INK, Marker::Star),
        }
    }

    /// The same for one of several series that may coincide. Each `depth` is drawn after the one
    /// before and thinner, so that all stay in sight.
    pub fn nested(self, depth: usize) -> Self {
        let (width, size) = [(11.0, 12.5), (6.0, 7.5), (2.5, 5.0)][depth.min(2)];
        self.width(width).size(size)
    }

    pub const fn marker(mut self, marker: Marker) -> Self {
        self.marker = Some(marker);
        self
    }

    pub const fn size(mut self, size: f64) -> Self {
        self.size = size;
        self
    }

    pub const fn width(mut self, width: f64) -> Self {
        self.width = width;
        self
    }

    pub const fn dashed(mut self) -> Self {
        self.dashed = true;
        self
    }

    pub const fn solid(mut self) -> Self {
        self.dashed = false;
        self
    }

    pub const fn without_line(self) -> Self {
        self.width(0.0)
    }

    pub const fn without_marker(mut self) -> Self {
        self.marker = None;
        self
    }
}

/// The name of `method` in figures and sentences.
pub fn label(method: Method) -> &'static str {
    match method {
        Method::Aspot => "ASPOT",
        Method::AspotCyclic => "cyclic ASPOT",
        Method::AspotRestart => "aspot-restart (extra)",
        Method::Sinkhorn => "Sinkhorn",
        Method::TunedSinkhorn => "tuned Sinkhorn",
        Method::Apdagd => "APDAGD",
        other => other.name(),
    }
}

/// A legend's entries for `methods`.
pub fn legend_of(methods: &[Method]) -> Vec<(String, Pen)> {
    methods
        .iter()
        .map(|&method| (label(method).into(), Pen::of(method)))
        .collect()
}
