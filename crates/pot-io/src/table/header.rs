//! Finding the header and the first row of data, below any title.

use std::collections::HashSet;

use super::index::{is_index_name, lacks_index_name};
use super::sample::{Cell, Row, contents, counts_from, counts_up};
use super::{Delimiter, Request};
use crate::columns::{Content, folded, stem};
use crate::error::quote;
use crate::number::is_number;
use crate::{Error, Result};

/// Positions among the sampled rows.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub header: Option<usize>,
    pub data: usize,
}

pub(super) fn find(
    rows: &[Row],
    delimiter: Delimiter,
    request: &Request,
    notes: &mut Vec<String>,
) -> Result<Start> {
    let contents = contents(rows.iter().filter(|row| row.has(Cell::Number)));
    let numbers = |row: &Row| row.among_numbers(Cell::Number, &contents);
    let is_clean = |row: &Row| numbers(row) > 0 && row.among_numbers(Cell::Word, &contents) == 0;
    let first = rows
        .iter()
        .position(is_clean)
        .or_else(|| rows.iter().position(|row| row.has(Cell::Number)));
    let Some(first) = first else {
        return Err(no_numbers(rows));
    };
    let search = Search {
        rows,
        contents: &contents,
        delimiter,
        first,
    };

    let top = search.top_of_data();
    let header = match request.options.header {
        Some(false) => None,
        Some(true) => Some(
            search
                .by_names(&request.names)
                .or_else(|| search.above(top))
                .unwrap_or(top),
        ),
        None => match search
            .by_names(&request.names)
            .or_else(|| search.above(top))
        {
            None => search.has_numbers_for_names(top, notes)?.then_some(top),
            found => found,
        },
    };
    let data = match header {
        Some(header) => {
            header
                + 1
                + rows[header + 1..]
                    .iter()
                    .take_while(|row| is_units(row))
                    .count()
        }
        // Told that there is no header, we must not pass one off as a title.
        None => search.above(top).unwrap_or(top),
    };
    match data < rows.len() {
        true => Ok(Start { header, data }),
        false => {
            Err(Error::invalid("there is a header and no data below it")
                .at(rows[data - 1].record.line))
        }
    }
}

fn no_numbers(rows: &[Row]) -> Error {
    match rows {
        [] => Error::invalid("the file has no data, only empty lines or comments"),
        [only] => Error::invalid("the file has no rows of numbers, only this one line of text")
            .at(only.record.line),
        [_, second, ..] => Error::invalid(format!(
            "the file has no numbers: this line is {}; check --delimiter and --encoding",
            quote(second.record.text)
        ))
        .at(second.record.line),
    }
}

struct Search<'a> {
    rows: &'a [Row<'a>],
    contents: &'a [Content],
    delimiter: Delimiter,
    /// The first row that is plainly data.
    first: usize,
}

