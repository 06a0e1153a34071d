//! Geomview's OFF, with its prefixes `[ST][C][N][4][n]` and its binary form.

use super::faults::{cut_off, wrong_length};
use crate::columns::Column;
use crate::points::{Collector, Faces, Origin};
use crate::scalar::{ByteOrder, Scalar};
use crate::text::{Lines, lines, words};
use crate::{Error, PointOptions, Points, Result, memory, number};

/// What the keyword says each vertex has.
#[derive(Clone, Copy, Default)]
struct Variant {
    texture: bool,
    colors: bool,
    normals: bool,
    homogeneous: bool,
    states_dimensions: bool,
}

pub(super) fn is_keyword(word: &[u8]) -> bool {
    keyword(word).is_some()
}

/// The variant, and the rest of the line: ModelNet puts the counts right after the keyword.
fn keyword(line: &[u8]) -> Option<(Variant, &[u8])> {
    let mut rest = line;
    let mut has = |prefix: &[u8]| {
        rest.strip_prefix(prefix)
            .map(|after| rest = after)
            .is_some()
    };
    let (texture, early_colors, normals) = (has(b"ST"), has(b"C"), has(b"N"));
    let colors = early_colors || has(b"C");
    let variant = Variant {
        texture,
        colors,
        normals,
        homogeneous: has(b"4"),
        states_dimensions: has(b"n"),
    };
    let is_whole = has(b"OFF")
        && rest
            .first()
            .is_none_or(|next| next.is_ascii_whitespace() || next.is_ascii_digit());
    is_whole.then_some((variant, rest))
}

pub(super) fn read(bytes: &[u8], options: &PointOptions) -> Result<Points> {
    let mut lines = lines(bytes);
    let (line, first) = lines
        .next_filled()
        .ok_or_else(|| Error::invalid("the file holds no points"))?;
    let (variant, rest) = keyword(first).unwrap_or((Variant::default(), first));
    if rest.trim_ascii() == b"BINARY" {
        return binary(lines.rest, variant, options);
    }
    let (mut counts, mut count_line) = (words(rest).take(4).collect::<Vec<_>>(), line);
    let skipped = usize::from(variant.states_dimensions);
    while counts.len() < 2 + skipped {
        let (line, more) = lines
            .next_filled()
            .ok_or_else(|| Error::invalid("the file is cut off before its counts").at(line))?;
        counts.extend(words(more).take(4));
        count_line = line;
    }
    let count = |position: usize| number::count(Some(counts[position]), count_line);
    let dimensions = if variant.states_dimensions {
        count(0)?
    } else {
        3
    };
    let (vertices, faces) = (count(skipped)?, count(skipped + 1)?);

    let mut reader = Vertices::new(variant, dimensions, vertices, options)
        .map_err(|error| error.at(count_line))?;
    let found = reader.ascii(&mut lines, vertices)?;
    if found < vertices {
        return Err(cut_off(vertices, found, "vertices").at(count_line));
    }
    let mut polygons = Faces::default();
    for found in 0..faces {
        let too_few = || cut_off(faces, found, "faces").at(count_line);
        let (line, content) = lines.next_filled().ok_or_else(too_few)?;
        if options.faces {
            // A colour may follow the corners.
            let mut words = words(content);
            let count = number::count(words.next(), line)?;
            number::words(words.take(count), line, &mut reader.values)?;
            if reader.values.len() < count {
                let expected = count.saturating_add(1);
                return Err(wrong_length(reader.values.len() + 1, expected, line));
            }
            polygons
                .polygon(&reader.values)
                .map_err(|error| error.at(line))?;
        }
    }
    polygons.attach(reader.collector.finish()?)
}

