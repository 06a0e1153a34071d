//! Splitting text into records, and records into fields.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memchr3};

use super::Delimiter;
use crate::number::is_spreadsheet_error;
use crate::text::{line_ending, lines};

/// The rules by which a text falls into records.
#[derive(Clone, Copy, Debug)]
pub(super) struct Syntax {
    pub delimiter: Delimiter,
    /// The first column holds text, so `#1,2.5` is a row and no comment.
    pub text_first: bool,
    /// A line with one whole number is a count of points, as in PTS.
    pub counts: bool,
}

impl Syntax {
    /// What follows the comment mark, if `line` is a comment.
    pub fn comment(self, line: &str) -> Option<&str> {
        let line = line.trim_start();
        if !matches!(line.as_bytes().first(), Some(b'#' | b'%' | b'/' | b'`'))
            || is_spreadsheet_error(line)
        {
            return None;
        }
        let rest = ["#", "%", "//", "```"]
            .iter()
            .find_map(|mark| line.strip_prefix(mark))?;
        let mut later_fields = Fields::new(line, self.delimiter).skip(1);
        let is_row = self.text_first
            && !rest.starts_with(' ')
            && later_fields.any(|field| crate::number::is_number(field.text));
        (!is_row).then_some(rest)
    }

    fn is_skipped(self, line: &str) -> bool {
        let separator = char::from(self.delimiter.byte());
        let is_void =
            |character| is_padding(character) || character == separator || character == '"';
        // A lone pair of quotes is how pandas writes a missing value in a single column.
        (line.chars().all(is_void) && line != "\"\"")
            || self.comment(line).is_some()
            || (self.counts && is_count(line))
    }
}

pub(crate) fn is_count(line: &str) -> bool {
    let line = line.trim_ascii();
    !line.is_empty() && line.bytes().all(|byte| byte.is_ascii_digit())
}

/// One row of a table. Quotes may carry it over several lines.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record<'a> {
    pub line: usize,
    pub text: &'a str,
}

/// The records of a text, without empty rows and comments.
#[derive(Clone, Debug)]
pub(super) struct Records<'a> {
    rest: &'a str,
    next_line: usize,
    pub syntax: Syntax,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, syntax: Syntax) -> Self {
        Self {
            rest: text,
            next_line: 1,
            syntax,
        }
    }

    /// Where the next record ends, and how many lines it takes.
    fn extent(&self) -> (usize, usize) {
        let bytes = self.rest.as_bytes();
        let line_end = |from: usize| {
            memchr2(b'\n', b'\r', &bytes[from..]).map_or(bytes.len(), |end| from + end)
        };
        let first = memchr3(b'\n', b'\r', b'"', bytes).unwrap_or(bytes.len());
        let mut end = line_end(first);
        if end == first || self.syntax.comment(&self.rest[..end]).is_some() {
            return (end, 1);
        }
        let mut position = first;
        while let Some(quote) = memchr(b'"', &bytes[position..end]).map(|offset| position + offset)
        {
            position = quote + 1;
            if self.starts_field(quote)
                && let Some(length) = quoted_length(&self.rest[position..], self.syntax.delimiter)
            {
                position += length + 1;
                if position > end {
                    end = line_end(position);
                }
            }
        }
        (end, lines(&bytes[..end]).count())
    }

    fn starts_field(&self, position: usize) -> bool {
        let before = &self.rest[..position];
        match self.syntax.delimiter {
            Delimiter::Space => before.bytes().last().is_none_or(is_blank),
            other => before
                .bytes()
                .rfind(|&byte| byte != b' ')
                .is_none_or(|byte| byte == other.byte()),
        }
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Record<'a>;

    fn next(&mut self) -> Option<Record<'a>> {
        while !self.rest.is_empty() {
            let (end, lines) = self.extent();
            let (text, rest) = self.rest.split_at(end);
            let record = Record {
                line: self.next_line,
                text,
            };
            self.rest = &rest[line_ending(rest.as_bytes())..];
            self.next_line += lines;
            if !self.syntax.is_skipped(text) {
                return Some(record);
            }
        }
        None
    }
}

/// The length of a quoted field's content, given the text after its opening quote. There is none
/// unless a quote closes it at the end of a field; the opening quote is then an ordinary character.
fn quoted_length(text: &str, delimiter: Delimiter) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut position = 0;
    loop {
        position += memchr(b'"', &bytes[position..])?;
        let mut after = bytes[position + 1..].iter().copied();
        let next = match (bytes.get(position + 1), delimiter) {
            (Some(b'"'), _) => {
                position += 2;
                continue;
            }
            (_, Delimiter::Space) => after.next().filter(|&byte| !is_blank(byte)),
            _ => after.find(|&byte| byte != b' '),
        };
        return next
            .is_none_or(|byte| byte == delimiter.byte() || byte == b'\n' || byte == b'\r')
            .then_some(position);
    }
}

fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

/// Blanks, and the invisible characters that exports and pasting leave around a value.
fn is_padding(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\0' | '\u{1A}' | '\u{200B}' | '\u{FEFF}')
}

#[inline]
fn trimmed(text: &str) -> &str {
    match text.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => text,
        _ => text.trim_matches(is_padding),
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Field<'a> {
    /// The content without quotes or padding.
    pub text: &'a str,
    /// All that stood between the quotes, if there were any.
    pub quoted: Option<&'a str>,
}

impl<'a> Field<'a> {
    pub fn as_written(self) -> Cow<'a, str> {
        self.quoted
            .map_or(self.text.into(), |inner| inner.replace("\"\"", "\"").into())
    }
}

pub(super) struct Fields<'a> {
    rest: Option<&'a str>,
    delimiter: Delimiter,
}

impl<'a> Fields<'a> {
    pub fn new(record: &'a str, delimiter: Delimiter) -> Self {
        Self {
            rest: Some(record),
            delimiter,
        }
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = Field<'a>;

    #[inline]
    fn next(&mut self) -> Option<Field<'a>> {
        let by_blanks = self.delimiter == Delimiter::Space;
        let rest = self.rest?;
        let blanks = rest
            .bytes()
            .take_while(|&byte| byte == b' ' || (by_blanks && byte == b'\t'))
            .count();
        let mut rest = &rest[blanks..];
        if by_blanks && (rest.is_empty() || rest.starts_with("# ")) {
            return None;
        }
        let mut quoted = None;
        if let Some(inner) = rest.strip_prefix('"')
            && let Some(length) = quoted_length(inner, self.delimiter)
        {
            quoted = Some(&inner[..length]);
            rest = &inner[length + 1..];
        }
        let end = match by_blanks {
            true => memchr2(b' ', b'\t', rest.as_bytes()),
            false => memchr(self.delimiter.byte(), rest.as_bytes()),
        };
        self.rest = end.map(|end| &rest[end + 1..]);
        let text = trimmed(quoted.unwrap_or(&rest[..end.unwrap_or(rest.len())]));
        Some(Field { text, quoted })
    }
}
