//! The paper's methods do what it prints. The values come from plain NumPy versions of the
//! algorithms, with an exponential for every entry.

use pot_core::{Mass, Method, Problem, Rounding, Solver, Status, ndarray::Array2};

use crate::check::*;

/// Two overlapping squares. Each number is the fractional part of a multiple of a square root, so
/// that any language can build the same problem.
fn squares(fraction: f64) -> Problem<'static> {
    let spread = |k: usize, prime: f64| ((k + 1) as f64 * prime.sqrt()).fract();
    let x = Array2::from_shape_fn((40, 2), |(i, axis)| spread(i, [2.0, 3.0][axis]));
    let y = Array2::from_shape_fn((30, 2), |(j, axis)| {
        spread(j, [5.0, 7.0][axis]) + [0.5, 0.0][axis]
    });
    let [r, c] = [(40, 11.0, 1.0), (30, 13.0, 0.8)].map(|(count, prime, total)| {
        let raw = (0..count).map(|k| 0.1 + spread(k, prime));
        let sum: f64 = raw.clone().sum();
        raw.map(|weight| weight * total / sum).collect::<Vec<_>>()
    });
    Problem::new(squared(&x, &y).normalized(), r, c, Mass::Fraction(fraction)).unwrap()
}

#[track_caller]
fn assert_takes(solver: &Solver, problem: &Problem, iterations: u32) -> f64 {
    let solution = solver.solve(problem).unwrap();
    assert_eq!(solution.status, Status::Converged);
    assert_certified(problem, &solution);
    let apart = (solution.iterations as f64 / f64::from(iterations) - 1.0).abs();
    assert!(apart <= 0.05, "{solver:?} takes {}", solution.iterations);
    solution.cost
}

#[test]
fn iterations_at_a_given_gamma() {
    let methods = [
        Method::Aspot,
        Method::AspotCyclic,
        Method::AspotRestart,
        Method::Sinkhorn,
    ];
    for (fraction, gamma, counts, cost, (apdagd, apdagd_cost)) in [
        (0.2, 2e-3, [45, 78, 26, 82], 4.829e-4, (360, 4.8806e-4)),
        (
            0.9,
            1e-2,
            [1390, 2842, 138, 201],
            4.7865e-2,
            (1355, 4.8068e-2),
        ),
    ] {
        let problem = squares(fraction);
        for (method, iterations) in methods.into_iter().zip(counts) {
            let solver = Solver::new(method).gamma(gamma).tolerance(1e-7);
            assert_close(assert_takes(&solver, &problem, iterations), cost, 1e-4);
        }
        let solver = Solver::new(Method::Apdagd).gamma(gamma).tolerance(1e-3);
        assert_close(assert_takes(&solver, &problem, apdagd), apdagd_cost, 1e-3);
    }
}

#[test]
fn iterations_from_an_accuracy() {
    let tuned = |exponent| Solver::new(Method::TunedSinkhorn).exponent(exponent);
    for (solver, iterations) in [
        (Solver::new(Method::Sinkhorn), 58),
        (tuned(1.0), 229),
        (tuned(2.0), 26),
        (tuned(4.0), 20),
    ] {
        assert_takes(&solver.epsilon(1e-2), &squares(0.2), iterations);
    }
}

/// Early iterates are far from feasible, with slacks that are too large or too small. The
/// NumPy version took the least cost off all costs, as we do, which changes the first iterates.
#[test]
fn both_roundings_of_an_unfinished_plan() {
    for (fraction, gamma, iterations, costs) in [
        (0.2, 2e-3, 2, [2.5213013857e-2, 4.0719140252e-2]),
        (0.9, 1e-2, 20, [1.2352644957e-1, 1.1729263440e-1]),
        (0.2, 1.0, 8, [3.5600036608e-2, 3.5601258940e-2]),
    ] {
        let problem = squares(fraction);
        let solver = Solver::new(Method::Aspot)
            .gamma(gamma)
            .max_iterations(iterations);
        for (rounding, cost) in [Rounding::Published, Rounding::Proportional]
            .into_iter()
            .zip(costs)
        {
            let solution = solver.clone().rounding(rounding).solve(&problem).unwrap();
            assert_certified(&problem, &solution);
            assert_close(solution.cost, cost, 1e-8);
        }
    }
}