fn binary(data: &[u8], variant: Variant, options: &PointOptions) -> Result<Points> {
    let skipped = usize::from(variant.states_dimensions);
    let (counts, data) = data
        .split_at_checked(4 * (3 + skipped))
        .ok_or_else(|| Error::invalid("the file is cut off before its counts"))?;
    let count =
        |position: usize| Scalar::U32.read(&counts[4 * position..], ByteOrder::Big) as usize;
    let (dimensions, vertices) = (
        if variant.states_dimensions {
            count(0)
        } else {
            3
        },
        count(skipped),
    );
    let mut reader = Vertices::new(variant, dimensions, vertices, options)?;
    let length =
        4 * (reader.needed + usize::from(variant.colors) + 2 * usize::from(variant.texture));
    if data.len() / length < vertices {
        return Err(cut_off(vertices, data.len() / length, "vertices"));
    }
    for vertex in data.chunks_exact(length).take(vertices) {
        reader.values.clear();
        reader.values.extend(
            vertex
                .chunks_exact(4)
                .map(|bytes| Scalar::F32.read(bytes, ByteOrder::Big)),
        );
        reader.push()?;
    }
    let faces = if options.faces { count(skipped + 1) } else { 0 };
    binary_faces(&data[vertices * length..], faces)?.attach(reader.collector.finish()?)
}

/// Each face is two lists, each after its length: the corners, and the channels of a colour.
fn binary_faces(data: &[u8], count: usize) -> Result<Faces> {
    let (mut rest, _) = data.as_chunks::<4>();
    let mut list = || {
        let length = u32::from_be_bytes(*rest.split_off_first()?);
        rest.split_off(..length as usize)
    };
    let (mut faces, mut corners) = (Faces::default(), Vec::new());
    for found in 0..count {
        let (face, _) = list()
            .zip(list())
            .ok_or_else(|| cut_off(count, found, "faces"))?;
        memory::refill(
            &mut corners,
            face.iter().map(|&bytes| u32::from_be_bytes(bytes).into()),
        )?;
        faces.polygon(&corners)?;
    }
    Ok(faces)
}

struct Vertices {
    collector: Collector,
    dimensions: usize,
    homogeneous: bool,
    /// How many values a vertex has at least.
    needed: usize,
    values: Vec<f64>,
    scratch: Vec<f64>,
}

impl Vertices {
    fn new(
        variant: Variant,
        dimensions: usize,
        count: usize,
        options: &PointOptions,
    ) -> Result<Self> {
        if !(2..=3).contains(&dimensions) {
            return Err(Error::invalid(format!(
                "the vertices have {dimensions} dimensions; only 2 and 3 are read from OFF"
            )));
        }
        let groups: [(bool, &[&str]); 4] = [
            (true, &["x", "y", "z"][..dimensions]),
            (variant.homogeneous, &["w"]),
            (variant.normals, &["nx", "ny", "nz"][..dimensions]),
            (variant.colors, &["red", "green", "blue"]),
        ];
        let names = groups
            .into_iter()
            .filter(|(present, _)| *present)
            .flat_map(|(_, names)| names);
        let columns: Vec<_> = names.copied().map(Column::numbers).collect();
        let collector = Collector::new(&columns, options, Origin::Cloud("OFF"))?;
        collector.check_count(count)?;
        let (values, scratch) = Default::default();
        Ok(Self {
            collector,
            dimensions,
            homogeneous: variant.homogeneous,
            needed: columns.len(),
            values,
            scratch,
        })
    }

    /// Reads up to `count` vertices, and says how many there were.
    fn ascii(&mut self, lines: &mut Lines, count: usize) -> Result<usize> {
        let mut first_length = None;
        for found in 0..count {
            let Some((line, content)) = lines.next_filled() else {
                return Ok(found);
            };
            number::words(words(content), line, &mut self.values)?;
            // A line of another length is most likely a face, reached through a wrong count.
            let expected = *first_length.get_or_insert(self.values.len().max(self.needed));
            if self.values.len() != expected {
                return Err(wrong_length(self.values.len(), expected, line));
            }
            self.push()?;
        }
        Ok(count)
    }

    fn push(&mut self) -> Result<()> {
        if self.homogeneous {
            let w = self.values[self.dimensions];
            self.values[..self.dimensions]
                .iter_mut()
                .for_each(|value| *value /= w);
        }
        self.collector
            .push_with(&mut self.scratch, |column| self.values[column])
    }
}
