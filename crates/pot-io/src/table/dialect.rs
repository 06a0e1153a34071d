//! Working out the delimiter and the decimal mark.

use super::records::{Fields, Records, Syntax};
use super::sample::{Cell, Row, counts_up, sample};
use super::{Decimal, Delimiter, Request};
use crate::error::quote;
use crate::number::parse;
use crate::{Error, Result};

/// In the order that breaks ties.
const DELIMITERS: [Delimiter; 5] = [
    Delimiter::Tab,
    Delimiter::Semicolon,
    Delimiter::Pipe,
    Delimiter::Comma,
    Delimiter::Space,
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
    let whole_lines = rows(Delimiter::Pipe);
    let occurs = |delimiter: &Delimiter| {
        whole_lines
            .iter()
            .any(|row| memchr::memchr(delimiter.byte(), row.record.text.as_bytes()).is_some())
    };
    let scores = DELIMITERS
        .into_iter()
        .rev()
        .filter(occurs)
        .map(|each| (each, score(&rows(each), each)));
    match scores.max_by_key(|(_, score)| *score) {
        None | Some((_, (0, _))) => Ok(ONE_COLUMN),
        Some((Delimiter::Comma, _))
            if commas_are_decimal(&rows(Delimiter::Comma), request, notes)? =>
        {
            Ok(ONE_COLUMN)
        }
        Some((best, _)) => Ok(best),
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

/// How many characters become numbers, and then how many rows are as wide as their neighbour.
fn score(rows: &[Row], delimiter: Delimiter) -> (usize, usize) {
    let splits_well = |row: &Row| {
        let strands_a_mark =
            delimiter == Delimiter::Space && row.texts().any(|text| text.ends_with([',', ';']));
        row.fields.len() > 1 && row.has(Cell::Number) && !strands_a_mark
    };
    // A space within a number groups thousands only where nothing else could be meant.
    let hides_columns =
        |text: &str| delimiter == Delimiter::Tab && text.contains(' ') && !text.contains(',');
    let mut characters = 0;
    for row in rows.iter().filter(|row| splits_well(row)) {
        let numbers = row
            .texts()
            .zip(&row.cells)
            .filter(|(text, cell)| **cell == Cell::Number && !hides_columns(text));
        characters += numbers.map(|(text, _)| text.len() + 1).sum::<usize>();
    }
    let even = |pair: &[Row]| pair[0].fields.len() == pair[1].fields.len();
    let has_header = rows
        .windows(2)
        .any(|pair| even(pair) && !pair[0].has(Cell::Number) && splits_well(&pair[1]));
    // Any title splits at its spaces, so only other delimiters are borne out by a header.
    let weight = if has_header && delimiter != Delimiter::Space {
        3
    } else {
        1
    };
    (
        characters * weight,
        rows.windows(2).filter(|pair| even(pair)).count(),
    )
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
        row.record.line + 1 == body[0].record.line && !row.text(0).contains(' ')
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
