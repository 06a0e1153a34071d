//! A whole picture, as an image or as SVG.

use anyhow::{Result, anyhow};
use image::{Rgb, RgbImage, imageops};
use plotters::prelude::{BitMapBackend, FontStyle, SVGBackend, WHITE};
use plotters::style::text_anchor::HPos;

use crate::area::Area;
use crate::surface::{Backend, FONT, Surface};

/// plotters does not smooth wide lines, and places marks at whole pixels. So figures are drawn this
/// much larger and then shrunk.
const OVERSAMPLING: u32 = 2;

/// The size of a picture.
#[derive(Clone, Copy)]
pub struct Figure {
    pixels: (u32, u32),
    pixels_per_unit: f64,
}

impl Figure {
    /// Room for this many charts side by side, each of 900 × 760 pixels.
    pub fn row(charts: usize) -> Self {
        Self {
            pixels: (900 * charts as u32, 760),
            pixels_per_unit: 0.75,
        }
    }

    /// What `draw` makes, as an image.
    pub fn image(self, draw: impl FnOnce(Area) -> Result<()>) -> Result<RgbImage> {
        let (width, height) = self.drawn_size();
        let mut large = RgbImage::from_pixel(width, height, Rgb([u8::MAX; 3]));
        self.draw(
            Backend::Bitmap(BitMapBackend::with_buffer(&mut large, (width, height))),
            draw,
        )?;
        Ok(imageops::thumbnail(&large, self.pixels.0, self.pixels.1))
    }

    /// What `draw` makes, as SVG.
    pub fn svg(self, draw: impl FnOnce(Area) -> Result<()>) -> Result<String> {
        let mut svg = String::new();
        self.draw(
            Backend::Svg(SVGBackend::with_string(&mut svg, self.drawn_size())),
            draw,
        )?;
        // The view box keeps the drawn size, so a viewer does the shrinking.
        let size = |(width, height)| format!("width=\"{width}\" height=\"{height}\"");
        Ok(svg.replacen(&size(self.drawn_size()), &size(self.pixels), 1))
    }

    fn drawn_size(self) -> (u32, u32) {
        (OVERSAMPLING * self.pixels.0, OVERSAMPLING * self.pixels.1)
    }

    fn draw(self, backend: Backend, draw: impl FnOnce(Area) -> Result<()>) -> Result<()> {
        plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
            .map_err(|_| anyhow!("the built-in font cannot be read"))?;
        let surface = &Surface {
            backend: backend.into(),
            pixels_per_unit: self.pixels_per_unit * f64::from(OVERSAMPLING),
        };
        let [width, height] =
            [self.pixels.0, self.pixels.1].map(|side| f64::from(side) / self.pixels_per_unit);
        surface.fill(WHITE, (0.0, 0.0), (width, height))?;
        draw(Area {
            surface,
            left: 0.0,
            top: 0.0,
            width,
            height,
        })
    }
}

/// A page 1,800 pixels wide with a title, and under that whatever `draw` makes.
pub fn figure(title: &str, height: u32, draw: impl FnOnce(Area) -> Result<()>) -> Result<RgbImage> {
    let page = Figure {
        pixels: (1800, height),
        pixels_per_unit: 1.0,
    };
    page.image(|area| {
        let (heading, body) = area.split_top(66.0);
        area.surface
            .text(title, 38.0, heading.at(0.5, 0.5), HPos::Center)?;
        draw(body)
    })
}
