//! From a TIFF file's samples to grey or RGB pixels.

use tiff::ColorType;
use tiff::decoder::{BufferLayoutPreference, DecodingResult};
use tiff::tags::Tag;

use super::decoded::undecodable;
use super::directory::Directory;
use super::profile::{Sample, from_inks};
use super::tiff_tags::{has_palette, is_jpeg};
use crate::{Error, Result, memory};

const INK_SET: Tag = Tag::Unknown(332);
const YCBCR_COEFFICIENTS: Tag = Tag::Unknown(529);
const REFERENCE_BLACK_WHITE: Tag = Tag::Unknown(532);
/// The values of `ExtraSamples` that do not mean plain alpha.
const UNSPECIFIED: u32 = 0;
const PREMULTIPLIED: u32 = 1;

enum Model {
    Grey,
    /// All the reds, then the greens, then the blues.
    Palette(Vec<u16>),
    Rgb,
    YCbCr(YCbCr),
    Cmyk,
}

/// What the tags say about the samples.
pub(super) struct Meaning {
    model: Model,
    channels: usize,
    has_alpha: bool,
    premultiplied: bool,
}

impl Meaning {
    pub fn of(page: Directory, color: ColorType) -> Result<Self> {
        use ColorType::{CMYK, CMYKA, Gray, GrayA, Multiband, RGB, RGBA};
        let refuse = |what: &str| {
            let message = format!("TIFF {what} are not read; save the picture as RGB");
            Err(Error::invalid(message))
        };
        let (model, colors) = match color {
            Gray(_) | GrayA(_) | Multiband { num_samples: 2, .. } => match has_palette(page) {
                true => (Model::Palette(palette(page)), 1),
                false => (Model::Grey, 1),
            },
            RGB(_) | RGBA(_) => (Model::Rgb, 3),
            ColorType::YCbCr(8) => (Model::YCbCr(YCbCr::of(page)?), 3),
            CMYK(_) | CMYKA(_) if page.number(INK_SET).unwrap_or(1) == 1 => (Model::Cmyk, 4),
            CMYK(_) | CMYKA(_) => return refuse("inks other than CMYK"),
            other => return refuse(&format!("pixels of the kind {other:?}")),
        };
        let (channels, extra) = (color.num_samples().into(), page.number(Tag::ExtraSamples));
        let has_alpha = channels > colors && extra != Some(UNSPECIFIED);
        Ok(Self {
            model,
            channels,
            has_alpha,
            premultiplied: has_alpha && extra == Some(PREMULTIPLIED),
        })
    }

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
        let (colors, width) = match &self.model {
            Model::Grey if self.channels == 2 && !self.has_alpha => {
                (memory::collect(pixels().map(|pixel| pixel[0]))?, 1)
            }
            Model::Grey | Model::Rgb => return Ok((samples, self.channels)),
            Model::Palette(palette) => {
                let entries = palette.len() / 3;
                if pixels().any(|pixel| level(pixel[0]) as usize >= entries) {
                    return Err(undecodable("a pixel is not in the palette"));
                }
                let shift = if T::FULL == 255 { 8 } else { 0 };
                let color = |pixel: &[T]| {
                    let index = level(pixel[0]) as usize;
                    [0, 1, 2].map(|at| T::new((palette[at * entries + index] >> shift).into()))
                };
                (memory::collect(pixels().flat_map(color))?, 3)
            }
            Model::YCbCr(model) => {
                let color = |pixel: &[T]| model.to_rgb([0, 1, 2].map(|at| level(pixel[at])));
                (memory::collect(pixels().flat_map(color).map(T::new))?, 3)
            }
            Model::Cmyk => {
                let inks = pixels().flat_map(|pixel| [0, 1, 2, 3].map(|at| pixel[at]));
                let inks = memory::collect(inks)?;
                (from_inks(&inks, profile.take().as_deref(), notes)?, 3)
            }
        };
        if !self.has_alpha {
            return Ok((colors, width));
        }
        let with_alpha = colors
            .chunks_exact(width)
            .zip(pixels())
            .flat_map(|(color, pixel)| color.iter().chain(pixel.last()));
        Ok((memory::collect(with_alpha.copied())?, width + 1))
    }
}

/// Some old programs store 8 bits where the standard has 16, and libtiff allows for that.
fn palette(page: Directory) -> Vec<u16> {
    let levels = page.numbers(Tag::ColorMap);
    let is_narrow = levels.iter().all(|&level| level < 256.0);
    let scale = if is_narrow { 257.0 } else { 1.0 };
    levels.iter().map(|level| (level * scale) as u16).collect()
}

