//! Photos, masks, and what their metadata does to the pixels.

use std::io::Cursor;

use image::codecs::png::PngEncoder;
use image::{DynamicImage, ImageBuffer, ImageEncoder, Rgb, RgbImage, Rgba, RgbaImage};
use moxcms::ColorProfile;
use pot_io::{ErrorKind, Photo, Result};
use tiff::encoder::{TiffEncoder, colortype};
use tiff::tags::Tag;

use crate::{assert_refused, with_file, written};

fn read(content: impl AsRef<[u8]>) -> Result<Photo> {
    with_file("misnamed.dat", content, |path| pot_io::read_photo(path))
}

pub fn encoded(name: &str, image: &DynamicImage) -> Vec<u8> {
    written(name, |outputs, path| outputs.photo(path, image))
}

pub fn gradient() -> DynamicImage {
    ImageBuffer::from_fn(24, 16, |x, y| {
        Rgba([x * 2001, y * 3001, 30_000, 65_535 - x * y].map(|value| value as u16))
    })
    .into()
}

fn png(
    image: impl Into<DynamicImage>,
    annotate: impl FnOnce(&mut PngEncoder<&mut Vec<u8>>),
) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = PngEncoder::new(&mut bytes);
    annotate(&mut encoder);
    image.into().write_with_encoder(encoder).unwrap();
    bytes
}

/// One row of two pixels, with these tags written over the encoder's.
fn tiff<C: colortype::ColorType<Inner = u8>>(samples: &[u8], tags: &[(Tag, &[u16])]) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap();
    let mut page = encoder.new_image::<C>(2, 1).unwrap();
    tags.iter()
        .for_each(|(tag, values)| page.encoder().write_tag(*tag, *values).unwrap());
    page.write_data(samples).unwrap();
    bytes.into_inner()
}

pub fn palette_tiff() -> Vec<u8> {
    let palette: Vec<u16> = (0..768)
        .map(|entry| (entry % 256 + entry / 256) % 256 * 257)
        .collect();
    tiff::<colortype::Gray8>(
        &[10, 20],
        &[
            (Tag::PhotometricInterpretation, &[3]),
            (Tag::ColorMap, &palette),
        ],
    )
}

#[test]
fn lossless_formats_keep_every_sample() {
    let deep = gradient();
    let shallow = [deep.to_rgba8().into(), deep.to_rgb8().into()];
    for image in shallow.iter().chain([&deep, &deep.to_rgb16().into()]) {
        for name in ["p.png", "p.tif"] {
            assert_eq!(&read(encoded(name, image)).unwrap().image, image, "{name}");
        }
    }
    shallow
        .iter()
        .for_each(|image| assert_eq!(&read(encoded("p.webp", image)).unwrap().image, image));
}

#[test]
fn jpeg_says_what_it_loses() {
    let (image, mut notes) = (gradient(), Vec::new());
    let bytes = written("p.jpg", |outputs, path| {
        outputs.photo(path, &image).map(|given| notes = given)
    });
    assert!(
        notes[0].contains("8 bits") && notes[1].contains("transparency"),
        "{notes:?}"
    );
    let (read, original) = (read(bytes).unwrap().image, image.to_rgb8());
    assert!(
        read.as_bytes()
            .iter()
            .zip(original.iter())
            .all(|(a, b)| a.abs_diff(*b) <= 5)
    );
}