impl Search<'_> {
    fn touches_next(&self, position: usize) -> bool {
        self.rows[position].record.line + 1 == self.rows[position + 1].record.line
    }

    /// Whether `row` has as many fields as the data, give or take empty ones at the end.
    fn fits(&self, row: &Row) -> bool {
        let data = &self.rows[self.first];
        row.width() <= data.fields.len() && data.width() <= row.fields.len()
    }

    /// Damaged rows just above the first clean one are data too, and will be reported.
    fn top_of_data(&self) -> usize {
        let is_data = |&position: &usize| {
            let row = &self.rows[position];
            let (numbers, words) = (
                row.among_numbers(Cell::Number, self.contents),
                row.among_numbers(Cell::Word, self.contents),
            );
            let is_caption = row.text(0).ends_with([':', '='])
                || (self.delimiter == Delimiter::Space && words > numbers);
            let is_hole = self.fits(row) && (!row.has(Cell::Word) || self.is_named_hole(position));
            let mut pieces = row.record.text.split([',', ';', '|', '"', ' ', '\t']);
            let is_parted_otherwise = pieces.all(|piece| piece.is_empty() || is_number(piece));
            let is_dirty = self.touches_next(position)
                && match self.rows[self.first].width() {
                    1 => holds_fraction(row.record.text),
                    _ => self.fits(row) && row.texts().all(holds_fraction),
                };
            is_hole
                || is_parted_otherwise
                || is_dirty
                || (numbers > 0
                    && !is_caption
                    && self.touches_next(position)
                    && (self.fits(row) || row.cells[0] == Cell::Number))
        };
        (0..self.first)
            .rev()
            .take_while(is_data)
            .last()
            .unwrap_or(self.first)
    }

    /// Whether a row has its names and lacks its numbers, as `Ana,early,` does. With one name it is
    /// more likely a title, unless it stands below the header of a list.
    fn is_named_hole(&self, position: usize) -> bool {
        let words = |row: &Row| row.among_numbers(Cell::Word, self.contents);
        let (row, data) = (&self.rows[position], &self.rows[self.first]);
        let is_below_header = position.checked_sub(1).is_some_and(|upper| {
            let header = &self.rows[upper];
            self.touches_next(upper) && words(header) > 0 && !header.text(0).is_empty()
        });
        words(row) == 0
            && !row.has(Cell::Number)
            && self.touches_next(position)
            && row.width() + 1 == data.width()
            && (row.width() > 1 || is_below_header)
    }

    /// The row that has a name the caller asked for, or both x and y.
    fn by_names(&self, wanted: &[&str]) -> Option<usize> {
        let wanted: Vec<_> = wanted
            .iter()
            .filter(|name| name.parse::<usize>().is_err())
            .map(|name| folded(name))
            .collect();
        (0..=self.first).rev().find(|&position| {
            let row = &self.rows[position];
            let has = |name: &str| {
                row.texts()
                    .any(|text| stem(text) == name || folded(text) == name)
            };
            let is_prose = row.width() > self.rows[self.first].fields.len().max(3)
                && self.delimiter == Delimiter::Space;
            let is_title = row.width() == 1 && self.rows[self.first].width() > 2;
            !is_prose
                && !is_title
                && (wanted.iter().any(|name| has(name))
                    || (position < self.first && has("x") && has("y")))
        })
    }

    /// The row of words above the data at `top`, unless it is a title.
    fn above(&self, top: usize) -> Option<usize> {
        let mut position = top.checked_sub(1)?;
        if position > 0 && is_units(&self.rows[position]) && self.fits(&self.rows[position - 1]) {
            position -= 1;
        }
        if !self.is_header(position) {
            return None;
        }
        // Of two full rows of names the upper is the header, and the lower is faulty data.
        let is_also_names = |upper: usize| {
            let row = &self.rows[upper];
            let distinct: HashSet<_> = row
                .texts()
                .filter(|text| !text.is_empty() && !text.contains([' ', '=']))
                .collect();
            self.delimiter != Delimiter::Space
                && self.touches_next(upper)
                && !row.has(Cell::Number)
                && distinct.len() == self.rows[position].width()
                && distinct.len() == row.width()
        };
        Some(
            position
                .checked_sub(1)
                .filter(|&upper| is_also_names(upper))
                .unwrap_or(position),
        )
    }

    fn is_header(&self, position: usize) -> bool {
        let row = &self.rows[position];
        if row.has(Cell::Number) || row.record.text.trim_start_matches('"').starts_with("sep=") {
            return false;
        }
        let is_quoted = row.fields[0].quoted.is_some();
        let heads_an_index = lacks_index_name(row, &self.rows[self.first..]);
        if row.width() == 1 && self.rows[self.first].width() > 1 {
            return heads_an_index && (is_quoted || row.record.text.chars().count() == 1);
        }
        // Names over the wrong number of columns are a header, and the mismatch an error.
        let are_names = match self.delimiter {
            Delimiter::Space => {
                let starts = |column, test: fn(char) -> bool| row.text(column).starts_with(test);
                let is_sentence = starts(0, char::is_uppercase) && starts(1, char::is_lowercase);
                let are_numbered = row.texts().all(|text| text.ends_with(char::is_numeric));
                is_quoted || are_numbered || (heads_an_index && !is_sentence)
            }
            _ => heads_an_index || !row.texts().any(|text| text.contains(' ')),
        };
        self.fits(row) || (are_names && self.touches_next(position))
    }

    /// Whether the row at `top` is a header made of numbers, as pandas writes for unnamed columns.
    fn has_numbers_for_names(&self, top: usize, notes: &mut Vec<String>) -> Result<bool> {
        let (row, below) = (&self.rows[top], &self.rows[top + 1..]);
        if below.is_empty() {
            return Ok(false);
        }
        let first_column = || below.iter().map(|row| row.text(0));
        let has_corner = row.width() > 1 && (row.text(0).is_empty() || is_index_name(row.text(0)));
        if has_corner && first_column().all(|text| !text.is_empty()) {
            return Ok(self.contents[0] == Content::Text
                || counts_from(0, row.texts().skip(1))
                || counts_up(first_column())
                || (row.width() > 2
                    && (counts_up(row.texts().skip(1))
                        || row.texts().skip(1).eq(first_column()))));
        }

        let numeric: Vec<_> = (0..row.width())
            .filter(|&column| self.contents.get(column) == Some(&Content::Numbers))
            .collect();
        let mut values = below
            .iter()
            .flat_map(|row| numeric.iter().map(|&column| row.text(column)));
        let (line, shown) = (row.record.line, quote(row.record.text));
        let as_data = format!(
            "read line {line}, {shown}, as data; pass --header yes if it numbers the columns"
        );
        if self.contents[0] == Content::Text && row.width() > 2 && counts_up(row.texts().skip(1)) {
            notes.push(as_data);
            return Ok(false);
        }
        let counts = counts_from(0, numeric.iter().map(|&column| row.text(column)));
        if !counts || below.len() < 2 || values.clone().any(|text| text.parse::<i64>().is_ok()) {
            return Ok(false);
        }
        // A program that writes 2.0, or every digit, would not have written the first row so.
        let is_by_program = values.any(|text| text.ends_with(".0") || text.len() > 12);

        match numeric.len() {
            4.. if is_by_program => {
                notes.push(format!(
                    "read line {line}, {shown}, as column numbers; pass --header no if it is data"
                ));
                Ok(true)
            }
            2.. if is_by_program => Err(Error::ambiguous(format!(
                "{shown} may be column numbers or data; pass --header yes or --header no"
            ))
            .at(line)),
            columns => {
                if columns > 1 || is_by_program {
                    notes.push(as_data);
                }
                Ok(false)
            }
        }
    }
}

