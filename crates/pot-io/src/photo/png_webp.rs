//! PNG and WebP, which the `image` crate decodes.

use std::io::Cursor;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, Limits};

use super::Exif;
use super::decoded::{Decoded, too_short, undecodable};
use crate::Result;
use crate::limits::check_pixels;
use crate::memory::ensure_pixels;

/// No deflate stream grows by more than this.
const GREATEST_EXPANSION: u64 = 1032;
/// Where a PNG file's header has the bits of a sample.
const BIT_DEPTH: usize = 24;
/// The WebP decoder holds up to this many bytes a pixel beside its output, for an animation.
const WEBP_SCRATCH: usize = 12;

pub(super) fn decode(bytes: &[u8], format: ImageFormat) -> Result<Decoded> {
    let is_png = format == ImageFormat::Png;
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    reader.limits(Limits::default());
    let mut decoder = reader.into_decoder().map_err(undecodable)?;
    let (width, height) = decoder.dimensions();
    let pixel_bytes = decoder.color_type().bytes_per_pixel().into();
    check_pixels(width, height, pixel_bytes)?;
    let is_short = if is_png {
        u64::from(width) * u64::from(height) * u64::from(bytes[BIT_DEPTH]) / 8
            > bytes.len() as u64 * GREATEST_EXPANSION
    } else {
        u32::from_le_bytes([bytes[4], bytes[5], bytes[6], bytes[7]]) as usize > bytes.len()
    };
    if is_short {
        return Err(too_short(width, height));
    }
    let scratch = if is_png { 0 } else { WEBP_SCRATCH };
    ensure_pixels(width, height, pixel_bytes + scratch)?;

    let profile = decoder.icc_profile().ok().flatten();
    let (exif, orientation) = match is_png {
        true => Exif::from_block(png_exif(bytes)),
        false => Exif::from_block(decoder.exif_metadata().ok().flatten().as_deref()),
    };
    Ok(Decoded {
        image: DynamicImage::from_decoder(decoder).map_err(undecodable)?,
        profile,
        exif,
        orientation,
        notes: Vec::new(),
    })
}

/// The decoder misses this chunk when it follows the pixels, where ImageMagick puts it.
fn png_exif(bytes: &[u8]) -> Option<&[u8]> {
    let mut rest = bytes.get(8..)?;
    loop {
        let (&[a, b, c, d, ref name @ ..], after) = rest.split_first_chunk::<8>()?;
        let (content, after) = after.split_at_checked(u32::from_be_bytes([a, b, c, d]) as usize)?;
        if name == b"eXIf" {
            return Some(content);
        }
        // A checksum ends each chunk.
        rest = after.get(4..)?;
    }
}
