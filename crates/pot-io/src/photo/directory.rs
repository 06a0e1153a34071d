//! The directories of tags in a TIFF file or an EXIF block, with each value's place in the bytes, so
//! that it can be changed where it lies.

use std::ops::Range;

use tiff::tags::Tag;

use crate::scalar::{ByteOrder, Scalar};

#[derive(Clone, Copy)]
pub(super) struct Directory<'a> {
    bytes: &'a [u8],
    order: ByteOrder,
    /// The types of an offset and of the number of entries, which are wider in BigTIFF.
    offset: Scalar,
    count: Scalar,
    pub start: usize,
}

/// One tag's values.
#[derive(Clone)]
pub(super) struct Entry<'a> {
    pub tag: u16,
    /// The values' type, by its number in the standard.
    pub kind: u16,
    pub place: Range<usize>,
    scalar: Scalar,
    directory: Directory<'a>,
}

impl<'a> Directory<'a> {
    pub fn first(bytes: &'a [u8]) -> Option<Self> {
        let (order, version) = match *bytes {
            [b'I', b'I', version, 0, ..] => (ByteOrder::Little, version),
            [b'M', b'M', 0, version, ..] => (ByteOrder::Big, version),
            _ => return None,
        };
        let (offset, count) = match version {
            42 => (Scalar::U32, Scalar::U16),
            43 => (Scalar::U64, Scalar::U64),
            _ => return None,
        };
        let header = Self {
            bytes,
            order,
            offset,
            count,
            start: 0,
        };
        header.at(header.read(offset, offset.size())?)
    }

    /// The directory that follows this one.
    pub fn next(self) -> Option<Self> {
        self.at(self.read(self.offset, self.link()?)?)
    }

    /// The directories that `tag` points to.
    pub fn children(self, tag: Tag) -> impl Iterator<Item = Self> {
        (self.numbers(tag).into_iter()).filter_map(move |start| self.at(start as usize))
    }

    /// The entries whose values lie within the bytes.
    pub fn entries(self) -> impl Iterator<Item = Entry<'a>> {
        let count = self.read(self.count, self.start).unwrap_or(0);
        (0..count.min(u16::MAX.into())).filter_map(move |index| self.entry(index))
    }

    pub fn find(self, tag: Tag) -> Option<Entry<'a>> {
        self.entries().find(|entry| entry.tag == tag.to_u16())
    }

    /// A tag's values, or none if it is absent.
    pub fn numbers(self, tag: Tag) -> Vec<f64> {
        self.find(tag).iter().flat_map(Entry::numbers).collect()
    }

    /// A tag's first value.
    pub fn number(self, tag: Tag) -> Option<u32> {
        Some(self.find(tag)?.numbers().next()? as u32)
    }

    /// Gives `tag` this value in `copy` of the bytes, if the tag is there and has room for it.
    pub fn set(self, copy: &mut [u8], tag: Tag, value: u32) {
        if let Some(entry) = self.find(tag).filter(|entry| entry.scalar.is_integer())
            && entry.place.len() == entry.scalar.size()
            && (entry.place.len() >= 4 || value >> (8 * entry.place.len()) == 0)
        {
            self.write(&mut copy[entry.place], value.into());
        }
    }

    /// Makes this the first directory in `copy` of the bytes.
    pub fn put_first(self, copy: &mut [u8]) {
        let size = self.offset.size();
        self.write(&mut copy[size..2 * size], self.start as u64);
    }

    /// Makes this the last directory in `copy` of the bytes.
    pub fn put_last(self, copy: &mut [u8]) {
        let link = self.link().and_then(|link| copy.get_mut(link..));
        (link.into_iter().flatten().take(self.offset.size())).for_each(|byte| *byte = 0);
    }

    fn at(self, start: usize) -> Option<Self> {
        (1..self.bytes.len())
            .contains(&start)
            .then_some(Self { start, ..self })
    }

    fn entry_start(self, index: usize) -> usize {
        self.start + self.count.size() + index * (4 + 2 * self.offset.size())
    }

    /// Where the offset of the next directory is stored.
    fn link(self) -> Option<usize> {
        let count = self.read(self.count, self.start)?;
        (count <= u16::MAX.into()).then(|| self.entry_start(count))
    }

    fn entry(self, index: usize) -> Option<Entry<'a>> {
        let start = self.entry_start(index);
        let kind = self.read(Scalar::U16, start + 2)? as u16;
        let (scalar, parts) = value_type(kind)?;
        let length = (self.read(self.offset, start + 4)?).checked_mul(parts * scalar.size())?;
        // Values that fit stand in place of their offset.
        let field = start + 4 + self.offset.size();
        let first = match length <= self.offset.size() {
            true => field,
            false => self.read(self.offset, field)?,
        };
        self.bytes.get(first..)?.get(..length)?;
        Some(Entry {
            tag: self.read(Scalar::U16, start)? as u16,
            kind,
            place: first..first + length,
            scalar,
            directory: self,
        })
    }

    fn read(self, scalar: Scalar, at: usize) -> Option<usize> {
        Some(scalar.read(self.bytes.get(at..)?.get(..scalar.size())?, self.order) as usize)
    }

    fn write(self, field: &mut [u8], value: u64) {
        field.copy_from_slice(&value.to_le_bytes()[..field.len()]);
        if self.order == ByteOrder::Big {
            field.reverse();
        }
    }
}

impl Entry<'_> {
    fn parts(&self) -> impl Iterator<Item = &[u8]> {
        self.directory.bytes[self.place.clone()].chunks_exact(self.scalar.size())
    }

    fn numbers(&self) -> impl Iterator<Item = f64> {
        let is_fraction = value_type(self.kind).is_some_and(|(_, parts)| parts == 2);
        let mut parts = (self.parts()).map(|part| self.scalar.read(part, self.directory.order));
        std::iter::from_fn(move || match is_fraction {
            true => Some(parts.next()? / parts.next()?),
            false => parts.next(),
        })
    }

    /// The values in this machine's byte order.
    pub fn native_bytes(&self) -> Vec<u8> {
        let mut bytes = self.directory.bytes[self.place.clone()].to_vec();
        if self.directory.order != ByteOrder::NATIVE {
            (bytes.chunks_exact_mut(self.scalar.size())).for_each(<[u8]>::reverse);
        }
        bytes
    }
}

/// What a value of this type is made of, and of how many: a fraction has two parts.
fn value_type(kind: u16) -> Option<(Scalar, usize)> {
    Some(match kind {
        1 | 2 | 7 => (Scalar::U8, 1),
        3 => (Scalar::U16, 1),
        4 | 13 => (Scalar::U32, 1),
        5 => (Scalar::U32, 2),
        6 => (Scalar::I8, 1),
        8 => (Scalar::I16, 1),
        9 => (Scalar::I32, 1),
        10 => (Scalar::I32, 2),
        11 => (Scalar::F32, 1),
        12 => (Scalar::F64, 1),
        16 | 18 => (Scalar::U64, 1),
        _ => return None,
    })
}
