//! `pot solve`

mod args;
mod input;
mod output;
mod picture;

use pot_core::{Error, Mass, Method, Problem, Solution, Status};
use serde_json::json;

pub use self::args::Args;
use self::input::Input;
use crate::failure::{Failure, Result};
use crate::progress::Spinner;
use crate::report::{Report, number, significant};
use crate::{files, plot};

pub fn run(args: &Args) -> Result<Report> {
    let solver = args.method.solver()?;
    if matches!(args.mass(), Mass::Penalty(_)) && solver.method() != Method::Exact {
        let message = "--penalty needs the exact method; entropic ones take --mass or --fraction";
        return Err(Failure::Usage(message.into()));
    }
    let inputs = [
        &args.source,
        &args.target,
        &args.cost,
        &args.source_weights,
        &args.target_weights,
    ];
    let outputs: [files::Output; 4] = [
        (args.plan.as_deref(), &["csv", "npy"]),
        (args.duals.as_deref(), &[]),
        (args.mapped.as_deref(), &["csv"]),
        (args.plot.as_deref(), plot::EXTENSIONS),
    ];
    files::check(&inputs.map(Option::as_deref), &outputs)?;

    let spinner = Spinner::start("Reading");
    let input = Input::read(args)?;
    if let Some(path) = args.plan.as_ref().filter(|path| output::is_dense(path)) {
        pot_io::check_dense_output(path, input.shape_in_files())?;
    }
    let mut cost = input.cost(args)?;
    if args.normalize {
        cost = cost.normalized();
    }
    let (source, target) = (&input.source, &input.target);
    let problem = Problem::new(cost, &*source.weights, &*target.weights, args.mass())?;

    spinner.stage("Solving");
    let solution = spinner
        .watch(solver)
        .solve(&problem)
        .map_err(|error| match error {
            Error::TooLarge { .. } => {
                Failure::Input(format!("{error}; --max-memory sets the limit"))
            }
            _ => error.into(),
        })?;

    let written = outputs.map(|(path, _)| path);
    if written.iter().any(Option::is_some) {
        spinner.stage("Writing");
        files::write(|outputs| output::stage(outputs, args, &input, &solution))?;
    }
    let mut report = describe(&input, &solution);
    report.wrote(&written);
    Ok(report)
}

fn describe(input: &Input, solution: &Solution) -> Report {
    let verdict = match solution.status {
        Status::Optimal => "Optimal",
        Status::Converged => "Converged",
        _ => "Unfinished",
    };
    let (sources, targets) = solution.plan.shape();
    let mut report = Report::new(
        format!("{verdict} plan, {sources} × {targets}"),
        json!({
            "status": solution.status.name(),
            "method": solution.method.name(),
            "cost": solution.cost,
            "mass": solution.mass,
            "lower_bound": solution.lower_bound,
            "gap": solution.gap(),
            "iterations": solution.iterations,
            "seconds": solution.seconds,
            "gamma": solution.gamma,
            "error": solution.error,
            "sources": sources,
            "targets": targets,
        }),
    );

    let [source_total, target_total] =
        [&input.source, &input.target].map(|side| number(side.weights.iter().sum()));
    let (mass, gap) = (number(solution.mass), significant(solution.gap(), 2));
    report.line("cost", number(solution.cost));
    report.line(
        "lower bound",
        format!("{} (gap {gap})", number(solution.lower_bound)),
    );
    report.line(
        "mass",
        format!("{mass} (source has {source_total}, target {target_total})"),
    );
    report.line("method", solution.method);
    if let Some(gamma) = solution.gamma {
        report.line("gamma", number(gamma));
    }
    if let Some(error) = solution.error {
        report.line("error", significant(error, 2));
    }
    report.line("iterations", solution.iterations);
    report.line("seconds", significant(solution.seconds, 2));
    if solution.status == Status::IterationLimit {
        report.doubt(format!(
            "stopped unfinished at iteration {}: the plan is feasible, and at most {gap} above \
             the optimum; raise --max-iter or choose another --method",
            solution.iterations
        ));
    }
    report
}
