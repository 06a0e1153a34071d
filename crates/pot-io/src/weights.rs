//! One number for each point: weights and penalties, from a table or a `.npy` file.

use std::path::Path;

use crate::allow::Allow;
use crate::error::list;
use crate::input::with_input;
use crate::table::{Request, Table, is_index_name};
use crate::{Error, Result, TableOptions, columns, npy, text};

/// One weight, or one penalty, for each point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Weights {
    /// Weights are finite and not negative. A penalty is finite or `inf`.
    pub values: Vec<f64>,
    /// The name beside or above each value, or none when the file has none.
    pub names: Vec<String>,
    /// An empty cell that was skipped, in words. It may be why a value is missing.
    pub empty_cell: Option<String>,
    /// What the reader assumed or left out.
    pub notes: Vec<String>,
}

/// What the numbers are.
struct Quantity {
    plural: &'static str,
    /// What their column may be called in a table of several.
    headings: &'static [&'static str],
    allow: Allow,
}

/// Reads weights from a row, a column, or the column of a table that is called weight or mass.
pub fn read_weights(path: impl AsRef<Path>, options: &TableOptions) -> Result<Weights> {
    const WEIGHTS: Quantity = Quantity {
        plural: "weights",
        headings: &["weight", "weights", "mass", "w"],
        allow: Allow::Weight,
    };
    WEIGHTS.read(path.as_ref(), options)
}

/// Reads penalties from a row, a column, or the column of a table that is called penalty.
pub fn read_penalties(path: impl AsRef<Path>, options: &TableOptions) -> Result<Weights> {
    const PENALTIES: Quantity = Quantity {
        plural: "penalties",
        headings: &["penalty", "penalties"],
        allow: Allow::Penalty,
    };
    PENALTIES.read(path.as_ref(), options)
}

impl Quantity {
    fn read(&self, path: &Path, options: &TableOptions) -> Result<Weights> {
        with_input(path, |input| match npy::is_npy(&input) {
            true => self.in_array(&npy::Array::open(&input)?),
            false => self.in_table(&input, options),
        })
    }

    fn in_array(&self, array: &npy::Array) -> Result<Weights> {
        if array.rows.min(array.columns) > 1 {
            return Err(Error::invalid(format!(
                "{} are one row or one column, and this array is {} × {}",
                self.plural, array.rows, array.columns
            )));
        }
        Ok(Weights {
            values: array.values(self.allow)?,
            names: Vec::new(),
            empty_cell: None,
            notes: Vec::new(),
        })
    }

    fn in_table(&self, bytes: &[u8], options: &TableOptions) -> Result<Weights> {
        let text = text::decode(bytes, options.encoding)?;
        let request = Request {
            one_column: true,
            ..Request::new(options)
        };
        let table = Table::open(&text.content, &request)?;
        let mut used = table.block_columns();
        let is_row = table.first_texts(0).len() == 1 && used.len() > 1;
        if used.len() > 1 {
            used = self.choose(&table, used, is_row, options)?;
        }
        let (values, _) = table.read(&used, self.allow)?.into_raw_vec_and_offset();
        let names = match used.len() {
            1 => table.row_names(&used)?,
            _ => columns::names(&table.columns, &used),
        };
        Ok(Weights {
            values,
            names,
            empty_cell: empty_cell(&text.content, table.first_line()),
            notes: table.block_notes(&text, &used),
        })
    }

    /// Those of several columns of numbers that hold the values.
    fn choose(
        &self,
        table: &Table,
        used: Vec<usize>,
        is_row: bool,
        options: &TableOptions,
    ) -> Result<Vec<usize>> {
        let name = |column: usize| &table.columns[column].name;
        let is_named = |&column: &usize| self.headings.contains(&&*columns::stem(name(column)));
        let named: Vec<_> = used.iter().copied().filter(is_named).collect();
        let is_index = |column: usize| {
            options.index_column.is_none()
                && (table.is_numbered(column) || is_index_name(name(column)))
        };
        match used[..] {
            _ if is_row => Ok(used),
            _ if named.len() == 1 => Ok(named),
            [0, only] if is_index(0) => Ok(vec![only]),
            _ => {
                // A damaged row can pass for more columns, and is the better thing to report.
                table.read(&used, Allow::Anything)?;
                let title = |&column: &usize| columns::title(&table.columns, column);
                Err(Error::invalid(format!(
                    "{} are one row or one column, and this table has several rows in the columns {}; \
                     keep one, or call it \"{}\"",
                    self.plural,
                    list(&Vec::from_iter(used.iter().map(title))),
                    self.headings[0]
                )))
            }
        }
    }
}

/// The first empty line above the last row, or else a row above the data that has an empty cell and
/// does not look like a header.
fn empty_cell(text: &str, data_line: usize) -> Option<String> {
    let is_separator = |byte: &u8| b",;\t".contains(byte);
    text::lines(text.trim_end().as_bytes()).find_map(|(number, line)| {
        let starts_empty = line.first().is_some_and(is_separator);
        let has_hole = line.last().is_some_and(is_separator)
            || (starts_empty && line != b",0" && !line.iter().any(u8::is_ascii_alphabetic));
        if (line.iter()).all(|byte| is_separator(byte) || b"\" ".contains(byte)) {
            Some(format!("line {number} is empty"))
        } else {
            (number < data_line && has_hole)
                .then(|| format!("line {number} has an empty cell, and was not taken as data"))
        }
    })
}
