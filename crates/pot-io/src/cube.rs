//! Colour lookup tables in the `.cube` format, in Adobe's dialect and DaVinci Resolve's.

use std::io::{self, Write};
use std::path::Path;

use crate::error::{counted, quote};
use crate::input::with_input;
use crate::text::{self, lines, uncommented, words};
use crate::{Error, Result, memory, number};

const LARGEST_3D: usize = 256;
const LARGEST_1D: usize = 65_536;
/// The size to which a table with curves is resampled.
const RESAMPLED: usize = 65;

type Color = [f32; 3];

/// A three-dimensional colour lookup table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cube {
    /// The number of nodes along each axis.
    pub size: usize,
    /// The input colour of the first node.
    pub domain_min: [f32; 3],
    /// The input colour of the last node.
    pub domain_max: [f32; 3],
    /// The `size³` output colours. Red changes fastest, and blue slowest.
    pub values: Vec<[f32; 3]>,
    /// The table's name.
    pub title: Option<String>,
    /// The table as the file has it, if that starts with a curve for each channel. `values` is then
    /// a resampling, which is too coarse where a curve is steep.
    pub curves: Option<Curves>,
}

/// A one-dimensional table, and the cube that its colours then go through, if there is one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curves {
    /// Each channel's outputs, for inputs that are evenly spread over the table's domain.
    pub values: Vec<[f32; 3]>,
    /// The three-dimensional table after the curves.
    pub cube: Option<Box<Cube>>,
}

impl Curves {
    fn at(&self, color: Color, low: Color, high: Color) -> Color {
        let shaped = [0, 1, 2].map(|axis| {
            let (node, fraction) = cell(color[axis], low[axis], high[axis], self.values.len());
            self.values[node][axis] * (1.0 - fraction) + self.values[node + 1][axis] * fraction
        });
        (self.cube.as_ref()).map_or(shaped, |cube| cube.color_at(shaped))
    }

    fn resampled(&self) -> Vec<Color> {
        let node = |index: usize| {
            let steps = [0, 1, 2].map(|axis| (index / RESAMPLED.pow(axis) % RESAMPLED) as f32);
            self.at(steps, [0.0; 3], [(RESAMPLED - 1) as f32; 3])
        };
        (0..RESAMPLED.pow(3)).map(node).collect()
    }
}

impl Cube {
    /// A table over the colours from 0 to 1.
    pub fn new(size: usize, values: Vec<[f32; 3]>) -> Self {
        Self {
            size,
            domain_min: [0.0; 3],
            domain_max: [1.0; 3],
            values,
            title: None,
            curves: None,
        }
    }

    /// What the table makes of `color`: through its curves, if it has any, and then by trilinear
    /// interpolation. Panics if the table has fewer values than its size calls for.
    pub fn color_at(&self, color: [f32; 3]) -> [f32; 3] {
        if let Some(curves) = &self.curves {
            return curves.at(color, self.domain_min, self.domain_max);
        }
        let cells = [0, 1, 2].map(|axis| {
            cell(
                color[axis],
                self.domain_min[axis],
                self.domain_max[axis],
                self.size,
            )
        });
        let mut sum = [0.0; 3];
        for corner in 0..8 {
            let (mut index, mut weight) = (0, 1.0);
            for (axis, &(node, fraction)) in cells.iter().enumerate().rev() {
                let step = (corner >> axis) & 1;
                index = index * self.size + node + step;
                weight *= if step == 1 { fraction } else { 1.0 - fraction };
            }
            sum = [0, 1, 2].map(|channel| sum[channel] + weight * self.values[index][channel]);
        }
        sum
    }

    pub(crate) fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let is_whole =
            (2..=LARGEST_3D).contains(&self.size) && self.values.len() == self.size.pow(3);
        if !is_whole
            || !self
                .values
                .as_flattened()
                .iter()
                .all(|value| value.is_finite())
        {
            return Err(io::Error::other(
                "a LUT needs size³ finite colours, and a size from 2 to 256",
            ));
        }
        if let Some(title) = &self.title {
            writeln!(
                out,
                "TITLE \"{}\"",
                title.replace(
                    |character: char| character == '"' || character.is_control(),
                    " "
                )
            )?;
        }
        // A caller who changed the resampled values means those.
        let curves = (self.curves.as_ref())
            .filter(|curves| curves.values.len() > 1 && curves.resampled() == self.values);
        let cube = curves.map_or(Some(self), |curves| curves.cube.as_deref());
        if let Some(curves) = curves {
            writeln!(out, "LUT_1D_SIZE {}", curves.values.len())?;
        }
        if let Some(cube) = cube {
            writeln!(out, "LUT_3D_SIZE {}", cube.size)?;
        }
        // Some programs do not know these keywords, so they are left out when they can be. Only
        // Resolve's dialect has both kinds of table in one file.
        let (low, high) = (self.domain_min, self.domain_max);
        let shaped = cube.filter(|_| curves.is_some());
        if shaped.is_some() && (low, high) == ([low[0]; 3], [high[0]; 3]) {
            writeln!(out, "LUT_1D_INPUT_RANGE {} {}", low[0], high[0])?;
        } else if (low, high) != ([0.0; 3], [1.0; 3]) {
            for (keyword, [red, green, blue]) in [("DOMAIN_MIN", low), ("DOMAIN_MAX", high)] {
                writeln!(out, "{keyword} {red} {green} {blue}")?;
            }
        }
        if let Some(cube) = shaped {
            let (low, high) = (cube.domain_min[0], cube.domain_max[0]);
            writeln!(out, "LUT_3D_INPUT_RANGE {low} {high}")?;
        }
        (curves.iter().flat_map(|curves| &curves.values))
            .chain(cube.iter().flat_map(|cube| &cube.values))
            .try_for_each(|[red, green, blue]| writeln!(out, "{red:.7} {green:.7} {blue:.7}"))
    }
}

