//! `pot register`

mod args;
mod clouds;
mod picture;
mod pose;

use std::time::Instant;

use pot_apps::registration::{Doubt, Options, Registration, register};
use pot_io::OutputKind;
use serde_json::json;

pub use self::args::Args;
use crate::failure::{Failure, Result};
use crate::progress::Spinner;
use crate::report::{Report, number, significant};
use crate::{files, plot};

pub fn run(args: &Args) -> Result<Report> {
    let inputs = [
        Some(&*args.source),
        Some(&*args.target),
        args.init.as_deref(),
    ];
    let outputs: [files::Output; 3] = [
        (args.output.as_deref(), OutputKind::Points.extensions()),
        (args.transform.as_deref(), &[]),
        (args.plot.as_deref(), plot::EXTENSIONS),
    ];
    files::check(&inputs, &outputs)?;

    let spinner = Spinner::start("Reading");
    let (source, target) = clouds::read(args)?;
    let mut options = Options::default();
    options.overlap = args.overlap;
    if source.coordinates.ncols() == 3 {
        options.source_faces.clone_from(&source.triangles);
        options.target_faces.clone_from(&target.triangles);
    }
    if let Some(path) = &args.init {
        options.init = Some(pose::read(path, &args.table, source.coordinates.ncols())?);
    }

    spinner.stage("Aligning");
    let start = Instant::now();
    let found = register(
        source.coordinates.view(),
        target.coordinates.view(),
        &options,
    )
    .map_err(|error| {
        let (source, target) = (args.source.display(), args.target.display());
        Failure::Input(format!("{source} and {target}: {error}"))
    })?;
    let counts = [&source, &target].map(|points| points.coordinates.nrows());
    let mut report = describe(args, &found, counts, start.elapsed().as_secs_f64());

    let written = outputs.map(|(path, _)| path);
    if written.iter().any(Option::is_some) {
        spinner.stage("Writing");
        files::write(|outputs| {
            if let Some(path) = &args.transform {
                outputs.transform(path, pose::matrix(&found.transform).view())?;
            }
            if let Some(path) = &args.plot {
                plot::stage(outputs, path, &picture::of(&source, &target, &found))?;
            }
            match &args.output {
                Some(path) => {
                    clouds::stage_moved(outputs, path, source, &found.transform, args.float)
                }
                None => Ok(()),
            }
        })?;
    }
    report.wrote(&written);
    Ok(report)
}

fn describe(
    args: &Args,
    found: &Registration,
    [sources, targets]: [usize; 2],
    seconds: f64,
) -> Report {
    let matrix = pose::matrix(&found.transform);
    let rows: Vec<_> = matrix.outer_iter().map(|row| row.to_vec()).collect();
    let degrees = found.transform.angle().to_degrees();
    let verdict = if found.doubt.is_some() {
        "Unreliable alignment of"
    } else {
        "Aligned"
    };
    let mut report = Report::new(
        format!("{verdict} {sources} points to {targets}"),
        json!({
            "status": found.status.name(),
            "doubt": found.doubt.map(Doubt::name),
            "transform": rows,
            "degrees": degrees,
            "overlap": found.overlap,
            "rmse": found.rmse,
            "scale": found.scale,
            "seconds": seconds,
            "sources": sources,
            "targets": targets,
        }),
    );
    report.line("transform", pose::display(&matrix));
    report.line("rotation", format!("{degrees:.2}°"));
    report.line(
        "overlap",
        format!("{:.0}% of the source", 100.0 * found.overlap),
    );
    report.line("rmse", number(found.rmse));
    report.line("seconds", significant(seconds, 2));
    if let Some(scale) = found.scale {
        report.doubt(format!(
            "the pose is only a guess: the clouds differ in size, and the source would fit if it \
             were scaled by {scale:.3}; check their units and the scanners' calibration"
        ));
    } else if let Some(doubt) = found.doubt {
        report.doubt(format!(
            "the pose is only a guess: {doubt}; {}",
            remedy(doubt, args)
        ));
    }
    report
}

fn remedy(doubt: Doubt, args: &Args) -> &'static str {
    match doubt {
        Doubt::Slides => "scan more of the shape, so that something holds it in place",
        _ if args.init.is_some() => {
            "check the starting pose, or leave out --init to search all poses"
        }
        Doubt::Ambiguous => "choose between them by giving a rough pose with --init",
        Doubt::LittleOverlap if args.overlap.is_some() => "lower --overlap or leave it out",
        _ => {
            "check that the clouds show the same thing in the same unit, or give a rough pose with --init"
        }
    }
}
