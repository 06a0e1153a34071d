//! What is refused, and how a solve ends early.

use std::ops::ControlFlow;

use ndarray::{Array2, array};
use pot_apps::Error;
use pot_apps::adaptation::{Options, adapt, two_moons};
use pot_core::{Method, Metric, Solver};

use crate::samples::options;

#[test]
fn bad_input_is_named() {
    let good = array![[1.0, 2.0], [3.0, 5.0]];
    let refuse = |target: &Array2<f64>, labels: &[u8], options: Options, words: &str| {
        let message = adapt(good.view(), labels, target.view(), &options)
            .unwrap_err()
            .to_string();
        assert!(message.contains(words), "{message}");
    };
    let usual = Options::default;
    refuse(&good, &[0], usual(), "1 labels for 2 source rows");
    refuse(
        &array![[1.0]],
        &[0, 1],
        usual(),
        "2 features but the target has 1",
    );
    refuse(
        &Array2::zeros((0, 2)),
        &[0, 1],
        usual(),
        "the target is empty",
    );
    refuse(
        &array![[1.0, f64::NAN]],
        &[0, 1],
        usual(),
        "target row 0 has NaN in feature 1",
    );
    refuse(
        &array![[0.0, 0.0]],
        &[0, 1],
        options(|o| o.metric = Metric::Cosine),
        "target row 0",
    );
    refuse(
        &good,
        &[0, 1],
        options(|o| o.source_fraction = 0.0),
        "source fraction is 0",
    );
    refuse(
        &good,
        &[0, 1],
        options(|o| o.target_weights = Some(vec![1.0])),
        "1 weights for 2",
    );
    refuse(
        &good,
        &[0, 1],
        options(|o| o.source_weights = Some(vec![1.0, -1.0])),
        "weight 1",
    );
    refuse(
        &good,
        &[0, 1],
        options(|o| o.source_weights = Some(vec![0.0; 2])),
        "weight is zero",
    );
}

#[test]
fn the_solvers_limit_and_callback_apply() {
    let ((source, labels), (target, _)) =
        (two_moons(100, 0.1, 0.0, 1), two_moons(100, 0.1, 30.0, 2));
    let run = |solver| {
        adapt(
            source.view(),
            &labels,
            target.view(),
            &options(|o| o.solver = solver),
        )
    };
    for method in [Method::Auto, Method::Sinkhorn] {
        assert!(
            !run(Solver::new(method).max_iterations(1))
                .unwrap()
                .converged
        );
        let cancelled = run(Solver::new(method).on_progress(|_| ControlFlow::Break(())));
        assert!(matches!(
            cancelled,
            Err(Error::Transport(pot_core::Error::Cancelled))
        ));
    }
}
