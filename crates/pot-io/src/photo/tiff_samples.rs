//! From a TIFF file's samples to grey or RGB pixels.

use tiff::decoder::{BufferLayoutPreference, DecodingResult};

use super::profile::{Sample, from_inks};
use super::undecodable;
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Model {
    Grey,
    Rgb,
    YCbCr,
    Cmyk,
}

/// What the tags say about the samples.
pub(super) struct Meaning {
    pub model: Model,
    pub channels: usize,
    pub has_alpha: bool,
    pub premultiplied: bool,
    pub palette: Option<Vec<u16>>,
}

impl Meaning {
    /// Grey or RGB samples with straight alpha, and how many make a pixel. Uses up a CMYK profile.
    pub fn interpret<T: Sample>(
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
                let convert =
                    |pixel: &[T]| from_ycbcr([0, 1, 2].map(|channel| level(pixel[channel]) as u8));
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
pub(super) fn unpack_bits(
    bytes: Vec<u8>,
    bits: u8,
    row_samples: usize,
    are_indices: bool,
) -> Vec<u8> {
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

pub(super) fn interleave<T: Copy>(samples: Vec<T>, layout: &BufferLayoutPreference) -> Vec<T> {
    if layout.planes <= 1 {
        return samples;
    }
    let (length, samples) = (samples.len() / layout.planes, &samples);
    (0..length)
        .flat_map(|pixel| (0..layout.planes).map(move |plane| samples[plane * length + pixel]))
        .collect()
}

pub(super) fn to_16_bits(
    samples: DecodingResult,
    bits: u8,
    notes: &mut Vec<String>,
) -> Result<Vec<u16>> {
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

/// The full-range conversion, which JPEG compression uses.
fn from_ycbcr(pixel: [u8; 3]) -> [u8; 3] {
    let [luma, blue, red] = [
        f32::from(pixel[0]),
        f32::from(pixel[1]) - 128.0,
        f32::from(pixel[2]) - 128.0,
    ];
    [
        luma + 1.402 * red,
        luma - 0.344_136 * blue - 0.714_136 * red,
        luma + 1.772 * blue,
    ]
    .map(|value| (value + 0.5) as u8)
}
