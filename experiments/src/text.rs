//! Numbers, lists and tables as text.

use std::fmt::Display;
use std::path::Path;

/// 12345 as "12,345".
pub fn grouped(number: usize) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// "1 round", "2 rounds".
pub fn counted(number: usize, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        grouped(number),
        if number == 1 { "" } else { "s" }
    )
}

/// "a, b and c".
pub fn list(items: impl IntoIterator<Item: Display>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

pub fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or(path.as_os_str())
        .to_string_lossy()
        .into_owned()
}

/// A file's name as Markdown code, whatever characters it has.
pub fn quoted_name(path: &Path) -> String {
    let name = file_name(path).replace(char::is_control, " ");
    match name.matches('`').count() {
        0 => format!("`{name}`"),
        count => format!("{0} {name} {0}", "`".repeat(count + 1)),
    }
}

/// The least and the greatest of `values`, if there are any.
pub fn extremes(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let pairs = values.into_iter().map(|value| (value, value));
    pairs.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// Passes on what a reader noticed in a file.
pub fn warn(path: &Path, notes: &[String]) {
    for note in notes {
        eprintln!("warning: {}: {note}", path.display());
    }
}

/// Columns aligned under `header`: the first to the left, the rest to the right.
pub fn table<const N: usize>(
    header: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let rows: Vec<_> = [header.map(String::from)].into_iter().chain(rows).collect();
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let mut text = String::new();
    for row in &rows {
        text += &format!("{:<1$}", row[0], width(0));
        for (column, cell) in row.iter().enumerate().skip(1) {
            text += &format!("  {cell:>0$}", width(column));
        }
        text.push('\n');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_lists_read_as_english() {
        assert_eq!(counted(1_020_003, "round"), "1,020,003 rounds");
        assert_eq!(counted(1, "round"), "1 round");
        assert_eq!(
            [list([1]), list([1, 2]), list([1, 2, 3])],
            ["1", "1 and 2", "1, 2 and 3"]
        );
    }

    #[test]
    fn a_file_name_stays_text() {
        assert_eq!(quoted_name(Path::new("photos/a.png")), "`a.png`");
        assert_eq!(quoted_name(Path::new("a`\n# b")), "`` a` # b ``");
    }
}
