//! `pot solve`

mod args;
pub(super) mod input;
mod input_args;
pub(super) mod output;
mod pairs;
pub(super) mod picture;
pub(super) mod side;
mod summary;

use pot_core::{Error, Problem};

pub use self::args::Args;
use self::args::Penalty;
use self::input::Input;
pub use self::input_args::InputArgs;
use crate::failure::{Failure, Result};
use crate::progress::Spinner;
use crate::report::{Report, significant};
use crate::{files, plot};

pub fn run(args: &Args) -> Result<Report> {
    let solver = args.method.solver()?;
    let outputs: [files::Output; 4] = [
        (args.plan.as_deref(), &["csv", "npy"]),
        (args.duals.as_deref(), &[]),
        (args.mapped.as_deref(), &["csv"]),
        (args.plot.as_deref(), plot::EXTENSIONS),
    ];
    let inputs = [&args.input.files()[..], &args.penalty_files()].concat();
    files::check(&inputs, &outputs)?;

    let spinner = Spinner::start("Reading");
    let mut input = Input::read(&args.input, &args.table, args.penalty_files())?;
    if let Some(path) = args.plan.as_ref().filter(|path| output::is_dense(path)) {
        pot_io::check_dense_output(path, input.shape_in_files())?;
    }
    let weights = [input.source.take_weights()?, input.target.take_weights()?];
    let penalties = take_penalties(args, &mut input)?;
    let problem = problem(args, &input, weights, penalties)?;

    spinner.stage("Solving");
    let solution =
        (spinner.watch(solver).solve(&problem)).map_err(|error| explain(error, args, &input))?;

    let written = outputs.map(|(path, _)| path);
    if written.iter().any(Option::is_some) {
        spinner.stage("Writing");
        files::write(|outputs| output::stage(outputs, args, &input, &problem, &solution))?;
    }
    let mut report = summary::describe(args, &problem, &solution);
    report.wrote(&written);
    Ok(report)
}

fn problem<'a>(
    args: &Args,
    input: &'a Input,
    [r, c]: [Vec<f64>; 2],
    [p, q]: [Vec<f64>; 2],
) -> Result<Problem<'a>> {
    let cost = input.cost(&args.input)?;
    Ok(match args.mass() {
        Some(mass) => Problem::new(cost, r, c, mass)?,
        None => Problem::with_penalties(cost, r, c, p, q)?,
    })
}

/// One for each source and each target, or none if the mass is given otherwise.
fn take_penalties(args: &Args, input: &mut Input) -> Result<[Vec<f64>; 2]> {
    if args.mass().is_some() {
        return Ok(Default::default());
    }
    let for_all = |given: &Option<Penalty>| match given {
        &Some(Penalty::ForAll(penalty)) => penalty,
        _ => 0.0,
    };
    Ok([
        input.source.take_penalties(for_all(&args.source_penalty))?,
        input.target.take_penalties(for_all(&args.target_penalty))?,
    ])
}

/// The solver's error in the files' own terms, with the option that helps.
fn explain(error: Error, args: &Args, input: &Input) -> Failure {
    Failure::Input(match error {
        Error::TooLarge { .. } => format!("{error}; --max-memory sets the limit"),
        Error::Infeasible { mass, movable } if args.input.pairs.is_some() => format!(
            "cannot move a mass of {}: the listed pairs can carry at most {}; --penalty inf moves that much",
            significant(mass, 12),
            significant(movable, 12)
        ),
        Error::Infeasible { .. } => format!("{error}; --penalty inf moves that much"),
        Error::Unserved { side, index, left } => {
            let side = if side == input.source.role {
                &input.source
            } else {
                &input.target
            };
            format!(
                "the points with an infinite penalty cannot all be served: {} is left with a mass of {}",
                side.describe(index),
                significant(left, 12)
            )
        }
        _ => return error.into(),
    })
}
