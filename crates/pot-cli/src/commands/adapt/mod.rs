//! `pot adapt`

mod args;
mod input;
mod labels;
mod output;
mod picture;

use std::collections::BTreeMap;
use std::time::Instant;

use pot_apps::adaptation::{Adaptation, Drift, Model, Units, adapt};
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
    let score = (input.truth.as_ref())
        .and_then(|truth| labels::score(&result.labels, truth, &result.classes));
    // Only in a plane or in space is a rotation one angle.
    let motion = (result.alignment.as_ref()).filter(|_| (2..=3).contains(&features));
    let degrees = motion.map(|motion| motion.angle().to_degrees());
    let shares: BTreeMap<&str, f64> = (result.classes.iter().copied())
        .zip(result.class_shares.iter().copied())
        .collect();
    let mut report = Report::new(
        format!("Labelled {labelled} of {targets} rows"),
        json!({
            "status": if result.converged { "converged" } else { "iteration_limit" },
            "sources": sources,
            "targets": targets,
            "features": features,
            "labelled": labelled,
            "classes": counts,
            "class_shares": shares,
            "units": result.units.to_string(),
            "drift": result.drift.to_string(),
            "model": result.model.to_string(),
            "accuracy": score.map(|(accuracy, _)| accuracy),
            "degrees": degrees,
            "seconds": seconds,
        }),
    );

    report.line("features", features);
    describe_decisions(&mut report, result);
    report.line("classes", largest_classes(counts, &shares));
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

fn describe_decisions(report: &mut Report, result: &Adaptation<&str>) {
    let units = match result.units {
        Units::Standardized => "each column's standard deviation",
        _ => "as given",
    };
    let drift = match result.drift {
        Drift::PerColumn => "took out an offset and a gain for each column",
        Drift::Uniform => "took out an offset for each column, and one gain",
        _ => "none taken out",
    };
    let model = match result.model {
        Model::Logistic => "logistic regression",
        Model::Ridge => "ridge regression, and a plan from classes to rows",
        Model::Neighbours => "a plan's vote, spread among neighbours",
        _ => "a plan's vote",
    };
    report.line("units", units);
    report.line("drift", drift);
    report.line("model", model);
}

fn largest_classes(counts: BTreeMap<&str, usize>, shares: &BTreeMap<&str, f64>) -> String {
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let width = counts[0].1.to_string().len();
    let mut lines: Vec<String> = (counts.iter().take(MOST_CLASSES_LISTED))
        .map(|(name, count)| {
            let (percent, name) = (100.0 * shares[name], name.replace('\n', " "));
            format!("{count:width$} × {name} (estimated share {percent:.1}%)")
        })
        .collect();
    if counts.len() > lines.len() {
        lines.push(format!("and {} more", counts.len() - lines.len()));
    }
    lines.join("\n")
}