/// The node below `value`, and how far it is towards the next.
fn cell(value: f32, low: f32, high: f32, size: usize) -> (usize, f32) {
    let position = ((value - low) / (high - low)).clamp(0.0, 1.0) * (size - 1) as f32;
    let node = (position as usize).min(size - 2);
    (node, position - node as f32)
}

/// Reads a `.cube` file. A 1-D table, alone or before the 3-D one, gives [`Cube::curves`].
pub fn read_cube(path: impl AsRef<Path>) -> Result<Cube> {
    with_input(path.as_ref(), |input| {
        Contents::parse(&text::decode(&input, None)?.content)?.into_cube()
    })
}

#[derive(Default)]
struct Contents {
    title: Option<String>,
    /// Of the curves, and of the cube.
    sizes: [usize; 2],
    ranges: [Option<[Color; 2]>; 2],
    domain: [Option<Color>; 2],
    values: Vec<Color>,
    last_line: usize,
}

impl Contents {
    fn parse(text: &str) -> Result<Self> {
        let mut contents = Self::default();
        for (line, whole) in lines(text.as_bytes()) {
            let content = uncommented(whole);
            let keyword = words(content).next().unwrap_or_default();
            let rest = content[keyword.len()..].trim_ascii();
            match keyword.to_ascii_uppercase().as_slice() {
                b"" => continue,
                b"TITLE" => {
                    let quoted = whole.split(|&byte| byte == b'"').nth(1);
                    contents.title = Some(String::from_utf8_lossy(quoted.unwrap_or(rest)).into());
                }
                b"LUT_1D_SIZE" => contents.sizes[0] = size(rest, LARGEST_1D, line)?,
                b"LUT_3D_SIZE" => contents.sizes[1] = size(rest, LARGEST_3D, line)?,
                b"LUT_1D_INPUT_RANGE" => {
                    contents.ranges[0] = Some(numbers(rest, line)?.map(|end| [end; 3]))
                }
                b"LUT_3D_INPUT_RANGE" => {
                    contents.ranges[1] = Some(numbers(rest, line)?.map(|end| [end; 3]))
                }
                b"DOMAIN_MIN" => contents.domain[0] = Some(numbers(rest, line)?),
                b"DOMAIN_MAX" => contents.domain[1] = Some(numbers(rest, line)?),
                b"LUT_IN_VIDEO_RANGE" | b"LUT_OUT_VIDEO_RANGE" => {
                    return Err(Error::invalid(
                        "the LUT is for video levels; export it for full range",
                    )
                    .at(line));
                }
                // Other programs add keywords of their own above the data.
                [first, ..]
                    if first.is_ascii_alphabetic()
                        && keyword.len() > 3
                        && contents.values.is_empty() => {}
                _ => memory::push(&mut contents.values, numbers(content, line)?)?,
            }
            contents.last_line = line;
        }
        Ok(contents)
    }

    fn into_cube(mut self) -> Result<Cube> {
        let [curve_size, size] = self.sizes;
        let (expected, found) = (curve_size + size.pow(3), self.values.len());
        if expected == 0 {
            return Err(Error::invalid(
                "the file is no .cube LUT: it has neither LUT_3D_SIZE nor LUT_1D_SIZE",
            ));
        }
        if found != expected {
            let verdict = if found < expected {
                "the file is cut off"
            } else {
                "the size is wrong"
            };
            let message = format!("{verdict}: it promises {expected} colours and holds {found}");
            return Err(Error::invalid(message).at(self.last_line));
        }
        let domain = [
            self.domain[0].unwrap_or([0.0; 3]),
            self.domain[1].unwrap_or([1.0; 3]),
        ];
        let [low, high] = self.ranges[0].unwrap_or(domain);
        let [domain_min, domain_max] = self.ranges[1].unwrap_or(if curve_size == 0 {
            domain
        } else {
            [[0.0; 3], [1.0; 3]]
        });
        if (0..3).any(|axis| low[axis] >= high[axis] || domain_min[axis] >= domain_max[axis]) {
            return Err(Error::invalid(
                "the domain's minimum is not below its maximum",
            ));
        }
        let curves = self.values.drain(..curve_size).collect();
        let cube = Cube {
            domain_min,
            domain_max,
            ..Cube::new(size, self.values)
        };
        let title = self.title;
        if curve_size == 0 {
            return Ok(Cube { title, ..cube });
        }
        let curves = Curves {
            values: curves,
            cube: (size > 0).then(|| cube.into()),
        };
        Ok(Cube {
            size: RESAMPLED,
            domain_min: low,
            domain_max: high,
            values: curves.resampled(),
            title,
            curves: Some(curves),
        })
    }
}

fn size(word: &[u8], largest: usize, line: usize) -> Result<usize> {
    match number::count(Some(word), line)? {
        size if (2..=largest).contains(&size) => Ok(size),
        size => Err(Error::invalid(format!("the size {size} is not from 2 to {largest}")).at(line)),
    }
}

fn numbers<const N: usize>(content: &[u8], line: usize) -> Result<[f32; N]> {
    let found = words(content).count();
    if found != N {
        let shown = quote(&String::from_utf8_lossy(content));
        return Err(Error::invalid(format!(
            "{shown} is {}, where a .cube LUT has {N}",
            counted(found, "value")
        ))
        .at(line));
    }
    let mut values = [0.0; N];
    for (value, word) in values.iter_mut().zip(words(content)) {
        *value = number::word(word, line)? as f32;
        if !value.is_finite() {
            return Err(Error::invalid("a LUT's values must be finite").at(line));
        }
    }
    Ok(values)
}
