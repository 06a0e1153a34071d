//! STL, binary and ASCII. Each triangle spells out its corners, so equal ones are merged.

use foldhash::{HashMap, HashMapExt};

use super::faults::{cut_off, wrong_length};
use crate::columns::Column;
use crate::error::{counted, quote};
use crate::points::{Collector, Faces, Origin};
use crate::scalar::{ByteOrder, Scalar};
use crate::text::{lines, lossy, words};
use crate::{Error, PointOptions, Points, Result, memory, number};

/// Free text, which is followed by the number of triangles.
pub(super) const TITLE_BYTES: usize = 80;
/// A normal, three corners and two spare bytes.
const TRIANGLE_BYTES: usize = 50;

/// The number of triangles in a binary file's header, and the bytes after it.
fn split(bytes: &[u8]) -> Option<(usize, &[u8])> {
    let (count, body) = bytes.get(TITLE_BYTES..)?.split_first_chunk()?;
    Some((u32::from_le_bytes(*count) as usize, body))
}

/// Only the length tells: the title of a binary file often starts with "solid" too.
pub(super) fn is_binary(bytes: &[u8]) -> bool {
    split(bytes).is_some_and(|(count, body)| {
        count > 0 && count.checked_mul(TRIANGLE_BYTES) == Some(body.len())
    })
}

/// Whether a file whose first two lines start with these words is an ASCII STL.
pub(super) fn is_ascii(first: &[u8], second: &[u8], extension: &str) -> bool {
    first.eq_ignore_ascii_case(b"solid")
        && (second.eq_ignore_ascii_case(b"facet") || extension == "stl")
}

pub(super) fn binary(bytes: &[u8], options: &PointOptions) -> Result<Points> {
    let (count, body) =
        split(bytes).ok_or_else(|| Error::invalid("the file is cut off inside its STL header"))?;
    let (triangles, rest) = body.as_chunks::<TRIANGLE_BYTES>();
    // A program that writes to a pipe cannot go back to fill in the count.
    let count = if count == 0 && rest.is_empty() {
        triangles.len()
    } else {
        count
    };
    let counted_triangles =
        (triangles.get(..count)).ok_or_else(|| cut_off(count, triangles.len(), "triangles"))?;
    let mut mesh = Mesh::new(options)?;
    for triangle in counted_triangles {
        for corner in triangle[12..48].chunks_exact(12) {
            mesh.corner([0, 4, 8].map(|at| Scalar::F32.read(&corner[at..], ByteOrder::Little)))?;
        }
        mesh.close()?;
    }
    let mut points = mesh.finish()?;
    if triangles.len() > count {
        let surplus = counted(body.len() - count * TRIANGLE_BYTES, "byte");
        (points.notes).push(format!(
            "ignored the last {surplus}, which the header does not count"
        ));
    }
    Ok(points)
}

pub(super) fn ascii(bytes: &[u8], options: &PointOptions) -> Result<Points> {
    let (mut mesh, mut lines) = (Mesh::new(options)?, lines(bytes));
    let (mut corners, mut is_closed) = (0, false);
    while let Some((line, content)) = lines.next_filled() {
        let mut words = words(content);
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword.as_bytes());
            if is("vertex") {
                let mut position = [0.0; 3];
                for (found, value) in position.iter_mut().enumerate() {
                    let word = words.next().ok_or_else(|| wrong_length(found, 3, line))?;
                    *value = number::word(word, line)?;
                }
                mesh.corner(position)?;
                corners += 1;
            } else if is("endloop") {
                if std::mem::take(&mut corners) < 3 {
                    return Err(Error::invalid("this facet has fewer than 3 vertices").at(line));
                }
                mesh.close()?;
            } else if is("normal") {
                // The corners' order says the same, and programs leave anything here.
                words.nth(2);
            } else if corners == 0 && (is("solid") || is("endsolid") || is("end") || is("color")) {
                // A name or a colour follows.
                is_closed = is("endsolid") || is("end");
                break;
            } else if corners == 0 && ["facet", "outer", "loop", "endfacet"].into_iter().any(is) {
                is_closed = false;
            } else if !is_closed && !lines.rest.is_empty() {
                let message = format!("{} is out of place in an STL file", quote(&lossy(word)));
                return Err(Error::invalid(message).at(line));
            }
        }
    }
    match is_closed {
        true => mesh.finish(),
        false => Err(Error::invalid("the file is cut off: it has no endsolid").at(lines.number)),
    }
}

struct Mesh {
    collector: Collector,
    /// The number of each vertex, by the bits of its position.
    vertices: HashMap<[u64; 3], u32>,
    faces: Option<Faces>,
    scratch: Vec<f64>,
}

impl Mesh {
    fn new(options: &PointOptions) -> Result<Self> {
        let columns = ["x", "y", "z"].map(Column::numbers);
        Ok(Self {
            collector: Collector::new(&columns, options, Origin::Cloud("STL"))?,
            vertices: HashMap::new(),
            faces: options.faces.then(Faces::default),
            scratch: Vec::new(),
        })
    }

    fn corner(&mut self, position: [f64; 3]) -> Result<()> {
        let count = self.vertices.len() as u32;
        memory::reserve_entry(&mut self.vertices)?;
        // Adding zero turns -0 into 0.
        let key = position.map(|value| (value + 0.0).to_bits());
        let vertex = *self.vertices.entry(key).or_insert(count);
        if vertex == count {
            self.collector
                .push_with(&mut self.scratch, |axis| position[axis])?;
        }
        (self.faces.as_mut()).map_or(Ok(()), |faces| faces.corner(vertex.into()))
    }

    fn close(&mut self) -> Result<()> {
        self.faces.as_mut().map_or(Ok(()), Faces::close)
    }

    fn finish(self) -> Result<Points> {
        self.faces
            .unwrap_or_default()
            .attach(self.collector.finish()?)
    }
}
