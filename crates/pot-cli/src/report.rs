//! What a finished command says: a summary for a person, or JSON for a program.

use std::fmt::Display;
use std::path::Path;
use std::process::ExitCode;

use serde_json::Value;

use crate::console;
use crate::failure::Result;

pub struct Report {
    headline: String,
    lines: Vec<(&'static str, String)>,
    json: Value,
    doubt: Option<String>,
}

impl Report {
    pub fn new(headline: impl Into<String>, json: Value) -> Self {
        Self {
            headline: headline.into(),
            lines: Vec::new(),
            json,
            doubt: None,
        }
    }

    /// Adds a labelled value to the summary. A value may span lines.
    pub fn line(&mut self, label: &'static str, value: impl Display) {
        self.lines.push((label, value.to_string()));
    }

    /// Lists the files written, if there are any.
    pub fn wrote(&mut self, paths: &[Option<&Path>]) {
        let names: Vec<_> = paths
            .iter()
            .flatten()
            .map(|path| path.to_string_lossy())
            .collect();
        if !names.is_empty() {
            self.line("wrote", names.join(", "));
        }
    }

    /// Marks the answer as untrustworthy: `reason` becomes a warning, and the exit code 3.
    pub fn doubt(&mut self, reason: impl Into<String>) {
        self.doubt = Some(reason.into());
    }

    pub fn print(self, as_json: bool) -> Result<ExitCode> {
        if as_json {
            console::print(&format!("{}\n", self.json))?;
        } else {
            console::print(&console::printable(&self.summary()))?;
        }
        Ok(self.doubt.map_or(ExitCode::SUCCESS, |reason| {
            console::warn(reason);
            ExitCode::from(3)
        }))
    }

    fn summary(&self) -> String {
        let width = self
            .lines
            .iter()
            .map(|(label, _)| label.len())
            .max()
            .unwrap_or(0);
        let mut text = format!("{}\n", self.headline);
        for (label, value) in &self.lines {
            for (index, line) in value.lines().enumerate() {
                let label = if index == 0 { label } else { "" };
                text += &format!("  {label:width$}  {line}\n");
            }
        }
        text
    }
}

/// A number for people: six significant digits, without trailing zeros.
pub fn number(value: f64) -> String {
    significant(value, 6)
}

pub fn significant(value: f64, digits: usize) -> String {
    let rounded = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".into()
    } else if (1e-4..1e9).contains(&f64::abs(rounded)) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

#[cfg(test)]
mod tests {
    use super::number;

    #[test]
    fn numbers_keep_six_digits() {
        let values = [
            -0.0,
            0.1 + 0.2,
            1234.56789,
            -9.4790232e-5,
            1e32,
            f64::INFINITY,
        ];
        assert_eq!(
            values.map(number),
            ["0", "0.3", "1234.57", "-9.47902e-5", "1e32", "inf"]
        );
    }
}
