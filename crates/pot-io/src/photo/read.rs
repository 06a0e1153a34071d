//! Reading a picture as a photo or as a mask.

use std::path::Path;

use image::metadata::Orientation;
use image::{DynamicImage, GrayImage, ImageFormat};
use ndarray::Array2;

use super::decoded::{Decoded, undecodable};
use super::{Exif, jpeg, png_webp, profile, tiff};
use crate::input::with_input;
use crate::memory::{self, ensure_pixels};
use crate::signature::{photo_format, refuse_foreign};
use crate::{Error, Result};

/// A picture as it is meant to be seen.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Photo {
    /// Upright sRGB pixels: RGB or RGBA, of 8 or 16 bits. Alpha is not premultiplied.
    pub image: DynamicImage,
    /// `JPEG`, `PNG`, `TIFF` or `WebP`.
    pub format: &'static str,
    /// The file's tags, for [`Outputs::photo_with_exif`](crate::Outputs::photo_with_exif).
    pub exif: Option<Exif>,
    /// What the reader assumed or left out.
    pub notes: Vec<String>,
}

impl Photo {
    /// The bits in a channel: 8 or 16.
    pub fn bits(&self) -> u8 {
        let color = self.image.color();
        8 * (color.bytes_per_pixel() / color.channel_count())
    }

    /// Whether there is an alpha channel.
    pub fn has_alpha(&self) -> bool {
        self.image.color().has_alpha()
    }

    /// The mean colour, from 0 to 255, of the pixels that are not fully transparent, if any.
    pub fn mean_rgb(&self) -> Option<[f64; 3]> {
        match &self.image {
            DynamicImage::ImageRgb8(pixels) => mean(pixels, 3, 1.0),
            DynamicImage::ImageRgba8(pixels) => mean(pixels, 4, 1.0),
            DynamicImage::ImageRgb16(pixels) => mean(pixels, 3, 257.0),
            DynamicImage::ImageRgba16(pixels) => mean(pixels, 4, 257.0),
            other => mean(&other.to_rgba16(), 4, 257.0),
        }
    }
}

fn mean<T: Copy + Into<u64>>(samples: &[T], channels: usize, scale: f64) -> Option<[f64; 3]> {
    let (mut sums, mut count) = ([0_u64; 3], 0_u64);
    for pixel in samples
        .chunks_exact(channels)
        .filter(|pixel| pixel.get(3).is_none_or(|&alpha| alpha.into() > 0))
    {
        sums = [0, 1, 2].map(|channel| sums[channel] + pixel[channel].into());
        count += 1;
    }
    (count > 0).then(|| sums.map(|sum| sum as f64 / count as f64 / scale))
}

/// Reads a JPEG, PNG, TIFF or WebP file, whatever its extension, and applies its EXIF orientation
/// and its ICC profile.
pub fn read_photo(path: impl AsRef<Path>) -> Result<Photo> {
    with_input(path.as_ref(), |input| {
        let (decoded, format) = upright(&input)?;
        let mut notes = decoded.notes;
        Ok(Photo {
            image: profile::to_srgb(decoded.image, decoded.profile.as_deref(), &mut notes)?,
            format,
            exif: decoded.exif,
            notes,
        })
    })
}

/// Reads a picture as an upright mask: brightness times alpha, so white selects and black or
/// transparent does not. No profile is applied.
pub fn read_mask(path: impl AsRef<Path>) -> Result<GrayImage> {
    with_input(path.as_ref(), |input| {
        let image = upright(&input)?.0.image;
        ensure_pixels(image.width(), image.height(), 3)?;
        if !image.color().has_alpha() {
            return Ok(image.into_luma8());
        }
        let image = image.into_luma_alpha8();
        Ok(GrayImage::from_fn(image.width(), image.height(), |x, y| {
            let [brightness, alpha] = image.get_pixel(x, y).0.map(u16::from);
            [((brightness * alpha + 127) / 255) as u8].into()
        }))
    })
}

/// Each upright pixel's luma from 0 to 255, times its alpha, and the reader's notes. No profile is
/// applied, so a grey picture gives its stored levels.
pub(crate) fn brightness(bytes: &[u8]) -> Result<(Array2<f64>, Vec<String>)> {
    /// The thousandths of red, green and blue in ITU-R BT.601, as in Pillow and OpenCV.
    const SHARES: [f64; 3] = [299.0, 587.0, 114.0];
    let Decoded { image, notes, .. } = upright(bytes)?.0;
    ensure_pixels(image.width(), image.height(), size_of::<[u16; 4]>())?;
    let image = image.into_rgba16();
    let levels = image.pixels().map(|pixel| {
        let [red, green, blue, alpha] = pixel.0.map(f64::from);
        let luma = (SHARES[0] * red + SHARES[1] * green + SHARES[2] * blue) / (1000.0 * 257.0);
        luma * (alpha / f64::from(u16::MAX))
    });
    Ok((
        memory::from_rows(memory::collect(levels)?, image.width() as usize),
        notes,
    ))
}

/// The picture turned upright, and the name of its format.
fn upright(bytes: &[u8]) -> Result<(Decoded, &'static str)> {
    let Some(format) = photo_format(bytes) else {
        refuse_foreign(bytes)?;
        return Err(Error::invalid(
            "the file is not a JPEG, PNG, TIFF or WebP picture",
        ));
    };
    let decode = || match format {
        ImageFormat::Jpeg => Ok((jpeg::decode(bytes)?, "JPEG")),
        ImageFormat::Tiff => Ok((tiff::decode(bytes)?, "TIFF")),
        ImageFormat::Png => Ok((png_webp::decode(bytes, format)?, "PNG")),
        _ => Ok((png_webp::decode(bytes, format)?, "WebP")),
    };
    let (mut decoded, format) =
        crate::guard::guarded(decode).unwrap_or_else(|| Err(undecodable("the decoder failed")))?;
    let image = &mut decoded.image;
    if decoded.orientation != Orientation::NoTransforms {
        let pixel_bytes = image.color().bytes_per_pixel().into();
        ensure_pixels(image.width(), image.height(), pixel_bytes)?;
        image.apply_orientation(decoded.orientation);
    }
    Ok((decoded, format))
}
