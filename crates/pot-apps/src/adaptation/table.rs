//! What tables from files and data frames hold beside features and classes.

use std::collections::HashSet;

use ndarray::{ArrayView1, ArrayView2};

/// In fewer rows, a real feature can rise by one from row to row by chance.
const FEWEST_COUNTED_ROWS: usize = 5;
/// How R, pandas, SQL, Weka, SAS and spreadsheets write a missing value.
const MISSING: [&str; 12] = [
    "na", "n/a", "#n/a", "<na>", "nan", "null", "\\n", "none", "missing", "?", "-", ".",
];

/// The columns that number the rows of both tables, and so are no features. Never all of them.
///
/// Such a column holds whole numbers. They count up, mostly by one, or else they are all different
/// and the column's name ends in the word "id". `names` may be empty.
pub fn row_number_columns(
    source: ArrayView2<f64>,
    target: ArrayView2<f64>,
    names: &[impl AsRef<str>],
) -> Vec<usize> {
    let numbers_rows = |&column: &usize| {
        let sides = [source.column(column), target.column(column)];
        let is_id = names.get(column).is_some_and(|it| is_id(it.as_ref()));
        let is_long = source.nrows() >= FEWEST_COUNTED_ROWS;
        sides.iter().flatten().all(|value| value.fract() == 0.0)
            && ((is_id && sides.iter().all(all_differ)) || (is_long && sides.iter().all(counts_up)))
    };
    let width = source.ncols().min(target.ncols());
    let columns: Vec<usize> = (0..width).filter(numbers_rows).collect();
    if columns.len() < width {
        columns
    } else {
        Vec::new()
    }
}

/// As in `id`, `sample_id`, `Sample ID` and `sampleId`, but not in `acid`.
fn is_id(name: &str) -> bool {
    ["id", "Id", "ID"].into_iter().any(|word| {
        name.trim().strip_suffix(word).is_some_and(|before| {
            before.chars().next_back().is_none_or(|last| {
                !last.is_alphabetic() || (last.is_lowercase() && word.starts_with('I'))
            })
        })
    })
}

fn all_differ(column: &ArrayView1<f64>) -> bool {
    let mut seen = HashSet::new();
    column.iter().all(|value| seen.insert(value.to_bits()))
}

fn counts_up(column: &ArrayView1<f64>) -> bool {
    let steps = || (column.iter().zip(column.iter().skip(1))).map(|(one, next)| next - one);
    steps().all(|step| step > 0.0)
        && 2 * steps().filter(|&step| step == 1.0).count() >= steps().count()
}

/// What a label says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LabelKind {
    /// It names a class.
    Class,
    /// It is a word such as `NA` among other words. It names a class, but deserves a warning.
    Doubtful,
    /// It is empty, or a word such as `NA` among numbers. Its row has no class.
    Missing,
}

/// The kind of each label in a column of text.
pub fn label_kinds(labels: &[impl AsRef<str>]) -> Vec<LabelKind> {
    let labels = || labels.iter().map(|label| label.as_ref().trim());
    let is_marker = |label: &str| MISSING.iter().any(|it| it.eq_ignore_ascii_case(label));
    let is_number = |label: &str| label.replace(',', ".").parse::<f64>().is_ok();
    let among_numbers = labels().all(|it| it.is_empty() || is_marker(it) || is_number(it));
    let kind = |label: &str| match label {
        "" => LabelKind::Missing,
        _ if !is_marker(label) => LabelKind::Class,
        _ if among_numbers => LabelKind::Missing,
        _ => LabelKind::Doubtful,
    };
    labels().map(kind).collect()
}
