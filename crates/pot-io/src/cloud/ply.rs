//! PLY, in ASCII and both byte orders. Elements other than the vertices are only walked through.

use super::ply_header::{self, Element, Header};
use super::{cut_off, ply_layout, surplus_note, wrong_length};
use crate::columns::Column;
use crate::error::quote;
use crate::points::{Collector, Origin};
use crate::scalar::ByteOrder;
use crate::text::{Lines, words};
use crate::{Error, PointOptions, Points, Result, number};

pub(super) fn read(bytes: &[u8], options: &PointOptions) -> Result<Points> {
    let header = ply_header::parse(bytes)?;
    let by_lines = read_body(&header, header.body, options);
    if header.order.is_none()
        && !matches!(by_lines, Ok((_, None)))
        && let Some(body) = ply_layout::one_element_a_line(header.body, &header.elements)
        && let Ok((points, _)) = read_body(&header, &body, options)
    {
        return Ok(points);
    }
    let (mut points, surplus) = by_lines?;
    points.notes.extend(surplus.map(surplus_note));
    Ok(points)
}

/// The points, and the line at which any text follows that the header does not count.
fn read_body(
    header: &Header,
    body: &[u8],
    options: &PointOptions,
) -> Result<(Points, Option<usize>)> {
    let (order, elements) = (header.order, &header.elements);
    let is_vertex = |element: &Element| {
        ["vertex", "vertices", "point"].contains(&element.name.to_lowercase().as_str())
    };
    let position = elements
        .iter()
        .position(is_vertex)
        .ok_or_else(|| Error::invalid("the header has no vertex element"))?;
    let vertices = &elements[position];
    let scalars: Vec<_> = vertices
        .properties
        .iter()
        .filter(|property| property.length.is_none())
        .collect();
    let columns: Vec<_> = scalars
        .iter()
        .map(|property| Column::numbers(&property.name))
        .collect();
    let mut collector = Collector::new(&columns, options, Origin::Cloud("PLY"))?;
    collector
        .check_count(vertices.count)
        .map_err(|error| error.at(vertices.line))?;
    collector.integer_colors = collector
        .color_column()
        .is_some_and(|column| scalars[column].scalar.is_integer());

    let mut lines = Lines {
        rest: body,
        number: header.last_line,
    };
    for (index, element) in elements
        .iter()
        .enumerate()
        .filter(|(_, element)| !element.properties.is_empty())
    {
        let collector = (index == position).then_some(&mut collector);
        match order {
            Some(order) => lines.rest = binary(lines.rest, element, order, collector)?,
            None => ascii(&mut lines, element, collector)?,
        }
    }
    let surplus = order.is_none().then(|| lines.next_filled()).flatten();
    Ok((collector.finish()?, surplus.map(|(line, _)| line)))
}

fn too_few(element: &Element, found: usize) -> Error {
    cut_off(
        element.count,
        found,
        &format!("{} elements", quote(&element.name)),
    )
    .at(element.line)
}

fn ascii(
    lines: &mut Lines,
    element: &Element,
    mut collector: Option<&mut Collector>,
) -> Result<()> {
    let (mut line_words, mut values, mut scratch) = (Vec::new(), Vec::new(), Vec::new());
    for found in 0..element.count {
        let is_data = |(_, line): &(usize, &[u8])| {
            words(line).next().is_some_and(|first| first != b"comment")
        };
        let (line, content) = lines.find(is_data).ok_or_else(|| too_few(element, found))?;
        let Some(collector) = &mut collector else {
            continue;
        };
        line_words.clear();
        line_words.extend(words(content));
        values.clear();
        let mut next = 0_usize;
        for property in &element.properties {
            match (line_words.get(next), property.length) {
                (Some(word), None) => values.push(number::word(word, line)?),
                (Some(word), Some(_)) => {
                    next = next.saturating_add(number::count(Some(word), line)?)
                }
                (None, _) => {}
            }
            next = next.saturating_add(1);
        }
        if next != line_words.len() {
            return Err(wrong_length(line_words.len(), next, line));
        }
        collector.push_with(&mut scratch, |column| values[column])?;
    }
    Ok(())
}

/// Reads one element from the start of `data`, and returns what follows it.
fn binary<'a>(
    mut data: &'a [u8],
    element: &Element,
    order: ByteOrder,
    mut collector: Option<&mut Collector>,
) -> Result<&'a [u8]> {
    let has_lists = element
        .properties
        .iter()
        .any(|property| property.length.is_some());
    let (mut places, mut scratch, mut length) = (Vec::new(), Vec::new(), 0);
    for found in 0..element.count {
        // Without lists, every row is laid out as the first.
        if has_lists || found == 0 {
            places.clear();
            length = 0;
            for property in &element.properties {
                let Some(counter) = property.length else {
                    places.push((length, property.scalar));
                    length += property.scalar.size();
                    continue;
                };
                let bytes = data
                    .get(length..length + counter.size())
                    .ok_or_else(|| too_few(element, found))?;
                let items = counter.read(bytes, order);
                if !(0.0..=data.len() as f64).contains(&items) {
                    return Err(too_few(element, found));
                }
                length += counter.size() + items as usize * property.scalar.size();
            }
        }
        let (row, rest) = data
            .split_at_checked(length)
            .ok_or_else(|| too_few(element, found))?;
        if let Some(collector) = &mut collector {
            collector.push_with(&mut scratch, |column| {
                places[column].1.read(&row[places[column].0..], order)
            })?;
        }
        data = rest;
    }
    Ok(data)
}
