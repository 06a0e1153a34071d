//! A photo's EXIF tags, carried from a source to an output.
//!
//! The block is changed where it lies and not rebuilt, as EXIF crates do, because a camera's maker
//! note holds offsets of its own that moving it would break.

use std::io::{Cursor, Seek, Write};

use image::metadata::Orientation;
use tiff::encoder::TiffEncoder;
use tiff::tags::{Tag, Type};
use tiff::{Directory as Tags, TiffResult};

use super::directory::Directory;

const THUMBNAIL_START: Tag = Tag::Unknown(0x0201);
const THUMBNAIL_LENGTH: Tag = Tag::Unknown(0x0202);
const MAKER_NOTE: u16 = 0x927C;
const COLOR_SPACE: Tag = Tag::Unknown(0xA001);
const PIXEL_WIDTH: Tag = Tag::Unknown(0xA002);
const PIXEL_HEIGHT: Tag = Tag::Unknown(0xA003);
const INTEROPERABILITY: Tag = Tag::Unknown(0xA005);
const INTEROPERABILITY_INDEX: Tag = Tag::Unknown(1);
const SRGB: u32 = 1;
const UPRIGHT: u32 = 1;

/// The tags of a main directory that describe the picture, and not how its pixels are stored: the
/// document's name, description, make, model, resolution, software, date, artist, computer, rating,
/// copyright, and the title, comment, author, keywords and subject of Windows.
const DESCRIPTIVE: [u16; 18] = [
    269, 270, 271, 272, 282, 283, 296, 305, 306, 315, 316, 18_246, 33_432, 40_091, 40_092, 40_093,
    40_094, 40_095,
];

/// The EXIF tags of a photo, as they hold for its upright sRGB pixels. The thumbnail is left out,
/// since it would show the old colours.
#[derive(Clone, Debug)]
pub struct Exif(Vec<u8>);

impl Exif {
    /// The tags in a block from a JPEG, PNG or WebP file, and the orientation that it had.
    pub(super) fn from_block(block: Option<&[u8]>) -> (Option<Self>, Orientation) {
        // Some writers keep JPEG's prefix in other formats.
        let block = block.unwrap_or_default();
        let block = block.strip_prefix(b"Exif\0\0").unwrap_or(block);
        match Directory::first(block) {
            Some(main) => (Some(Self::tidied(block, main)), orientation(main)),
            None => (None, Orientation::NoTransforms),
        }
    }

    /// The tags of a page of a TIFF file.
    pub(super) fn from_page(page: Directory) -> Option<Self> {
        Self::from_block(Some(&rebuilt(page).ok()?)).0
    }

    fn tidied(block: &[u8], main: Directory) -> Self {
        let mut copy = block.to_vec();
        main.set(&mut copy, Tag::Orientation, UPRIGHT);
        main.put_last(&mut copy);
        for photo in main.children(Tag::ExifDirectory).take(1) {
            photo.set(&mut copy, COLOR_SPACE, SRGB);
            // Cameras mark Adobe RGB here as well.
            let index = (photo.children(INTEROPERABILITY).next())
                .and_then(|directory| directory.find(INTEROPERABILITY_INDEX));
            if let Some(index) = index.filter(|index| block[index.place.clone()] == *b"R03\0") {
                copy[index.place].copy_from_slice(b"R98\0");
            }
        }
        if let Some(small) = main.next()
            && let Some(start) = small.number(THUMBNAIL_START)
            && let Some(rest) = copy.get_mut(start as usize..)
            && rest.starts_with(&[0xFF, 0xD8])
        {
            match rest.get_mut(..=small.number(THUMBNAIL_LENGTH).unwrap_or(0) as usize) {
                Some([thumbnail @ .., _]) => thumbnail.fill(0),
                _ => copy.truncate(start as usize),
            }
        }
        Self(copy)
    }

