//! Numbers as people and programs spell them.

use crate::error::quote;
use crate::{Decimal, Error, Result, memory};

/// The value of `text`, which may be infinite or NaN.
#[inline]
pub(crate) fn parse(text: &str, decimal: Decimal) -> Option<f64> {
    let plain = match decimal {
        Decimal::Point => fast_float2::parse(text).ok(),
        Decimal::Comma => with_comma(text.as_bytes()),
    };
    plain.or_else(|| unusual(text, decimal))
}

/// Whether `text` is a number under either decimal mark.
pub(crate) fn is_number(text: &str) -> bool {
    parse(text, Decimal::Point)
        .or_else(|| parse(text, Decimal::Comma))
        .is_some()
}

/// Whether `text` stands for a value that is not there.
pub(crate) fn is_missing(text: &str) -> bool {
    const MARKS: [&str; 8] = ["", "na", "n/a", "<na>", "null", "none", "missing", "?"];
    MARKS.iter().any(|mark| text.eq_ignore_ascii_case(mark)) || is_spreadsheet_error(text)
}

/// Whether `text` starts with one of the values that a failed formula leaves.
pub(crate) fn is_spreadsheet_error(text: &str) -> bool {
    const ERRORS: [&str; 9] = [
        "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#NV", "#WERT!",
    ];
    ERRORS.iter().any(|error| text.starts_with(error))
}

/// A word of a format whose values are parted by blanks. Exporters that follow the locale write
/// decimal commas there, and none groups thousands.
#[inline]
pub(crate) fn word(word: &[u8], line: usize) -> Result<f64> {
    let value = fast_float2::parse(word).ok().or_else(|| with_comma(word));
    value
        .or_else(|| unusual(str::from_utf8(word).ok()?, Decimal::Point))
        .ok_or_else(|| {
            Error::invalid(format!(
                "{} is not a number",
                quote(&String::from_utf8_lossy(word))
            ))
            .at(line)
        })
}

/// Replaces the content of `values` with the numbers that `words` spell.
pub(crate) fn words<'a>(
    mut words: impl Iterator<Item = &'a [u8]>,
    line: usize,
    values: &mut Vec<f64>,
) -> Result<()> {
    values.clear();
    words.try_for_each(|text| memory::push(values, word(text, line)?))
}

/// A count in a header.
pub(crate) fn count(word: Option<&[u8]>, line: usize) -> Result<usize> {
    let word = String::from_utf8_lossy(word.unwrap_or_default());
    word.parse().map_err(|_| {
        Error::invalid(format!("expected a count, and found {}", quote(&word))).at(line)
    })
}

fn with_comma(text: &[u8]) -> Option<f64> {
    let mut buffer = [0; 40];
    let swapped = buffer.get_mut(..text.len())?;
    for (new, &old) in swapped.iter_mut().zip(text) {
        *new = match old {
            b',' => b'.',
            b'.' => return None,
            other => other,
        };
    }
    fast_float2::parse(swapped).ok()
}

#[cold]
fn unusual(text: &str, decimal: Decimal) -> Option<f64> {
    let before_comment = text.split(" #").next()?.trim_end();
    let text: String = before_comment.chars().map(to_ascii).collect();
    let (sign, size) = match text.strip_prefix('-') {
        Some(size) => (-1.0, size),
        None => (1.0, text.strip_prefix('+').unwrap_or(&text)),
    };
    // The forms with `#` and brackets come from Microsoft's C library, the dotted ones from YAML.
    match size.trim_end_matches('0') {
        "∞" | "inf" | "infinity" | "infty" | ".inf" | "1.#inf" => {
            return Some(sign * f64::INFINITY);
        }
        ".nan" | "1.#qnan" | "1.#snan" | "1.#ind" | "nan(ind)" | "nan(snan)" => {
            return Some(f64::NAN);
        }
        _ => {}
    }
    let (mark, other) = match decimal {
        Decimal::Point => ('.', ','),
        Decimal::Comma => (',', '.'),
    };
    // Fortran writes the exponent with a D and a sign.
    let size = size.replace("d+", "e+").replace("d-", "e-");
    let (mantissa, exponent) = size.split_once('e').unwrap_or((&size, "0"));
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let whole = ungrouped(whole, other)?;
    fast_float2::parse(format!("{whole}.{fraction}e{exponent}"))
        .ok()
        .map(|size: f64| sign * size)
}

fn to_ascii(character: char) -> char {
    match character {
        '−' | '–' => '-',
        '\u{A0}' | '\u{2009}' | '\u{202F}' | '’' => '\'',
        '！'..='～' => char::from((character as u32 - 0xFEE0) as u8).to_ascii_lowercase(),
        _ => character.to_ascii_lowercase(),
    }
}

/// The digits of a whole number, whose thousands may be grouped in threes.
fn ungrouped(whole: &str, separator: char) -> Option<String> {
    let groups: Vec<_> = whole.split([separator, '\'', ' ']).collect();
    let in_threes = match groups[..] {
        [] | [_] => true,
        [first, ref rest @ ..] => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && rest.iter().all(|group| group.len() == 3)
        }
    };
    let digits = groups.concat();
    (in_threes && digits.bytes().all(|byte| byte.is_ascii_digit())).then_some(digits)
}
