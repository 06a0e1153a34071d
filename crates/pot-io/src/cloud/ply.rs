//! PLY, in ASCII and both byte orders. Elements other than vertices and faces are only walked through.

use super::faults::{cut_off, surplus_note, wrong_length};
use super::ply_header::{self, Element, Header};
use super::ply_layout;
use crate::columns::Column;
use crate::error::quote;
use crate::points::{Collector, Faces, Origin};
use crate::scalar::ByteOrder;
use crate::text::{Lines, words};
use crate::{Error, PointOptions, Points, Result, memory, number};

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

    let mut faces = Faces::default();
    let mut lines = Lines {
        rest: body,
        number: header.last_line,
    };
    for (index, element) in elements
        .iter()
        .enumerate()
        .filter(|(_, element)| !element.properties.is_empty())
    {
        let purpose = match corner_list(element) {
            _ if index == position => Purpose::Vertices(&mut collector),
            Some(list) if options.faces => Purpose::Faces(&mut faces, list),
            _ => Purpose::Skip,
        };
        match order {
            Some(order) => lines.rest = binary(lines.rest, element, order, purpose)?,
            None => ascii(&mut lines, element, purpose)?,
        }
    }
    let surplus = order.is_none().then(|| lines.next_filled()).flatten();
    let points = faces.attach(collector.finish()?)?;
    Ok((points, surplus.map(|(line, _)| line)))
}

/// What an element is read for.
enum Purpose<'a> {
    Vertices(&'a mut Collector),
    Faces(&'a mut Faces, CornerList),
    Skip,
}

#[derive(Clone, Copy)]
struct CornerList {
    /// Its position among the element's properties.
    property: usize,
    add: fn(&mut Faces, &[f64]) -> Result<()>,
}

fn corner_list(element: &Element) -> Option<CornerList> {
    let add = match element.name.to_lowercase().as_str() {
        "face" | "faces" | "polygon" => Faces::polygon,
        "tristrips" => Faces::strips,
        _ => return None,
    };
    let lists = || (element.properties.iter().enumerate()).filter(|(_, it)| it.length.is_some());
    let (property, _) = lists()
        .find(|(_, list)| list.name.to_lowercase().starts_with("vertex_ind"))
        .or_else(|| lists().find(|(_, list)| list.scalar.is_integer()))?;
    Some(CornerList { property, add })
}

fn too_few(element: &Element, found: usize) -> Error {
    cut_off(
        element.count,
        found,
        &format!("{} elements", quote(&element.name)),
    )
    .at(element.line)
}

fn ascii(lines: &mut Lines, element: &Element, mut purpose: Purpose) -> Result<()> {
    let (mut line_words, mut values, mut scratch) = (Vec::new(), Vec::new(), Vec::new());
    for found in 0..element.count {
        let is_data = |(_, line): &(usize, &[u8])| {
            words(line).next().is_some_and(|first| first != b"comment")
        };
        let (line, content) = lines.find(is_data).ok_or_else(|| too_few(element, found))?;
        if let Purpose::Skip = purpose {
            continue;
        }
        memory::refill(&mut line_words, words(content))?;
        values.clear();
        let mut next = 0_usize;
        for (position, property) in element.properties.iter().enumerate() {
            let word = line_words.get(next);
            next = next.saturating_add(1);
            match (word, property.length) {
                (Some(word), None) => values.push(number::word(word, line)?),
                (Some(word), Some(_)) => {
                    let start = next;
                    next = next.saturating_add(number::count(Some(word), line)?);
                    if let Purpose::Faces(faces, list) = &mut purpose
                        && list.property == position
                    {
                        let corners = (line_words.get(start..next))
                            .ok_or_else(|| wrong_length(line_words.len(), next, line))?;
                        number::words(corners.iter().copied(), line, &mut scratch)?;
                        (list.add)(faces, &scratch).map_err(|error| error.at(line))?;
                    }
                }
                (None, _) => {}
            }
        }
        if let Purpose::Vertices(collector) = &mut purpose {
            if next != line_words.len() {
                return Err(wrong_length(line_words.len(), next, line));
            }
            collector.push_with(&mut scratch, |column| values[column])?;
        }
    }
    Ok(())
}

/// Reads one element from the start of `data`, and returns what follows it.
fn binary<'a>(
    mut data: &'a [u8],
    element: &Element,
    order: ByteOrder,
    mut purpose: Purpose,
) -> Result<&'a [u8]> {
    let has_lists = element.properties.iter().any(|it| it.length.is_some());
    let (mut places, mut scratch, mut length) = (Vec::new(), Vec::new(), 0);
    for found in 0..element.count {
        let too_few = || too_few(element, found);
        // Without lists, every row is laid out as the first.
        if has_lists || found == 0 {
            places.clear();
            length = 0;
            for (position, property) in element.properties.iter().enumerate() {
                let size = property.scalar.size();
                let Some(counter) = property.length else {
                    places.push((length, property.scalar));
                    length += size;
                    continue;
                };
                let start = length + counter.size();
                let items = counter.read(data.get(length..start).ok_or_else(too_few)?, order);
                if !(0.0..=data.len() as f64).contains(&items) {
                    return Err(too_few());
                }
                length = start + items as usize * size;
                if let Purpose::Faces(faces, list) = &mut purpose
                    && list.property == position
                {
                    let corners = data
                        .get(start..length)
                        .ok_or_else(too_few)?
                        .chunks_exact(size);
                    let corners = corners.map(|bytes| property.scalar.read(bytes, order));
                    memory::refill(&mut scratch, corners)?;
                    (list.add)(faces, &scratch)?;
                }
            }
        }
        let (row, rest) = data.split_at_checked(length).ok_or_else(too_few)?;
        if let Purpose::Vertices(collector) = &mut purpose {
            collector.push_with(&mut scratch, |column| {
                places[column].1.read(&row[places[column].0..], order)
            })?;
        }
        data = rest;
    }
    Ok(data)
}
