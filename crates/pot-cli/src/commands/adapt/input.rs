//! The two tables, with the target's features in the source's order.

use ndarray::{Array2, Axis};
use pot_apps::adaptation::row_number_columns;
use pot_io::{Labelled, PointOptions, read_labelled};

use super::args::Args;
use super::labels::clear_missing;
use crate::console;
use crate::failure::{Failure, Result};

/// No column has this name.
const NO_LABEL: &str = "\0";

pub struct Input {
    pub source: Array2<f64>,
    /// One for each source row. A row with an empty one takes no part.
    pub labels: Vec<String>,
    pub label_name: String,
    pub feature_names: Vec<String>,
    pub target: Array2<f64>,
    /// The target's own labels, if it has that column.
    pub truth: Option<Vec<String>>,
}

impl Input {
    pub fn read(args: &Args) -> Result<Self> {
        let mut source = read_labelled(&args.source, &args.label, &args.table.point_options())?;
        let mut labels = source.require_labels()?.to_vec();
        let label_notes = clear_missing(&mut labels);
        if labels.iter().all(String::is_empty) {
            let cause = format!("the column \"{}\" holds no labels", args.label);
            return Err(Failure::in_file(&args.source, cause));
        }
        source.notes.extend(label_notes);

        let target = read_target(args, &source);
        let target = target.map(|target| drop_row_numbers(args, &mut source, target));
        console::notes(&args.source, &source.notes);
        let mut target = target?;
        console::notes(&args.target, &target.notes);
        if let Some(truth) = &mut target.labels {
            // A row without a label is only left out of the score, which needs no warning.
            clear_missing(truth);
        }
        let (label_name, feature_names) = match source.label_name {
            Some(name) if !source.names.is_empty() => (name, source.names),
            _ => {
                let numbered = (1..=source.features.ncols()).map(|number| format!("x{number}"));
                ("label".into(), numbered.collect())
            }
        };
        Ok(Self {
            source: source.features,
            labels,
            label_name,
            feature_names,
            target: target.features,
            truth: target.labels,
        })
    }

    pub fn source_weights(&self) -> Vec<f64> {
        let weight = |label: &String| f64::from(!label.is_empty());
        self.labels.iter().map(weight).collect()
    }
}

/// Takes out the columns that only number the rows, unless the user has called them data.
fn drop_row_numbers(args: &Args, source: &mut Labelled, mut target: Labelled) -> Labelled {
    let options = args.table.point_options();
    if options.columns.is_some() || options.table.index_column == Some(false) {
        return target;
    }
    let dropped = row_number_columns(
        source.features.view(),
        target.features.view(),
        &source.names,
    );
    if dropped.is_empty() {
        return target;
    }
    let kept = Vec::from_iter((0..source.features.ncols()).filter(|it| !dropped.contains(it)));
    for table in [&mut *source, &mut target] {
        table.features = table.features.select(Axis(1), &kept);
        // The reader's doubt about a first column is settled.
        table.notes.retain(|note| !note.contains("counts the rows"));
    }
    for &column in dropped.iter().rev() {
        let name = match source.names.is_empty() {
            true => format!("feature {}", column + 1),
            false => format!("the column \"{}\"", source.names.remove(column)),
        };
        source.notes.push(format!(
            "left out {name}, which only numbers the rows; list it in --columns if it is a feature"
        ));
    }
    target
}

fn read_target(args: &Args, source: &Labelled) -> Result<Labelled> {
    // `--label 1` means the source's first column, wherever the target has it.
    let label = source.label_name.as_deref().unwrap_or(&args.label);
    let mut options = args.table.point_options();
    if source.names.is_empty() {
        return by_position(args, source, label, &options);
    }
    options.columns = None;
    let mut target = match read_labelled(&args.target, label, &options) {
        Ok(target) if target.names.is_empty() => return by_position(args, source, label, &options),
        Ok(target) if source.names.iter().all(|name| target.names.contains(name)) => target,
        // Reading the features alone passes over a damaged other column, or names their own fault.
        _ => {
            options.columns = Some(source.names.clone());
            read_labelled(&args.target, label, &options)?
        }
    };
    let unused = target.names.len().saturating_sub(source.names.len());
    if let Some(first) = target
        .names
        .iter()
        .find(|name| !source.names.contains(name))
        && unused > 0
        && args.table.columns.is_none()
    {
        target.notes.push(format!(
            "left out the columns that are no features of the source: {unused}, such as \"{first}\""
        ));
    }
    target.features = target.select(&source.names)?;
    Ok(target)
}

/// Without names, only the number of columns tells whether the target has the label's.
fn by_position(
    args: &Args,
    source: &Labelled,
    label: &str,
    options: &PointOptions,
) -> Result<Labelled> {
    let wanted = source.features.ncols();
    let mut target = match read_labelled(&args.target, label, options) {
        Ok(target) if target.features.ncols() == wanted => target,
        _ => read_labelled(&args.target, NO_LABEL, options)?,
    };
    if target.features.ncols() != wanted {
        let cause = format!(
            "the file has {} features and the source {wanted}; give both files a header, so that \
             features pair by name",
            target.features.ncols()
        );
        return Err(Failure::in_file(&args.target, cause));
    }
    if source.names.is_empty() != target.names.is_empty() {
        let note = "only one file has a header, so features pair by position";
        target.notes.push(note.into());
    }
    Ok(target)
}
