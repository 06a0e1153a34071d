//! JPEG. The `image` crate paints a cut-off file grey and ignores CMYK profiles, so decoders are
//! driven directly: `zune-jpeg` for speed, and `jpeg-decoder` for the rare layouts it gets wrong.

use image::{DynamicImage, ImageBuffer};
use jpeg_decoder::{ColorTransform, PixelFormat};
use zune_core::bytestream::ZCursor;
use zune_core::colorspace::ColorSpace;
use zune_core::options::DecoderOptions;

use super::decoded::{Decoded, too_short, undecodable};
use super::{Exif, profile};
use crate::limits::check_pixels;
use crate::memory::ensure_pixels;
use crate::{Error, Result};

const BASELINE: u8 = 0xC0;
const PROGRESSIVE: u8 = 0xC2;
const END_OF_IMAGE: u8 = 0xD9;
const START_OF_SCAN: u8 = 0xDA;
const JFIF: u8 = 0xE0;
const ADOBE: u8 = 0xEE;

/// Interleaved grey, RGB or ink samples.
struct Samples {
    values: Vec<u8>,
    profile: Option<Vec<u8>>,
    exif: Option<Vec<u8>>,
}

pub(super) fn decode(bytes: &[u8]) -> Result<Decoded> {
    let frame = Frame::find(bytes)?;
    let Frame { width, height, .. } = frame;
    check_pixels(width, height, 3)?;
    // Each block of 64 pixels takes a bit at the least.
    let is_short = u64::from(width) * u64::from(height) / 64 > 8 * bytes.len() as u64;
    if is_short || !segments(bytes).any(|(marker, _)| marker == END_OF_IMAGE) {
        return Err(too_short(width, height));
    }
    // Beside its output, a decoder may hold each channel's coefficients and a plane of it.
    let copies = if frame.is_common && !frame.is_progressive {
        1
    } else {
        4
    };
    ensure_pixels(width, height, copies * usize::from(frame.components))?;
    let Samples {
        values,
        mut profile,
        exif,
    } = if frame.is_common {
        decode_common(bytes, frame.components)?
    } else {
        decode_rare(bytes, &frame)?
    };
    let mut notes = Vec::new();
    let image = match frame.components {
        1 => ImageBuffer::from_raw(width, height, values).map(DynamicImage::ImageLuma8),
        3 => ImageBuffer::from_raw(width, height, values).map(DynamicImage::ImageRgb8),
        _ => {
            let rgb = profile::from_inks(&values, profile.take().as_deref(), &mut notes)?;
            ImageBuffer::from_raw(width, height, rgb).map(DynamicImage::ImageRgb8)
        }
    };
    let image = image.ok_or_else(|| too_short(width, height))?;
    let (exif, orientation) = Exif::from_block(exif.as_deref());
    Ok(Decoded {
        image,
        profile,
        exif,
        orientation,
        notes,
    })
}

fn decode_common(bytes: &[u8], components: u8) -> Result<Samples> {
    let options = DecoderOptions::default()
        .set_max_width(usize::MAX)
        .set_max_height(usize::MAX);
    // Stray bytes between headers are harmless; faults in the pixels are not.
    let mut decoder = zune_jpeg::JpegDecoder::new_with_options(
        ZCursor::new(bytes),
        options.set_strict_mode(false),
    );
    decoder.decode_headers().map_err(undecodable)?;
    let wanted = if components == 1 {
        ColorSpace::Luma
    } else {
        ColorSpace::RGB
    };
    decoder.set_options(
        options
            .set_strict_mode(true)
            .jpeg_set_out_colorspace(wanted),
    );
    let values = decoder.decode().map_err(undecodable)?;
    Ok(Samples {
        values,
        profile: decoder.icc_profile(),
        exif: decoder.exif().cloned(),
    })
}

