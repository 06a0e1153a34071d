//! The Point Cloud Library's PCD: ASCII, binary and compressed.

use super::faults::{cut_off, surplus_note, wrong_length};
use super::lzf;
use super::pcd_header::{Header, Layout, Place};
use crate::error::quote;
use crate::points::{Collector, Origin};
use crate::scalar::{ByteOrder, Scalar};
use crate::text::{Lines, lines, lossy, words};
use crate::{Error, PointOptions, Points, Result, memory, number};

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
        memory::refill(&mut line_words, words(content))?;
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
    let packed = rest.get(..packed).ok_or_else(cut)?;
    let mut bytes = memory::zeroed(unpacked)?;
    lzf::unpack(packed, &mut bytes)
        .map(|()| bytes)
        .ok_or_else(|| Error::invalid("the compressed data is damaged"))
}
