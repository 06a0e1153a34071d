//! JPEG. The `image` crate paints a cut-off file grey and ignores CMYK profiles, so its decoder
//! is driven directly.

use image::{DynamicImage, ImageBuffer};
use zune_core::bytestream::ZCursor;
use zune_core::colorspace::ColorSpace;
use zune_core::options::DecoderOptions;
use zune_jpeg::JpegDecoder;

use super::{Decoded, orientation, profile, too_short, undecodable};
use crate::limits::check_pixels;
use crate::{Error, Result};

pub(super) fn decode(bytes: &[u8]) -> Result<Decoded> {
    // Stray bytes between headers are harmless; faults in the pixels are not.
    let options = DecoderOptions::default()
        .set_strict_mode(false)
        .set_max_width(usize::MAX)
        .set_max_height(usize::MAX);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().map_err(undecodable)?;
    let (Some((width, height)), Some(stored)) = (decoder.dimensions(), decoder.input_colorspace())
    else {
        return Err(undecodable("it has no frame"));
    };
    let (width, height) = (width as u32, height as u32);
    check_pixels(width, height, 3)?;
    // Each block of 64 pixels takes a bit at the least.
    if !reaches_its_end(bytes) || u64::from(width) * u64::from(height) / 64 > 8 * bytes.len() as u64
    {
        return Err(too_short(width, height));
    }
    let wanted = match stored {
        ColorSpace::Luma | ColorSpace::CMYK | ColorSpace::YCCK => stored,
        _ => ColorSpace::RGB,
    };
    decoder.set_options(
        options
            .set_strict_mode(true)
            .jpeg_set_out_colorspace(wanted),
    );
    let mut samples = decoder.decode().map_err(undecodable)?;

    let (mut profile, mut notes) = (decoder.icc_profile(), Vec::new());
    let image = match wanted {
        ColorSpace::Luma => {
            ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageLuma8)
        }
        ColorSpace::RGB => {
            ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgb8)
        }
        _ => {
            // Adobe's convention, which all follow, stores inks inverted.
            for pixel in samples.as_chunks_mut().0 {
                let [a, b, c, black] = *pixel;
                let [cyan, magenta, yellow] = if wanted == ColorSpace::YCCK {
                    from_ycbcr([a, b, c])
                } else {
                    [!a, !b, !c]
                };
                *pixel = [cyan, magenta, yellow, !black];
            }
            let rgb = profile::from_inks(&samples, profile.take().as_deref(), &mut notes);
            ImageBuffer::from_raw(width, height, rgb).map(DynamicImage::ImageRgb8)
        }
    };
    let image = image
        .ok_or_else(|| Error::invalid("the picture has fewer pixels than its header promises"))?;
    Ok(Decoded {
        image,
        profile,
        orientation: orientation(decoder.exif().map(Vec::as_slice)),
        notes,
    })
}

/// JFIF's full-range conversion.
pub(super) fn from_ycbcr(pixel: [u8; 3]) -> [u8; 3] {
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

/// Whether the markers lead to the end of the image. A thumbnail's end, inside a segment, is
/// stepped over.
fn reaches_its_end(bytes: &[u8]) -> bool {
    let mut rest = bytes;
    while let Some(marker) = memchr::memchr(0xFF, rest) {
        rest = &rest[marker + 1..];
        match *rest {
            [0xD9, ..] => return true,
            [0xC0..=0xCF | 0xDA..=0xFE, high, low, ..] => {
                rest = rest
                    .get(1 + usize::from(u16::from_be_bytes([high, low]))..)
                    .unwrap_or_default();
            }
            _ => {}
        }
    }
    false
}
