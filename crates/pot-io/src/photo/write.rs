//! Encoding pictures.

use std::borrow::Cow;
use std::io::{self, Seek, Write};

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::codecs::webp::WebPEncoder;
use image::{ColorType, DynamicImage, ImageError, RgbImage};
use tiff::encoder::{TiffEncoder, TiffValue, colortype};
use tiff::tags::ExtraSamples;

const JPEG_QUALITY: u8 = 95;

pub(crate) fn encode(
    out: &mut (impl Write + Seek),
    image: &DynamicImage,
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
    let image = match (keeps_depth, color.has_alpha(), color) {
        (false, _, ColorType::Rgb8 | ColorType::Rgba8)
        | (true, _, ColorType::Rgb16 | ColorType::Rgba16) => Cow::Borrowed(image),
        (false, false, _) => Cow::Owned(image.to_rgb8().into()),
        (false, true, _) => Cow::Owned(image.to_rgba8().into()),
        (true, false, _) => Cow::Owned(image.to_rgb16().into()),
        (true, true, _) => Cow::Owned(image.to_rgba16().into()),
    };
    match extension {
        "jpg" | "jpeg" => jpeg(out, &image, notes),
        "webp" => image
            .write_with_encoder(WebPEncoder::new_lossless(out))
            .map_err(to_io),
        // On photos, stronger compression takes many times as long to save a tenth.
        "png" => image
            .write_with_encoder(PngEncoder::new_with_quality(
                out,
                CompressionType::Fast,
                FilterType::Adaptive,
            ))
            .map_err(to_io),
        _ => match image.as_ref() {
            DynamicImage::ImageRgb16(pixels) => tiff::<colortype::RGB16>(out, &image, pixels),
            DynamicImage::ImageRgba16(pixels) => tiff::<colortype::RGB16>(out, &image, pixels),
            _ => tiff::<colortype::RGB8>(out, &image, image.as_bytes()),
        }
        .map_err(io::Error::other),
    }
}

fn jpeg(out: &mut impl Write, image: &DynamicImage, notes: &mut Vec<String>) -> io::Result<()> {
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
    samples: &[C::Inner],
) -> tiff::TiffResult<()>
where
    C: colortype::ColorType,
    [C::Inner]: TiffValue,
{
    let mut encoder = TiffEncoder::new(out)?;
    let mut page = encoder.new_image::<C>(image.width(), image.height())?;
    if image.color().has_alpha() {
        page.extra_samples(&[ExtraSamples::UnassociatedAlpha])?;
    }
    page.write_data(samples)
}

fn to_io(error: ImageError) -> io::Error {
    match error {
        ImageError::IoError(cause) => cause,
        other => io::Error::other(other),
    }
}
