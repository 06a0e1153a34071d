//! Rewording a TIFF file's first page where the decoder cannot take it as it is.

use std::borrow::Cow;

use tiff::tags::Tag;

use crate::scalar::{ByteOrder, Scalar};

const BLACK_IS_ZERO: u32 = 1;
const PALETTE: u32 = 3;
const SEPARATE_PLANES: u32 = 2;

pub(super) struct Prepared<'a> {
    pub bytes: Cow<'a, [u8]>,
    /// The grey levels are indices into the palette.
    pub has_palette: bool,
    /// The rows below this height are padding.
    pub true_height: Option<u32>,
}

pub(super) fn prepare(original: &[u8]) -> Prepared<'_> {
    let mut prepared = Prepared {
        bytes: original.into(),
        has_palette: false,
        true_height: None,
    };
    let find = |tag| Entry::find(original, tag);
    // The decoder refuses palettes, but gives their indices if they are declared as grey levels.
    if let Some(model) = find(Tag::PhotometricInterpretation).filter(|model| model.value == PALETTE)
    {
        model.set(prepared.bytes.to_mut(), BLACK_IS_ZERO);
        prepared.has_palette = true;
    }
    // In separate planes it overruns on tiles that the picture does not fill.
    if find(Tag::PlanarConfiguration).is_some_and(|planes| planes.value == SEPARATE_PLANES)
        && let (Some(height), Some(tile)) = (find(Tag::ImageLength), find(Tag::TileLength))
        && let Some(padded) = height.value.checked_next_multiple_of(tile.value)
    {
        height.set(prepared.bytes.to_mut(), padded);
        prepared.true_height = Some(height.value);
    }
    prepared
}

/// A tag with one whole number.
struct Entry {
    value: u32,
    position: usize,
    size: usize,
    order: ByteOrder,
}

impl Entry {
    fn find(bytes: &[u8], tag: Tag) -> Option<Self> {
        let order = if bytes.starts_with(b"MM") {
            ByteOrder::Big
        } else {
            ByteOrder::Little
        };
        let read = |scalar: Scalar, at: usize| {
            Some(scalar.read(bytes.get(at..)?.get(..scalar.size())?, order) as usize)
        };
        let is_big_tiff = read(Scalar::U16, 2)? == 43;
        let (offset, count) = if is_big_tiff {
            (Scalar::U64, Scalar::U64)
        } else {
            (Scalar::U32, Scalar::U16)
        };
        let directory = read(offset, offset.size())?;
        for index in 0..read(count, directory)? {
            let entry = directory + count.size() + index * (4 + 2 * offset.size());
            if read(Scalar::U16, entry)? == usize::from(tag.to_u16()) {
                let scalar = match read(Scalar::U16, entry + 2)? {
                    3 => Scalar::U16,
                    4 => Scalar::U32,
                    _ => return None,
                };
                let position = entry + 4 + offset.size();
                return Some(Self {
                    value: read(scalar, position)? as u32,
                    position,
                    size: scalar.size(),
                    order,
                });
            }
        }
        None
    }

    fn set(&self, bytes: &mut [u8], value: u32) {
        let field = &mut bytes[self.position..][..self.size];
        field.copy_from_slice(&value.to_le_bytes()[..self.size]);
        if self.order == ByteOrder::Big {
            field.reverse();
        }
    }
}
