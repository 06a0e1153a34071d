//! Text, lines, markers and boxes, on a bitmap or in SVG.

use std::cell::RefCell;

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::pen::{INK, Marker, Pen};

pub(crate) const FONT: &str = "sans-serif";
/// On a bitmap plotters centres text too high, by this share of the font's size.
const TEXT_DROP: f64 = 0.14;
/// The lengths of a dash, and of a dash with its gap.
const DASH: (f64, f64) = (8.0, 15.0);

/// Across and down from the figure's corner.
pub(crate) type Place = (f64, f64);
type Pixel = (i32, i32);

pub(crate) enum Backend<'a> {
    Bitmap(BitMapBackend<'a>),
    Svg(SVGBackend<'a>),
}

pub(crate) struct Surface<'a> {
    pub backend: RefCell<Backend<'a>>,
    pub pixels_per_unit: f64,
}

/// The back ends share a trait, but it cannot be made into an object.
macro_rules! draw {
    ($surface:ident.$method:ident($($argument:expr),*)) => {
        match &mut *$surface.backend.borrow_mut() {
            Backend::Bitmap(backend) => backend.$method($($argument),*)?,
            Backend::Svg(backend) => backend.$method($($argument),*)?,
        }
    };
}

impl Surface<'_> {
    pub fn text_width(&self, text: &str, size: f64) -> Result<f64> {
        let (width, _) = self.font(size).box_size(&printable(text))?;
        Ok(f64::from(width) / self.pixels_per_unit)
    }

    pub fn text(&self, text: &str, size: f64, (x, y): Place, anchor: HPos) -> Result<()> {
        let drop = if self.is_bitmap() {
            TEXT_DROP * size
        } else {
            0.0
        };
        let style = self
            .font(size)
            .color(&INK)
            .pos(Pos::new(anchor, VPos::Center));
        draw!(self.draw_text(&printable(text), &style, self.pixel((x, y + drop))));
        Ok(())
    }

    pub fn upright_text(&self, text: &str, size: f64, centre: Place) -> Result<()> {
        let font = self.font(size).transform(FontTransform::Rotate270);
        let style = font.color(&INK).pos(Pos::new(HPos::Center, VPos::Center));
        draw!(self.draw_text(&printable(text), &style, self.pixel(centre)));
        Ok(())
    }

    pub fn fill(&self, color: RGBColor, corner: Place, opposite: Place) -> Result<()> {
        draw!(self.draw_rect(
            self.pixel(corner),
            self.pixel(opposite),
            &color.filled(),
            true
        ));
        Ok(())
    }

    pub fn mark(&self, pen: &Pen, (x, y): Place) -> Result<()> {
        let (centre, radius) = (self.pixel((x, y)), self.pixels(pen.size) as u32);
        match pen.marker {
            None => {}
            Some(Marker::Dot) => {
                draw!(self.draw_circle(centre, radius, &pen.color.filled(), true))
            }
            Some(Marker::Ring) => {
                draw!(self.draw_circle(centre, radius, &pen.color.stroke_width(2), false))
            }
            Some(marker) => {
                let corner = |(dx, dy)| self.pixel((x + pen.size * dx, y + pen.size * dy));
                draw!(self.fill_polygon(marker.corners().map(corner), &pen.color.filled()));
            }
        }
        Ok(())
    }

    /// A thin line through which others show.
    pub fn thread(&self, color: RGBAColor, ends: [Place; 2]) -> Result<()> {
        draw!(self.draw_path(ends.map(|end| self.pixel(end)), &color.stroke_width(2)));
        Ok(())
    }

    pub fn stroke(&self, pen: &Pen, path: &[Place]) -> Result<()> {
        if pen.width == 0.0 {
            return Ok(());
        }
        let corners: Vec<_> = path.iter().map(|&place| self.pixel(place)).collect();
        if !pen.dashed && !self.is_bitmap() {
            return self.solid_line(pen, &corners);
        }
        let pixels: Vec<_> = corners.windows(2).flat_map(pixels_between).collect();
        let (dash, period) = match pen.dashed {
            true => (self.pixels(DASH.0) as usize, self.pixels(DASH.1) as usize),
            false => (usize::MAX, usize::MAX),
        };
        (pixels.chunks(period))
            .try_for_each(|run| self.solid_line(pen, &run[..dash.min(run.len())]))
    }

    /// On a bitmap a round nib marks each pixel: plotters' wide lines grow spikes at sharp turns.
    fn solid_line(&self, pen: &Pen, pixels: &[Pixel]) -> Result<()> {
        let style = pen.color.stroke_width(self.pixels(pen.width) as u32);
        match &mut *self.backend.borrow_mut() {
            Backend::Svg(svg) => svg.draw_path(pixels.iter().copied(), &style)?,
            Backend::Bitmap(bitmap) => {
                let radius = pen.width * self.pixels_per_unit / 2.0 + 0.2;
                let reach = -(radius as i32)..=radius as i32;
                let square = reach
                    .clone()
                    .flat_map(|dx| reach.clone().map(move |dy| (dx, dy)));
                for (dx, dy) in square.filter(|&(dx, dy)| f64::from(dx).hypot(dy.into()) < radius) {
                    for (x, y) in pixels {
                        bitmap.draw_pixel((x + dx, y + dy), pen.color.to_backend_color())?;
                    }
                }
            }
        }
        Ok(())
    }

    fn is_bitmap(&self) -> bool {
        matches!(*self.backend.borrow(), Backend::Bitmap(_))
    }

    fn font(&self, size: f64) -> FontDesc<'static> {
        (FONT, self.pixels(size)).into_font()
    }

    fn pixels(&self, length: f64) -> i32 {
        (length * self.pixels_per_unit).round() as i32
    }

    fn pixel(&self, (x, y): Place) -> Pixel {
        (self.pixels(x), self.pixels(y))
    }
}

fn pixels_between(ends: &[Pixel]) -> impl Iterator<Item = Pixel> + use<> {
    let ((x, y), (run, rise)) = (ends[0], (ends[1].0 - ends[0].0, ends[1].1 - ends[0].1));
    let steps = run.abs().max(rise.abs());
    (0..steps).map(move |step| (x + run * step / steps, y + rise * step / steps))
}

/// Text on one line, without the characters that XML forbids.
fn printable(text: &str) -> String {
    let is_forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace(['\n', '\t'], " ")
        .replace(is_forbidden, "\u{fffd}")
}
