//! `converged` is earned, and Newton's method gets there wherever Sinkhorn's does.

use pot_core::{
    Cost, Mass, Method, Problem, Solver, Status,
    ndarray::{Array1, array},
};

use super::families::{Case, Family};
use crate::check::*;

#[test]
fn a_huge_capacity_is_no_limit() {
    for capacity in [1e3, 1e12, 1e100, 1e300] {
        let costs = array![[0.0, 4.0], [1.0, 5.0], [9.0, 9.0]];
        let (limited, unlimited, mass) = ([1.0 / 3.0; 3], [capacity; 2], Mass::Absolute(0.5));
        let problems = [
            with_matrix(costs.t().to_owned(), &unlimited, &limited, mass),
            with_matrix(costs, &limited, &unlimited, mass),
        ];
        for (problem, method) in problems
            .iter()
            .flat_map(|p| ENTROPIC.map(|method| (p, method)))
        {
            let solution = Solver::new(method).gamma(0.01).solve(problem).unwrap();
            assert_certified(problem, &solution);
            if solution.status == Status::Converged {
                assert_close(solution.cost, 1.0 / 6.0, 1e-5);
            } else {
                assert_eq!(method, Method::Apdagd, "at {capacity:e}");
            }
        }
    }
}

#[test]
fn almost_no_slack_takes_tens_of_steps() {
    for (digits, slack_entropy) in (2..=12).flat_map(|digits| [(digits, false), (digits, true)]) {
        let costs = array![[0.0, 1.0, 2.0], [3.0, 1.0, 0.0]];
        let mass = Mass::Fraction(1.0 - 0.1_f64.powi(digits));
        let problem = with_matrix(costs, &[0.3, 0.7], &[1.0 / 3.0; 3], mass);
        for (method, limit) in [(Method::Newton, 30), (Method::Sinkhorn, 200)] {
            let solver = Solver::new(method).gamma(1.0).slack_entropy(slack_entropy);
            let solution = solver.max_iterations(limit).solve(&problem).unwrap();
            assert_eq!(solution.status, Status::Converged, "{method} at {mass:?}");
        }
    }
}

#[test]
fn bell_shaped_histograms() {
    let bins = line((0..10).map(|k| f64::from(k) / 10.0));
    let [r, c] = [0.3, 0.7].map(|centre| {
        let bell = bins
            .column(0)
            .mapv(|x| (-0.5 * ((x - centre) / 0.05).powi(2)).exp());
        (&bell / bell.sum()).to_vec()
    });
    let problem = Problem::new(squared(&bins, &bins), r, c, Mass::Fraction(0.99)).unwrap();
    let solution = Solver::new(Method::Newton)
        .gamma(1e-3)
        .solve(&problem)
        .unwrap();
    assert_eq!(solution.status, Status::Converged);
    assert!(solution.iterations < 50);
    assert_close(solution.cost, 0.156963, 1e-5);
}

#[test]
fn newton_converges_on_every_family_and_to_sinkhorns_plan() {
    for family in Family::ALL {
        let mut compared = 0;
        for seed in 0..150 {
            let case = family.case(seed, 24, 4.0);
            let problem = case.problem();
            let [newton, sinkhorn] = [Method::Newton, Method::Sinkhorn].map(|method| {
                case.solver(method)
                    .max_iterations(1_000)
                    .solve(&problem)
                    .unwrap()
            });
            assert_eq!(newton.status, Status::Converged, "{family:?} {seed}");
            assert_feasible(&problem, &newton);
            assert_feasible(&problem, &sinkhorn);
            if sinkhorn.status == Status::Converged {
                compared += 1;
                let apart = distance(&newton, &sinkhorn) / case.s;
                assert!(apart < 1e-4, "{family:?} {seed}: {apart}");
            }
        }
        assert!(compared > 50, "{family:?}: {compared}");
    }
}

#[test]
fn long_thin_tails_at_a_tiny_gamma_do_not_stall_newton() {
    for seed in [60, 93, 125] {
        let case = Family::Bells.case(seed, 200, 6.0);
        let solver = case.solver(Method::Newton).max_iterations(100);
        let solution = solver.solve(&case.problem()).unwrap();
        assert_eq!(solution.status, Status::Converged, "{seed}");
    }
}

/// Entropy can raise the cost by γ times the range of the entropy, which bounds the distance of a
/// converged plan from the exact optimum. The capacities enter only by their logarithms.
#[test]
fn a_converged_plan_is_as_cheap_as_its_entropy_allows() {
    for seed in 0..300 {
        let case = Family::NoLimit.case(seed, 8, 5.0);
        let capped = |side: &[f64]| side.iter().map(|weight| weight.min(case.s)).collect();
        let (r, c) = (capped(&case.r), capped(&case.c));
        let best = Solver::default().solve(
            &Case {
                r,
                c,
                ..case.clone()
            }
            .problem(),
        );
        let logs = |side: &[f64]| {
            let logs = Array1::from_iter(side.iter().map(|weight| weight.ln()));
            logs.fold(-INF, |a, &b| a.max(b)) - logs.fold(INF, |a, &b| a.min(b))
        };
        let pull = f64::from(case.slack_entropy) * (logs(&case.r) + logs(&case.c));
        let range = 3.0 * (1.0 + (case.costs.len() as f64).ln()) + pull;
        let most = best.unwrap().cost + case.s * case.gamma * range;
        let solution = case.solver(Method::Auto).solve(&case.problem()).unwrap();
        assert_eq!(solution.status, Status::Converged, "{seed}");
        assert!(
            solution.cost <= most,
            "{seed}: {} is above {most}",
            solution.cost
        );
    }
}

#[test]
fn auto_turns_to_sinkhorn_when_newton_does_not_finish() {
    // Rounding keeps the error above this tolerance.
    let problem = Problem::uniform(
        Cost::clone(planar(9, 7, 0.5, 1).cost()),
        Mass::Fraction(0.5),
    )
    .unwrap();
    let [auto, newton, sinkhorn] = [Method::Auto, Method::Newton, Method::Sinkhorn].map(|method| {
        Solver::new(method)
            .gamma(1e-3)
            .tolerance(0.0)
            .solve(&problem)
            .unwrap()
    });
    assert_eq!(auto.iterations, newton.iterations + sinkhorn.iterations);
    let better = if sinkhorn.error < newton.error {
        sinkhorn
    } else {
        newton
    };
    assert_eq!(auto.method, better.method);
    assert_close(auto.error.unwrap(), better.error.unwrap(), 1e-9);
    assert_certified(&problem, &auto);
}
