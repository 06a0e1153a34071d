//! `pot color`

mod args;
mod input;

use std::path::Path;
use std::time::Instant;

use image::DynamicImage;
use pot_apps::color::{self, Lut, Options};
use pot_core::{Solution, Status};
use pot_io::{Cube, OutputKind};
use serde_json::json;

pub use self::args::Args;
use self::input::Input;
use crate::failure::Result;
use crate::progress::Spinner;
use crate::report::{Report, number, significant};
use crate::{console, files};

pub fn run(args: &Args) -> Result<Report> {
    let options = args.options()?;
    let inputs = [
        Some(args.source.as_path()),
        args.reference.as_deref(),
        args.apply.as_deref(),
        args.source_mask.as_deref(),
        args.reference_mask.as_deref(),
    ];
    let outputs: [files::Output; 2] = [
        (args.output.as_deref(), OutputKind::Photo.extensions()),
        (args.lut.as_deref(), &["cube"]),
    ];
    files::check(&inputs, &outputs)?;

    let spinner = Spinner::start("Reading");
    let mut report = match (&args.reference, &args.apply) {
        (Some(reference), _) => transfer(args, reference, options, &spinner)?,
        (None, Some(table)) => apply(args, table, &spinner)?,
        (None, None) => unreachable!("the parser requires one of them"),
    };
    report.wrote(&outputs.map(|(path, _)| path));
    Ok(report)
}

fn transfer(
    args: &Args,
    reference: &Path,
    mut options: Options,
    spinner: &Spinner,
) -> Result<Report> {
    let (source, reference) = rayon::join(
        || Input::read(&args.source, args.source_mask.as_deref()),
        || Input::read(reference, args.reference_mask.as_deref()),
    );
    let (source, reference) = (source?, reference?);

    spinner.stage("Matching colours");
    let start = Instant::now();
    options.solver = spinner.watch(options.solver);
    let result = color::transfer(
        source.visible_photo()?,
        reference.visible_photo()?,
        &options,
    )?;
    let report = describe(
        &result.image,
        &result.solution,
        start.elapsed().as_secs_f64(),
    );

    spinner.stage("Writing");
    write(args, &source, &result.image, &result.lut)?;
    Ok(report)
}

fn apply(args: &Args, table: &Path, spinner: &Spinner) -> Result<Report> {
    let (lut, size) = input::read_lut(table)?;
    let source = Input::read(&args.source, args.source_mask.as_deref())?;

    spinner.stage("Recolouring");
    let start = Instant::now();
    let image = lut
        .apply(source.photo(), args.strength)
        .map_err(|error| source.blame(error))?;
    let seconds = start.elapsed().as_secs_f64();

    spinner.stage("Writing");
    write(args, &source, &image, &lut)?;
    let mut report = Report::new(
        headline(&image),
        json!({
            "status": "applied",
            "width": image.width(),
            "height": image.height(),
            "lut_size": size,
            "seconds": seconds,
        }),
    );
    report.line("table", format!("{}, {}³ colours", table.display(), size));
    report.line("seconds", significant(seconds, 2));
    Ok(report)
}

fn write(args: &Args, source: &Input, image: &DynamicImage, lut: &Lut) -> Result<()> {
    files::write(|outputs| {
        if let Some(path) = &args.output {
            console::notes(path, &outputs.photo_with_exif(path, image, source.exif())?);
        }
        if let Some(path) = &args.lut {
            outputs.cube(path, &Cube::new(lut.size(), lut.values().to_vec()))?;
        }
        Ok(())
    })
}

fn headline(image: &DynamicImage) -> String {
    format!("Recoloured photo, {} × {}", image.width(), image.height())
}

fn describe(image: &DynamicImage, solution: &Solution, seconds: f64) -> Report {
    let (source_colors, reference_colors) = solution.plan.shape();
    let mut report = Report::new(
        headline(image),
        json!({
            "status": solution.status.name(),
            "width": image.width(),
            "height": image.height(),
            "source_colors": source_colors,
            "reference_colors": reference_colors,
            "method": solution.method.name(),
            "cost": solution.cost,
            "mass": solution.mass,
            "iterations": solution.iterations,
            "seconds": seconds,
        }),
    );
    report.line(
        "palettes",
        format!("{source_colors} and {reference_colors} colours"),
    );
    report.line("matched", format!("{}%", number(100.0 * solution.mass)));
    report.line("method", solution.method);
    report.line("seconds", significant(seconds, 2));
    if solution.status == Status::IterationLimit {
        report.doubt(format!(
            "stopped unfinished at iteration {}, so the colours may be poorly matched; \
             raise --max-iter or choose another --method",
            solution.iterations
        ));
    }
    report
}
