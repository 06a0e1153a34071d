//! The header of a PLY file.

use crate::error::quote;
use crate::scalar::{ByteOrder, Scalar};
use crate::text::{lines, lossy, words};
use crate::{Error, Result, number};

pub(super) struct Property {
    pub name: String,
    pub scalar: Scalar,
    /// The type of the length, if this is a list.
    pub length: Option<Scalar>,
}

pub(super) struct Element {
    pub name: String,
    pub count: usize,
    pub line: usize,
    pub properties: Vec<Property>,
}

pub(super) struct Header<'a> {
    /// `None` for ASCII.
    pub order: Option<ByteOrder>,
    pub elements: Vec<Element>,
    pub last_line: usize,
    pub body: &'a [u8],
}

pub(super) fn parse(bytes: &[u8]) -> Result<Header<'_>> {
    let (mut order, mut elements) = (None, Vec::<Element>::new());
    let mut lines = lines(bytes);
    let mut only_returns = false;
    loop {
        let before = lines.rest;
        let Some((line, content)) = lines.next() else {
            return Err(
                Error::invalid("the file is cut off: the header has no end_header")
                    .at(lines.number),
            );
        };
        let ending = &before[content.len()..before.len() - lines.rest.len()];
        let mut words = words(content);
        match words
            .next()
            .unwrap_or_default()
            .to_ascii_lowercase()
            .as_slice()
        {
            b"ply" => only_returns = ending == b"\r",
            b"format" => order = Some(format(words.next().unwrap_or_default(), line)?),
            b"element" => {
                let name = lossy(words.next().unwrap_or_default());
                elements.push(Element {
                    name,
                    count: number::count(words.next(), line)?,
                    line,
                    properties: Vec::new(),
                });
            }
            b"property" => match elements.last_mut() {
                Some(element) => element
                    .properties
                    .push(property(&words.collect::<Vec<_>>(), line)?),
                None => {
                    return Err(Error::invalid("this property comes before any element").at(line));
                }
            },
            b"end_header" => {
                let order = order
                    .ok_or_else(|| Error::invalid("the header has no format line").at(line))?;
                // Binary data may itself start with the byte of a line feed.
                let ending = if only_returns {
                    ending.len().min(1)
                } else {
                    ending.len()
                };
                return Ok(Header {
                    order,
                    elements,
                    last_line: line,
                    body: &before[content.len() + ending..],
                });
            }
            // Comments, and the free text that some exporters write without that keyword.
            _ => {}
        }
    }
}

fn format(name: &[u8], line: usize) -> Result<Option<ByteOrder>> {
    match name.to_ascii_lowercase().as_slice() {
        b"ascii" => Ok(None),
        b"binary_little_endian" => Ok(Some(ByteOrder::Little)),
        b"binary_big_endian" => Ok(Some(ByteOrder::Big)),
        _ => Err(Error::invalid(format!("{} is no PLY format", quote(&lossy(name)))).at(line)),
    }
}

fn property(words: &[&[u8]], line: usize) -> Result<Property> {
    let (length, value, name) = match words {
        [b"list", length, value, name @ ..] if !name.is_empty() => {
            (Some(scalar(length, line)?), value, name)
        }
        [value, name @ ..] if !name.is_empty() => (None, value, name),
        _ => return Err(Error::invalid("a property needs a type and a name").at(line)),
    };
    Ok(Property {
        name: lossy(&name.join(&b' ')),
        scalar: scalar(value, line)?,
        length,
    })
}

fn scalar(name: &[u8], line: usize) -> Result<Scalar> {
    Ok(match name.to_ascii_lowercase().as_slice() {
        b"char" | b"int8" => Scalar::I8,
        b"uchar" | b"uint8" => Scalar::U8,
        b"short" | b"int16" => Scalar::I16,
        b"ushort" | b"uint16" => Scalar::U16,
        b"int" | b"int32" => Scalar::I32,
        b"uint" | b"uint32" => Scalar::U32,
        b"int64" => Scalar::I64,
        b"uint64" => Scalar::U64,
        b"half" | b"float16" => Scalar::F16,
        b"float" | b"float32" => Scalar::F32,
        b"double" | b"float64" => Scalar::F64,
        _ => {
            return Err(Error::invalid(format!("{} is no PLY type", quote(&lossy(name)))).at(line));
        }
    })
}
