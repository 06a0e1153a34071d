//! TIFF. The `tiff` crate unpacks the samples; what they mean is settled by us, because the `image`
//! crate knows neither palettes, grey with alpha, YCbCr, premultiplied alpha nor CMYK profiles.

use std::io::Cursor;

use image::metadata::Orientation;
use image::{DynamicImage, ImageBuffer};
use tiff::ColorType;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use super::tiff_samples::{Meaning, Model, interleave, to_16_bits, unpack_bits};
use super::tiff_tags::{self, Prepared};
use super::{Decoded, too_short, undecodable};
use crate::limits::check_pixels;
use crate::{Error, MAX_PIXELS, Result};

pub(super) fn decode(bytes: &[u8]) -> Result<Decoded> {
    let Prepared {
        bytes,
        has_palette,
        true_height,
    } = tiff_tags::prepare(bytes);
    let mut limits = Limits::default();
    limits.decoding_buffer_size = usize::try_from(MAX_PIXELS * 16).unwrap_or(usize::MAX);
    limits.intermediate_buffer_size = limits.intermediate_buffer_size.max(bytes.len());
    let mut decoder = Decoder::new(Cursor::new(&bytes[..])).map_err(undecodable)?;
    let (width, height) = decoder.dimensions().map_err(undecodable)?;
    let color = decoder.colortype().map_err(undecodable)?;
    let (bits, channels) = (color.bit_depth(), usize::from(color.num_samples()));
    check_pixels(width, height, channels * usize::from(bits.div_ceil(8)))?;
    let mut tag = |tag| {
        decoder
            .find_tag_unsigned_vec::<u64>(tag)
            .ok()
            .flatten()
            .unwrap_or_default()
    };
    let starts = [tag(Tag::StripOffsets), tag(Tag::TileOffsets)].concat();
    let lengths = [tag(Tag::StripByteCounts), tag(Tag::TileByteCounts)].concat();
    let is_raw = tag(Tag::Compression)
        .first()
        .is_none_or(|&method| method == 1);
    let least = if is_raw {
        u64::from(width) * u64::from(height) * u64::from(bits) / 8
    } else {
        0
    };
    if starts
        .iter()
        .zip(lengths)
        .map(|(start, length)| start.saturating_add(length))
        .chain([least])
        .any(|end| end > bytes.len() as u64)
    {
        return Err(too_short(width, height));
    }

    let model = match color {
        ColorType::Gray(_) | ColorType::GrayA(_) | ColorType::Multiband { num_samples: 2, .. } => {
            Model::Grey
        }
        ColorType::RGB(_) | ColorType::RGBA(_) => Model::Rgb,
        ColorType::YCbCr(8) => Model::YCbCr,
        ColorType::CMYK(_) | ColorType::CMYKA(_) => Model::Cmyk,
        other => {
            return Err(Error::invalid(format!(
                "TIFF pixels of the kind {other:?} are not read; save the picture as RGB"
            )));
        }
    };
    let extra = tag(Tag::ExtraSamples).first().copied();
    let has_alpha = matches!(
        (model, channels),
        (Model::Grey, 2) | (Model::Rgb, 4) | (Model::Cmyk, 5)
    ) && extra != Some(0);
    let palette = has_palette.then(|| {
        tag(Tag::ColorMap)
            .into_iter()
            .map(|value| value as u16)
            .collect()
    });
    let meaning = Meaning {
        model,
        channels,
        has_alpha,
        premultiplied: has_alpha && extra == Some(1),
        palette,
    };
    let orientation = tag(Tag::Orientation)
        .first()
        .and_then(|&code| Orientation::from_exif(code as u8));
    let mut profile = decoder.get_tag_u8_vec(Tag::IccProfile).ok();
    let mut notes = Vec::from_iter(
        decoder
            .more_images()
            .then(|| "the file has several pages; the first was read".to_owned()),
    );

    let mut samples = DecodingResult::U8(Vec::new());
    let layout = decoder
        .with_limits(limits)
        .read_image_to_buffer(&mut samples)
        .map_err(undecodable)?;
    let image = match samples {
        DecodingResult::U8(samples) => {
            let samples = interleave(
                unpack_bits(
                    samples,
                    bits,
                    width as usize * channels / layout.planes.max(1),
                    has_palette,
                ),
                &layout,
            );
            let (samples, channels) = meaning.interpret(samples, &mut profile, &mut notes)?;
            match channels {
                1 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageLuma8),
                2 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageLumaA8),
                3 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgb8),
                _ => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgba8),
            }
        }
        deep => {
            let samples = interleave(to_16_bits(deep, bits, &mut notes)?, &layout);
            let (samples, channels) = meaning.interpret(samples, &mut profile, &mut notes)?;
            match channels {
                1 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageLuma16),
                2 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageLumaA16),
                3 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgb16),
                _ => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgba16),
            }
        }
    };
    let image = image
        .filter(|_| matches!(bits, 1 | 2 | 4 | 8 | 16 | 32 | 64))
        .ok_or_else(|| undecodable(format!("{bits}-bit samples")))?;
    let image = match true_height {
        Some(height) => image.crop_imm(0, 0, width, height),
        None => image,
    };
    Ok(Decoded {
        image,
        profile,
        orientation: orientation.unwrap_or(Orientation::NoTransforms),
        notes,
    })
}
