//! How a series looks.

use plotters::style::RGBColor;
use pot_core::Method;

/// The colour of text and axes.
pub const INK: RGBColor = RGBColor(30, 30, 30);

/// The colour of the series with this index. The first six are Okabe and Ito's, which suit
/// colour-blind readers: blue, vermilion, green, purple, orange and sky.
pub fn color(index: usize) -> RGBColor {
    const PALETTE: [u32; 10] = [
        0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x6a3d9a, 0x8c564b, 0x9aa300,
        0x222222,
    ];
    let [_, red, green, blue] = PALETTE[index % PALETTE.len()].to_be_bytes();
    RGBColor(red, green, blue)
}

/// `color` at this strength, from 0 to 1, on white.
pub(crate) fn tint(RGBColor(red, green, blue): RGBColor, strength: f64) -> RGBColor {
    let fade = |channel: u8| 255 - (strength * f64::from(255 - channel)) as u8;
    RGBColor(fade(red), fade(green), fade(blue))
}

/// The shape that marks a point.
#[derive(Clone, Copy, PartialEq)]
#[allow(missing_docs, reason = "each is named after its shape")]
pub enum Marker {
    Dot,
    Ring,
    Square,
    Triangle,
    Wedge,
    Diamond,
    Star,
    Cross,
}

impl Marker {
    /// The corners of the marker at a radius of about 1. A round one has none.
    pub(crate) fn corners(self) -> impl Iterator<Item = (f64, f64)> {
        let (count, first_degrees, radii) = match self {
            Self::Dot | Self::Ring => (0, 0.0, [1.0, 1.0]),
            Self::Square => (4, 45.0, [1.25, 1.25]),
            Self::Triangle => (3, -90.0, [1.4, 1.4]),
            Self::Wedge => (3, 90.0, [1.4, 1.4]),
            Self::Diamond => (4, 0.0, [1.3, 1.3]),
            Self::Star => (10, -90.0, [1.6, 0.7]),
            Self::Cross => (8, 45.0, [1.7, 0.5]),
        };
        (0..count).map(move |k| {
            let (sin, cos) = (first_degrees + 360.0 * k as f64 / count as f64)
                .to_radians()
                .sin_cos();
            (radii[k % 2] * cos, radii[k % 2] * sin)
        })
    }
}

/// A colour, with a line, a marker or both.
#[derive(Clone, Copy)]
pub struct Pen {
    pub(crate) color: RGBColor,
    pub(crate) marker: Option<Marker>,
    pub(crate) size: f64,
    pub(crate) width: f64,
    pub(crate) dashed: bool,
}

#[allow(missing_docs, reason = "each setter is named after what it sets")]
impl Pen {
    /// For a value to compare with, such as the optimum.
    pub const REFERENCE: Self = Self::new(INK).width(1.5).dashed();

    /// A pen that has yet to be given a line or a marker.
    pub const fn new(color: RGBColor) -> Self {
        Self {
            color,
            marker: None,
            size: 7.5,
            width: 0.0,
            dashed: false,
        }
    }

    /// The pen that `method` has in every figure. No two differ by colour alone.
    pub fn of(method: Method) -> Self {
        let line = |color, marker| Self::new(color).marker(marker).width(3.0);
        match method {
            Method::Sinkhorn => line(color(0), Marker::Square),
            Method::Aspot => line(color(1), Marker::Dot),
            Method::Apdagd => line(color(2), Marker::Triangle),
            Method::AspotRestart => line(color(3), Marker::Diamond).dashed(),
            Method::AspotCyclic => line(color(4), Marker::Wedge),
            Method::TunedSinkhorn => line(color(5), Marker::Dot),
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

    /// Sets the marker's radius.
    pub const fn size(mut self, size: f64) -> Self {
        self.size = size;
        self
    }

    /// Sets the line's width. At zero the pen draws markers alone.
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
