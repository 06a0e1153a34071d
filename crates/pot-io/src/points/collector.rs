//! Choosing a file's columns, and gathering its rows into [`Points`].

use super::{PointOptions, Points};
use crate::allow::Allow;
use crate::columns::{self, Column, Content};
use crate::error::{counted, list};
use crate::limits::check_points;
use crate::{Error, Result, memory};

const AXES: [[&str; 3]; 1] = [["x", "y", "z"]];
const COLORS: [[&str; 3]; 3] = [
    ["red", "green", "blue"],
    ["r", "g", "b"],
    ["diffuse_red", "diffuse_green", "diffuse_blue"],
];
const NORMALS: [[&str; 3]; 3] = [
    ["nx", "ny", "nz"],
    ["normal_x", "normal_y", "normal_z"],
    ["normalx", "normaly", "normalz"],
];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    /// A cloud format, by its name. It must have x and y, or say which columns to take.
    Cloud(&'static str),
    Table,
    Array,
}

/// Takes rows that hold the columns [`Self::wanted`]: coordinates, weight, colour, normal.
#[derive(Clone)]
pub(crate) struct Collector {
    pub wanted: Vec<usize>,
    /// The colours are declared as integers, so 1 is nearly black and not white.
    pub integer_colors: bool,
    dimensions: usize,
    drops_points: bool,
    coordinates: Vec<f64>,
    colors: Option<Vec<[f32; 3]>>,
    points: Points,
}

impl Collector {
    pub fn new(columns: &[Column], options: &PointOptions, origin: Origin) -> Result<Self> {
        let weight = options
            .weight_column
            .as_ref()
            .map(|name| columns::require(columns, name))
            .transpose()?;
        let chosen = options.chosen(columns)?;
        let axes = match &chosen {
            Some(chosen) => columns::triple(columns, &AXES)
                .ok()
                .flatten()
                .filter(|axes| axes[..] == chosen[..]),
            None => columns::triple(columns, &AXES)?,
        };
        let mut wanted = match (chosen, axes, origin) {
            (Some(chosen), ..) => chosen,
            (_, Some(axes), _) => axes.into(),
            (_, _, Origin::Cloud(_)) => plane(columns)?,
            _ => columns::numeric(columns),
        };
        wanted.retain(|&position| Some(position) != weight);
        let dimensions = wanted.len();
        if dimensions == 0 {
            return Err(Error::invalid(
                "no column of numbers is left for the coordinates",
            ));
        }

        let mut points = Points::new(Default::default());
        points.names = columns::names(columns, &wanted);
        points.weights = weight.map(|_| Vec::new());
        wanted.extend(weight);
        points.left_out = columns::left_out(columns, wanted.iter().copied());
        points.format = match origin {
            Origin::Cloud(format) => format,
            Origin::Table => "table",
            Origin::Array => "NumPy",
        };

        let mut attribute = |spellings: &[[&str; 3]]| {
            let is_free = |position: &usize| {
                !wanted.contains(position) && columns[*position].content == Content::Numbers
            };
            let found = axes
                .and_then(|_| columns::triple(columns, spellings).ok()?)
                .filter(|found| found.iter().all(is_free));
            wanted.extend(found.into_iter().flatten());
            found.is_some()
        };
        let colors = attribute(&COLORS).then(Vec::new);
        points.normals = attribute(&NORMALS).then(Vec::new);
        points.unread = columns::left_out(columns, wanted.iter().copied());
        if origin == Origin::Table && options.columns.is_none() {
            let hint = axes.map_or("", |_| "; --columns chooses others than x, y and z");
            let unused = match options.keeps_attributes {
                true => &points.unread,
                false => &points.left_out,
            };
            (points.notes).extend(columns::left_out_note(unused).map(|note| note + hint));
        }
        let drops_points = match origin {
            Origin::Cloud(_) => true,
            Origin::Table => axes.is_some(),
            Origin::Array => dimensions == 3,
        };
        Ok(Self {
            wanted,
            integer_colors: false,
            dimensions,
            drops_points,
            coordinates: Vec::new(),
            colors,
            points,
        })
    }

    /// The wanted columns, each with the values that it may hold.
    pub fn rules(&self) -> Vec<(usize, Allow)> {
        let allow = |slot| match slot {
            _ if slot < self.dimensions && !self.drops_points => Allow::Finite,
            _ if slot == self.dimensions && self.points.weights.is_some() => Allow::Weight,
            _ => Allow::Anything,
        };
        self.wanted
            .iter()
            .enumerate()
            .map(|(slot, &column)| (column, allow(slot)))
            .collect()
    }

