//! Reading and rewriting pixels, whatever their depth and channels.

use image::{DynamicImage, GrayImage, ImageBuffer};
use rayon::prelude::*;

use super::blend;
use crate::{Error, Result};

/// Resampling overshoots 0 to 1 a little. Floats beyond this are on another scale.
const FLOAT_RANGE: std::ops::RangeInclusive<f32> = -0.5..=1.5;

/// An sRGB image of 8 bits, 16 bits or floats from 0 to 1, and the part of it that counts.
///
/// A pixel counts in proportion to its alpha and its mask value. One that is fully transparent or
/// masked out is never changed, and its colour affects no other pixel.
#[derive(Clone, Copy, Debug)]
pub struct Photo<'a> {
    image: &'a DynamicImage,
    mask: Option<&'a GrayImage>,
}

impl<'a> Photo<'a> {
    /// The whole image.
    pub fn new(image: &'a DynamicImage) -> Self {
        Self { image, mask: None }
    }

    /// Only the part under a mask of the same size: 255 selects a pixel, 0 leaves it out, and the
    /// values between blend.
    pub fn masked(self, mask: impl Into<Option<&'a GrayImage>>) -> Self {
        Self {
            mask: mask.into(),
            ..self
        }
    }

    /// Refuses a mask of another size, floats on another scale, and a photo with nothing visible.
    /// [`transfer`](super::transfer) does this too.
    pub fn validate(self) -> Result<()> {
        Pixels::visible(self, "photo").map(drop)
    }
}

