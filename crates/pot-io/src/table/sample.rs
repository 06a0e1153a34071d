//! The first rows of a table, from which its shape is worked out.

use super::records::{Field, Fields, Record, Records};
use crate::columns::Content;
use crate::number::{is_missing, is_number};

const MOST_ROWS: usize = 400;
/// Very wide rows end the sample early, but not before this many.
const FEWEST_ROWS: usize = 12;
const MOST_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cell {
    Number,
    Word,
    /// Empty, or a mark such as `NA`.
    Missing,
}

#[derive(Debug)]
pub(super) struct Row<'a> {
    pub record: Record<'a>,
    pub fields: Vec<Field<'a>>,
    pub cells: Vec<Cell>,
}

impl<'a> Row<'a> {
    pub fn new(record: Record<'a>, delimiter: super::Delimiter) -> Self {
        let fields: Vec<_> = Fields::new(record.text, delimiter).collect();
        let cell = |field: &Field| match field.text {
            text if is_missing(text) => Cell::Missing,
            text if is_number(text) => Cell::Number,
            _ => Cell::Word,
        };
        Self {
            record,
            cells: fields.iter().map(cell).collect(),
            fields,
        }
    }

    /// The text in a column, empty past the row's end.
    pub fn text(&self, column: usize) -> &'a str {
        self.fields.get(column).map_or("", |field| field.text)
    }

    pub fn texts(&self) -> impl Iterator<Item = &'a str> + Clone {
        self.fields[..self.width()].iter().map(|field| field.text)
    }

    /// The number of fields, without empty ones at the end.
    pub fn width(&self) -> usize {
        self.fields
            .iter()
            .rposition(|field| !field.text.is_empty())
            .map_or(0, |last| last + 1)
    }

    pub fn has(&self, cell: Cell) -> bool {
        self.cells.contains(&cell)
    }

    /// How many cells of one sort stand in the columns of numbers.
    pub fn among_numbers(&self, cell: Cell, contents: &[Content]) -> usize {
        let pairs = self.cells.iter().zip(contents);
        pairs
            .filter(|(own, content)| **own == cell && **content == Content::Numbers)
            .count()
    }
}

pub(super) fn first_records(records: Records<'_>) -> impl Iterator<Item = Record<'_>> {
    let mut bytes = 0;
    let numbered = records.take(MOST_ROWS).enumerate();
    numbered.map_while(move |(position, record)| {
        bytes += record.text.len();
        (position < FEWEST_ROWS || bytes <= MOST_BYTES).then_some(record)
    })
}

pub(super) fn sample(records: Records<'_>) -> Vec<Row<'_>> {
    let delimiter = records.syntax.delimiter;
    first_records(records)
        .map(|record| Row::new(record, delimiter))
        .collect()
}

/// What each column holds. One with a fair share of numbers is a column of numbers, so that its
/// words are reported rather than the column left out.
pub(super) fn contents<'a>(rows: impl Iterator<Item = &'a Row<'a>>) -> Vec<Content> {
    let mut tallies: Vec<(usize, usize)> = Vec::new();
    for row in rows {
        tallies.resize(tallies.len().max(row.cells.len()), (0, 0));
        for ((numbers, words), cell) in tallies.iter_mut().zip(&row.cells) {
            *numbers += usize::from(*cell == Cell::Number);
            *words += usize::from(*cell == Cell::Word);
        }
    }
    let content = |tally| match tally {
        (0, 0) => Content::Nothing,
        (numbers, words) if numbers * 3 > words => Content::Numbers,
        _ => Content::Text,
    };
    tallies.into_iter().map(content).collect()
}

/// Whether `texts` are `first`, `first + 1` and so on, written as whole numbers.
pub(super) fn counts_from<'a>(first: usize, texts: impl Iterator<Item = &'a str>) -> bool {
    texts
        .zip(first..)
        .all(|(text, expected)| text.parse() == Ok(expected))
}

/// Whether `texts` count up from 0 or from 1.
pub(super) fn counts_up<'a>(texts: impl Iterator<Item = &'a str> + Clone) -> bool {
    counts_from(0, texts.clone()) || counts_from(1, texts)
}