/// The conversion of TIFF 6.0, section 21.
struct YCbCr {
    /// The shares of red, green and blue in luma.
    shares: [f64; 3],
    /// For each channel, the codes of zero and of its full value.
    references: [f64; 6],
}

impl YCbCr {
    /// As in JPEG, whose data keeps to this whatever the tags say.
    const USUAL: Self = Self {
        shares: [0.299, 0.587, 0.114],
        references: [0.0, 255.0, 128.0, 255.0, 128.0, 255.0],
    };

    fn of(page: Directory) -> Result<Self> {
        if is_jpeg(page) {
            return Ok(Self::USUAL);
        }
        let model = Self {
            shares: (page.numbers(YCBCR_COEFFICIENTS).try_into()).unwrap_or(Self::USUAL.shares),
            references: (page.numbers(REFERENCE_BLACK_WHITE).try_into())
                .unwrap_or(Self::USUAL.references),
        };
        match model.levels([1; 3]).iter().all(|level| level.is_finite()) {
            true => Ok(model),
            false => Err(undecodable("its YCbCr tags divide by zero")),
        }
    }

    fn levels(&self, codes: [u32; 3]) -> [f64; 3] {
        let [luma, blue, red] = [(0, 255.0), (1, 127.0), (2, 127.0)].map(|(channel, full)| {
            let [zero, top] = [0, 1].map(|end| self.references[2 * channel + end]);
            (f64::from(codes[channel]) - zero) * full / (top - zero)
        });
        let [of_red, of_green, of_blue] = self.shares;
        let red = luma + red * (2.0 - 2.0 * of_red);
        let blue = luma + blue * (2.0 - 2.0 * of_blue);
        [red, (luma - of_red * red - of_blue * blue) / of_green, blue]
    }

    fn to_rgb(&self, codes: [u32; 3]) -> [u32; 3] {
        self.levels(codes).map(|level| ((level + 0.5) as u8).into())
    }
}

/// One byte for each sample of fewer bits: stretched to 255, unless it is a palette index.
pub(super) fn unpack_bits(
    bytes: Vec<u8>,
    bits: u8,
    row_samples: usize,
    are_indices: bool,
) -> Result<Vec<u8>> {
    if !matches!(bits, 1 | 2 | 4) {
        return Ok(bytes);
    }
    let (bits, mask) = (usize::from(bits), (1_u8 << bits) - 1);
    let scale = if are_indices { 1 } else { 255 / mask };
    let sample = |row: &[u8], index: usize| {
        ((row[index * bits / 8] >> (8 - bits - index * bits % 8)) & mask) * scale
    };
    let rows = bytes.chunks_exact((row_samples * bits).div_ceil(8).max(1));
    memory::collect(rows.flat_map(|row| (0..row_samples).map(move |index| sample(row, index))))
}

pub(super) fn interleave<T: Copy>(
    samples: Vec<T>,
    layout: &BufferLayoutPreference,
) -> Result<Vec<T>> {
    let planes = layout.planes;
    if planes <= 1 {
        return Ok(samples);
    }
    let length = samples.len() / planes;
    memory::collect((0..length * planes).map(|at| samples[at % planes * length + at / planes]))
}

pub(super) fn to_16_bits(
    samples: DecodingResult,
    bits: u8,
    notes: &mut Vec<String>,
) -> Result<Vec<u16>> {
    fn levels<T: Into<f64>>(samples: Vec<T>, white: f64) -> Result<Vec<u16>> {
        let level = |value: T| (value.into() * (65_535.0 / white) + 0.5) as u16;
        memory::collect(samples.into_iter().map(level))
    }
    let levels = match samples {
        DecodingResult::U16(samples) => return Ok(samples),
        DecodingResult::U32(samples) => levels(samples, u32::MAX.into()),
        DecodingResult::F16(samples) => levels(samples, 1.0),
        DecodingResult::F32(samples) => levels(samples, 1.0),
        DecodingResult::F64(samples) => levels(samples, 1.0),
        _ => Err(Error::invalid(format!(
            "signed or {bits}-bit integer TIFF samples are not read; save 8 or 16 bits, unsigned"
        ))),
    };
    notes.push(format!("the {bits}-bit samples were read as 16-bit integers, clipped to the range from black to white"));
    levels
}
