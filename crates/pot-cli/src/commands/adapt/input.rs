//! The two tables, with the target's features in the source's order.

use std::collections::HashMap;

use ndarray::Array2;
use pot_io::{Labelled, PointOptions, read_labelled};

use super::Args;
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
        let source = read_labelled(&args.source, &args.label, &args.table.point_options())?;
        let labels = source.require_labels()?.to_vec();
        console::notes(&args.source, &source.notes);
        check_labels(args, &labels)?;

        let target = read_target(args, &source)?;
        console::notes(&args.target, &target.notes);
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

fn check_labels(args: &Args, labels: &[String]) -> Result<()> {
    let empty = labels.iter().filter(|label| label.is_empty()).count();
    if empty == labels.len() {
        let cause = format!("the column \"{}\" holds no labels", args.label);
        return Err(Failure::in_file(&args.source, cause));
    }
    if empty > 0 {
        let note = format!(
            "left out the rows with no label: {empty} of {}",
            labels.len()
        );
        console::notes(&args.source, &[note]);
    }
    if let Some((first, second)) = lookalikes(labels) {
        let note = format!("the labels \"{first}\" and \"{second}\" count as different classes");
        console::notes(&args.source, &[note]);
    }
    Ok(())
}

/// Two labels that differ only in letter case, outer spaces or a final full stop.
fn lookalikes(labels: &[String]) -> Option<(&String, &String)> {
    let mut spellings = HashMap::new();
    labels.iter().find_map(|label| {
        let plain = label.trim().trim_end_matches('.').to_lowercase();
        let first = *spellings.entry(plain).or_insert(label);
        (first != label).then_some((first, label))
    })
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
