//! `pot gromov`

mod args;
mod input;
mod picture;

use std::ops::ControlFlow;

use pot_core::{Error, Gromov, GromovProblem, GromovSolution, Side, Space, Start, Status};
use pot_io::{Floats, Outputs};
use serde_json::json;

pub use self::args::Args;
use super::solve::input::{Cloud, Geometry, Input};
use super::solve::{self, output};
use crate::failure::{Failure, Result};
use crate::files;
use crate::plot::{self, Panel};
use crate::progress::Spinner;
use crate::report::{Report, number, significant};

pub fn run(args: &Args) -> Result<Report> {
    let mut gromov = args.gromov()?;
    let optional = [&args.cost, &args.init].map(Option::as_deref);
    let sets = [&*args.source, &*args.target];
    let outputs: [files::Output; 3] = [
        (args.plan.as_deref(), &["csv", "npy"]),
        (args.mapped.as_deref(), &["csv"]),
        (args.plot.as_deref(), plot::EXTENSIONS),
    ];
    files::check(
        &[sets.map(Some), optional, args.weights.files()].concat(),
        &outputs,
    )?;

    let spinner = Spinner::start("Reading");
    let (clouds, [mut source, mut target]) = input::read_sets(args)?;
    let weights = [source.take_weights()?, target.take_weights()?];
    let read_cost = |path| input::read_between(args, path, [&source, &target]);
    let cost = args.cost.as_deref().map(read_cost).transpose()?;
    if let Some(path) = &args.init {
        gromov = gromov.start(Start::Plan(input::read_plan(
            args,
            path,
            [&source, &target],
        )?));
    }
    if let Some(path) = args.plan.as_ref().filter(|path| output::is_dense(path)) {
        pot_io::check_dense_output(path, (source.rows_in_file, target.rows_in_file))?;
    }

    spinner.stage("Solving");
    let solution = solve(
        args,
        &watched(gromov, &spinner),
        &clouds,
        cost.as_ref(),
        &weights,
    )?;

    let written = outputs.map(|(path, _)| path);
    if written.iter().any(Option::is_some) {
        spinner.stage("Writing");
        let geometry = Geometry::Points(sets, clouds.into());
        let input = Input {
            geometry,
            source,
            target,
        };
        files::write(|outputs| stage(outputs, args, &input, &weights, &solution))?;
    }
    let mut report = describe(&weights, &solution);
    report.wrote(&written);
    Ok(report)
}

fn watched(gromov: Gromov, spinner: &Spinner) -> Gromov {
    let show = spinner.messenger();
    gromov.on_progress(move |progress| {
        if let (Some(show), Some(objective)) = (&show, progress.objective) {
            let ((n, m), iteration) = (progress.shape, progress.iteration);
            show(format!(
                "{n} × {m}, iteration {iteration}, objective {}",
                number(objective)
            ));
        }
        ControlFlow::Continue(())
    })
}

fn solve(
    args: &Args,
    gromov: &Gromov,
    [x, y]: &[Cloud; 2],
    cost: Option<&Floats>,
    [r, c]: &[Vec<f64>; 2],
) -> Result<GromovSolution> {
    let values = [x.coordinates.widened()?, y.coordinates.widened()?];
    let cost = cost.map(Floats::widened).transpose()?;
    let [source, target] = values.each_ref().map(|values| match args.distances {
        true => Space::Distances(values.view()),
        false => Space::Points(values.view(), args.metric),
    });
    let problem = GromovProblem::new(source, target, &r[..], &c[..], args.mass());
    let mut problem = problem.map_err(|error| explain(error, args))?;
    if let Some((path, cost)) = args.cost.as_ref().zip(cost.as_ref()) {
        let fused = problem.fused(cost.view(), args.alpha);
        problem = fused.map_err(|error| Failure::in_file(path, error))?;
    }
    if args.normalize {
        problem = problem.normalized();
    }
    gromov.solve(&problem).map_err(|error| explain(error, args))
}

/// The library's error with the file at fault, or the option that helps.
fn explain(error: Error, args: &Args) -> Failure {
    match error {
        Error::InvalidDistance { side, .. } | Error::ZeroVector { side, .. } => {
            let path = if side == Side::Source {
                &args.source
            } else {
                &args.target
            };
            Failure::in_file(path, error)
        }
        Error::TooManyPoints { .. } => Failure::Input(format!("{error} with --max-memory")),
        _ => error.into(),
    }
}

fn stage(
    outputs: &mut Outputs,
    args: &Args,
    input: &Input,
    weights: &[Vec<f64>; 2],
    solution: &GromovSolution,
) -> Result<()> {
    let plan = &solution.plan;
    let clouds = match &input.geometry {
        Geometry::Points(_, clouds) if !args.distances => Some(clouds),
        _ => None,
    };
    if let Some(path) = &args.plan {
        output::stage_plan(outputs, path, input, plan)?;
    }
    if let Some((path, clouds)) = args.mapped.as_ref().zip(clouds) {
        output::stage_map(outputs, path, input, &clouds[1], plan)?;
    }
    let Some(path) = &args.plot else {
        return Ok(());
    };
    if let Some(panels) = clouds.and_then(|clouds| picture::of(clouds, weights, plan)) {
        return plot::stage(outputs, path, &panels);
    }
    let [mass, objective] = [solution.mass, solution.objective].map(|value| significant(value, 4));
    let panel = Panel::new(format!("Mass {mass} moved at objective {objective}"));
    plot::stage(
        outputs,
        path,
        &[solve::picture::plan_matrix(panel, input, plan)],
    )
}

fn describe(weights: &[Vec<f64>; 2], solution: &GromovSolution) -> Report {
    let is_converged = solution.status == Status::Converged;
    let verdict = if is_converged {
        "Converged"
    } else {
        "Unfinished"
    };
    let (sources, targets) = solution.plan.shape();
    let mut report = Report::new(
        format!("{verdict} plan, {sources} × {targets}"),
        json!({
            "status": solution.status.name(),
            "objective": solution.objective,
            "mass": solution.mass,
            "iterations": solution.iterations,
            "seconds": solution.seconds,
            "sources": sources,
            "targets": targets,
        }),
    );
    let [source_total, target_total] = weights.each_ref().map(|side| number(side.iter().sum()));
    let mass = number(solution.mass);
    report.line("objective", number(solution.objective));
    report.line(
        "mass",
        format!("{mass} (source has {source_total}, target {target_total})"),
    );
    report.line("iterations", solution.iterations);
    report.line("seconds", significant(solution.seconds, 2));
    if !is_converged {
        report.doubt(format!(
            "stopped unfinished at iteration {}: the plan is feasible, but was still improving; \
             raise --max-iter",
            solution.iterations
        ));
    }
    report
}
