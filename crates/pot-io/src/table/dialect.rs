//! Working out the delimiter and the decimal mark.

use super::records::{Fields, Records, Syntax};
use super::sample::{Cell, Row, counts_up, first_records, sample};
use super::{Decimal, Delimiter, Request};
use crate::error::quote;
use crate::number::{is_number, parse};
use crate::{Error, Result};

/// In the order that breaks ties.
const MARKS: [Delimiter; 4] = [
    Delimiter::Tab,
    Delimiter::Semicolon,
    Delimiter::Pipe,
    Delimiter::Comma,
];
/// Stands in for the delimiter of a table with one column.
const ONE_COLUMN: Delimiter = Delimiter::Semicolon;

/// The delimiter under which most of the first rows turns into numbers.
pub(super) fn delimiter(
    text: &str,
    syntax: Syntax,
    request: &Request,
    notes: &mut Vec<String>,
) -> Result<Delimiter> {
    if let Some(known) = request.options.delimiter.or_else(|| declared(text)) {
        return Ok(known);
    }
    let rows = |delimiter| {
        sample(Records::new(
            text,
            Syntax {
                delimiter,
                ..syntax
            },
        ))
    };
    let start: Vec<_> = first_records(Records::new(text, syntax)).collect();
    let occurs = |delimiter: &Delimiter| {
        start
            .iter()
            .any(|record| memchr::memchr(delimiter.byte(), record.text.as_bytes()).is_some())
    };
    let candidates = MARKS
        .into_iter()
        .rev()
        .filter(occurs)
        .map(|mark| (mark, rows(mark)));
    let scored = candidates.map(|(mark, rows)| (score(&rows, mark), mark, rows));
    let best = scored
        .max_by_key(|(score, ..)| *score)
        .filter(|(score, ..)| *score > 0);
    // Names may hold spaces, so blanks get their turn only where a mark leaves a mess.
    if best
        .as_ref()
        .is_none_or(|(_, mark, rows)| is_messy(rows, *mark))
    {
        let by_blanks = score(&rows(Delimiter::Space), Delimiter::Space);
        let is_better = |(score, mark, _): &(usize, Delimiter, _)| {
            by_blanks > *score || (by_blanks == *score && *mark == Delimiter::Tab)
        };
        if by_blanks > 0 && best.as_ref().is_none_or(is_better) {
            return Ok(Delimiter::Space);
        }
    }
    match best {
        None => Ok(ONE_COLUMN),
        Some((_, Delimiter::Comma, rows)) if commas_are_decimal(&rows, request, notes)? => {
            Ok(ONE_COLUMN)
        }
        Some((_, mark, _)) => Ok(mark),
    }
}

/// Excel's `sep=;` on the first line.
pub(super) fn declared(text: &str) -> Option<Delimiter> {
    text.trim_start_matches('"')
        .strip_prefix("sep=")?
        .get(..1)?
        .parse()
        .ok()
}

/// How many characters `delimiter` turns into numbers.
fn score(rows: &[Row], delimiter: Delimiter) -> usize {
    let splits_well = |row: &&Row| {
        let strands_a_mark =
            delimiter == Delimiter::Space && row.texts().any(|text| text.ends_with([',', ';']));
        row.fields.len() > 1 && !strands_a_mark
    };
    let cells = rows
        .iter()
        .filter(splits_well)
        .flat_map(|row| row.texts().zip(&row.cells));
    cells
        .filter(|(_, cell)| **cell == Cell::Number)
        .map(|(text, _)| text.find(" #").unwrap_or(text.len()) + 1)
        .sum()
}

/// Whether `mark` leaves several numbers in one field, or is a tab that only lines columns up.
fn is_messy(rows: &[Row], mark: Delimiter) -> bool {
    let holds_several = |text: &str| {
        let is_grouped = text.contains(',') && is_number(text);
        text.contains([' ', '\t']) && !is_grouped && text.split_ascii_whitespace().all(is_number)
    };
    let mut widths = rows
        .iter()
        .filter(|row| row.has(Cell::Number))
        .map(|row| row.fields.len());
    let first = widths.next();
    rows.iter().any(|row| row.texts().any(holds_several))
        || (mark == Delimiter::Tab && widths.any(|width| Some(width) != first))
}

