//! The header of a PCD file.

use std::collections::HashMap;

use super::faults::wrong_length;
use crate::columns::{Column, Content};
use crate::error::quote;
use crate::scalar::Scalar;
use crate::text::{Lines, lossy, words};
use crate::{Error, Result, number};

const KEYWORDS: [&str; 11] = [
    "VERSION",
    "FIELDS",
    "COLUMNS",
    "SIZE",
    "TYPE",
    "COUNT",
    "WIDTH",
    "HEIGHT",
    "VIEWPOINT",
    "POINTS",
    "DATA",
];

pub(super) fn is_keyword(word: &[u8]) -> bool {
    KEYWORDS
        .iter()
        .any(|keyword| word.eq_ignore_ascii_case(keyword.as_bytes()))
}

/// Each keyword's line and values.
pub(super) struct Header<'a>(HashMap<Vec<u8>, (usize, Vec<&'a [u8]>)>);

/// Where a column is found in a point.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub scalar: Scalar,
    /// The position among the words of an ASCII line.
    pub word: usize,
    /// The field's first byte in a binary point, and its length there.
    pub offset: usize,
    pub length: usize,
    /// For one channel of a packed colour, its byte, from the least significant.
    pub channel: Option<usize>,
}

#[derive(Default)]
pub(super) struct Layout {
    pub columns: Vec<Column>,
    pub places: Vec<Place>,
    pub words: usize,
    pub bytes: usize,
}

impl<'a> Header<'a> {
    pub fn parse(lines: &mut Lines<'a>) -> Result<Self> {
        let mut entries = HashMap::new();
        while let Some((line, content)) = lines.next_filled() {
            let mut words = words(content);
            let keyword = words.next().unwrap_or_default().to_ascii_uppercase();
            let is_last = keyword == b"DATA";
            entries.insert(keyword, (line, words.collect()));
            if is_last {
                return Ok(Self(entries));
            }
        }
        Err(Error::invalid("the file is cut off: the header has no DATA line").at(lines.number))
    }

    pub fn get(&self, keyword: &str) -> Option<(usize, &[&'a [u8]])> {
        self.0
            .get(keyword.as_bytes())
            .map(|(line, values)| (*line, &values[..]))
    }

    /// The number of points, and the line that gives it.
    pub fn points(&self) -> Result<(usize, usize)> {
        let count = |keyword| {
            self.get(keyword)
                .map(|(line, values)| Ok((number::count(values.first().copied(), line)?, line)))
                .transpose()
        };
        match (count("POINTS")?, count("WIDTH")?, count("HEIGHT")?) {
            (Some((points, line)), Some((width, _)), Some((height, _)))
                if width.saturating_mul(height) > points =>
            {
                Err(Error::invalid(format!(
                    "POINTS is {points}, but WIDTH and HEIGHT are {width} and {height}"
                ))
                .at(line))
            }
            (Some(points), ..) => Ok(points),
            (None, Some((width, line)), height) => Ok((
                width.saturating_mul(height.map_or(1, |height| height.0)),
                line,
            )),
            _ => Err(Error::invalid("the header has neither POINTS nor WIDTH")),
        }
    }

    pub fn layout(&self) -> Result<Layout> {
        let (_, names) = self
            .get("FIELDS")
            .or(self.get("COLUMNS"))
            .ok_or_else(|| Error::invalid("the header has no FIELDS"))?;
        let entry = |keyword, field: usize, default: &'static [u8]| match self.get(keyword) {
            None => Ok((1, default)),
            Some((line, values)) if values.len() == names.len() => Ok((line, values[field])),
            Some((line, values)) => Err(wrong_length(values.len(), names.len(), line)),
        };
        let mut layout = Layout::default();
        for (field, name) in names.iter().enumerate() {
            let ((size_line, size), (type_line, letter)) =
                (entry("SIZE", field, b"4")?, entry("TYPE", field, b"F")?);
            let (count_line, count) = entry("COUNT", field, b"1")?;
            let (size, count) = (
                number::count(Some(size), size_line)?,
                number::count(Some(count), count_line)?,
            );
            // Padding is declared with any type, even floats of one byte.
            let letter = if *name == b"_" { b'u' } else { letter[0] };
            let scalar = Scalar::from_code(letter, size).ok_or_else(|| {
                Error::invalid(format!(
                    "the field {} has no valid TYPE and SIZE",
                    quote(&lossy(name))
                ))
                .at(type_line)
            })?;
            if count > u32::MAX as usize {
                return Err(
                    Error::invalid(format!("a field cannot have {count} values")).at(count_line),
                );
            }
            layout.add(&lossy(name), scalar, count);
        }
        Ok(layout)
    }
}

impl Layout {
    fn add(&mut self, name: &str, scalar: Scalar, count: usize) {
        let place = Place {
            scalar,
            word: self.words,
            offset: self.bytes,
            length: scalar.size() * count,
            channel: None,
        };
        self.words += count;
        self.bytes += place.length;
        if count == 0 || name == "_" {
            return;
        }
        if ["rgb", "rgba"].contains(&name.to_lowercase().as_str())
            && place.length == 4
            && count == 1
        {
            for (name, byte) in [("red", 2), ("green", 1), ("blue", 0)] {
                self.columns.push(Column::numbers(name));
                self.places.push(Place {
                    scalar: Scalar::U8,
                    channel: Some(byte),
                    ..place
                });
            }
        } else {
            self.columns.push(Column {
                name: name.into(),
                content: if count == 1 {
                    Content::Numbers
                } else {
                    Content::Text
                },
            });
            self.places.push(place);
        }
    }
}
