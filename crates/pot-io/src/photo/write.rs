//! Encoding pictures, tagged as sRGB.

use std::borrow::Cow;
use std::io::{self, Seek, Write};

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::codecs::webp::WebPEncoder;
use image::{ColorType, DynamicImage, ImageEncoder, ImageError, RgbImage};
use tiff::encoder::{TiffEncoder, TiffValue, colortype};
use tiff::tags::{ExtraSamples, Tag, Type};

use super::{Exif, profile};
use crate::memory::ensure_pixels;

const JPEG_QUALITY: u8 = 95;

pub(crate) fn encode(
    out: &mut (impl Write + Seek),
    image: &DynamicImage,
    exif: Option<&Exif>,
    extension: &str,
    notes: &mut Vec<String>,
) -> io::Result<()> {
    let color = image.color();
    let is_deep = color.bytes_per_pixel() > color.channel_count();
    let (format, longest_side) = match extension {
        "jpg" | "jpeg" => ("JPEG", 65_535),
        "webp" => ("WebP", 16_383),
        _ => ("", u32::MAX),
    };
    if image.width().max(image.height()) > longest_side {
        return Err(io::Error::other(format!(
            "{format} holds at most {longest_side} pixels a side; write PNG or TIFF"
        )));
    }
    let keeps_depth = is_deep && format.is_empty();
    if is_deep && !keeps_depth {
        notes.push(format!(
            "{format} holds 8 bits a channel; write PNG or TIFF to keep 16"
        ));
    }
    // A converted copy, and the encoder's own.
    let pixel_bytes = 2 * usize::from(color.bytes_per_pixel().max(3));
    ensure_pixels(image.width(), image.height(), pixel_bytes)?;
    let image = match (keeps_depth, color.has_alpha(), color) {
        (false, _, ColorType::Rgb8 | ColorType::Rgba8)
        | (true, _, ColorType::Rgb16 | ColorType::Rgba16) => Cow::Borrowed(image),
        (false, false, _) => Cow::Owned(image.to_rgb8().into()),
        (false, true, _) => Cow::Owned(image.to_rgba8().into()),
        (true, false, _) => Cow::Owned(image.to_rgb16().into()),
        (true, true, _) => Cow::Owned(image.to_rgba16().into()),
    };
    let exif = exif.map(|exif| exif.resized(image.width(), image.height()));
    let exif = exif.as_ref();
    match extension {
        "jpg" | "jpeg" => jpeg(out, &image, exif, notes),
        "webp" => tagged(WebPEncoder::new_lossless(out), &image, exif),
        // On photos, stronger compression takes many times as long to save a tenth.
        "png" => {
            let encoder =
                PngEncoder::new_with_quality(out, CompressionType::Fast, FilterType::Adaptive);
            tagged(encoder, &image, exif)
        }
        _ => match image.as_ref() {
            DynamicImage::ImageRgb16(pixels) => tiff::<colortype::RGB16>(out, &image, exif, pixels),
            DynamicImage::ImageRgba16(pixels) => {
                tiff::<colortype::RGB16>(out, &image, exif, pixels)
            }
            _ => tiff::<colortype::RGB8>(out, &image, exif, image.as_bytes()),
        }
        .map_err(io::Error::other),
    }
}

fn tagged(
    mut encoder: impl ImageEncoder,
    image: &DynamicImage,
    exif: Option<&Exif>,
) -> io::Result<()> {
    (encoder.set_icc_profile(profile::srgb())).map_err(io::Error::other)?;
    if let Some(exif) = exif {
        (encoder.set_exif_metadata(exif.block().into())).map_err(io::Error::other)?;
    }
    image
        .write_with_encoder(encoder)
        .map_err(|error| match error {
            ImageError::IoError(cause) => cause,
            other => io::Error::other(other),
        })
}

fn jpeg(
    out: &mut impl Write,
    image: &DynamicImage,
    exif: Option<&Exif>,
    notes: &mut Vec<String>,
) -> io::Result<()> {
    let flattened = image.as_rgba8().map(|pixels| {
        if pixels.pixels().any(|pixel| pixel[3] < 255) {
            notes.push("JPEG has no transparency, so the picture was put on white; write PNG, TIFF or WebP to keep it".into());
        }
        RgbImage::from_fn(image.width(), image.height(), |x, y| {
            let [red, green, blue, alpha] = pixels.get_pixel(x, y).0.map(u16::from);
            [red, green, blue].map(|value| 255 - (((255 - value) * alpha + 127) / 255) as u8).into()
        })
    });
    let samples = flattened.as_deref().unwrap_or(image.as_bytes());
    let mut encoder = jpeg_encoder::Encoder::new(out, JPEG_QUALITY);
    encoder.set_sampling_factor(jpeg_encoder::SamplingFactor::R_4_4_4);
    if let Some(exif) = exif {
        let mut add = |exif: &Exif| {
            let segment = [b"Exif\0\0", exif.block()].concat();
            encoder.add_app_segment(1, &segment).is_ok()
        };
        if !add(exif) {
            let lost = match exif.shortened().is_some_and(|short| add(&short)) {
                true => "only the standard tags were kept",
                false => "it was left out",
            };
            notes.push(format!(
                "JPEG holds 64 KiB of EXIF, so {lost}; write PNG or WebP to keep it whole"
            ));
        }
    }
    (encoder.add_icc_profile(&profile::srgb())).map_err(io::Error::other)?;
    encoder
        .encode(
            samples,
            image.width() as u16,
            image.height() as u16,
            jpeg_encoder::ColorType::Rgb,
        )
        .map_err(io::Error::other)
}

/// Written here because the `image` crate does not declare the fourth channel as alpha.
fn tiff<C>(
    out: &mut (impl Write + Seek),
    image: &DynamicImage,
    exif: Option<&Exif>,
    samples: &[C::Inner],
) -> tiff::TiffResult<()>
where
    C: colortype::ColorType,
    [C::Inner]: TiffValue,
{
    let mut encoder = TiffEncoder::new(out)?;
    let exif = exif.map(|exif| exif.write_into(&mut encoder)).transpose()?;
    let mut page = encoder.new_image::<C>(image.width(), image.height())?;
    let profile = (page.encoder()).write_entry_bytes(Type::UNDEFINED, &profile::srgb())?;
    let mut tags = exif.unwrap_or_else(tiff::Directory::empty);
    tags.extend([(Tag::IccProfile, profile)]);
    page.encoder().extend_from(&tags);
    if image.color().has_alpha() {
        page.extra_samples(&[ExtraSamples::UnassociatedAlpha])?;
    }
    page.write_data(samples)
}
