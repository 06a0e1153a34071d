//! Finding a TIFF file's picture, and rewording its tags where the decoder cannot take them as
//! they are.

use std::borrow::Cow;
use std::ops::Range;

use tiff::tags::Tag;

use super::directory::Directory;
use crate::{Result, memory};

const BLACK_IS_ZERO: u32 = 1;
const PALETTE: u32 = 3;
const SEPARATE_PLANES: u32 = 2;
const LOW_BIT_FIRST: u32 = 2;
const JPEG: u32 = 7;
/// Directories may link in a circle.
const MOST_DIRECTORIES: usize = 64;

/// The first picture at full size, with notes on the others.
pub(super) fn main_page<'a>(first: Directory<'a>, notes: &mut Vec<String>) -> Directory<'a> {
    /// The bits of `NewSubfileType` for a reduced copy and for a mask.
    const SECONDARY: u32 = 0b101;
    const REDUCED: u32 = 2;
    let is_full = |page: &Directory| {
        page.number(Tag::NewSubfileType).unwrap_or(0) & SECONDARY == 0
            && page.number(Tag::SubfileType) != Some(REDUCED)
    };
    let chain = std::iter::successors(Some(first), |page| page.next()).take(MOST_DIRECTORIES);
    let below = (!is_full(&first)).then(|| first.children(Tag::SubIfd).take(MOST_DIRECTORIES));
    let mut pages = below.into_iter().flatten().chain(chain).filter(is_full);
    let Some(page) = pages.next() else {
        notes.push("the file marks its picture as a thumbnail, and has no other".into());
        return first;
    };
    if pages.next().is_some() {
        notes.push("the file has several pages; the first was read".into());
    }
    page
}

pub(super) fn has_palette(page: Directory) -> bool {
    page.number(Tag::PhotometricInterpretation) == Some(PALETTE)
}

pub(super) fn is_jpeg(page: Directory) -> bool {
    page.number(Tag::Compression) == Some(JPEG)
}

/// Where the page's strips or tiles are.
pub(super) fn chunks(page: Directory) -> impl Iterator<Item = Range<usize>> {
    let both = |tags: [Tag; 2]| tags.map(|tag| page.numbers(tag)).concat();
    let lengths = both([Tag::StripByteCounts, Tag::TileByteCounts]);
    (both([Tag::StripOffsets, Tag::TileOffsets]).into_iter())
        .zip(lengths)
        .map(|(start, length)| start as usize..(start + length) as usize)
}

/// The file with `page` first, in a form that the decoder takes. The picture may have gained rows
/// of padding.
pub(super) fn reworded<'a>(original: &'a [u8], page: Directory) -> Result<Cow<'a, [u8]>> {
    let is_first = Directory::first(original).is_some_and(|first| first.start == page.start);
    let is_reversed = page.number(Tag::FillOrder) == Some(LOW_BIT_FIRST) && !is_jpeg(page);
    // In separate planes the decoder overruns on tiles that the picture does not fill.
    let padded_height = (page.number(Tag::ImageLength))
        .filter(|_| page.number(Tag::PlanarConfiguration) == Some(SEPARATE_PLANES))
        .and_then(|height| height.checked_next_multiple_of(page.number(Tag::TileLength)?));
    if is_first && !is_reversed && !has_palette(page) && padded_height.is_none() {
        return Ok(original.into());
    }

    let mut bytes = Vec::new();
    memory::append(&mut bytes, original)?;
    page.put_first(&mut bytes);
    // The decoder refuses palettes, but gives their indices if they are declared as grey levels.
    if has_palette(page) {
        page.set(&mut bytes, Tag::PhotometricInterpretation, BLACK_IS_ZERO);
    }
    if let Some(height) = padded_height {
        page.set(&mut bytes, Tag::ImageLength, height);
    }
    for chunk in chunks(page).filter(|_| is_reversed) {
        let pairs = bytes.iter_mut().zip(original).take(chunk.end);
        (pairs.skip(chunk.start)).for_each(|(new, old)| *new = old.reverse_bits());
    }
    Ok(bytes.into())
}
