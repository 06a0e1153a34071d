//! TIFF. The `tiff` crate unpacks the samples; what they mean is settled by us, because the `image`
//! crate knows neither palettes, grey with alpha, YCbCr, premultiplied alpha nor CMYK profiles.

use std::io::Cursor;

use image::{DynamicImage, ImageBuffer};
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use super::decoded::{Decoded, too_short, undecodable};
use super::directory::Directory;
use super::exif::{self, Exif};
use super::tiff_samples::{Meaning, interleave, to_16_bits, unpack_bits};
use super::tiff_tags;
use crate::limits::check_pixels;
use crate::memory::ensure_pixels;
use crate::{MAX_PIXELS, Result};

const UNCOMPRESSED: u32 = 1;

pub(super) fn decode(original: &[u8]) -> Result<Decoded> {
    let mut notes = Vec::new();
    let first = Directory::first(original).ok_or_else(|| undecodable("it has no directory"))?;
    let page = tiff_tags::main_page(first, &mut notes);
    let bytes = tiff_tags::reworded(original, page)?;
    let mut decoder = Decoder::new(Cursor::new(&bytes[..])).map_err(undecodable)?;
    let (width, height) = decoder.dimensions().map_err(undecodable)?;
    let color = decoder.colortype().map_err(undecodable)?;
    let (bits, channels) = (color.bit_depth(), usize::from(color.num_samples()));
    let sample_bytes = usize::from(bits.div_ceil(8));
    check_pixels(width, height, channels * sample_bytes)?;
    let is_raw = page.number(Tag::Compression).unwrap_or(UNCOMPRESSED) == UNCOMPRESSED;
    let raw_bytes = u64::from(width) * u64::from(height) * u64::from(bits) / 8;
    if tiff_tags::chunks(page).any(|chunk| chunk.end > bytes.len())
        || (is_raw && raw_bytes > bytes.len() as u64)
    {
        return Err(too_short(width, height));
    }
    let meaning = Meaning::of(page, color)?;
    ensure_pixels(width, height, channels * sample_bytes)?;

    let mut limits = Limits::default();
    limits.decoding_buffer_size = usize::try_from(MAX_PIXELS * 16).unwrap_or(usize::MAX);
    limits.intermediate_buffer_size = limits.intermediate_buffer_size.max(bytes.len());
    let mut samples = DecodingResult::U8(Vec::new());
    let layout = decoder
        .with_limits(limits)
        .read_image_to_buffer(&mut samples)
        .map_err(undecodable)?;

    let mut profile = page.find(Tag::IccProfile).map(|entry| entry.native_bytes());
    // Rows of padding, if any, come last.
    let height = height.min(page.number(Tag::ImageLength).unwrap_or(height));
    let image = match samples {
        DecodingResult::U8(samples) => {
            let row_samples = width as usize * channels / layout.planes.max(1);
            let samples = unpack_bits(samples, bits, row_samples, tiff_tags::has_palette(page))?;
            let samples = interleave(samples, &layout)?;
            let (mut samples, channels) = meaning.interpret(samples, &mut profile, &mut notes)?;
            samples.truncate(width as usize * height as usize * channels);
            match channels {
                1 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageLuma8),
                2 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageLumaA8),
                3 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgb8),
                _ => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgba8),
            }
        }
        deep => {
            let samples = interleave(to_16_bits(deep, bits, &mut notes)?, &layout)?;
            let (mut samples, channels) = meaning.interpret(samples, &mut profile, &mut notes)?;
            samples.truncate(width as usize * height as usize * channels);
            match channels {
                1 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageLuma16),
                2 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageLumaA16),
                3 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgb16),
                _ => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgba16),
            }
        }
    };
    Ok(Decoded {
        image: image
            .filter(|_| matches!(bits, 1 | 2 | 4 | 8 | 16 | 32 | 64))
            .ok_or_else(|| undecodable(format!("{bits}-bit samples")))?,
        profile,
        exif: Exif::from_page(page),
        orientation: exif::orientation(page),
        notes,
    })
}
