//! The problems, the timing and the fit.

use std::time::Duration;

use pot_bench::{PowerLaw, gaussians, measure, synthetic};

#[test]
fn the_synthetic_problem_is_the_papers() {
    let problem = synthetic(37, 1).unwrap();
    let total = |weights: &[f64]| weights.iter().sum::<f64>();
    assert_eq!(problem.cost().shape(), (37, 37));
    assert!((total(problem.source_weights()) - 5.0).abs() < 1e-12);
    assert!((total(problem.target_weights()) - 3.0).abs() < 1e-12);
    assert!((problem.mass().unwrap() - 0.6).abs() < 1e-12);
    assert!((problem.cost().largest() - 1.0).abs() < 1e-12);
}

#[test]
fn the_seed_decides_the_problem() {
    let costs = |seed| {
        [synthetic(9, seed), gaussians(9, 3, 0.5, seed)]
            .map(|problem| problem.unwrap().cost().to_matrix().unwrap())
    };
    assert_eq!(costs(4), costs(4));
    assert!(costs(4).iter().zip(costs(5)).all(|(a, b)| *a != b));
}

#[test]
fn an_empty_problem_is_refused() {
    assert!(synthetic(0, 0).is_err());
    assert!(gaussians(5, 2, 1.5, 0).is_err());
}

#[test]
fn the_fit_matches_a_regression_done_by_hand() {
    // The logarithms are (0, 0), (1, 2) and (2, 2): the line 1/3 + x, with residuals −1/3, 2/3, −1/3.
    let points = [(0.0, 0.0), (1.0, 2.0), (2.0, 2.0)].map(|(x, y)| (f64::exp(x), f64::exp(y)));
    let law = PowerLaw::fit(&points).unwrap();
    assert!((law.exponent - 1.0).abs() < 1e-12);
    assert!((law.at(2.0) - 2.0 * f64::exp(1.0 / 3.0)).abs() < 1e-12);
    assert!((law.standard_error.unwrap() - f64::sqrt(1.0 / 3.0)).abs() < 1e-12);
}

#[test]
fn no_line_fits_too_little() {
    for points in [
        &[][..],
        &[(2.0, 1.0)],
        &[(2.0, 1.0), (2.0, 3.0)],
        &[(1.0, 0.0), (2.0, 3.0)],
    ] {
        assert_eq!(PowerLaw::fit(points), None);
    }
    assert_eq!(
        PowerLaw::fit(&[(1.0, 1.0), (2.0, 4.0)])
            .unwrap()
            .standard_error,
        None
    );
}

#[test]
fn measuring_stops_at_the_limit_the_budget_or_an_error() {
    let runs = |budget| measure(4, budget, || Ok::<_, ()>(())).unwrap().runs;
    assert_eq!([runs(Duration::MAX), runs(Duration::ZERO)], [4, 1]);
    let mut outcomes = [Ok(()), Err("broken"), Ok(())].into_iter();
    let failure = measure(3, Duration::MAX, || outcomes.next().unwrap());
    assert_eq!(failure.unwrap_err(), "broken");
}