/// Whether rows such as `1,5` are one number each rather than two.
fn commas_are_decimal(rows: &[Row], request: &Request, notes: &mut Vec<String>) -> Result<bool> {
    let (above, body) = rows.split_at(
        rows.iter()
            .position(|row| row.has(Cell::Number))
            .unwrap_or(0),
    );
    let is_one_number = |row: &Row| {
        let text = row.record.text.trim();
        parse(text, Decimal::Comma).is_some() && (row.fields.len() == 1 || !text.contains('.'))
    };
    let Some(example) = body.iter().find(|row| row.fields.len() == 2) else {
        return Ok(false);
    };
    if let Some(decimal) = request.options.decimal {
        return Ok(decimal == Decimal::Comma
            && body.iter().all(|row| {
                row.fields.len() <= 2 && row.fields.iter().all(|field| field.quoted.is_none())
            }));
    }
    if !body.iter().all(is_one_number) || above.last().is_some_and(|row| row.fields.len() > 1) {
        return Ok(false);
    }
    let has_one_name = above.last().is_some_and(|row| {
        row.record.line + 1 == body[0].record.line && !row.text(0).contains([' ', ';', '\t'])
    });
    let is_padded =
        |row: &Row| row.text(0) == "-0" || (row.text(1).len() > 1 && row.text(1).starts_with('0'));
    let is_uneven = body.iter().any(|row| row.fields.len() == 1);
    let is_list = request.one_column && body.len() > 1;
    let may_be_numbered = counts_up(body.iter().map(|row| row.text(0)));
    let shown = quote(example.record.text.trim());
    if body.iter().any(is_padded)
        || (is_list && !may_be_numbered)
        || (has_one_name && (is_uneven || request.one_column))
    {
        notes.push(format!(
            "read {shown} as one number with a decimal comma; pass --delimiter comma if it is two"
        ));
        return Ok(true);
    }
    if is_list || has_one_name {
        let message = format!(
            "{shown} may be one number or two; pass --decimal comma for one, or --delimiter comma for two"
        );
        return Err(Error::ambiguous(message).at(example.record.line));
    }
    Ok(false)
}

/// The decimal mark, from the first number in the `numeric` columns that only one mark explains.
pub(super) fn decimal(
    text: &str,
    body: Records,
    numeric: &[bool],
    notes: &mut Vec<String>,
) -> Result<Decimal> {
    let delimiter = body.syntax.delimiter;
    let needed = if delimiter == Delimiter::Comma {
        b'"'
    } else {
        b','
    };
    if memchr::memchr(needed, text.as_bytes()).is_none() {
        return Ok(Decimal::Point);
    }
    let mut doubtful = None;
    for record in body {
        let fields = Fields::new(record.text, delimiter).zip(numeric);
        for (field, _) in
            fields.filter(|(field, numeric)| **numeric && field.text.contains([',', '.']))
        {
            match (
                parse(field.text, Decimal::Point),
                parse(field.text, Decimal::Comma),
            ) {
                (Some(_), None) => return Ok(Decimal::Point),
                (None, Some(_)) => return Ok(Decimal::Comma),
                (Some(_), Some(_)) if field.text.contains(',') => {
                    doubtful.get_or_insert((record.line, quote(field.text)));
                }
                _ => {}
            }
        }
    }
    match doubtful {
        None => Ok(Decimal::Point),
        // Spreadsheets use semicolons exactly where the comma is the decimal mark.
        Some((_, shown)) if delimiter == Delimiter::Semicolon => {
            notes.push(format!("read the comma in {shown} as a decimal mark; pass --decimal point if it groups thousands"));
            Ok(Decimal::Comma)
        }
        Some((line, shown)) => Err(Error::ambiguous(format!(
            "the comma in {shown} may be a decimal mark or group thousands; pass --decimal comma or --decimal point"
        ))
        .at(line)),
    }
}
