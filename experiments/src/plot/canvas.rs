//! A figure, its panels, and the marks that go on them.

use anyhow::{Context, Result, anyhow};
use image::RgbImage;
use image::imageops::{self, FilterType};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::Chart;
use super::pen::{INK, Marker, Pen};

/// plotters does not smooth wide lines, so figures are drawn this much larger and then shrunk.
const OVERSAMPLING: u32 = 2;
const WIDTH: u32 = 1800;
const TITLE_HEIGHT: f64 = 66.0;
const LEGEND_HEIGHT: f64 = 64.0;
const CAPTION_LINE: f64 = 34.0;
const TITLE_FONT: f64 = 38.0;
const CAPTION_FONT: f64 = 30.0;
pub(super) const LABEL_FONT: f64 = 28.0;
pub(super) const SMALL_FONT: f64 = 25.0;
/// plotters centres text too high, by this share of the font's size.
pub(super) const TEXT_DROP: f64 = 0.14;

pub(super) type Pixel = (i32, i32);

/// A length in the finished figure, in the pixels that are drawn.
pub(super) fn scaled(length: f64) -> i32 {
    (length * f64::from(OVERSAMPLING)).round() as i32
}

pub(super) fn font(size: f64) -> TextStyle<'static> {
    ("sans-serif", scaled(size)).into_font().color(&INK)
}

/// Draws a title, and under it whatever `draw` does.
pub fn figure(
    title: &str,
    height: u32,
    draw: impl FnOnce(Panel) -> Result<()>,
) -> Result<RgbImage> {
    plotters::style::register_font("sans-serif", FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| anyhow!("the built-in font cannot be read"))?;
    let size = (WIDTH * OVERSAMPLING, height * OVERSAMPLING);
    let mut pixels = vec![u8::MAX; (3 * size.0 * size.1) as usize];
    {
        let page = Panel(BitMapBackend::with_buffer(&mut pixels, size).into_drawing_area());
        let (heading, body) = page.split_top(TITLE_HEIGHT);
        heading.text(
            title,
            TITLE_FONT,
            (heading.size().0 / 2, scaled(32.0)),
            HPos::Center,
        )?;
        draw(body)?;
    }
    let large =
        RgbImage::from_raw(size.0, size.1, pixels).context("the canvas has the wrong size")?;
    Ok(imageops::thumbnail(&large, WIDTH, height))
}

/// A rectangle of a figure.
pub struct Panel<'a>(pub(super) DrawingArea<BitMapBackend<'a>, Shift>);

