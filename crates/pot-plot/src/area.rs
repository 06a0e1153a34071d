//! Rectangles of a figure, with their captions, legends and photos.

use anyhow::Result;
use image::RgbImage;
use image::imageops::{self, FilterType};
use plotters::prelude::DrawingBackend;
use plotters::style::text_anchor::HPos;

use crate::pen::Pen;
use crate::surface::{Backend, Surface};

const CAPTION_FONT: f64 = 30.0;
pub(crate) const LABEL_FONT: f64 = 28.0;
pub(crate) const SMALL_FONT: f64 = 25.0;
const LINE_HEIGHT: f64 = 34.0;
/// In a legend: the room after a pen's sample, and after its name.
const GAPS: (f64, f64) = (10.0, 30.0);

/// A rectangle of a figure.
#[derive(Clone, Copy)]
pub struct Area<'s, 'b> {
    pub(crate) surface: &'s Surface<'b>,
    pub(crate) left: f64,
    pub(crate) top: f64,
    pub(crate) width: f64,
    pub(crate) height: f64,
}

impl Area<'_, '_> {
    /// The top of the area, and the rest.
    pub fn split_top(&self, height: f64) -> (Self, Self) {
        (Self { height, ..*self }, self.inset(0.0, height, 0.0, 0.0))
    }

    /// The area in equal parts, from left to right.
    pub fn columns(&self, count: usize) -> Vec<Self> {
        let width = self.width / count as f64;
        let column = |index| Self {
            left: self.left + index as f64 * width,
            width,
            ..*self
        };
        (0..count).map(column).collect()
    }

    pub(crate) fn inset(&self, left: f64, top: f64, right: f64, bottom: f64) -> Self {
        Self {
            surface: self.surface,
            left: self.left + left,
            top: self.top + top,
            width: self.width - left - right,
            height: self.height - top - bottom,
        }
    }

    /// The place at these shares of the width and the height.
    pub(crate) fn at(&self, across: f64, down: f64) -> (f64, f64) {
        (
            self.left + across * self.width,
            self.top + down * self.height,
        )
    }

    /// Writes `caption` at the top, and returns the height that it took.
    pub(crate) fn caption(&self, caption: &str) -> Result<f64> {
        let mut taken = 8.0;
        for (index, line) in caption.lines().enumerate() {
            let size = if index == 0 { CAPTION_FONT } else { SMALL_FONT };
            let centre = (self.at(0.5, 0.0).0, self.top + taken + LINE_HEIGHT / 2.0);
            self.surface.text(line, size, centre, HPos::Center)?;
            taken += LINE_HEIGHT;
        }
        Ok(taken + 4.0)
    }

    /// Writes the pens with their names in centred rows, and returns the area below them.
    pub fn under_legend(&self, entries: &[(String, Pen)]) -> Result<Self> {
        let sample = |pen: &Pen| if pen.width > 0.0 { 52.0 } else { 22.0 };
        let mut rows: Vec<(f64, Vec<_>)> = Vec::new();
        for (name, pen) in entries {
            let width = sample(pen) + GAPS.0 + self.surface.text_width(name, LABEL_FONT)? + GAPS.1;
            match rows.last_mut().filter(|row| row.0 + width <= self.width) {
                Some((taken, row)) => {
                    row.push((*taken, name, pen));
                    *taken += width;
                }
                None => rows.push((width, vec![(0.0, name, pen)])),
            }
        }
        let mut y = self.top;
        for (width, row) in &rows {
            y += LINE_HEIGHT;
            for &(offset, name, pen) in row {
                let x = self.left + (self.width - width + GAPS.1) / 2.0 + offset;
                self.surface.stroke(pen, &[(x, y), (x + sample(pen), y)])?;
                self.surface
                    .mark(&pen.size(8.0), (x + sample(pen) / 2.0, y))?;
                self.surface
                    .text(name, LABEL_FONT, (x + sample(pen) + GAPS.0, y), HPos::Left)?;
            }
        }
        let below = if rows.is_empty() { 0.0 } else { GAPS.1 };
        Ok(self.split_top(y - self.top + below).1)
    }

    /// Shows a photo as large as fits, under a caption. SVG gets the caption alone.
    pub fn photo(&self, caption: &str, photo: &RgbImage) -> Result<()> {
        let frame = self.inset(6.0, self.caption(caption)?, 6.0, 6.0);
        let own = [photo.width(), photo.height()].map(f64::from);
        let zoom = f64::min(frame.width / own[0], frame.height / own[1]);
        let pixels = |length: f64| (length * self.surface.pixels_per_unit).max(1.0) as u32;
        let [width, height] = own.map(|side| pixels(side * zoom));
        let left = pixels(frame.left + (frame.width - own[0] * zoom) / 2.0);
        if let Backend::Bitmap(bitmap) = &mut *self.surface.backend.borrow_mut() {
            let fitted = imageops::resize(photo, width, height, FilterType::CatmullRom);
            bitmap.blit_bitmap(
                (left as i32, pixels(frame.top) as i32),
                (width, height),
                &fitted,
            )?;
        }
        Ok(())
    }
}
