//! Weights, costs and penalties of very different sizes.

use serde_json::Value;

use crate::sandbox::{Sandbox, assert_near, table};

const UNIT: &str = "--cost c.csv --source-weights w.csv --target-weights w.csv";

fn optimum(files: &[(&str, &str)], options: &str) -> Value {
    let report = Sandbox::with(files).json(&format!("solve {options}"));
    assert_eq!(report["status"], "optimal");
    report
}

#[test]
fn small_weights_count_beside_huge_ones() {
    let sources = table(1000, |k| {
        format!("{k},{}", if k == 0.0 { 1e12 } else { 1.0 })
    });
    let targets = table(1000, |k| {
        format!("{},2e12", if k == 0.0 { 0.0 } else { k + 0.25 })
    });
    let [a, b] = [sources, targets].map(|rows| format!("x,w\n{rows}"));
    let report = optimum(
        &[("a.csv", &a), ("b.csv", &b)],
        "a.csv b.csv --weight-column w",
    );
    assert_near(&report["cost"], 62.4375);
    assert_near(&report["lower_bound"], 62.4375);
}

#[test]
fn a_huge_penalty_keeps_the_bound() {
    let files = [("c.csv", "7,inf\n4,inf"), ("w.csv", "1\n1")];
    let report = optimum(&files, &format!("{UNIT} --penalty 1e18"));
    assert_near(&report["cost"], 4.0);
    assert_near(&report["lower_bound"], 4.0);
}

#[test]
fn a_huge_cost_that_must_be_paid_hides_no_small_one() {
    let costs = format!("1,7,7\n8,2,1\n{0},{0},{0}", 1_u64 << 63);
    let sandbox = Sandbox::with(&[("c.csv", &costs), ("w.csv", "1\n1\n1")]);
    sandbox.json(&format!("solve {UNIT} --plan x.csv"));
    assert_eq!(
        sandbox.rows("x.csv"),
        [[0.0, 0.0, 1.0], [1.0, 2.0, 1.0], [2.0, 1.0, 1.0]]
    );
}

#[test]
fn the_largest_float_can_be_padding() {
    let costs = format!("1,2\n{0:e},{0:e}", f64::MAX);
    assert_near(
        &optimum(&[("c.csv", &costs)], "--cost c.csv")["cost"],
        f64::MAX / 2.0,
    );
}

#[test]
fn an_infinite_penalty_moves_as_much_as_is_allowed() {
    let files = [
        ("c.csv", "1,3,inf\n3,inf,inf\ninf,inf,inf"),
        ("w.csv", "1\n1\n1"),
    ];
    let report = optimum(&files, &format!("{UNIT} --penalty inf"));
    assert_near(&report["mass"], 2.0);
    assert_near(&report["cost"], 6.0);
    assert_near(&report["objective"], 6.0);
}

/// The cost and the iterations of a run that must converge.
fn entropic(files: &[(&str, &str)], options: &str) -> (f64, u64) {
    let report = Sandbox::with(files).json(&format!("solve {options}"));
    assert_eq!(report["status"], "converged");
    (
        report["cost"].as_f64().unwrap(),
        report["iterations"].as_u64().unwrap(),
    )
}

#[test]
fn a_huge_capacity_means_no_limit() {
    let files = [("c.csv", "0,4\n1,5\n9,9"), ("w.csv", "1e12\n1e12")];
    let (cost, _) = entropic(
        &files,
        "--cost c.csv --target-weights w.csv --mass 0.5 --gamma 0.01",
    );
    assert!((cost - 1.0 / 6.0).abs() < 1e-5, "{cost}");
}

#[test]
fn almost_no_slack_converges_quickly() {
    let files = [("c.csv", "0,1,2\n3,1,0"), ("w.csv", "0.3\n0.7")];
    let options =
        "--cost c.csv --source-weights w.csv --fraction 0.999999 --gamma 1 --no-slack-entropy";
    assert!(entropic(&files, options).1 < 100);
}

#[test]
fn bell_shaped_histograms_converge() {
    let [a, b] = [0.3, 0.7].map(|mean| {
        let height = |k: f64| (-0.5 * ((k / 10.0 - mean) / 0.05_f64).powi(2)).exp();
        let total: f64 = (0..10).map(|k| height(k.into())).sum();
        format!(
            "x,w\n{}",
            table(10, |k| format!("{},{:e}", k / 10.0, height(k) / total))
        )
    });
    let options = "a.csv b.csv --weight-column w --fraction 0.99 --gamma 1e-3 --method newton";
    let (cost, _) = entropic(&[("a.csv", &a), ("b.csv", &b)], options);
    assert!((cost - 0.156963).abs() < 2e-6, "{cost}");
}
