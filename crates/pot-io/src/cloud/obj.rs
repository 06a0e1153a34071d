//! Wavefront OBJ. The `v` lines are the points; faces only say which normal is whose.

use std::borrow::Cow;

use super::{lossy, wrong_length};
use crate::columns::Column;
use crate::error::quote;
use crate::points::{Collector, Origin};
use crate::text::{Lines, lines, words};
use crate::{Error, PointOptions, Points, Result, number};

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
}

pub(super) fn read(bytes: &[u8], options: &PointOptions) -> Result<Points> {
    let mesh = parse(bytes)?;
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
        mesh.normal_of.iter().map(normal).collect()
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
    collector.finish()
}

fn parse(bytes: &[u8]) -> Result<Mesh> {
    let (mut mesh, mut lines, mut values) = (Mesh::default(), lines(bytes), Vec::new());
    while let Some((line, content)) = statement(&mut lines) {
        let mut words = words(&content);
        match words.next().unwrap_or_default() {
            keyword @ (b"v" | b"vn") => {
                values.clear();
                for word in words {
                    values.push(number::word(word, line)?);
                }
                let first = *values
                    .first_chunk()
                    .ok_or_else(|| wrong_length(values.len(), 3, line))?;
                if keyword == b"vn" {
                    mesh.normals.push(first);
                    continue;
                }
                crate::limits::check_points(mesh.positions.len() + 1, 3)?;
                mesh.positions.push(first);
                mesh.normal_of.push(None);
                mesh.colors.extend(values[3..].first_chunk());
            }
            b"f" | b"p" => words.try_for_each(|corner| mesh.add_corner(corner, line))?,
            _ => {}
        }
    }
    Ok(mesh)
}

/// The next line, joined with those that a backslash carries it on to.
fn statement<'a>(lines: &mut Lines<'a>) -> Option<(usize, Cow<'a, [u8]>)> {
    let (line, content) = lines.next_filled()?;
    let mut content = Cow::from(content);
    while content.ends_with(b"\\") {
        let joined = content.to_mut();
        joined.pop();
        joined.push(b' ');
        joined.extend(lines.next().map_or(&[][..], |(_, more)| more.trim_ascii()));
    }
    Some((line, content))
}

impl Mesh {
    /// Takes `vertex/texture/normal`. Numbers count from 1, or back from the latest if negative.
    fn add_corner(&mut self, corner: &[u8], line: usize) -> Result<()> {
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
        Ok(())
    }
}