/// Whether `text` has a word that starts with a decimal fraction, as "about 1.5kg" has.
fn holds_fraction(text: &str) -> bool {
    text.split([' ', '(', '$', '~', '-']).any(|word| {
        let after_digits = word.trim_start_matches(|character: char| character.is_ascii_digit());
        let fraction = after_digits
            .strip_prefix(['.', ','])
            .filter(|_| after_digits != word);
        fraction.is_some_and(|fraction| {
            fraction.starts_with(char::is_numeric) && !fraction.contains('.')
        })
    })
}

/// A row of units, or a rule, below the header.
fn is_units(row: &Row) -> bool {
    const UNITS: [&str; 24] = [
        "m", "mm", "cm", "km", "um", "µm", "nm", "ft", "in", "px", "s", "ms", "min", "h", "kg",
        "mg", "g", "t", "deg", "rad", "°", "°c", "%", "m/s",
    ];
    let is_unit = |text: &str| {
        let is_bracketed = text.starts_with(['(', '['])
            && text.ends_with([')', ']'])
            && text.contains(|c: char| !c.is_ascii_digit() && !"()[].,-".contains(c));
        is_bracketed
            || text.chars().all(|c| "-–=:".contains(c))
            || UNITS.contains(&folded(text).as_str())
    };
    row.texts().all(is_unit)
}