#[test]
fn jpeg_is_read_in_every_colour_model_and_sampling() {
    use jpeg_encoder::{ColorType, Encoder, SamplingFactor as Factor};
    // Flat, so that only a wrong reading moves a level.
    let models = [
        (ColorType::Luma, &[90][..], [90, 90, 90]),
        (ColorType::Rgb, &[204, 163, 41], [204, 163, 41]),
        (ColorType::Cmyk, &[0, 51, 204, 51], [204, 163, 41]),
        (ColorType::CmykAsYcck, &[0, 51, 204, 51], [204, 163, 41]),
    ];
    for (model, pixel, expected) in models {
        for factor in [
            Factor::F_1_1,
            Factor::F_2_1,
            Factor::F_1_2,
            Factor::F_2_2,
            Factor::F_4_1,
        ] {
            for progressive in [false, true] {
                let mut bytes = Vec::new();
                let mut encoder = Encoder::new(&mut bytes, 100);
                encoder.set_sampling_factor(factor);
                encoder.set_progressive(progressive);
                encoder
                    .encode(&pixel.repeat(37 * 21), 37, 21, model)
                    .unwrap();
                let case = format!("{model:?} {factor:?} {progressive}");
                let image = read(bytes).expect(&case).image;
                let mut pairs = image.as_bytes().iter().zip(expected.into_iter().cycle());
                assert!(
                    pairs.all(|(found, expected)| found.abs_diff(expected) <= 2),
                    "{case}"
                );
            }
        }
    }
}

#[test]
fn orientation_is_applied() {
    let stored = RgbImage::from_fn(2, 1, |x, _| Rgb([x as u8; 3]));
    let turn_left = b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x08\0\0\0\0\0\0\0";
    let files = [
        png(stored.clone(), |encoder| {
            encoder.set_exif_metadata(turn_left.into()).unwrap()
        }),
        tiff::<colortype::RGB8>(&stored, &[(Tag::Orientation, &[8])]),
    ];
    for file in files {
        assert_eq!(
            read(file).unwrap().image.into_rgb8(),
            RgbImage::from_fn(1, 2, |_, y| Rgb([1 - y as u8; 3]))
        );
    }
}

#[test]
fn profiles_are_applied() {
    let with_profile = |image: DynamicImage, profile: Vec<u8>| {
        read(png(image, |encoder| {
            encoder.set_icc_profile(profile).unwrap()
        }))
        .unwrap()
    };
    let pixel = || RgbaImage::from_pixel(1, 1, Rgba([180, 120, 60, 77])).into();
    let assert_near = |photo: Photo, expected: &[u8]| {
        let found = photo.image.as_bytes();
        assert!(
            found.iter().zip(expected).all(|(a, b)| a.abs_diff(*b) <= 1),
            "{found:?}"
        );
    };
    // From the published Display P3 to sRGB matrix.
    assert_near(
        with_profile(pixel(), ColorProfile::new_display_p3().encode().unwrap()),
        &[190, 117, 46, 77],
    );
    assert_eq!(
        with_profile(pixel(), ColorProfile::new_srgb().encode().unwrap()).image,
        pixel()
    );
    // Half the light is 188 in sRGB.
    let linear = ColorProfile::new_gray_with_gamma(1.0).encode().unwrap();
    assert_near(
        with_profile(
            image::GrayImage::from_pixel(1, 1, [128].into()).into(),
            linear,
        ),
        &[188; 3],
    );

    let damaged = with_profile(pixel(), vec![7; 200]);
    assert_eq!((damaged.image, damaged.notes.len()), (pixel(), 1));
}

#[test]
fn tiff_samples_are_interpreted() {
    let pixels = |bytes| read(bytes).unwrap().image.into_bytes();
    assert_eq!(pixels(palette_tiff()), [10, 11, 12, 20, 21, 22]);
    assert_eq!(
        pixels(tiff::<colortype::CMYK8>(&[255, 0, 0, 0, 0, 51, 0, 51], &[])),
        [0, 255, 255, 204, 163, 204]
    );
    let premultiplied =
        tiff::<colortype::RGBA8>(&[51, 10, 0, 51, 1, 2, 3, 255], &[(Tag::ExtraSamples, &[1])]);
    assert_eq!(pixels(premultiplied), [255, 50, 0, 51, 1, 2, 3, 255]);
}

#[test]
fn a_cut_off_photo_is_refused() {
    for name in ["p.jpg", "p.png", "p.tif", "p.webp"] {
        let bytes = encoded(name, &gradient());
        for length in [bytes.len() / 4, bytes.len() - 30] {
            assert_refused(read(&bytes[..length]), "cut off");
        }
    }
    assert_refused(read("x,y\n"), "not a JPEG");
    assert_refused(read("\0\0\0\x18ftypheic"), "convert it");
}

