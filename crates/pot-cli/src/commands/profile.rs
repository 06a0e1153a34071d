//! `pot profile`

use std::path::{Path, PathBuf};

use pot_core::{Mass, Problem, Profile, Solver};
use pot_io::Outputs;
use pot_plot::{Axis, Chart, Marker, Pen, color};
use serde_json::json;

use super::solve::{InputArgs, input::Input};
use crate::failure::Result;
use crate::options::{TableArgs, parse};
use crate::progress::Spinner;
use crate::report::{Report, number, significant};
use crate::{files, plot};

/// The summary shows about this many fractions, and the two on either side of the suggestion.
const SHOWN_ROWS: usize = 10;

const USAGE: &str = "\
pot profile SOURCE TARGET [OPTIONS]
       pot profile --cost FILE [OPTIONS]
       pot profile --pairs FILE [OPTIONS]";

const EXAMPLES: &str = "\
Examples:
  Find out how much mass to move, and draw the curves:
    pot profile source.csv target.csv --plot profile.png
  Keep the costs at fractions of your own:
    pot profile --cost costs.npy --fractions 0.5,0.75,0.9 -o profile.csv";

#[derive(clap::Args)]
#[command(override_usage = USAGE, after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,

    /// The shares of the smaller total to solve for [default: 50, evenly spaced]
    #[arg(
        long,
        value_name = "F,G,…",
        value_delimiter = ',',
        help_heading = "Mass"
    )]
    #[arg(value_parser = parse::fraction)]
    fractions: Option<Vec<f64>>,

    /// Write fraction,mass,cost,price for every fraction, as .csv
    #[arg(short, long, value_name = "FILE", help_heading = "Outputs")]
    output: Option<PathBuf>,

    /// Draw the cost and the price, with the suggestion marked: .png, .svg, .jpg, .webp or .tif
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    table: TableArgs,
}

pub fn run(args: &Args) -> Result<Report> {
    let outputs: [files::Output; 2] = [
        (args.output.as_deref(), &["csv"]),
        (args.plot.as_deref(), plot::EXTENSIONS),
    ];
    files::check(&args.input.files(), &outputs)?;

    let spinner = Spinner::start("Reading");
    let mut input = Input::read(&args.input, &args.table, [None, None])?;
    let (r, c) = (input.source.take_weights()?, input.target.take_weights()?);
    let problem = Problem::new(input.cost(&args.input)?, r, c, Mass::default())?;

    spinner.stage("Solving");
    let solver = spinner.watch(Solver::default());
    let profile = solver.profile(&problem, args.fractions.as_deref())?;

    let written = outputs.map(|(path, _)| path);
    if written.iter().any(Option::is_some) {
        spinner.stage("Writing");
        files::write(|outputs| {
            if let Some(path) = &args.output {
                stage_table(outputs, path, &profile)?;
            }
            let draw = |path| plot::stage(outputs, path, &charts(&profile));
            args.plot.as_deref().map_or(Ok(()), draw)
        })?;
    }
    let mut report = describe(&profile, problem.cost().shape());
    report.wrote(&written);
    Ok(report)
}

const COLUMNS: [&str; 4] = ["fraction", "mass", "cost", "price"];

fn row(profile: &Profile, index: usize) -> [f64; 4] {
    [
        &profile.fractions,
        &profile.masses,
        &profile.costs,
        &profile.prices,
    ]
    .map(|column| column[index])
}

fn suggested_row(profile: &Profile) -> Option<usize> {
    let suggested = profile.suggested_fraction?;
    profile
        .fractions
        .iter()
        .position(|&fraction| fraction == suggested)
}

fn stage_table(outputs: &mut Outputs, path: &Path, profile: &Profile) -> Result<()> {
    Ok(outputs.csv(path, |csv| {
        csv.header(&COLUMNS)?;
        for index in 0..profile.fractions.len() {
            row(profile, index)
                .into_iter()
                .try_for_each(|value| csv.number(value))?;
            csv.end_row()?;
        }
        Ok(())
    })?)
}

fn charts(profile: &Profile) -> [Chart; 2] {
    let curves = [
        ("Least cost", "cost", &profile.costs),
        ("Cost of one more unit", "price", &profile.prices),
    ];
    curves.map(|(caption, name, values)| {
        let fractions = Axis::linear("fraction of the mass").including([0.0, 1.0]);
        let mut chart = Chart::new(caption, fractions, Axis::linear(name));
        let point = |index: usize| (profile.fractions[index], values[index]);
        let line = Pen::new(color(0)).width(3.0).marker(Marker::Dot).size(4.0);
        chart.points(line, (0..values.len()).map(point));
        if let Some(index) = suggested_row(profile) {
            let ring = Pen::new(color(1)).marker(Marker::Ring).size(14.0);
            chart.points(ring, [point(index)]);
            let fraction = significant(profile.fractions[index], 3);
            chart.label(&format!("suggested fraction {fraction}"), ring);
        }
        chart
    })
}

fn describe(profile: &Profile, (sources, targets): (usize, usize)) -> Report {
    let mut report = Report::new(
        format!("Cost against the mass, {sources} × {targets}"),
        json!({
            "fractions": profile.fractions,
            "masses": profile.masses,
            "costs": profile.costs,
            "prices": profile.prices,
            "suggested_fraction": profile.suggested_fraction,
            "movable_fraction": profile.movable_fraction,
            "seconds": profile.seconds,
            "sources": sources,
            "targets": targets,
        }),
    );
    report.line("curve", short_table(profile));
    if let Some(most) = profile.movable_fraction {
        report.line(
            "ends at",
            format!("{}: forbidden pairs let no more move", number(most)),
        );
    }
    let suggestion = match profile.suggested_fraction {
        Some(fraction) => format!(
            "--fraction {}, after which the price soars",
            number(fraction)
        ),
        None => "none: the price does not soar".into(),
    };
    report.line("suggestion", suggestion);
    report.line("seconds", significant(profile.seconds, 2));
    if !profile.is_proven {
        report.doubt("not every cost is proven least: the numbers span too many digits");
    }
    report
}

fn short_table(profile: &Profile) -> String {
    let (count, suggested) = (profile.fractions.len(), suggested_row(profile));
    let is_shown = |&index: &usize| {
        (count - 1 - index) % count.div_ceil(SHOWN_ROWS) == 0
            || suggested.is_some_and(|place| index == place || index == place + 1)
    };
    let line = |cells: [String; 4]| {
        let padded = cells.map(|cell| format!("{cell:11}"));
        padded.join(" ").trim_end().to_owned() + "\n"
    };
    let rows = (0..count)
        .filter(is_shown)
        .map(|index| row(profile, index).map(|value| significant(value, 4)));
    std::iter::once(COLUMNS.map(String::from))
        .chain(rows)
        .map(line)
        .collect()
}