#[derive(Clone, Copy)]
enum Samples<'a> {
    Eight(&'a [u8]),
    Sixteen(&'a [u16]),
    Float(&'a [f32]),
}

/// A checked photo, with its pixels numbered by rows.
pub(super) struct Pixels<'a> {
    pub width: usize,
    pub height: usize,
    samples: Samples<'a>,
    channels: usize,
    mask: Option<&'a [u8]>,
}

impl<'a> Pixels<'a> {
    /// `role` names the photo in errors.
    pub fn new(Photo { image, mask }: Photo<'a>, role: &str) -> Result<Self> {
        let (width, height) = (image.width(), image.height());
        if let Some((mask_width, mask_height)) = mask.map(GrayImage::dimensions)
            && (mask_width, mask_height) != (width, height)
        {
            return Err(Error::Input(format!(
                "the mask is {mask_width}×{mask_height}, but the {role} is \
                 {width}×{height}; they must be the same size"
            )));
        }
        let samples = (image
            .as_flat_samples_u8()
            .map(|flat| Samples::Eight(flat.samples)))
        .or_else(|| {
            image
                .as_flat_samples_u16()
                .map(|flat| Samples::Sixteen(flat.samples))
        })
        .or_else(|| {
            image
                .as_flat_samples_f32()
                .map(|flat| Samples::Float(flat.samples))
        })
        .ok_or_else(|| Error::Input(format!("the {role}'s pixel type is not supported")))?;
        let pixels = Self {
            width: width as usize,
            height: height as usize,
            samples,
            channels: image.color().channel_count().into(),
            mask: mask.map(|mask| mask.as_raw().as_slice()),
        };
        if matches!(samples, Samples::Float(_)) {
            pixels.check_floats(role)?;
        }
        Ok(pixels)
    }

    /// Like `new`, for a photo whose colours are needed.
    pub fn visible(photo: Photo<'a>, role: &str) -> Result<Self> {
        let pixels = Self::new(photo, role)?;
        if (0..pixels.count()).all(|index| pixels.weight(index) == 0.0) {
            return Err(Error::Input(format!(
                "the {role} has no visible pixel: it is empty, fully transparent or all masked out"
            )));
        }
        Ok(pixels)
    }

    fn check_floats(&self, role: &str) -> Result<()> {
        for index in (0..self.count()).filter(|&index| self.weight(index) != 0.0) {
            let mut values = self.color(index).into_iter().chain([self.alpha(index)]);
            if let Some(value) = values.find(|value| !FLOAT_RANGE.contains(value)) {
                let (row, column) = (index / self.width, index % self.width);
                return Err(Error::Input(format!(
                    "the {role} holds {value} at row {row}, column {column}; \
                     floating-point colours must run from 0 to 1"
                )));
            }
        }
        Ok(())
    }

    pub fn count(&self) -> usize {
        self.width * self.height
    }

    #[inline]
    pub fn color(&self, index: usize) -> [f32; 3] {
        let first = index * self.channels;
        let stride = usize::from(self.channels >= 3);
        [
            self.sample(first),
            self.sample(first + stride),
            self.sample(first + 2 * stride),
        ]
    }

    /// How much a pixel counts, from 0 to 1.
    #[inline]
    pub fn weight(&self, index: usize) -> f32 {
        self.alpha(index).clamp(0.0, 1.0) * self.selection(index)
    }

    /// The photo with `map` applied to its colours, as RGB with the same depth and alpha.
    pub fn recolor(&self, map: impl Fn([f32; 3]) -> [f32; 3] + Sync) -> DynamicImage {
        use DynamicImage as Image;
        let (width, height) = (self.width as u32, self.height as u32);
        let image = match self.samples {
            Samples::Eight(_) => {
                let raw = self.render(map, |value| (value * 255.0 + 0.5) as u8);
                match self.has_alpha() {
                    true => ImageBuffer::from_raw(width, height, raw).map(Image::ImageRgba8),
                    false => ImageBuffer::from_raw(width, height, raw).map(Image::ImageRgb8),
                }
            }
            Samples::Sixteen(_) => {
                let raw = self.render(map, |value| (value * 65535.0 + 0.5) as u16);
                match self.has_alpha() {
                    true => ImageBuffer::from_raw(width, height, raw).map(Image::ImageRgba16),
                    false => ImageBuffer::from_raw(width, height, raw).map(Image::ImageRgb16),
                }
            }
            Samples::Float(_) => {
                let raw = self.render(map, |value| value);
                match self.has_alpha() {
                    true => ImageBuffer::from_raw(width, height, raw).map(Image::ImageRgba32F),
                    false => ImageBuffer::from_raw(width, height, raw).map(Image::ImageRgb32F),
                }
            }
        };
        image.expect("render fills every pixel")
    }

    fn render<T: Clone + Default + Send>(
        &self,
        map: impl Fn([f32; 3]) -> [f32; 3] + Sync,
        encode: impl Fn(f32) -> T + Sync,
    ) -> Vec<T> {
        let channels = 3 + usize::from(self.has_alpha());
        let mut raw = vec![T::default(); self.count() * channels];
        raw.par_chunks_exact_mut(channels)
            .enumerate()
            .for_each(|(index, out)| {
                let (old, alpha, share) =
                    (self.color(index), self.alpha(index), self.selection(index));
                let mut new = old;
                if alpha > 0.0 && share > 0.0 {
                    new = blend(old, map(old), share);
                }
                for (sample, value) in out.iter_mut().zip([new[0], new[1], new[2], alpha]) {
                    *sample = encode(value);
                }
            });
        raw
    }

    fn has_alpha(&self) -> bool {
        self.channels.is_multiple_of(2)
    }

    #[inline]
    fn alpha(&self, index: usize) -> f32 {
        match self.has_alpha() {
            true => self.sample((index + 1) * self.channels - 1),
            false => 1.0,
        }
    }

    #[inline]
    fn selection(&self, index: usize) -> f32 {
        self.mask.map_or(1.0, |mask| f32::from(mask[index]) / 255.0)
    }

    #[inline]
    fn sample(&self, position: usize) -> f32 {
        match self.samples {
            Samples::Eight(samples) => f32::from(samples[position]) / 255.0,
            Samples::Sixteen(samples) => f32::from(samples[position]) / 65535.0,
            Samples::Float(samples) => samples[position],
        }
    }
}
