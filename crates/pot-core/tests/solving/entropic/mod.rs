//! The entropic methods against naive solvers and against each other.

mod convergence;
mod families;
mod gradients;
mod paper;
mod penalties;

use pot_core::{
    Mass, Method, Problem, Solver, Status,
    ndarray::{Array1, Array2, Axis},
};

use crate::check::*;

/// Block steps on the dual, with an exponential for every entry.
fn naive_plan(problem: &Problem, gamma: f64, slack_entropy: bool) -> Array2<f64> {
    let costs = problem.cost().to_matrix().unwrap();
    let weights = [problem.source_weights(), problem.target_weights()];
    let (mut z, mut w) = (weights.map(|side| Array1::<f64>::zeros(side.len())), 0.0);
    let plan = |z: &[Array1<f64>; 2], w: f64| {
        Array2::from_shape_fn(costs.dim(), |(i, j)| {
            (z[0][i] + z[1][j] + w - costs[[i, j]] / gamma).exp()
        })
    };
    for _ in 0..5000 {
        for side in 0..2 {
            let sums = plan(&z, w).sum_axis(Axis(1 - side));
            for ((z, sum), weight) in z[side].iter_mut().zip(sums).zip(weights[side]) {
                *z = if slack_entropy {
                    *z + (weight / (sum + z.exp())).ln()
                } else {
                    (*z + (weight / sum).ln()).min(0.0)
                };
            }
        }
        w += (problem.mass().unwrap() / plan(&z, w).sum()).ln();
    }
    plan(&z, w)
}

#[test]
fn every_method_finds_the_naive_plan() {
    let problem = planar(13, 9, 0.6, 2);
    let expected = naive_plan(&problem, 0.1, true);
    for method in ENTROPIC {
        let solver = Solver::new(method)
            .gamma(0.1)
            .tolerance(1e-8)
            .max_iterations(1_000_000);
        let solution = solver.solve(&problem).unwrap();
        assert_eq!(solution.status, Status::Converged, "{method}");
        assert!(
            (solution.plan.to_dense().unwrap() - &expected).abs().sum() < 1e-6,
            "{method}"
        );
    }
}

#[test]
fn slacks_without_entropy_give_the_naive_plan() {
    let problem = planar(13, 9, 0.6, 3);
    let expected = naive_plan(&problem, 0.05, false);
    for method in [Method::Newton, Method::Sinkhorn] {
        let solution = Solver::new(method)
            .gamma(0.05)
            .tolerance(1e-10)
            .slack_entropy(false)
            .solve(&problem)
            .unwrap();
        assert!(
            (solution.plan.to_dense().unwrap() - &expected).abs().sum() < 1e-8,
            "{method}"
        );
    }
}

#[test]
fn methods_agree_when_a_side_moves_everything() {
    let one_side = planar(20, 31, 1.0, 4);
    let both_sides = Problem::uniform(one_side.cost().clone(), Mass::default()).unwrap();
    for problem in [one_side, both_sides] {
        let solutions = ENTROPIC.map(|method| {
            Solver::new(method)
                .gamma(0.1)
                .max_iterations(1_000_000)
                .solve(&problem)
                .unwrap()
        });
        for solution in &solutions {
            assert_eq!(solution.status, Status::Converged, "{}", solution.method);
            assert!(
                distance(solution, &solutions[0]) < 1e-5,
                "{}",
                solution.method
            );
        }
    }
}

#[test]
fn sparse_kernels_give_one_plan() {
    let problem = planar(301, 257, 0.3, 5);
    let [newton, sinkhorn, restart] =
        [Method::Newton, Method::Sinkhorn, Method::AspotRestart].map(|method| {
            Solver::new(method)
                .gamma(3e-4)
                .tolerance(1e-9)
                .max_iterations(100_000)
                .solve(&problem)
                .unwrap()
        });
    assert!(distance(&newton, &sinkhorn) < 1e-6 && distance(&newton, &restart) < 1e-6);
}

