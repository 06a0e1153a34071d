//! The sources or the targets, and the files that give one number for each of them.

use std::path::Path;

use pot_io::{Pairing, Points, TableOptions, Weights};

use crate::console;
use crate::failure::{Failure, Result};

/// Points that were dropped on reading are not among these, but the outputs count rows as the file
/// does.
pub struct Side {
    pub role: pot_core::Side,
    pub rows_in_file: usize,
    /// Each point's row in its file, if some were dropped.
    kept_rows: Option<Vec<usize>>,
    /// The name of each row in the file, or none.
    pub names: Vec<String>,
    /// Whether the outputs call the points by those names.
    pub shows_names: bool,
    pub weights: Option<Vec<f64>>,
    penalties: Option<Vec<f64>>,
}

/// A file with one number for each point.
#[derive(Clone, Copy)]
pub enum List<'a> {
    Weights(&'a Path),
    Penalties(&'a Path),
}

impl<'a> List<'a> {
    pub fn path(self) -> &'a Path {
        let (Self::Weights(path) | Self::Penalties(path)) = self;
        path
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Weights(_) => "weights",
            Self::Penalties(_) => "penalties",
        }
    }

    /// Options such as `--header yes` may have been meant for the other files alone, so a file whose
    /// length does not fit under them is read by detection.
    pub fn read(self, options: &TableOptions, fits: impl Fn(usize) -> bool) -> Result<Weights> {
        let read = |options| match self {
            Self::Weights(path) => pot_io::read_weights(path, options),
            Self::Penalties(path) => pot_io::read_penalties(path, options),
        };
        let numbers = match read(options) {
            Ok(numbers) if fits(numbers.values.len()) => numbers,
            // A pipe cannot be read twice.
            as_told if !self.path().is_file() => as_told?,
            as_told => match read(&TableOptions::default()) {
                Ok(numbers) if fits(numbers.values.len()) => numbers,
                _ => as_told?,
            },
        };
        console::notes(self.path(), &numbers.notes);
        Ok(numbers)
    }
}

impl Side {
    pub fn new(role: pot_core::Side, count: usize, names: Vec<String>) -> Self {
        Self {
            role,
            rows_in_file: count,
            kept_rows: None,
            names,
            shows_names: false,
            weights: None,
            penalties: None,
        }
    }

    /// Takes the rows' names and weights out of `points`.
    pub fn of_points(role: pot_core::Side, points: &mut Points) -> Self {
        let names = std::mem::take(&mut points.row_names);
        Self {
            kept_rows: (!points.dropped.is_empty()).then(|| points.file_rows()),
            weights: points.weights.take(),
            ..Self::new(role, points.rows_in_file(), names)
        }
    }

    pub fn file_row(&self, point: usize) -> usize {
        self.kept_rows.as_ref().map_or(point, |rows| rows[point])
    }

    /// A point as a message calls it.
    pub fn describe(&self, point: usize) -> String {
        let (role, row) = (self.role, self.file_row(point));
        match self.names.get(row) {
            Some(name) => format!("the {role} `{name}`"),
            None => format!("{role} {row} (counting from 0)"),
        }
    }

    /// One value for each row of the file, with 0 for the points that were dropped.
    pub fn by_file_row<'v>(&self, values: &'v [f64]) -> std::borrow::Cow<'v, [f64]> {
        let Some(rows) = &self.kept_rows else {
            return values.into();
        };
        let mut spread = vec![0.0; self.rows_in_file];
        for (&row, &value) in rows.iter().zip(values) {
            spread[row] = value;
        }
        spread.into()
    }

    pub fn read(&mut self, list: List, options: &TableOptions) -> Result<()> {
        let numbers = list.read(options, |length| length == self.rows_in_file)?;
        self.assign(list, numbers)
    }

    /// Gives each point its number: by name if both have the same names, and else by position.
    pub fn assign(&mut self, list: List, numbers: Weights) -> Result<()> {
        let (role, noun, mut values) = (self.role, list.noun(), numbers.values);
        let (found, wanted) = (values.len(), self.rows_in_file);
        if found != wanted {
            let reason = numbers.empty_cell.filter(|_| found < wanted);
            let remedy = reason.as_deref().unwrap_or("give one for each");
            let cause = format!("{found} {noun} for {wanted} {role}s; {remedy}");
            return Err(Failure::in_file(list.path(), cause));
        }
        match pot_io::pair_names(&self.names, &numbers.names) {
            Pairing::ByName(order) => values = order.iter().map(|&place| values[place]).collect(),
            Pairing::Doubtful(place) => console::warn(format_args!(
                "{}: the {role}s and their {noun} share only some names, or repeat one, so they \
                 pair by position: `{}` with `{}`",
                list.path().display(),
                self.names[place],
                numbers.names[place]
            )),
            // The penalties can still pair with the weights.
            _ if !self.shows_names
                && pot_io::only_count(&self.names)
                && !numbers.names.is_empty() =>
            {
                self.names = numbers.names;
            }
            _ => {}
        }
        if let Some(rows) = &self.kept_rows {
            values = rows.iter().map(|&row| values[row]).collect();
        }
        self.set(list, values);
        Ok(())
    }

    pub fn set(&mut self, list: List, values: Vec<f64>) {
        match list {
            List::Weights(_) => self.weights = Some(values),
            List::Penalties(_) => self.penalties = Some(values),
        }
    }

    /// The weights that were read, or else equal ones that total 1.
    pub fn take_weights(&mut self) -> Result<Vec<f64>> {
        let equal = (self.count() as f64).recip();
        self.weights.take().map_or_else(|| self.filled(equal), Ok)
    }

    /// The penalties that were read, or else the one number for all.
    pub fn take_penalties(&mut self, for_all: f64) -> Result<Vec<f64>> {
        self.penalties
            .take()
            .map_or_else(|| self.filled(for_all), Ok)
    }

    pub fn count(&self) -> usize {
        self.kept_rows.as_ref().map_or(self.rows_in_file, Vec::len)
    }

    /// One index in a list of pairs can ask for any length.
    fn filled(&self, value: f64) -> Result<Vec<f64>> {
        let (mut values, count, role) = (Vec::new(), self.count(), self.role);
        (values.try_reserve_exact(count)).map_err(|_| {
            Failure::Input(format!("there is not enough memory for {count} {role}s"))
        })?;
        values.resize(count, value);
        Ok(values)
    }
}
