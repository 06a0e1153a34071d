use std::ops::ControlFlow;

use pot_core::{
    Error, Gromov, GromovProblem, Loss, Mass, Metric, Plan, Result, Space, Start,
    ndarray::{Array2, array},
};

use crate::{normal, rng};

fn problem<'a>(a: &'a Array2<f64>, b: &'a Array2<f64>) -> Result<GromovProblem<'a>> {
    GromovProblem::uniform(
        Space::Distances(a.view()),
        Space::Distances(b.view()),
        Mass::default(),
    )
}

#[track_caller]
fn assert_says<T: std::fmt::Debug>(outcome: Result<T>, cause: &str) {
    let message = outcome.unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}

#[test]
fn bad_input_is_named() {
    let good = array![[0.0, 1.0], [1.0, 0.0]];
    let (wide, broken) = (
        Array2::zeros((2, 3)),
        array![[0.0, 1.0], [f64::INFINITY, 0.0]],
    );
    assert_says(problem(&good, &wide), "target distances are 2 × 3");
    assert_says(problem(&broken, &good), "source distance from 1 to 0");
    assert_says(problem(&good, &Array2::zeros((0, 0))), "target is empty");
    let (line, points) = (
        Space::Distances(good.view()),
        Space::Points(broken.view(), Metric::Euclidean),
    );
    assert_says(
        GromovProblem::uniform(line, points, Mass::default()),
        "target point 1",
    );
    assert_says(
        GromovProblem::uniform(line, line, Mass::Penalty(1.0)),
        "not a penalty",
    );
    assert_says(
        GromovProblem::uniform(line, line, Mass::Absolute(2.0)),
        "cannot move",
    );
    assert_says(
        problem(&good, &-&good)
            .unwrap()
            .with_loss(Loss::KullbackLeibler),
        "from 0 up",
    );

    let plain = || problem(&good, &good).unwrap();
    assert_says(plain().fused(wide.view(), 0.5), "3 target columns of costs");
    assert_says(plain().fused(good.view(), 1.5), "alpha is 1.5");
    let start = Start::Plan(Plan::from_entries((3, 2), [(0, 0, 1.0)]).unwrap());
    assert_says(
        Gromov::default().start(start).solve(&plain()),
        "rows of the first plan",
    );
    assert_says(
        Gromov::default().tolerance(-1.0).solve(&plain()),
        "tolerance",
    );
    let blocked = array![[0.0, f64::INFINITY], [0.0, f64::INFINITY]];
    assert_says(
        Gromov::default().solve(&plain().fused(blocked.view(), 1.0).unwrap()),
        "at most 0.5",
    );
    for (unit, cause) in [(1e200, "overflow"), (1e-200, "too small")] {
        let scaled = &good * unit;
        assert_says(
            Gromov::default().solve(&problem(&scaled, &scaled).unwrap()),
            cause,
        );
    }
}

#[test]
fn a_problem_that_cannot_fit_is_refused_before_any_work() {
    let points = Array2::zeros((200_000, 1));
    let space = Space::Points(points.view(), Metric::Euclidean);
    let problem = GromovProblem::uniform(space, space, Mass::default()).unwrap();
    let gromov = Gromov::default().on_progress(|_| panic!("the work began"));
    assert_says(gromov.solve(&problem), "the limit is 8.0 GiB");
}

#[test]
fn the_callback_cancels_on_merged_points_and_on_all() {
    let points = normal((300, 2), &mut rng(0));
    let space = Space::Points(points.view(), Metric::Euclidean);
    let problem = GromovProblem::uniform(space, space, Mass::Fraction(0.5)).unwrap();
    for on_all in [false, true] {
        let gromov = Gromov::default().on_progress(move |progress| {
            if progress.objective.is_some() && (progress.shape == (300, 300)) == on_all {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        assert_eq!(gromov.solve(&problem).unwrap_err(), Error::Cancelled);
    }
}
