//! The row of totals that people add below a table.

use super::Table;
use super::records::Fields;
use crate::allow::Allow;
use crate::columns::{Content, folded};
use crate::error::quote;
use crate::number::parse;

const NAMES: [&str; 10] = [
    "total", "totals", "subtotal", "sum", "all", "summe", "gesamt", "somme", "totale", "totaal",
];
/// How far printed sums may be off, relatively.
const ROUNDING: f64 = 1e-3;

/// The text above the last row, and that row, if it starts with a word such as "Total".
pub(super) fn split(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_end_matches(|c: char| c.is_whitespace() || ",;".contains(c));
    let (above, last) = text.split_at(memchr::memrchr2(b'\n', b'\r', text.as_bytes())? + 1);
    let start = &last[..last.find(|c: char| c.is_ascii_digit())?];
    let mut words = start.split(|c: char| !c.is_alphabetic());
    words
        .any(|word| NAMES.contains(&folded(word).as_str()))
        .then_some((above, last))
}

impl Table<'_> {
    /// The table with a note that `row` was skipped, if a value in it is the sum of its column.
    /// Any other row is data that happens to have such a name.
    pub(super) fn totalled_by(mut self, row: &str) -> Option<Self> {
        let fields = Fields::new(row, self.body.syntax.delimiter).zip(&self.columns);
        let (wanted, stated): (Vec<_>, Vec<_>) = (fields.enumerate())
            .filter(|(_, (_, column))| column.content == Content::Numbers)
            .filter_map(|(position, (field, _))| {
                Some((
                    (position, Allow::Anything),
                    parse(field.text, self.decimal)?,
                ))
            })
            .unzip();
        let mut sums = vec![0.0; wanted.len()];
        let add = |batch: &[f64]| {
            for values in batch.chunks_exact(wanted.len()) {
                (sums.iter_mut().zip(values)).for_each(|(sum, value)| *sum += value);
            }
            Ok(())
        };
        self.scan(&wanted, add).ok()?;
        let agrees = |(sum, stated): (&f64, &f64)| (sum - stated).abs() < ROUNDING * stated.abs();
        if self.first_rows.len() < 2 || !sums.iter().zip(&stated).any(agrees) {
            return None;
        }
        let note = format!("skipped the last row, {}, as a total", quote(row));
        self.notes.push(note);
        Some(self)
    }
}
