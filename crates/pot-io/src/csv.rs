//! CSV in which text stays text, in a spreadsheet too.

use std::io::{self, Write};

/// What ends a cell in one locale or another. A spreadsheet that splits at one of these takes no
/// notice of the quotes around a field that commas delimit.
const SEPARATORS: [char; 5] = [',', ';', '\t', '\n', '\r'];

/// What a formula starts with.
const SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// Writes comma-separated rows, a field at a time.
pub struct CsvWriter<'a> {
    out: &'a mut dyn Write,
    row: Vec<u8>,
    fields: usize,
}

impl<'a> CsvWriter<'a> {
    /// A writer that hands `out` one whole row at a time.
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self {
            out,
            row: Vec::new(),
            fields: 0,
        }
    }

    /// Adds text, quoted where needed. Text that a spreadsheet would run as a formula gets an
    /// apostrophe before it; plain numbers such as `-1` do not. So does a formula after a
    /// separator within the text, where a spreadsheet that splits otherwise would start a cell.
    pub fn text(&mut self, text: &str) -> io::Result<()> {
        if text
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        {
            return self.field(text);
        }
        let text = guarded(text);
        // `#` starts a comment for many readers.
        if text.contains(SEPARATORS)
            || text.contains('"')
            || text.starts_with('#')
            || text.trim() != text
        {
            self.field(&format!("\"{}\"", text.replace('"', "\"\"")))
        } else {
            self.field(&text)
        }
    }

    /// Adds a number in the shortest form that reads back the same.
    pub fn number(&mut self, value: f64) -> io::Result<()> {
        self.field(ryu::Buffer::new().format(value))
    }

    /// Adds a whole number.
    pub fn integer(&mut self, value: usize) -> io::Result<()> {
        self.field(itoa::Buffer::new().format(value))
    }

    /// Adds `names` as text, and ends the row.
    pub fn header(&mut self, names: &[impl AsRef<str>]) -> io::Result<()> {
        names.iter().try_for_each(|name| self.text(name.as_ref()))?;
        self.end_row()
    }

    /// Ends the row and writes it.
    pub fn end_row(&mut self) -> io::Result<()> {
        // Readers skip an empty line, so a lone empty field is quoted.
        let ending: &[u8] = if self.row.is_empty() {
            b"\"\"\n"
        } else {
            b"\n"
        };
        self.row.extend_from_slice(ending);
        self.out.write_all(&self.row)?;
        self.row.clear();
        self.fields = 0;
        Ok(())
    }

    fn field(&mut self, content: &str) -> io::Result<()> {
        if self.fields > 0 {
            self.row.push(b',');
        }
        self.fields += 1;
        self.row.write_all(content.as_bytes())
    }
}

/// `text` with an apostrophe wherever a cell could start with a formula.
fn guarded(text: &str) -> String {
    let mut guarded = String::with_capacity(text.len());
    if text.starts_with(['\t', '\r']) || is_formula(text) {
        guarded.push('\'');
    }
    for (position, piece) in text.split_inclusive(SEPARATORS).enumerate() {
        // There a quote would open the cell, and the formula would follow it.
        let cell = piece
            .trim_end_matches(SEPARATORS)
            .trim_start_matches([' ', '"']);
        let is_whole = !piece.ends_with(SEPARATORS);
        if position > 0 && (is_formula(cell) || (!is_whole && cell.starts_with(SIGNS))) {
            guarded.push('\'');
        }
        guarded += piece;
    }
    guarded
}

fn is_formula(text: &str) -> bool {
    let visible = text
        .trim_start_matches(|character: char| character.is_whitespace() || character.is_control());
    let is_number = visible.parse::<f64>().is_ok_and(f64::is_finite);
    // A lone sign, as in the classes + and -, is shown as it is.
    let is_sign = ["+", "-"].contains(&visible);
    visible.starts_with(SIGNS) && !is_number && !is_sign
}