impl Panel<'_> {
    pub fn split_top(&self, height: f64) -> (Self, Self) {
        let (top, rest) = self.0.split_vertically(scaled(height));
        (Self(top), Self(rest))
    }

    pub fn columns(&self, count: usize) -> Vec<Self> {
        self.0
            .split_evenly((1, count))
            .into_iter()
            .map(Self)
            .collect()
    }

    /// Shows a photo as large as fits, under a caption.
    pub fn photo(&self, caption: &str, photo: &RgbImage) -> Result<()> {
        let frame = self.captioned(caption, 0)?;
        let (width, height) = frame.size();
        let room = (
            f64::from(width - scaled(12.0)),
            f64::from(height - scaled(6.0)),
        );
        let own = (f64::from(photo.width()), f64::from(photo.height()));
        let zoom = f64::min(room.0 / own.0, room.1 / own.1);
        let [w, h] = [own.0, own.1].map(|side| (side * zoom).max(1.0) as u32);
        let left = (width - w as i32) / 2;
        for (x, y, pixel) in
            imageops::resize(photo, w, h, FilterType::CatmullRom).enumerate_pixels()
        {
            frame.0.draw_pixel(
                (left + x as i32, y as i32),
                &RGBColor(pixel[0], pixel[1], pixel[2]),
            )?;
        }
        Ok(())
    }

    /// Writes `caption`, centred on what lies right of `indent`, and returns the room below it.
    pub(super) fn captioned(&self, caption: &str, indent: i32) -> Result<Self> {
        let centre = (self.size().0 + indent) / 2;
        let mut y = 8.0;
        for (index, line) in caption.lines().enumerate() {
            let size = if index == 0 { CAPTION_FONT } else { SMALL_FONT };
            self.text(
                line,
                size,
                (centre, scaled(y + CAPTION_LINE / 2.0)),
                HPos::Center,
            )?;
            y += CAPTION_LINE;
        }
        Ok(self.split_top(y + 4.0).1)
    }

    pub(super) fn size(&self) -> Pixel {
        let (width, height) = self.0.dim_in_pixel();
        (width as i32, height as i32)
    }

    fn text(&self, text: &str, size: f64, (x, y): Pixel, anchor: HPos) -> Result<()> {
        let at = (x, y + scaled(TEXT_DROP * size));
        Ok(self
            .0
            .draw_text(text, &font(size).pos(Pos::new(anchor, VPos::Center)), at)?)
    }

    /// Draws `charts` side by side.
    pub fn charts(&self, charts: &[Chart]) -> Result<()> {
        let panels = self.columns(charts.len());
        charts
            .iter()
            .zip(panels)
            .try_for_each(|(chart, panel)| chart.draw(&panel))
    }

    /// Writes one centred row of pens with their names, and returns the room below it.
    pub fn under_legend(&self, entries: &[(String, Pen)]) -> Result<Self> {
        let (gap, spacing) = (scaled(10.0), scaled(30.0));
        let sample = |pen: &Pen| scaled(if pen.width > 0.0 { 52.0 } else { 22.0 });
        let mut widths = Vec::new();
        for (name, pen) in entries {
            let (text_width, _) = self.0.estimate_text_size(name, &font(LABEL_FONT))?;
            widths.push(sample(pen) + gap + text_width as i32 + spacing);
        }
        let mut x = (self.size().0 - widths.iter().sum::<i32>() + spacing) / 2;
        let y = scaled(LEGEND_HEIGHT / 2.0);
        for ((name, pen), width) in entries.iter().zip(widths) {
            self.stroke(pen, &[(x, y), (x + sample(pen), y)])?;
            self.mark(&pen.size(8.0), (x + sample(pen) / 2, y))?;
            self.text(name, LABEL_FONT, (x + sample(pen) + gap, y), HPos::Left)?;
            x += width;
        }
        Ok(self.split_top(LEGEND_HEIGHT).1)
    }

    pub(super) fn mark(&self, pen: &Pen, (x, y): Pixel) -> Result<()> {
        let corner = |(dx, dy): (f64, f64)| (x + scaled(dx * pen.size), y + scaled(dy * pen.size));
        match pen.marker {
            None => {}
            Some(Marker::Circle) => {
                self.0
                    .draw(&Circle::new((x, y), scaled(pen.size), pen.color.filled()))?
            }
            Some(marker) => {
                let corners: Vec<_> = marker.outline().map(corner).collect();
                self.0.draw(&Polygon::new(corners, pen.color))?;
            }
        }
        Ok(())
    }

    /// Drags a round nib along `path`. plotters' own wide lines grow spikes at sharp turns.
    pub(super) fn stroke(&self, pen: &Pen, path: &[Pixel]) -> Result<()> {
        if pen.width == 0.0 {
            return Ok(());
        }
        let radius = pen.width * f64::from(OVERSAMPLING) / 2.0;
        let reach = radius as i32;
        let nib: Vec<Pixel> = (-reach..=reach)
            .flat_map(|dx| (-reach..=reach).map(move |dy| (dx, dy)))
            .filter(|&(dx, dy)| f64::from(dx).hypot(f64::from(dy)) < radius + 0.2)
            .collect();
        let mut travelled = 0;
        for pair in path.windows(2) {
            let ((x, y), (run, rise)) = (pair[0], (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1));
            let steps = run.abs().max(rise.abs());
            for step in 0..steps {
                travelled += 1;
                if pen.dashed && travelled % scaled(15.0) >= scaled(8.0) {
                    continue;
                }
                for (dx, dy) in &nib {
                    let at = (x + run * step / steps + dx, y + rise * step / steps + dy);
                    self.0.draw_pixel(at, &pen.color)?;
                }
            }
        }
        Ok(())
    }
}
