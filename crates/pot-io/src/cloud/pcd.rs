//! The Point Cloud Library's PCD: ASCII, binary and compressed.

use std::collections::HashMap;

use super::{cut_off, lossy, lzf, surplus_note, wrong_length};
use crate::columns::{Column, Content};
use crate::error::quote;
use crate::points::{Collector, Origin};
use crate::scalar::{ByteOrder, Scalar};
use crate::text::{Lines, lines, words};
use crate::{Error, PointOptions, Points, Result, number};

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
struct Header<'a>(HashMap<Vec<u8>, (usize, Vec<&'a [u8]>)>);

/// Where a column is found in a point.
#[derive(Clone, Copy)]
struct Place {
    scalar: Scalar,
    /// The position among the words of an ASCII line.
    word: usize,
    /// The field's first byte in a binary point, and its length there.
    offset: usize,
    length: usize,
    /// For one channel of a packed colour, its byte, from the least significant.
    channel: Option<usize>,
}

#[derive(Default)]
struct Layout {
    columns: Vec<Column>,
    places: Vec<Place>,
    words: usize,
    bytes: usize,
}

pub(super) fn read(bytes: &[u8], options: &PointOptions) -> Result<Points> {
    let mut lines = lines(bytes);
    let header = Header::parse(&mut lines)?;
    let layout = header.layout()?;
    let (count, count_line) = header.points()?;
    let mut collector = Collector::new(&layout.columns, options, Origin::Cloud("PCD"))?;
    collector
        .check_count(count)
        .map_err(|error| error.at(count_line))?;
    collector.integer_colors = collector
        .color_column()
        .is_some_and(|column| layout.places[column].scalar.is_integer());

    let too_few = |found| cut_off(count, found, "points").at(count_line);
    let mut surplus = None;
    let (line, storage) = header
        .get("DATA")
        .map_or((0, None), |(line, values)| (line, values.first()));
    match storage
        .map(|storage| storage.to_ascii_lowercase())
        .unwrap_or_default()
        .as_slice()
    {
        _ if count == 0 => {}
        b"ascii" => {
            let found = ascii(&mut lines, &layout, count, &mut collector)?;
            if found < count {
                return Err(too_few(found));
            }
            surplus = lines.next_filled().map(|(line, _)| surplus_note(line));
        }
        b"binary" if lines.rest.len() / layout.bytes < count => {
            return Err(too_few(lines.rest.len() / layout.bytes));
        }
        b"binary" => binary(
            lines.rest,
            &layout,
            count,
            &mut collector,
            |place, point| point * layout.bytes + place.offset,
        )?,
        b"binary_compressed" => {
            // Here each field's values are stored together.
            let data = unpack(lines.rest, count.saturating_mul(layout.bytes))?;
            binary(&data, &layout, count, &mut collector, |place, point| {
                count * place.offset + point * place.length
            })?;
        }
        other => {
            return Err(
                Error::invalid(format!("{} is no kind of PCD data", quote(&lossy(other)))).at(line),
            );
        }
    }
    let mut points = collector.finish()?;
    points.notes.extend(surplus);
    Ok(points)
}

impl<'a> Header<'a> {
    fn parse(lines: &mut Lines<'a>) -> Result<Self> {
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

    fn get(&self, keyword: &str) -> Option<(usize, &[&'a [u8]])> {
        self.0
            .get(keyword.as_bytes())
            .map(|(line, values)| (*line, &values[..]))
    }

    /// The number of points, and the line that gives it.
    fn points(&self) -> Result<(usize, usize)> {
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

    fn layout(&self) -> Result<Layout> {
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

/// Reads up to `count` points, and says how many there were.
fn ascii(
    lines: &mut Lines,
    layout: &Layout,
    count: usize,
    collector: &mut Collector,
) -> Result<usize> {
    let (mut line_words, mut row) = (Vec::new(), Vec::new());
    for found in 0..count {
        let is_data = |(_, line): &(usize, &[u8])| {
            line.trim_ascii()
                .first()
                .is_some_and(|&first| first != b'#')
        };
        let Some((line, content)) = lines.find(is_data) else {
            return Ok(found);
        };
        line_words.clear();
        line_words.extend(words(content));
        if line_words.len() != layout.words {
            return Err(wrong_length(line_words.len(), layout.words, line));
        }
        row.clear();
        for place in collector.wanted.iter().map(|&column| layout.places[column]) {
            let word = line_words[place.word];
            let value = number::word(word, line)?;
            row.push(place.channel.map_or(value, |byte| {
                packed_color(word, value).to_le_bytes()[byte].into()
            }));
        }
        collector.push(&row)?;
    }
    Ok(count)
}

/// A packed colour is written as an integer, or as the float that has the same bits.
fn packed_color(word: &[u8], value: f64) -> u32 {
    let is_integer = word
        .iter()
        .all(|byte| byte.is_ascii_digit() || *byte == b'-')
        && value.abs() <= f64::from(u32::MAX);
    if is_integer {
        value as i64 as u32
    } else {
        (value as f32).to_bits()
    }
}

fn binary(
    data: &[u8],
    layout: &Layout,
    count: usize,
    collector: &mut Collector,
    start: impl Fn(Place, usize) -> usize,
) -> Result<()> {
    let mut scratch = Vec::new();
    (0..count).try_for_each(|point| {
        collector.push_with(&mut scratch, |column| {
            let place = layout.places[column];
            place.scalar.read(
                &data[start(place, point) + place.channel.unwrap_or(0)..],
                ByteOrder::Little,
            )
        })
    })
}

fn unpack(data: &[u8], needed: usize) -> Result<Vec<u8>> {
    let cut = || Error::invalid("the file is cut off inside its compressed data");
    let (sizes, rest) = data.split_at_checked(8).ok_or_else(cut)?;
    let [packed, unpacked] =
        [0, 4].map(|offset| Scalar::U32.read(&sizes[offset..], ByteOrder::Little) as usize);
    if unpacked != needed {
        return Err(Error::invalid(format!(
            "the header promises {needed} bytes of points, and the compressed data holds {unpacked}"
        )));
    }
    lzf::unpack(rest.get(..packed).ok_or_else(cut)?, unpacked)
        .ok_or_else(|| Error::invalid("the compressed data is damaged"))
}