#[test]
fn newton_approaches_the_optimum_as_gamma_falls() {
    for fraction in [0.2, 0.9, 1.0] {
        let problem = planar(200, 230, fraction, 6);
        let best = Solver::default().solve(&problem).unwrap().cost;
        for gamma in [1e-2, 1e-4, 1e-6] {
            let solution = Solver::default().gamma(gamma).solve(&problem).unwrap();
            assert_eq!(
                (solution.method, solution.status),
                (Method::Newton, Status::Converged)
            );
            assert_certified(&problem, &solution);
            assert!(solution.lower_bound <= best && best <= solution.cost);
            assert!(
                solution.gap() < 5.0 * gamma,
                "a gap of {} at {gamma}",
                solution.gap()
            );
        }
    }
}

#[test]
fn the_recipe_reaches_its_accuracy() {
    let problem = planar(40, 30, 0.5, 7);
    for method in ENTROPIC {
        let solution = Solver::new(method)
            .epsilon(0.02)
            .max_iterations(100_000)
            .solve(&problem)
            .unwrap();
        assert_eq!(solution.status, Status::Converged, "{method}");
        assert_certified(&problem, &solution);
        assert!(solution.gap() <= 0.02, "{method} leaves {}", solution.gap());
        if method != Method::TunedSinkhorn {
            assert_close(solution.gamma.unwrap(), 0.02 / (4.0 * 40_f64.ln()), 1e-12);
        }
    }
}

#[test]
fn units_change_no_plan() {
    let problem = planar(30, 40, 0.7, 8);
    let scaled = |weights: &[f64]| {
        weights
            .iter()
            .map(|weight| weight * 1e7)
            .collect::<Vec<_>>()
    };
    let (r, c) = (
        scaled(problem.source_weights()),
        scaled(problem.target_weights()),
    );
    let other = with_matrix(
        problem.cost().to_matrix().unwrap() * 1e-9,
        &r,
        &c,
        Mass::Fraction(0.7),
    );
    for method in [
        Method::Exact,
        Method::Newton,
        Method::Sinkhorn,
        Method::AspotRestart,
    ] {
        let [a, b] = [&problem, &other].map(|problem| {
            Solver::new(method)
                .solve(problem)
                .unwrap()
                .plan
                .to_dense()
                .unwrap()
        });
        assert!((a - b / 1e7).abs().sum() < 1e-5, "{method}");
    }
}

#[test]
fn a_plans_products_match_its_matrix() {
    let (rng, base) = (&mut rng(9), planar(37, 45, 0.5, 9));
    let mut r = base.source_weights().to_vec();
    r[3] = 0.0;
    let problem = Problem::new(
        base.cost().clone(),
        r,
        base.target_weights(),
        Mass::Fraction(0.5),
    )
    .unwrap();
    let (by_source, by_target) = (cloud(37, 3, 0.0, rng), cloud(45, 3, 0.0, rng));
    for solver in [
        Solver::default(),
        Solver::new(Method::Aspot).max_iterations(4),
    ] {
        let plan = solver.solve(&problem).unwrap().plan;
        let dense = plan.to_dense().unwrap();
        assert!(
            (plan.apply(by_target.view()).unwrap() - dense.dot(&by_target))
                .abs()
                .sum()
                < 1e-14
        );
        assert!(
            (plan.apply_transposed(by_source.view()).unwrap() - dense.t().dot(&by_source))
                .abs()
                .sum()
                < 1e-14
        );
        assert!(
            (dense.sum_axis(Axis(1)) - Array1::from(plan.row_sums()))
                .abs()
                .sum()
                < 1e-14
        );
        assert!(
            (dense.sum_axis(Axis(0)) - Array1::from(plan.column_sums()))
                .abs()
                .sum()
                < 1e-14
        );
        assert_eq!(
            pot_core::Plan::from_entries(plan.shape(), plan.entries())
                .unwrap()
                .to_dense()
                .unwrap(),
            dense
        );
    }
}
