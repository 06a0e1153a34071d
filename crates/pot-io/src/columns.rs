//! The columns of a table or the properties of a cloud, and finding them by name.

use unicode_normalization::UnicodeNormalization;

use crate::error::{list, quote};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Content {
    Numbers,
    Text,
    Nothing,
    /// Row names or row numbers.
    Index,
}

#[derive(Clone, Debug)]
pub(crate) struct Column {
    /// Empty when the file gives none.
    pub name: String,
    pub content: Content,
}

impl Column {
    pub fn numbers(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            content: Content::Numbers,
        }
    }
}

/// The form in which names are compared: letter case and the storage of accents do not count.
pub(crate) fn folded(name: &str) -> String {
    name.trim().to_lowercase().nfc().collect()
}

/// A name without its unit: "X [m]" is "x".
pub(crate) fn stem(name: &str) -> String {
    folded(name.split(['(', '[']).next().unwrap_or_default())
}

/// The column's name, or its number from 1.
pub(crate) fn title(columns: &[Column], position: usize) -> String {
    match columns[position].name.as_str() {
        "" => (position + 1).to_string(),
        name => name.into(),
    }
}

pub(crate) fn titles(columns: &[Column]) -> Vec<String> {
    (0..columns.len())
        .map(|position| title(columns, position))
        .collect()
}

/// The names at `positions`, or none when the file has no names.
pub(crate) fn names(columns: &[Column], positions: &[usize]) -> Vec<String> {
    if positions
        .iter()
        .all(|&position| columns[position].name.is_empty())
    {
        return Vec::new();
    }
    positions
        .iter()
        .map(|&position| title(columns, position))
        .collect()
}

pub(crate) fn numeric(columns: &[Column]) -> Vec<usize> {
    (0..columns.len())
        .filter(|&position| columns[position].content == Content::Numbers)
        .collect()
}

/// The titles of the columns that are not `used`, but for an index and for mere padding.
pub(crate) fn left_out(columns: &[Column], used: impl IntoIterator<Item = usize>) -> Vec<String> {
    let is_padding = |column: &Column| column.content == Content::Nothing && column.name.is_empty();
    let mut unused: Vec<_> = columns
        .iter()
        .map(|column| column.content != Content::Index && !is_padding(column))
        .collect();
    used.into_iter()
        .for_each(|position| unused[position] = false);
    (0..columns.len())
        .filter(|&position| unused[position])
        .map(|position| title(columns, position))
        .collect()
}

pub(crate) fn left_out_note(left_out: &[String]) -> Option<String> {
    let noun = if left_out.len() == 1 {
        "column"
    } else {
        "columns"
    };
    (!left_out.is_empty()).then(|| format!("left out the {noun} {}", list(left_out)))
}

/// The column called `name` exactly, else in another case, else the one with that number from 1.
pub(crate) fn find(columns: &[Column], name: &str) -> Result<Option<usize>> {
    let wanted = folded(name);
    let tests: [&dyn Fn(&str) -> bool; 3] =
        [&|own| own == name, &|own| folded(own) == wanted, &|own| {
            stem(own) == wanted
        }];
    for matches in tests {
        let mut found = (0..columns.len()).filter(|&position| matches(&columns[position].name));
        match (found.next(), found.next()) {
            (Some(only), None) => return Ok(Some(only)),
            (Some(first), Some(second)) => {
                return Err(Error::ambiguous(format!(
                    "columns {} and {} are both called {}; give the column's number instead",
                    first + 1,
                    second + 1,
                    quote(name)
                )));
            }
            _ => {}
        }
    }
    Ok(wanted
        .parse()
        .ok()
        .filter(|number| (1..=columns.len()).contains(number))
        .map(|number: usize| number - 1))
}

pub(crate) fn require(columns: &[Column], name: &str) -> Result<usize> {
    find(columns, name)?.ok_or_else(|| no_such_column(columns, name))
}

pub(crate) fn no_such_column(columns: &[Column], name: &str) -> Error {
    let known = match columns.iter().all(|column| column.name.is_empty()) {
        true => format!(
            "the file names no columns, so give a number from 1 to {}",
            columns.len()
        ),
        false => format!("the columns are {}", list(&titles(columns))),
    };
    Error::invalid(format!("there is no column {}; {known}", quote(name)))
}

/// The three columns that one of `spellings` names.
pub(crate) fn triple(columns: &[Column], spellings: &[[&str; 3]]) -> Result<Option<[usize; 3]>> {
    for [a, b, c] in spellings {
        if let (Some(a), Some(b), Some(c)) =
            (find(columns, a)?, find(columns, b)?, find(columns, c)?)
        {
            return Ok(Some([a, b, c]));
        }
    }
    Ok(None)
}
