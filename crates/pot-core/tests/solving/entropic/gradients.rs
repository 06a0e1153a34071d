//! The plan's gradients against finite differences.

use pot_core::{Error, Gradients, Method, Solver, Status, ndarray::Array2};
use rand::Rng;

use super::families::Case;
use crate::check::*;

const STEP: f64 = 3e-6;

fn random_case((n, m): (usize, usize), s: f64, slack_entropy: bool) -> (Case, Array2<f64>) {
    let rng = &mut rng((n * m) as u64);
    let case = Case {
        costs: Array2::from_shape_fn((n, m), |_| rng.r#gen()),
        r: weights(n, 1.0, rng),
        c: weights(m, 1.3, rng),
        s,
        gamma: 0.1,
        slack_entropy,
        penalties: None,
    };
    (
        case,
        Array2::from_shape_fn((n, m), |_| rng.gen_range(-1.0..1.0)),
    )
}

fn solver(case: &Case) -> Solver {
    let must_serve = case
        .penalties
        .iter()
        .flatten()
        .flatten()
        .any(|p| p.is_infinite());
    let tolerance = if must_serve { 2e-13 } else { 2e-14 };
    case.solver(Method::Newton).tolerance(tolerance * case.s)
}

fn gradients(case: &Case, cotangent: &Array2<f64>) -> Gradients {
    let (problem, solver) = (case.problem(), solver(case));
    let solution = solver.solve(&problem).unwrap();
    let found = solver
        .plan_gradients(&problem, &solution, cotangent.view())
        .unwrap();
    assert!(found.residual <= 1e-12, "{} is left", found.residual);
    found
}

fn loss(case: &Case, cotangent: &Array2<f64>) -> f64 {
    let solution = solver(case).solve(&case.problem()).unwrap();
    assert_eq!(solution.status, Status::Converged);
    let entries = solution.plan.entries();
    entries.map(|(i, j, mass)| mass * cotangent[[i, j]]).sum()
}

/// Each derivative agrees with a one-sided difference of second order, towards more weight and less
/// mass. Of a large problem only the first rows and columns are tried.
fn assert_matches_differences(case: &Case, cotangent: &Array2<f64>) {
    let (found, base) = (gradients(case, cotangent), loss(case, cotangent));
    let check = |name: &str, slope: f64, unit: f64, entry: &dyn Fn(&mut Case) -> &mut f64| {
        let [one, two] = [STEP, 2.0 * STEP].map(|step| {
            let mut moved = case.clone();
            *entry(&mut moved) += step * unit;
            loss(&moved, cotangent) - base
        });
        let (expected, found) = (
            (4.0 * one - two) / (2.0 * STEP) / case.s,
            slope * unit / case.s,
        );
        assert!(
            (found - expected).abs() < 2e-6,
            "{name}: {found} is not {expected}"
        );
    };
    let (n, m) = (case.r.len().min(4), case.c.len().min(4));
    for (i, j) in (0..n).flat_map(|i| (0..m).map(move |j| (i, j))) {
        check("cost", found.cost[[i, j]], case.gamma, &|case| {
            &mut case.costs[[i, j]]
        });
    }
    (0..n).for_each(|i| check("r", found.source_weights[i], case.s, &|case| &mut case.r[i]));
    (0..m).for_each(|j| check("c", found.target_weights[j], case.s, &|case| &mut case.c[j]));
    check("mass", found.mass, -case.s, &|case| &mut case.s);
    check("gamma", found.gamma, case.gamma, &|case| &mut case.gamma);
    if case.penalties.is_some() {
        for (side, count) in [n, m].into_iter().enumerate() {
            let slopes = [&found.source_penalties, &found.target_penalties][side];
            for (k, &slope) in slopes.iter().enumerate().take(count) {
                check("penalty", slope, case.gamma, &|case| {
                    &mut case.penalties.as_mut().unwrap()[side][k]
                });
            }
        }
    }
}

#[test]
fn at_any_shape_and_mass() {
    for slack_entropy in [true, false] {
        for shape in [(1, 1), (1, 5), (6, 1), (5, 7), (9, 4)] {
            for s in [0.05, 0.6, 0.95, 1.0] {
                let (case, cotangent) = random_case(shape, s, slack_entropy);
                assert_matches_differences(&case, &cotangent);
            }
        }
    }
}

#[test]
fn when_both_sides_move_everything() {
    for slack_entropy in [true, false] {
        let (mut case, cotangent) = random_case((4, 6), 1.0, slack_entropy);
        case.c.iter_mut().for_each(|weight| *weight /= 1.3);
        assert_matches_differences(&case, &cotangent);
    }
}

#[test]
fn with_odd_weights_forbidden_pairs_and_other_units() {
    for slack_entropy in [true, false] {
        let (mut case, mut cotangent) = random_case((7, 8), 0.4, slack_entropy);
        (case.r[0], case.r[1], case.c[1], case.c[2]) = (0.0, 1e-25, 0.0, 1e-12);
        (case.costs[[2, 3]], cotangent[[2, 3]], case.c[0]) = (INF, INF, 50.0);
        assert_matches_differences(&case, &cotangent);

        case.r
            .iter_mut()
            .chain(&mut case.c)
            .for_each(|weight| *weight *= 1e6);
        (case.costs, case.gamma, case.s) = ((case.costs - 3.0) * 1e-8, 1e-9, 4e5);
        assert_matches_differences(&case, &cotangent);
    }
}

#[test]
fn with_penalties() {
    for (slack_entropy, unit) in [(true, 1.0), (false, 1.0), (true, 1e3), (false, 1e-3)] {
        let (mut case, cotangent) = random_case((6, 7), unit, slack_entropy);
        case.r
            .iter_mut()
            .chain(&mut case.c)
            .for_each(|weight| *weight *= unit);
        let (mut p, q) = (weights(6, 0.3, &mut rng(1)), weights(7, 0.5, &mut rng(2)));
        (case.r[1], case.c[2], case.penalties) = (0.0, 0.0, Some([p.clone(), q.clone()]));
        assert_matches_differences(&case, &cotangent);
        p[5] = INF;
        case.penalties = Some([p, q]);
        assert_matches_differences(&case, &cotangent);
    }
}

#[test]
fn on_a_sparse_kernel() {
    for slack_entropy in [true, false] {
        let (mut case, cotangent) = random_case((90, 110), 0.8, slack_entropy);
        case.gamma = 3e-3;
        assert_matches_differences(&case, &cotangent);
    }
}

#[test]
fn what_has_no_gradient_is_refused() {
    let (case, mut cotangent) = random_case((3, 4), 0.5, true);
    let (problem, solver) = (case.problem(), solver(&case));
    let [entropic, exact] = [&solver, &Solver::default()].map(|by| by.solve(&problem).unwrap());
    let refusal = solver.plan_gradients(&problem, &exact, cotangent.view());
    assert!(matches!(refusal, Err(Error::InvalidOptions(_))));
    let refusal = solver.plan_gradients(&problem, &entropic, cotangent.t());
    assert!(matches!(refusal, Err(Error::SizeMismatch { .. })));
    cotangent[[1, 1]] = f64::NAN;
    let refusal = solver.plan_gradients(&problem, &entropic, cotangent.view());
    assert!(matches!(refusal, Err(Error::InvalidParameter { .. })));
}
