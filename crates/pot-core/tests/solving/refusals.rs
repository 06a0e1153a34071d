//! Bad input is a typed error that names the value.

use pot_core::{
    Cost, Error, Mass, Method, Metric, Problem, Side, Solver,
    ndarray::{Array2, array},
};

use crate::check::*;

#[test]
fn bad_costs() {
    for value in [f64::NAN, -INF] {
        let mut costs = Array2::ones((70, 90));
        costs[[41, 77]] = value;
        let error = Cost::matrix(costs).unwrap_err();
        assert!(matches!(
            error,
            Error::InvalidCost {
                row: 41,
                column: 77,
                ..
            }
        ));
        assert!(error.to_string().contains(&format!("is {value}")));
    }
    assert_eq!(
        Problem::uniform(
            Cost::matrix(Array2::zeros((2, 0))).unwrap(),
            Mass::default()
        )
        .unwrap_err(),
        Error::Empty { side: Side::Target }
    );
}

#[test]
fn bad_points() {
    let refusal = |x: Array2<f64>, metric| {
        Cost::points(x.view(), array![[1.0, 2.0]].view(), metric).unwrap_err()
    };
    let side = Side::Source;
    assert_eq!(
        refusal(array![[0.0, 1.0], [INF, 1.0]], Metric::Euclidean),
        Error::InvalidCoordinate {
            side,
            index: 1,
            value: INF
        }
    );
    assert_eq!(
        refusal(array![[0.0]], Metric::Euclidean),
        Error::DimensionMismatch {
            of_source: 1,
            of_target: 2
        }
    );
    assert_eq!(
        refusal(array![[0.0, 0.0]], Metric::Cosine),
        Error::ZeroVector { side, index: 0 }
    );
    assert_eq!(
        refusal(Array2::zeros((2, 0)), Metric::Cityblock),
        Error::Empty { side }
    );
    assert!(matches!(
        refusal(array![[1e200, 0.0]], Metric::SqEuclidean),
        Error::Overflow(_)
    ));
}

#[test]
fn bad_weights_and_masses() {
    let refusal = |c: [f64; 2], mass| {
        Problem::new(Cost::matrix(array![[1.0, 2.0]]).unwrap(), [1.0], c, mass).unwrap_err()
    };
    assert_eq!(
        refusal([1.0, -0.5], Mass::default()),
        Error::InvalidWeight {
            side: Side::Target,
            index: 1,
            value: -0.5
        }
    );
    assert!(matches!(
        refusal([f64::NAN, 1.0], Mass::default()),
        Error::InvalidWeight { index: 0, .. }
    ));
    assert!(matches!(
        refusal([f64::MAX; 2], Mass::default()),
        Error::Overflow(_)
    ));
    assert_eq!(
        refusal([1.0; 2], Mass::Absolute(1.5)),
        Error::TooMuchMass {
            mass: 1.5,
            source_total: 1.0,
            target_total: 2.0
        }
    );
    for mass in [
        Mass::Absolute(-1.0),
        Mass::Absolute(f64::NAN),
        Mass::Fraction(1.1),
        Mass::Penalty(-INF),
    ] {
        assert!(
            matches!(refusal([1.0; 2], mass), Error::InvalidParameter { .. }),
            "{mass:?}"
        );
    }
}

#[test]
fn bad_options() {
    let (problem, auto) = (planar(3, 4, 0.5, 18), Solver::default);
    let out_of_range = [
        auto().gamma(0.0),
        auto().epsilon(f64::NAN),
        auto().tolerance(-1.0),
        auto().max_iterations(0),
    ];
    for solver in out_of_range {
        assert!(
            matches!(solver.solve(&problem), Err(Error::InvalidParameter { .. })),
            "{solver:?}"
        );
    }
    let contradictory = [
        auto().gamma(1.0).epsilon(1.0),
        Solver::new(Method::Exact).gamma(1.0),
        auto().exponent(2.0),
        Solver::new(Method::Aspot).slack_entropy(false),
    ];
    for solver in contradictory {
        assert!(
            matches!(solver.solve(&problem), Err(Error::InvalidOptions(_))),
            "{solver:?}"
        );
    }
    assert!(matches!(
        auto().gamma(1.0).memory_limit(95).solve(&problem),
        Err(Error::TooLarge { needed: 96, .. })
    ));
    assert!(
        "simplex"
            .parse::<Method>()
            .unwrap_err()
            .to_string()
            .contains("aspot-restart")
    );
}

#[test]
fn a_total_cost_that_overflows() {
    let problem = with_matrix(array![[1e200]], &[1e200], &[1e200], Mass::default());
    for &method in Method::ALL {
        assert!(
            matches!(Solver::new(method).solve(&problem), Err(Error::Overflow(_))),
            "{method}"
        );
    }
}
