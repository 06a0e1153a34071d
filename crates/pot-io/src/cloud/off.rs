//! Geomview's OFF, with its prefixes `[ST][C][N][4][n]` and its binary form.

use super::{cut_off, wrong_length};
use crate::columns::Column;
use crate::points::{Collector, Origin};
use crate::scalar::{ByteOrder, Scalar};
use crate::text::{Lines, lines, words};
use crate::{Error, PointOptions, Points, Result, number};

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
    let (mut counts, mut count_line) = (words(rest).collect::<Vec<_>>(), line);
    let skipped = usize::from(variant.states_dimensions);
    while counts.len() < 2 + skipped {
        let (line, more) = lines
            .next_filled()
            .ok_or_else(|| Error::invalid("the file is cut off before its counts").at(line))?;
        counts.extend(words(more));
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
    match std::iter::from_fn(|| lines.next_filled())
        .take(faces)
        .count()
    {
        found if found < faces => Err(cut_off(faces, found, "faces").at(count_line)),
        _ => reader.collector.finish(),
    }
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
    reader.collector.finish()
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
            self.values.clear();
            for word in words(content) {
                self.values.push(number::word(word, line)?);
            }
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
