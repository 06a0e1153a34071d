//! `pot adapt`

mod args;
mod input;
mod output;
mod picture;

use std::collections::BTreeMap;
use std::time::Instant;

use pot_apps::adaptation::{Adaptation, adapt};
use serde_json::json;

pub use self::args::Args;
use self::input::Input;
use crate::failure::Result;
use crate::progress::Spinner;
use crate::report::{Report, significant};
use crate::{files, plot};

const MOST_CLASSES_LISTED: usize = 12;

pub fn run(args: &Args) -> Result<Report> {
    let mut options = args.options()?;
    let outputs: [files::Output; 4] = [
        (Some(&args.output), &["csv"]),
        (args.shares.as_deref(), &["csv"]),
        (args.mapped.as_deref(), &["csv"]),
        (args.plot.as_deref(), plot::EXTENSIONS),
    ];
    files::check(&[Some(&args.source), Some(&args.target)], &outputs)?;

    let spinner = Spinner::start("Reading");
    let input = Input::read(args)?;
    options.source_weights = Some(input.source_weights());
    let labels: Vec<&str> = input.labels.iter().map(String::as_str).collect();

    spinner.stage("Labelling");
    let start = Instant::now();
    let result = adapt(input.source.view(), &labels, input.target.view(), &options)?;
    let seconds = start.elapsed().as_secs_f64();

    spinner.stage("Writing");
    files::write(|outputs| output::stage(outputs, args, &input, &result))?;
    let mut report = describe(&input, &result, seconds);
    report.wrote(&outputs.map(|(path, _)| path));
    Ok(report)
}

fn describe(input: &Input, result: &Adaptation<&str>, seconds: f64) -> Report {
    let mut counts: BTreeMap<&str, usize> = result.classes.iter().map(|&name| (name, 0)).collect();
    for label in result.labels.iter().flatten() {
        *counts.entry(label).or_default() += 1;
    }
    let (labelled, targets) = (counts.values().sum::<usize>(), result.labels.len());
    let (sources, features) = input.source.dim();
    let score = (input.truth.as_ref()).and_then(|truth| score(&result.labels, truth));
    // Only in a plane or in space is a rotation one angle.
    let motion = (result.alignment.as_ref()).filter(|_| (2..=3).contains(&features));
    let degrees = motion.map(|motion| motion.angle().to_degrees());
    let mut report = Report::new(
        format!("Labelled {labelled} of {targets} rows"),
        json!({
            "status": if result.converged { "converged" } else { "iteration_limit" },
            "sources": sources,
            "targets": targets,
            "features": features,
            "labelled": labelled,
            "classes": counts,
            "accuracy": score.map(|(accuracy, _)| accuracy),
            "degrees": degrees,
            "seconds": seconds,
        }),
    );

    report.line("features", features);
    report.line("classes", largest_classes(counts));
    if let Some(degrees) = degrees {
        report.line("turned by", format!("{degrees:.1}°"));
    }
    if let Some((accuracy, rows)) = score {
        let percent = 100.0 * accuracy;
        let text = format!("{percent:.1}% on the {rows} with a label of their own");
        report.line("accuracy", text);
    }
    report.line("seconds", significant(seconds, 2));
    if !result.converged {
        report.doubt("a solve stopped unfinished, so the labels may be poor; raise --max-iter");
    }
    report
}

/// Of the rows whose label is known, the share that got it, and their number.
fn score(labels: &[Option<&str>], truth: &[String]) -> Option<(f64, usize)> {
    let known = (labels.iter().zip(truth)).filter(|(_, truth)| !truth.is_empty());
    let rows = known.clone().count();
    let right = known.filter(|(label, truth)| **label == Some(truth));
    (rows > 0).then(|| (right.count() as f64 / rows as f64, rows))
}

fn largest_classes(counts: BTreeMap<&str, usize>) -> String {
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let width = counts[0].1.to_string().len();
    let mut lines: Vec<String> = (counts.iter().take(MOST_CLASSES_LISTED))
        .map(|(name, count)| format!("{count:width$} × {}", name.replace('\n', " ")))
        .collect();
    if counts.len() > lines.len() {
        lines.push(format!("and {} more", counts.len() - lines.len()));
    }
    lines.join("\n")
}