    /// The tags for a picture of this size.
    pub(super) fn resized(&self, width: u32, height: u32) -> Self {
        let mut copy = self.0.clone();
        if let Some(main) = Directory::first(&self.0) {
            main.set(&mut copy, Tag::ImageWidth, width);
            main.set(&mut copy, Tag::ImageLength, height);
            for photo in main.children(Tag::ExifDirectory).take(1) {
                photo.set(&mut copy, PIXEL_WIDTH, width);
                photo.set(&mut copy, PIXEL_HEIGHT, height);
            }
        }
        Self(copy)
    }

    pub(super) fn block(&self) -> &[u8] {
        &self.0
    }

    /// The standard tags alone, without the maker note and any padding.
    pub(super) fn shortened(&self) -> Option<Self> {
        Self::from_page(Directory::first(&self.0)?)
    }

    /// Writes the values into a TIFF file, and returns the tags to add to its page.
    pub(super) fn write_into<W: Write + Seek>(&self, out: &mut TiffEncoder<W>) -> TiffResult<Tags> {
        Directory::first(&self.0).map_or(Ok(Tags::empty()), |main| copy(main, Level::Main, out))
    }
}

pub(super) fn orientation(main: Directory) -> Orientation {
    (main.number(Tag::Orientation))
        .and_then(|code| Orientation::from_exif(code.try_into().ok()?))
        .unwrap_or(Orientation::NoTransforms)
}

fn rebuilt(main: Directory) -> TiffResult<Vec<u8>> {
    let mut block = Cursor::new(Vec::new());
    let mut out = TiffEncoder::new(&mut block)?;
    let tags = copy(main, Level::Main, &mut out)?;
    let mut directory = out.image_directory()?;
    directory.extend_from(&tags);
    directory.finish()?;
    Ok(block.into_inner())
}

/// Which directory this is, which decides the ones below it.
#[derive(Clone, Copy, PartialEq)]
enum Level {
    Main,
    Photo,
    Last,
}

/// Writes the values of `from` and the directories below it, and returns its tags.
fn copy<W: Write + Seek>(
    from: Directory,
    level: Level,
    out: &mut TiffEncoder<W>,
) -> TiffResult<Tags> {
    /// No honest directory comes near this, and a damaged one may name the same bytes many times.
    const MOST_BYTES: usize = 1 << 20;
    let below: &[_] = match level {
        Level::Main => &[
            (Tag::ExifDirectory, Level::Photo),
            (Tag::GpsDirectory, Level::Last),
        ],
        Level::Photo => &[(INTEROPERABILITY, Level::Last)],
        Level::Last => &[],
    };
    let mut pointers = Vec::new();
    for &(tag, level) in below {
        if let Some(child) = from.children(tag).next() {
            let tags = copy(child, level, out)?;
            let mut directory = out.extra_directory()?;
            directory.extend_from(&tags);
            pointers.push((tag, directory.finish_with_offsets()?.offset));
        }
    }

    let (mut values, mut tags, mut room) = (out.extra_directory()?, Tags::empty(), MOST_BYTES);
    for entry in from.entries() {
        let is_kept = match level {
            Level::Main => DESCRIPTIVE.contains(&entry.tag),
            _ => ![MAKER_NOTE, INTEROPERABILITY.to_u16()].contains(&entry.tag),
        };
        if let Some(kind) = Type::from_u16(entry.kind).filter(|_| is_kept)
            && let Some(left) = room.checked_sub(entry.place.len())
        {
            room = left;
            let written = values.write_entry_bytes(kind, &entry.native_bytes())?;
            tags.extend([(Tag::from_u16_exhaustive(entry.tag), written)]);
            // Values start on even offsets.
            values.write_data(&[0_u8][..entry.place.len() % 2])?;
        }
    }
    for (tag, offset) in pointers {
        tags.extend([(tag, values.write_entry(offset)?)]);
    }
    values.finish().map(|()| tags)
}
