//! Photos, brought upright and into sRGB.

mod jpeg;
mod profile;
mod tiff;
mod tiff_samples;
mod tiff_tags;
pub(crate) mod write;

use std::io::Cursor;
use std::path::Path;

use image::metadata::Orientation;
use image::{DynamicImage, GrayImage, ImageDecoder, ImageFormat, ImageReader, Limits};

use crate::input::with_input;
use crate::limits::check_pixels;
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

/// Pixels as the file stores them.
struct Decoded {
    image: DynamicImage,
    profile: Option<Vec<u8>>,
    orientation: Orientation,
    notes: Vec<String>,
}

/// Reads a JPEG, PNG, TIFF or WebP file, whatever its extension, and applies its EXIF orientation
/// and its ICC profile.
pub fn read_photo(path: impl AsRef<Path>) -> Result<Photo> {
    with_input(path.as_ref(), |input| {
        let (
            Decoded {
                image,
                profile,
                orientation,
                mut notes,
            },
            format,
        ) = decode(&input)?;
        let mut image = profile::to_srgb(image, profile.as_deref(), &mut notes);
        image.apply_orientation(orientation);
        Ok(Photo {
            image,
            format,
            notes,
        })
    })
}

/// Reads a picture as an upright mask: brightness times alpha, so white selects and black or
/// transparent does not. No profile is applied.
pub fn read_mask(path: impl AsRef<Path>) -> Result<GrayImage> {
    with_input(path.as_ref(), |input| {
        let (
            Decoded {
                mut image,
                orientation,
                ..
            },
            _,
        ) = decode(&input)?;
        image.apply_orientation(orientation);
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

fn decode(bytes: &[u8]) -> Result<(Decoded, &'static str)> {
    let Some(format) = photo_format(bytes) else {
        refuse_foreign(bytes)?;
        return Err(Error::invalid(
            "the file is not a JPEG, PNG, TIFF or WebP picture",
        ));
    };
    let decode = || match format {
        ImageFormat::Jpeg => Ok((jpeg::decode(bytes)?, "JPEG")),
        ImageFormat::Tiff => Ok((tiff::decode(bytes)?, "TIFF")),
        ImageFormat::Png => Ok((png_or_webp(bytes, format)?, "PNG")),
        _ => Ok((png_or_webp(bytes, format)?, "WebP")),
    };
    crate::guard::guarded(decode).unwrap_or_else(|| Err(undecodable("the decoder failed")))
}

fn png_or_webp(bytes: &[u8], format: ImageFormat) -> Result<Decoded> {
    /// No deflate stream grows by more than this.
    const GREATEST_EXPANSION: u64 = 1032;
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    reader.limits(Limits::default());
    let mut decoder = reader.into_decoder().map_err(undecodable)?;
    let (width, height) = decoder.dimensions();
    check_pixels(width, height, decoder.color_type().bytes_per_pixel().into())?;
    let is_short = match format {
        // Byte 24 is the header's bit depth.
        ImageFormat::Png => {
            u64::from(width) * u64::from(height) * u64::from(bytes[24]) / 8
                > bytes.len() as u64 * GREATEST_EXPANSION
        }
        _ => u32::from_le_bytes([bytes[4], bytes[5], bytes[6], bytes[7]]) as usize > bytes.len(),
    };
    if is_short {
        return Err(too_short(width, height));
    }
    let profile = decoder.icc_profile().ok().flatten();
    let exif = decoder.exif_metadata().ok().flatten();
    let image = DynamicImage::from_decoder(decoder).map_err(undecodable)?;
    Ok(Decoded {
        image,
        profile,
        orientation: orientation(exif.as_deref()),
        notes: Vec::new(),
    })
}

fn orientation(exif: Option<&[u8]>) -> Orientation {
    // Some writers keep JPEG's prefix in other formats.
    let exif = exif.map(|exif| exif.strip_prefix(b"Exif\0\0").unwrap_or(exif));
    exif.and_then(Orientation::from_exif_chunk)
        .unwrap_or(Orientation::NoTransforms)
}

fn undecodable(cause: impl std::fmt::Display) -> Error {
    let cause = cause.to_string();
    Error::invalid(format!(
        "the picture is damaged, cut off or of an unsupported kind ({})",
        cause.trim().trim_matches('"')
    ))
}

fn too_short(width: u32, height: u32) -> Error {
    Error::invalid(format!(
        "the file is cut off: it is too short for the {width} × {height} pixels that its header promises"
    ))
}