#[test]
fn a_header_alone_gets_no_memory() {
    let claiming = |side: u16| {
        let mut bytes = encoded("p.jpg", &gradient());
        let frame = bytes
            .windows(2)
            .position(|marker| marker == [0xFF, 0xC0])
            .unwrap();
        bytes[frame + 5..frame + 9].copy_from_slice([side.to_be_bytes(); 2].as_flattened());
        read(bytes)
    };
    assert_refused(claiming(15_000), "too short for the 15000 × 15000 pixels");
    assert_refused(claiming(60_000), "need 10.1 GiB of memory");
    assert_eq!(claiming(60_000).unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn hidden_pixels_count_for_neither_mean_nor_mask() {
    let image =
        RgbaImage::from_raw(3, 1, vec![255, 255, 255, 0, 255, 255, 255, 255, 0, 0, 0, 9]).unwrap();
    let bytes = png(image, |_| {});
    assert_eq!(read(&bytes).unwrap().mean_rgb(), Some([127.5; 3]));
    assert_eq!(
        with_file("m.png", bytes, |path| pot_io::read_mask(path))
            .unwrap()
            .into_raw(),
        [0, 255, 0]
    );
}

/// A TIFF file or an EXIF block: `data` at offset 8, then a chain of directories. Each entry is a
/// tag, a type, a count, and the value or its offset.
fn directories(data: &[u8], pages: &[Vec<[u32; 4]>]) -> Vec<u8> {
    let first = 8 + data.len() as u32;
    let mut bytes = [b"II*\0", &first.to_le_bytes()[..], data].concat();
    for (position, entries) in pages.iter().enumerate() {
        bytes.extend((entries.len() as u16).to_le_bytes());
        for &[tag, kind, count, value] in entries {
            bytes.extend(
                [tag | kind << 16, count, value]
                    .map(u32::to_le_bytes)
                    .concat(),
            );
        }
        let is_last = position + 1 == pages.len();
        let next = if is_last { 0 } else { bytes.len() as u32 + 4 };
        bytes.extend(next.to_le_bytes());
    }
    bytes
}

/// The directory of an uncompressed picture of one row, whose samples start at offset `start`.
fn row_of(width: u32, channels: u32, start: u32, more: &[[u32; 4]]) -> Vec<[u32; 4]> {
    let model = if channels == 1 { 1 } else { 6 };
    let mut entries = vec![
        [256, 4, 1, width],
        [257, 4, 1, 1],
        [258, 3, 1, 8],
        [259, 3, 1, 1],
        [262, 3, 1, model],
        [273, 4, 1, start],
        [277, 3, 1, channels],
        [279, 4, 1, width * channels],
    ];
    entries.extend(more);
    entries.sort();
    entries
}

#[test]
fn tiffs_other_layouts_are_read() {
    let pixels = |data: &[u8], pages: &[_]| {
        let photo = read(directories(data, pages)).unwrap();
        photo.image.into_bytes()
    };
    let thumbnail = row_of(1, 1, 8, &[[254, 4, 1, 1]]);
    assert_eq!(
        pixels(&[99, 0, 10, 20], &[thumbnail, row_of(2, 1, 10, &[])]),
        [10, 10, 10, 20, 20, 20]
    );
    let low_bit_first = row_of(2, 1, 8, &[[266, 3, 1, 2]]);
    assert_eq!(
        pixels(&[0b1000_0000, 0b0000_0011], &[low_bit_first]),
        [1, 1, 1, 192, 192, 192]
    );
    // Video levels, in which black is 16 and white is 235.
    let references = [16_u32, 235, 128, 240, 128, 240].map(|code| [code, 1].map(u32::to_le_bytes));
    let data = [
        references.as_flattened().as_flattened(),
        &[16, 128, 128, 235, 128, 128],
    ]
    .concat();
    let video = row_of(2, 3, 56, &[[530, 3, 2, 0x1_0001], [532, 5, 6, 8]]);
    assert_eq!(pixels(&data, &[video]), [0, 0, 0, 255, 255, 255]);
}

#[test]
fn jfif_outranks_adobes_transform() {
    let flat = RgbImage::from_pixel(16, 16, Rgb([204, 163, 41]));
    let mut bytes = encoded("p.jpg", &flat.into());
    assert_eq!(&bytes[6..10], b"JFIF");
    bytes.splice(20..20, *b"\xFF\xEE\0\x0EAdobe\0\x64\0\0\0\0\0");
    let found = read(bytes).unwrap().mean_rgb().unwrap();
    assert!(
        (0..3).all(|at| (found[at] - [204.0, 163.0, 41.0][at]).abs() <= 2.0),
        "{found:?}"
    );
}

#[test]
fn exif_is_kept_upright_and_outputs_are_tagged_as_srgb() {
    use image::ImageDecoder;
    const COPYRIGHT: &[u8] = b"(c) The Studio\0\0";
    let block = directories(COPYRIGHT, &[vec![[274, 3, 1, 6], [33_432, 2, 15, 8]]]);
    let stored = RgbImage::new(4, 2);
    let source = read(png(stored, |encoder| {
        encoder.set_exif_metadata(block).unwrap()
    }))
    .unwrap();
    for name in ["p.jpg", "p.png", "p.tif", "p.webp"] {
        let bytes = written(name, |outputs, path| {
            outputs.photo_with_exif(path, &source.image, source.exif.as_ref())
        });
        assert!(
            bytes.windows(15).any(|part| *part == COPYRIGHT[..15]),
            "{name}"
        );
        let reader = image::ImageReader::new(Cursor::new(&bytes)).with_guessed_format();
        let mut decoder = reader.unwrap().into_decoder().unwrap();
        assert_eq!(decoder.dimensions(), (2, 4), "{name}");
        assert_eq!(decoder.orientation().unwrap().to_exif(), 1, "{name}");
        let profile = decoder.icc_profile().unwrap().unwrap_or_else(|| {
            // The `image` crate allows a small TIFF picture no tag that is larger than its pixels.
            let mut decoder = tiff::decoder::Decoder::new(Cursor::new(&bytes)).unwrap();
            decoder.get_tag_u8_vec(Tag::IccProfile).unwrap()
        });
        let profile = ColorProfile::new_from_slice(&profile);
        assert!(
            format!("{:?}", profile.unwrap().description).contains("sRGB"),
            "{name}"
        );
        let again = read(&bytes).unwrap();
        assert!(again.exif.is_some() && again.notes.is_empty(), "{name}");
    }
}

#[cfg(unix)]
#[test]
fn a_picture_that_memory_cannot_hold_is_an_error() {
    if !crate::is_under_limit("-v 1000000") {
        return;
    }
    const SIDE: u16 = 22_000;
    let mut jpeg = encoded("p.jpg", &gradient());
    let frame = jpeg
        .windows(2)
        .position(|marker| marker == [0xFF, 0xC0])
        .unwrap();
    jpeg[frame + 5..frame + 9].copy_from_slice([SIDE.to_be_bytes(); 2].as_flattened());
    // Long enough to hold a picture of one colour.
    jpeg.splice(jpeg.len() - 2..jpeg.len() - 2, vec![0; 4 << 20]);

    let mut webp = encoded("p.webp", &gradient());
    webp[24..30].copy_from_slice(&[&(SIDE - 1).to_le_bytes()[..], &[0]].concat().repeat(2));

    let mut page = row_of(SIDE.into(), 3, 8, &[]);
    (page[1][3], page[3][3], page[4][3], page[7][3]) = (SIDE.into(), 5, 2, 16);
    for bytes in [jpeg, webp, directories(&[0; 16], &[page])] {
        assert_refused(read(bytes), "not enough memory for 22000 × 22000 pixels");
    }
}
