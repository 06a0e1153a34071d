//! Wavefront OBJ. The `v` lines are the points; faces also say which normal is whose.

use std::borrow::Cow;

use super::faults::wrong_length;
use crate::columns::Column;
use crate::error::quote;
use crate::points::{Collector, Faces, Origin};
use crate::text::{Lines, lines, lossy, words};
use crate::{Error, PointOptions, Points, Result, memory, number};

pub(super) fn is_keyword(word: &[u8]) -> bool {
    matches!(
        word,
        b"v" | b"vn" | b"vt" | b"o" | b"g" | b"s" | b"mtllib" | b"usemtl"
    )
}

#[derive(Default)]
struct Mesh {
    positions: Vec<[f64; 3]>,
    colors: Vec<[f64; 3]>,
    normals: Vec<[f64; 3]>,
    /// For each vertex, the first normal that a face gives it.
    normal_of: Vec<Option<usize>>,
    /// The highest vertex number in any face, and its line.
    highest: (usize, usize),
    faces: Faces,
}

pub(super) fn read(bytes: &[u8], options: &PointOptions) -> Result<Points> {
    let mesh = parse(bytes, options.faces)?;
    let count = mesh.positions.len();
    if mesh.highest.0 > count {
        let message = format!(
            "this face uses vertex {}, and the file holds {count}; it may be cut off",
            mesh.highest.0
        );
        return Err(Error::invalid(message).at(mesh.highest.1));
    }
    let normals: Vec<_> = if mesh.normal_of.iter().any(Option::is_some) {
        let normal = |index: &Option<usize>| {
            index
                .and_then(|index| mesh.normals.get(index).copied())
                .unwrap_or_default()
        };
        memory::collect(mesh.normal_of.iter().map(normal))?
    } else {
        mesh.normals
    };
    let groups = [
        (["x", "y", "z"], mesh.positions),
        (["red", "green", "blue"], mesh.colors),
        (["nx", "ny", "nz"], normals),
    ];
    let groups: Vec<_> = groups
        .into_iter()
        .filter(|(_, values)| values.len() == count)
        .collect();
    let columns: Vec<_> = groups
        .iter()
        .flat_map(|(names, _)| names.map(Column::numbers))
        .collect();
    let mut collector = Collector::new(&columns, options, Origin::Cloud("OBJ"))?;
    let mut scratch = Vec::new();
    for vertex in 0..count {
        collector.push_with(&mut scratch, |column| {
            groups[column / 3].1[vertex][column % 3]
        })?;
    }
    mesh.faces.attach(collector.finish()?)
}

fn parse(bytes: &[u8], wants_faces: bool) -> Result<Mesh> {
    let (mut mesh, mut lines, mut values) = (Mesh::default(), lines(bytes), Vec::new());
    while let Some((line, content)) = statement(&mut lines)? {
        let mut words = words(&content);
        match words.next().unwrap_or_default() {
            keyword @ (b"v" | b"vn") => {
                number::words(words, line, &mut values)?;
                let first = *values
                    .first_chunk()
                    .ok_or_else(|| wrong_length(values.len(), 3, line))?;
                if keyword == b"vn" {
                    memory::push(&mut mesh.normals, first)?;
                    continue;
                }
                crate::limits::check_points(mesh.positions.len() + 1, 3)?;
                memory::push(&mut mesh.positions, first)?;
                memory::push(&mut mesh.normal_of, None)?;
                if let Some(&color) = values[3..].first_chunk() {
                    memory::push(&mut mesh.colors, color)?;
                }
            }
            b"f" if wants_faces => {
                for corner in words {
                    let vertex = mesh.add_corner(corner, line)?;
                    mesh.faces
                        .corner(vertex as f64)
                        .map_err(|error| error.at(line))?;
                }
                mesh.faces.close()?;
            }
            b"f" | b"p" => words.try_for_each(|corner| mesh.add_corner(corner, line).map(drop))?,
            _ => {}
        }
    }
    Ok(mesh)
}

/// The next line, joined with those that a backslash carries it on to.
fn statement<'a>(lines: &mut Lines<'a>) -> Result<Option<(usize, Cow<'a, [u8]>)>> {
    let Some((line, first)) = lines.next_filled() else {
        return Ok(None);
    };
    let (mut joined, mut last) = (Vec::new(), first);
    while let Some(part) = last.strip_suffix(b"\\") {
        memory::append(&mut joined, part)?;
        memory::push(&mut joined, b' ')?;
        last = lines.next().unwrap_or_default().1.trim_ascii();
    }
    if joined.is_empty() {
        return Ok(Some((line, first.into())));
    }
    memory::append(&mut joined, last)?;
    Ok(Some((line, joined.into())))
}

impl Mesh {
    /// Takes `vertex/texture/normal`, and returns the vertex's position from 0. The file counts
    /// from 1, or back from the latest if the number is negative.
    fn add_corner(&mut self, corner: &[u8], line: usize) -> Result<usize> {
        let index = |part: Option<&[u8]>, defined: usize| match str::from_utf8(part?)
            .ok()?
            .parse::<isize>()
            .ok()?
        {
            number @ ..0 => defined.checked_add_signed(number),
            number => number.unsigned_abs().checked_sub(1),
        };
        let mut parts = corner.split(|&byte| byte == b'/');
        let Some(vertex) = index(parts.next(), self.positions.len()) else {
            return Err(
                Error::invalid(format!("{} names no vertex", quote(&lossy(corner)))).at(line),
            );
        };
        self.highest = self.highest.max((vertex + 1, line));
        if let Some(slot @ None) = self.normal_of.get_mut(vertex) {
            *slot = index(parts.nth(1), self.normals.len());
        }
        Ok(vertex)
    }
}
