//! CSV in which text stays text, in a spreadsheet too.

use std::io::{self, Write};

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
    /// apostrophe before it; plain numbers such as `-1` do not.
    pub fn text(&mut self, text: &str) -> io::Result<()> {
        let guard = if is_formula(text) { "'" } else { "" };
        // Semicolons and tabs part fields in some locales, and `#` starts a comment for many readers.
        if text.contains([',', ';', '\t', '"', '\n', '\r'])
            || text.starts_with('#')
            || text.trim() != text
        {
            self.field(&format!("\"{guard}{}\"", text.replace('"', "\"\"")))
        } else {
            self.field(&format!("{guard}{text}"))
        }
    }

    /// Adds a number in the shortest form that reads back the same.
    pub fn number(&mut self, value: f64) -> io::Result<()> {
        self.field(ryu::Buffer::new().format(value))
    }

    /// Adds a whole number.
    pub fn integer(&mut self, value: usize) -> io::Result<()> {
        self.field("")?;
        write!(self.row, "{value}")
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

fn is_formula(text: &str) -> bool {
    let visible = text
        .trim_start_matches(|character: char| character.is_whitespace() || character.is_control());
    let is_number = visible.parse::<f64>().is_ok_and(f64::is_finite);
    // A lone sign, as in the classes + and -, is shown as it is.
    let is_sign = ["+", "-"].contains(&visible);
    text.starts_with(['\t', '\r'])
        || (visible.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
            && !is_number
            && !is_sign)
}
