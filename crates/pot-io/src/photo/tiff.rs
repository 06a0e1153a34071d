//! TIFF. The `tiff` crate unpacks the samples; what they mean is settled here, because the `image`
//! crate knows neither palettes, grey with alpha, YCbCr, premultiplied alpha nor CMYK profiles.

use std::borrow::Cow;
use std::io::Cursor;

use image::metadata::Orientation;
use image::{DynamicImage, ImageBuffer};
use tiff::ColorType;
use tiff::decoder::{BufferLayoutPreference, Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use super::profile::{Sample, from_inks};
use super::{Decoded, jpeg, too_short, undecodable};
use crate::limits::check_pixels;
use crate::scalar::{ByteOrder, Scalar};
use crate::{Error, MAX_PIXELS, Result};

#[derive(Clone, Copy, PartialEq)]
enum Model {
    Grey,
    Rgb,
    YCbCr,
    Cmyk,
}

/// What the tags say about the samples.
struct Meaning {
    model: Model,
    channels: usize,
    has_alpha: bool,
    premultiplied: bool,
    palette: Option<Vec<u16>>,
}

pub(super) fn decode(bytes: &[u8]) -> Result<Decoded> {
    let disguised = disguise_palette(bytes);
    let has_palette = disguised.is_some();
    let bytes = disguised.map_or(Cow::from(bytes), Cow::from);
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
    Ok(Decoded {
        image,
        profile,
        orientation: orientation.unwrap_or(Orientation::NoTransforms),
        notes,
    })
}

impl Meaning {
    /// Grey or RGB samples with straight alpha, and how many make a pixel. Uses up a CMYK profile.
    fn interpret<T: Sample>(
        &self,
        mut samples: Vec<T>,
        profile: &mut Option<Vec<u8>>,
        notes: &mut Vec<String>,
    ) -> Result<(Vec<T>, usize)> {
        let level = |sample: T| -> u32 { sample.into() };
        if self.premultiplied {
            for (alpha, colors) in samples
                .chunks_exact_mut(self.channels)
                .filter_map(<[T]>::split_last_mut)
            {
                let alpha = level(*alpha).max(1);
                colors.iter_mut().for_each(|color| {
                    *color = T::new(((level(*color) * T::FULL + alpha / 2) / alpha).min(T::FULL))
                });
            }
        }
        let pixels = || samples.chunks_exact(self.channels);
        let (colors, width) = match (self.model, &self.palette) {
            (Model::Grey, Some(palette)) => {
                (look_up(pixels().map(|pixel| level(pixel[0])), palette)?, 3)
            }
            (Model::Grey, None) if self.channels == 2 && !self.has_alpha => {
                (pixels().map(|pixel| pixel[0]).collect(), 1)
            }
            (Model::Grey | Model::Rgb, _) => return Ok((samples, self.channels)),
            (Model::YCbCr, _) => {
                let convert = |pixel: &[T]| {
                    jpeg::from_ycbcr([0, 1, 2].map(|channel| level(pixel[channel]) as u8))
                };
                (
                    pixels()
                        .flat_map(convert)
                        .map(|value| T::new(value.into()))
                        .collect(),
                    3,
                )
            }
            (Model::Cmyk, _) => {
                let inks: Vec<_> = pixels().flat_map(|pixel| &pixel[..4]).copied().collect();
                (from_inks(&inks, profile.take().as_deref(), notes), 3)
            }
        };
        if !self.has_alpha {
            return Ok((colors, width));
        }
        let with_alpha = colors
            .chunks_exact(width)
            .zip(pixels())
            .flat_map(|(color, pixel)| color.iter().chain(pixel.last()));
        Ok((with_alpha.copied().collect(), width + 1))
    }
}

/// A palette lists all its reds, then its greens, then its blues.
fn look_up<T: Sample>(indices: impl Iterator<Item = u32>, palette: &[u16]) -> Result<Vec<T>> {
    let entries = palette.len() / 3;
    let mut colors = Vec::new();
    for index in indices.map(|index| index as usize) {
        if index >= entries {
            return Err(undecodable("a pixel is not in the palette"));
        }
        let narrow =
            |value: u16| T::new(u32::from(if T::FULL == 255 { value >> 8 } else { value }));
        colors.extend([0, 1, 2].map(|channel| narrow(palette[channel * entries + index])));
    }
    Ok(colors)
}

/// One byte for each sample of fewer bits: stretched to 255, unless it is a palette index.
fn unpack_bits(bytes: Vec<u8>, bits: u8, row_samples: usize, are_indices: bool) -> Vec<u8> {
    if !matches!(bits, 1 | 2 | 4) {
        return bytes;
    }
    let (bits, mask) = (usize::from(bits), (1_u8 << bits) - 1);
    let scale = if are_indices { 1 } else { 255 / mask };
    let sample = |row: &[u8], index: usize| {
        ((row[index * bits / 8] >> (8 - bits - index * bits % 8)) & mask) * scale
    };
    let rows = bytes.chunks_exact((row_samples * bits).div_ceil(8).max(1));
    rows.flat_map(|row| (0..row_samples).map(move |index| sample(row, index)))
        .collect()
}

fn interleave<T: Copy>(samples: Vec<T>, layout: &BufferLayoutPreference) -> Vec<T> {
    if layout.planes <= 1 {
        return samples;
    }
    let (length, samples) = (samples.len() / layout.planes, &samples);
    (0..length)
        .flat_map(|pixel| (0..layout.planes).map(move |plane| samples[plane * length + pixel]))
        .collect()
}

fn to_16_bits(samples: DecodingResult, bits: u8, notes: &mut Vec<String>) -> Result<Vec<u16>> {
    let level = |value: f32| (value * 65_535.0 + 0.5) as u16;
    let levels = match samples {
        DecodingResult::U16(samples) => return Ok(samples),
        DecodingResult::U32(samples) => samples
            .into_iter()
            .map(|value| (value >> 16) as u16)
            .collect(),
        DecodingResult::F16(samples) => samples
            .into_iter()
            .map(|value| level(value.into()))
            .collect(),
        DecodingResult::F32(samples) => samples.into_iter().map(level).collect(),
        DecodingResult::F64(samples) => samples
            .into_iter()
            .map(|value| level(value as f32))
            .collect(),
        _ => {
            return Err(Error::invalid(format!(
                "signed or {bits}-bit integer TIFF samples are not read; save 8 or 16 bits, unsigned"
            )));
        }
    };
    notes.push(format!("the {bits}-bit samples were read as 16-bit integers, clipped to the range from black to white"));
    Ok(levels)
}

/// The decoder refuses palettes, but gives their indices if they are declared as grey levels.
/// Returns a copy so declared, if the first page has a palette.
fn disguise_palette(bytes: &[u8]) -> Option<Vec<u8>> {
    const PHOTOMETRIC: usize = 262;
    const PALETTE: usize = 3;
    const BLACK_IS_ZERO: u8 = 1;
    let order = if bytes.starts_with(b"MM") {
        ByteOrder::Big
    } else {
        ByteOrder::Little
    };
    let read = |scalar: Scalar, at: usize| {
        Some(scalar.read(bytes.get(at..)?.get(..scalar.size())?, order) as usize)
    };
    let (offset, count) = if read(Scalar::U16, 2)? == 43 {
        (Scalar::U64, Scalar::U64)
    } else {
        (Scalar::U32, Scalar::U16)
    };
    let directory = read(offset, offset.size())?;
    for index in 0..read(count, directory)? {
        let entry = directory + count.size() + index * (4 + 2 * offset.size());
        let value = entry + 4 + offset.size();
        if read(Scalar::U16, entry)? == PHOTOMETRIC && read(Scalar::U16, value)? == PALETTE {
            let mut copy = bytes.to_vec();
            copy[value + usize::from(order == ByteOrder::Big)] = BLACK_IS_ZERO;
            return Some(copy);
        }
    }
    None
}
