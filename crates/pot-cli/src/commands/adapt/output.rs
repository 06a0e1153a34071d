//! The files that `pot adapt` writes.

use std::io;

use pot_apps::adaptation::{Adaptation, MappedSource};
use pot_io::{CsvWriter, Outputs};

use super::args::Args;
use super::input::Input;
use super::picture;
use crate::failure::Result;
use crate::plot;

pub fn stage(
    outputs: &mut Outputs,
    args: &Args,
    input: &Input,
    result: &Adaptation<&str>,
) -> Result<()> {
    outputs.csv(&args.output, |csv| labels(csv, result))?;
    if let Some(path) = &args.shares {
        outputs.csv(path, |csv| shares(csv, result))?;
    }
    if let (Some(path), Some(mapped)) = (&args.mapped, &result.mapped) {
        outputs.csv(path, |csv| moved_source(csv, input, mapped))?;
    }
    if let Some(path) = &args.plot {
        let panels = picture::of(input, result);
        plot::stage(outputs, path, &panels)?;
    }
    Ok(())
}

fn labels(csv: &mut CsvWriter, result: &Adaptation<&str>) -> io::Result<()> {
    csv.header(&["label", "confidence"])?;
    for (label, &confidence) in result.labels.iter().zip(&result.confidence) {
        csv.text(label.unwrap_or_default())?;
        csv.number(rounded(confidence))?;
        csv.end_row()?;
    }
    Ok(())
}

fn shares(csv: &mut CsvWriter, result: &Adaptation<&str>) -> io::Result<()> {
    csv.header(&result.classes)?;
    for row in result.shares.outer_iter() {
        row.iter()
            .try_for_each(|&share| csv.number(rounded(share)))?;
        csv.end_row()?;
    }
    Ok(())
}

/// Further digits of a share are the solver's tolerance.
fn rounded(share: f64) -> f64 {
    (share * 1e6).round() / 1e6
}

fn moved_source(csv: &mut CsvWriter, input: &Input, mapped: &MappedSource) -> io::Result<()> {
    let mut header = input.feature_names.clone();
    header.push(input.label_name.clone());
    let mut moved = String::from("moved");
    while header.iter().any(|name| name.eq_ignore_ascii_case(&moved)) {
        moved.push('_');
    }
    header.push(moved);
    csv.header(&header)?;

    for (row, point) in mapped.points.outer_iter().enumerate() {
        point.iter().try_for_each(|&value| csv.number(value))?;
        csv.text(&input.labels[row])?;
        csv.text(if mapped.matched[row] { "yes" } else { "no" })?;
        csv.end_row()?;
    }
    Ok(())
}
