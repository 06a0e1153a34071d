//! Parsing every row of a table whose shape is known.

use std::borrow::Cow;

use ndarray::Array2;
use rayon::prelude::*;

use super::records::{Field, Fields, Record};
use super::{Decimal, Table};
use crate::allow::Allow;
use crate::columns::{Content, title};
use crate::error::{counted, quote};
use crate::limits::check_dense;
use crate::number::{is_missing, is_number, parse};
use crate::{Error, Result, memory};

/// Rows are parsed in parallel, this many cells at a time.
const BATCH_CELLS: usize = 1 << 17;
const TASK_CELLS: usize = 1 << 12;

impl<'a> Table<'a> {
    /// The distinct `columns` of every row.
    pub fn read(&self, columns: &[usize], allow: Allow) -> Result<Array2<f64>> {
        let wanted: Vec<_> = columns.iter().map(|&column| (column, allow)).collect();
        let mut values = Vec::new();
        self.scan(&wanted, |batch| {
            check_dense((values.len() + batch.len()) / columns.len(), columns.len())?;
            memory::append(&mut values, batch)
        })?;
        Ok(memory::from_rows(values, columns.len()))
    }

    /// Hands `sink` the `wanted` columns, which are distinct, some whole rows at a time.
    pub fn scan(
        &self,
        wanted: &[(usize, Allow)],
        mut sink: impl FnMut(&[f64]) -> Result<()>,
    ) -> Result<()> {
        if wanted.is_empty() {
            return Err(Error::invalid("no column of numbers is left to read").at(self.model_line));
        }
        let mut slots = vec![None; self.columns.len()];
        for (slot, &(column, allow)) in wanted.iter().enumerate() {
            slots[column] = Some((slot, allow));
        }
        let batch_rows = (BATCH_CELLS / slots.len()).max(8);
        let task_rows = TASK_CELLS.div_ceil(slots.len());
        let (mut body, mut records, mut values) = (self.body.clone(), Vec::new(), Vec::new());
        loop {
            records.clear();
            records.extend(body.by_ref().take(batch_rows));
            if records.is_empty() {
                return Ok(());
            }
            values.resize(records.len() * wanted.len(), 0.0);
            let parse_rows = |(records, values): (&[Record], &mut [f64])| {
                let mut rows = records.iter().zip(values.chunks_mut(wanted.len()));
                rows.try_for_each(|(record, row)| self.parse_row(record, &slots, row))
            };
            if records.len() <= task_rows {
                parse_rows((&records, &mut values))?;
            } else {
                let tasks = records
                    .par_chunks(task_rows)
                    .zip(values.par_chunks_mut(task_rows * wanted.len()));
                tasks
                    .map(parse_rows)
                    .collect::<Vec<_>>()
                    .into_iter()
                    .collect::<Result<()>>()?;
            }
            sink(&values)?;
        }
    }

    /// One column of every row as written, with its line.
    pub fn texts(&self, column: usize) -> impl Iterator<Item = (usize, Cow<'a, str>)> + use<'a> {
        let delimiter = self.body.syntax.delimiter;
        self.body.clone().map(move |record| {
            let field = Fields::new(record.text, delimiter).nth(column);
            (
                record.line,
                field.map(Field::as_written).unwrap_or_default(),
            )
        })
    }

    /// One column of the first rows.
    pub fn first_texts(&self, column: usize) -> impl ExactSizeIterator<Item = &str> {
        self.first_rows.iter().map(move |row| row.text(column))
    }

    /// Three neighbouring columns of the first rows, NaN where there is no number.
    pub fn first_triples(&self, column: usize) -> impl Iterator<Item = [f64; 3]> + Clone {
        let value = |text| parse(text, self.decimal).unwrap_or(f64::NAN);
        self.first_rows
            .iter()
            .map(move |row| [0, 1, 2].map(|offset| value(row.text(column + offset))))
    }

    fn parse_row(
        &self,
        record: &Record,
        slots: &[Option<(usize, Allow)>],
        row: &mut [f64],
    ) -> Result<()> {
        let mut fields = Fields::new(record.text, self.body.syntax.delimiter);
        for (column, slot) in slots.iter().enumerate() {
            match (fields.next(), slot) {
                (Some(field), &Some((slot, allow))) => match parse(field.text, self.decimal) {
                    Some(value) if allow.admits(value) => row[slot] = value,
                    value => {
                        return Err(self.bad_cell(
                            record,
                            column,
                            field.text,
                            value.map(|_| allow),
                        ));
                    }
                },
                (Some(_), None) => {}
                (None, None)
                    if self.columns[column].content == Content::Nothing
                        && self.columns[column].name.is_empty() => {}
                (None, _) => return Err(self.ragged(record)),
            }
        }
        match fields.all(|field| field.text.is_empty()) {
            true => Ok(()),
            false => Err(self.ragged(record)),
        }
    }

    #[cold]
    fn ragged(&self, record: &Record) -> Error {
        let (found, expected) = (
            Fields::new(record.text, self.body.syntax.delimiter).count(),
            self.columns.len(),
        );
        let is_last = self
            .body
            .clone()
            .last()
            .is_some_and(|last| last.line == record.line);
        let hint = match self.body.syntax.delimiter {
            _ if is_last && found < expected => "; the file may be cut off",
            super::Delimiter::Comma if found.max(expected) == 2 => {
                "; if the commas are decimal marks, pass --decimal comma"
            }
            super::Delimiter::Comma if found > expected => {
                "; a value with a comma in it needs quotes"
            }
            _ => "",
        };
        let model = if self.has_header {
            "the header on line"
        } else {
            "line"
        };
        let message = format!(
            "this row has {}, but {model} {} has {expected}{hint}",
            counted(found, "value"),
            self.model_line
        );
        Error::invalid(message).at(record.line)
    }

    #[cold]
    fn bad_cell(
        &self,
        record: &Record,
        column: usize,
        text: &str,
        refused_by: Option<Allow>,
    ) -> Error {
        let (shown, place) = (
            quote(text),
            format!("column {}", title(&self.columns, column).escape_debug()),
        );
        let message = match (refused_by, self.decimal) {
            (Some(allow), _) => format!("{shown} in {place} {}", allow.complaint()),
            _ if text.is_empty() => format!("{place} has no value"),
            _ if is_missing(text) => format!("{place} has {shown} in place of a number"),
            (_, Decimal::Point) if is_number(text) => format!(
                "{shown} in {place} has a decimal comma, but the decimal mark is the point (see --decimal)"
            ),
            (_, Decimal::Comma) if is_number(text) => format!(
                "{shown} in {place} has a decimal point, but the decimal mark is the comma (see --decimal)"
            ),
            _ => format!("{shown} in {place} is not a number"),
        };
        let may_be_header =
            refused_by.is_none() && !self.has_header && record.line == self.model_line;
        let hint = if may_be_header {
            "; if this row names the columns, pass --header yes"
        } else {
            ""
        };
        Error::invalid(message + hint).at(record.line)
    }
}