    /// The first of the columns that hold the colour.
    pub fn color_column(&self) -> Option<usize> {
        self.colors.as_ref().map(|_| self.wanted[self.essentials()])
    }

    fn essentials(&self) -> usize {
        self.dimensions + usize::from(self.points.weights.is_some())
    }

    /// The same, without colours and normals, if there were any.
    pub fn bare(&self) -> Option<Self> {
        let mut bare = self.clone();
        bare.wanted.truncate(self.essentials());
        (bare.colors, bare.points.normals) = (None, None);
        (bare.wanted.len() < self.wanted.len()).then_some(bare)
    }

    /// Refuses a header's count of points if it is past the limits.
    pub fn check_count(&self, count: usize) -> Result<()> {
        check_points(count, self.dimensions)
    }

    #[inline]
    pub fn push(&mut self, row: &[f64]) -> Result<()> {
        let (position, mut rest) = row.split_at(self.dimensions);
        let rows = self.coordinates.len() / self.dimensions + self.points.dropped.len();
        if self.coordinates.len() + self.dimensions > self.coordinates.capacity()
            || rows as u64 >= crate::MAX_POINTS
        {
            self.check_count(rows + 1)?;
        }
        if !position.iter().all(|value| value.is_finite()) {
            return memory::push(&mut self.points.dropped, rows);
        }
        memory::append(&mut self.coordinates, position)?;
        if let Some(weights) = &mut self.points.weights {
            if !Allow::Weight.admits(rest[0]) {
                return Err(Error::invalid(format!(
                    "{} at point {} {}",
                    rest[0],
                    rows + 1,
                    Allow::Weight.complaint()
                )));
            }
            memory::push(weights, rest[0])?;
            rest = &rest[1..];
        }
        if let Some(colors) = &mut self.colors {
            memory::push(colors, [rest[0] as f32, rest[1] as f32, rest[2] as f32])?;
            rest = &rest[3..];
        }
        if let Some(normals) = &mut self.points.normals {
            memory::push(normals, [rest[0], rest[1], rest[2]])?;
        }
        Ok(())
    }

    /// Pushes the wanted values, which `value` gives by column.
    #[inline]
    pub fn push_with(
        &mut self,
        scratch: &mut Vec<f64>,
        value: impl FnMut(usize) -> f64,
    ) -> Result<()> {
        scratch.clear();
        scratch.extend(self.wanted.iter().copied().map(value));
        self.push(scratch)
    }

    pub fn finish(self) -> Result<Points> {
        let mut points = self.points;
        points.coordinates = memory::from_rows(self.coordinates, self.dimensions);
        points.colors = self
            .colors
            .map(|colors| to_bytes(&colors, self.integer_colors))
            .transpose()?;
        let all = counted(points.rows_in_file(), "point");
        match (points.coordinates.nrows(), points.dropped.len()) {
            (0, 0) => return Err(Error::invalid("the file holds no points")),
            (0, _) => {
                return Err(Error::invalid(format!(
                    "the file holds {all}, and none has finite coordinates"
                )));
            }
            (_, 0) => {}
            (_, dropped) => points.notes.push(format!(
                "dropped {dropped} of {all} for coordinates that are not finite"
            )),
        }
        Ok(points)
    }
}

fn plane(columns: &[Column]) -> Result<Vec<usize>> {
    match (columns::find(columns, "x")?, columns::find(columns, "y")?) {
        (Some(x), Some(y)) => Ok(vec![x, y]),
        _ if columns.is_empty() => Err(Error::invalid("the points have no properties")),
        _ => Err(Error::invalid(format!(
            "the points have no x, y and z; pass --columns with some of {}",
            list(&columns::titles(columns))
        ))),
    }
}

/// Colours run to 1, 255 or 65535, and few files say which.
fn to_bytes(colors: &[[f32; 3]], integers: bool) -> Result<Vec<[u8; 3]>> {
    let largest = colors
        .as_flattened()
        .iter()
        .copied()
        .filter(|value| value.is_finite())
        .fold(0.0, f32::max);
    let scale = match largest {
        ..=1.001 if !integers => 255.0,
        ..=256.0 => 1.0,
        _ => 1.0 / 257.0,
    };
    let to_byte = |value: f32| (value * scale + 0.5) as u8;
    memory::collect(colors.iter().map(|color| color.map(to_byte)))
}
