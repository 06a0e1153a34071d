//! Tables of features with a column of text labels.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use ndarray::Array2;
use unicode_normalization::UnicodeNormalization;

use crate::allow::Allow;
use crate::columns::{self, Column};
use crate::error::{counted, list, quote};
use crate::input::with_input;
use crate::table::{Request, Table};
use crate::{Error, PointOptions, Result, memory, npy, text};

/// Every row of a table, as features and perhaps a label.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Labelled {
    /// One row for each row of the file; all values are finite.
    pub features: Array2<f64>,
    /// The features' names, or none when the file has no header.
    pub names: Vec<String>,
    /// The labels as written, if the file has that column. An empty cell gives an empty label.
    pub labels: Option<Vec<String>>,
    /// The label column's name as the header spells it.
    pub label_name: Option<String>,
    /// The columns that are neither features nor the label.
    pub left_out: Vec<String>,
    /// What the reader assumed or left out.
    pub notes: Vec<String>,
    path: PathBuf,
    wanted_label: String,
    columns: Vec<Column>,
}

impl Labelled {
    /// The labels, or an error that lists the columns the file does have.
    pub fn require_labels(&self) -> Result<&[String]> {
        self.labels.as_deref().ok_or_else(|| {
            columns::no_such_column(&self.columns, &self.wanted_label).in_file(&self.path)
        })
    }

    /// The features called `names`, in that order. Letter case counts only where it must.
    pub fn select(&self, names: &[String]) -> Result<Array2<f64>> {
        let select = |positions: &[usize]| {
            memory::select(&self.features, positions).map_err(|error| error.in_file(&self.path))
        };
        if names == self.names {
            return select(&Vec::from_iter(0..self.features.ncols()));
        }
        let own: Vec<_> = self.names.iter().map(Column::numbers).collect();
        let (mut positions, mut missing) = (Vec::new(), Vec::new());
        for name in names {
            let found = columns::find(&own, name).map_err(|error| error.in_file(&self.path))?;
            // A name that is a number must not pick a feature by its position.
            match found
                .filter(|&position| name.parse::<usize>().is_err() || own[position].name == *name)
            {
                Some(position) => positions.push(position),
                None => missing.push(name),
            }
        }
        if !missing.is_empty() {
            let known = if own.is_empty() {
                "it has no header".into()
            } else {
                format!("its columns of numbers are {}", list(&self.names))
            };
            let message = format!(
                "the file lacks {}: {}; {known}",
                counted(missing.len(), "feature"),
                list(&missing)
            );
            return Err(Error::invalid(message).in_file(&self.path));
        }
        select(&positions)
    }
}

/// Reads a table whose column `label`, if it has one, is text and never a feature.
///
/// The features are `options.columns`, or else every other column of numbers. No row is dropped.
/// A `.npy` array is read as a table without a header.
pub fn read_labelled(
    path: impl AsRef<Path>,
    label: &str,
    options: &PointOptions,
) -> Result<Labelled> {
    let path = path.as_ref();
    let assemble =
        |columns: Vec<Column>, choice: Choice, features, labels, mut notes: Vec<String>| {
            let left_out = columns::left_out(
                &columns,
                choice.features.iter().copied().chain(choice.label),
            );
            notes.extend(columns::left_out_note(&left_out).filter(|_| options.columns.is_none()));
            Labelled {
                features,
                names: columns::names(&columns, &choice.features),
                labels,
                label_name: choice
                    .label
                    .map(|position| columns::title(&columns, position)),
                left_out,
                notes,
                path: path.into(),
                wanted_label: label.into(),
                columns,
            }
        };
    with_input(path, |input| {
        if npy::is_npy(&input) {
            let array = npy::Array::open(&input)?;
            let all = memory::from_rows(array.values(Allow::Finite)?, array.columns);
            let columns = vec![Column::numbers(""); array.columns];
            let choice = Choice::new(&columns, label, options)?;
            let features = memory::select(&all, &choice.features)?;
            let labels = choice
                .label
                .map(|position| all.column(position).iter().map(f64::to_string).collect());
            return Ok(assemble(columns, choice, features, labels, Vec::new()));
        }
        let text = text::decode(&input, options.table.encoding)?;
        let mut request = options.request();
        request.names.push(label);
        let table = Table::open(
            &text.content,
            &Request {
                label: Some(label),
                drop_ids: true,
                ..request
            },
        )?;
        let choice = Choice::new(&table.columns, label, options)?;
        let features = table.read(&choice.features, Allow::Finite)?;
        let labels = choice
            .label
            .map(|position| labels(&table, position, text.guessed))
            .transpose()?;
        Ok(assemble(
            table.columns,
            choice,
            features,
            labels,
            [text.notes(), table.notes].concat(),
        ))
    })
}

struct Choice {
    label: Option<usize>,
    features: Vec<usize>,
}

impl Choice {
    fn new(columns: &[Column], label: &str, options: &PointOptions) -> Result<Self> {
        let label = columns::find(columns, label)?;
        let mut features = options
            .chosen(columns)?
            .unwrap_or_else(|| columns::numeric(columns));
        features.retain(|&position| Some(position) != label);
        match features.is_empty() {
            true => Err(Error::invalid(
                "there is no column of numbers beside the label",
            )),
            false => Ok(Self { label, features }),
        }
    }
}

fn labels(table: &Table, column: usize, encoding_guessed: bool) -> Result<Vec<String>> {
    // Labels that differ only in how their accents are stored are one class, spelled as first seen.
    let mut spellings = HashMap::new();
    let mut label = |(line, label): (usize, String)| {
        if label.is_ascii() {
            return Ok(label);
        }
        if encoding_guessed && !looks_western(&label) {
            let message = format!(
                "the file is not UTF-8, and as Windows-1252 this label would be {}; pass --encoding with its code page",
                quote(&label)
            );
            return Err(Error::ambiguous(message).at(line));
        }
        Ok(spellings
            .entry(label.nfc().collect::<String>())
            .or_insert(label)
            .clone())
    };
    (table.texts(column))
        .map(|(line, text)| label((line, text.into())))
        .collect()
}

/// Other scripts come out of Windows-1252 as runs of accented letters and signs.
fn looks_western(text: &str) -> bool {
    text.split(|character: char| character.is_ascii())
        .all(|run| match run.chars().count() {
            0 | 1 => true,
            2 => {
                run.chars().all(char::is_alphabetic)
                    && text.contains(|character: char| character.is_ascii_alphabetic())
            }
            _ => false,
        })
}
