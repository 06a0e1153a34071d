//! What `pot solve` says when it is done.

use pot_core::{Problem, Solution, Status};
use serde_json::json;

use super::Args;
use crate::report::{Report, number, significant};

pub fn describe(args: &Args, problem: &Problem, solution: &Solution) -> Report {
    let verdict = match solution.status {
        Status::Optimal => "Optimal",
        Status::Converged => "Converged",
        Status::Unproven => "Unproven",
        _ => "Unfinished",
    };
    let (sources, targets) = solution.plan.shape();
    let mut report = Report::new(
        format!("{verdict} plan, {sources} × {targets}"),
        json!({
            "status": solution.status.name(),
            "method": solution.method.name(),
            "cost": solution.cost,
            "objective": solution.objective,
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

    let [source_total, target_total] = [problem.source_weights(), problem.target_weights()]
        .map(|weights| number(weights.iter().sum()));
    let (mass, gap) = (number(solution.mass), significant(solution.gap(), 2));
    // With a given mass it is the cost.
    if args.is_mass_free() {
        report.line("objective", number(solution.objective));
    }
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
    if solution.status == Status::Unproven {
        report.doubt(format!(
            "the plan is feasible, but could only be proven to be within {gap} of the optimum"
        ));
    }
    report
}