fn decode_rare(bytes: &[u8], frame: &Frame) -> Result<Samples> {
    let mut decoder = jpeg_decoder::Decoder::new(bytes);
    match (frame.components, frame.is_rgb) {
        (3, true) => decoder.set_color_transform(ColorTransform::RGB),
        (3, false) => decoder.set_color_transform(ColorTransform::YCbCr),
        _ => {}
    }
    let values = decoder.decode().map_err(undecodable)?;
    if decoder
        .info()
        .is_none_or(|info| info.pixel_format == PixelFormat::L16)
    {
        return Err(undecodable("more than 8 bits a sample"));
    }
    Ok(Samples {
        values,
        profile: decoder.icc_profile(),
        exif: decoder.exif_data().map(Vec::from),
    })
}

struct Frame {
    width: u32,
    height: u32,
    components: u8,
    is_progressive: bool,
    /// Three channels are red, green and blue, and not YCbCr.
    is_rgb: bool,
    /// Grey or YCbCr as cameras write it: 4:4:4, 4:2:2 or 4:2:0, all channels in the first scan.
    is_common: bool,
}

impl Frame {
    fn find(bytes: &[u8]) -> Result<Self> {
        let is_frame = |marker: u8| marker & 0xF0 == 0xC0 && ![0xC4, 0xC8, 0xCC].contains(&marker);
        let Some((marker, &[bits, h0, h1, w0, w1, components, ref channels @ ..])) =
            segments(bytes).find(|(marker, _)| is_frame(*marker))
        else {
            return Err(undecodable("it has no frame"));
        };
        if marker > PROGRESSIVE || bits != 8 || ![1, 3, 4].contains(&components) {
            return Err(Error::invalid(
                "lossless, arithmetic-coded, 12-bit and two-channel JPEGs are not read; convert the picture to PNG",
            ));
        }
        let first_scan = segments(bytes).find(|(marker, _)| *marker == START_OF_SCAN);
        let header = |wanted: u8, name: &[u8]| {
            let mut headers = segments(bytes).take_while(|(marker, _)| *marker != START_OF_SCAN);
            headers.find(|(marker, content)| *marker == wanted && content.starts_with(name))
        };
        // As libjpeg decides: JFIF means YCbCr, else Adobe's transform says, else the channels' names.
        let transform = header(ADOBE, b"Adobe").and_then(|(_, content)| content.get(11).copied());
        let is_named_rgb = matches!(channels, [b'R', _, _, b'G', _, _, b'B', _, _]);
        let is_rgb = header(JFIF, b"JFIF\0").is_none()
            && transform.map_or(is_named_rgb, |transform| transform == 0);
        let is_common = [BASELINE, PROGRESSIVE].contains(&marker)
            && !is_named_rgb
            && transform.is_none_or(|transform| transform == 1)
            && matches!(
                channels,
                [_, 0x11, _] | [_, 0x11 | 0x12 | 0x21 | 0x22, _, _, 0x11, _, _, 0x11, _]
            )
            && first_scan.is_some_and(|(_, scan)| scan.first() == Some(&components));
        let [width, height] = [[w0, w1], [h0, h1]].map(|size| u16::from_be_bytes(size).into());
        Ok(Self {
            width,
            height,
            components,
            is_progressive: marker == PROGRESSIVE,
            is_rgb,
            is_common,
        })
    }
}

/// Each marker with its content. A thumbnail lies inside one, so its own markers are not seen.
fn segments(mut rest: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        loop {
            rest = &rest[memchr::memchr(0xFF, rest)? + 1..];
            match *rest {
                [END_OF_IMAGE, ..] => return Some((END_OF_IMAGE, std::mem::take(&mut rest))),
                [
                    marker @ (0xC0..=0xCF | 0xDA..=0xFE),
                    high,
                    low,
                    ref after @ ..,
                ] => {
                    let length = usize::from(u16::from_be_bytes([high, low])).saturating_sub(2);
                    let content;
                    (content, rest) = after.split_at_checked(length)?;
                    return Some((marker, content));
                }
                _ => {}
            }
        }
    })
}
