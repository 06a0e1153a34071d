//! A price for what stays behind.

use crate::sandbox::{Sandbox, assert_near};

const SOLVE: &str = "solve --cost c.csv --source-weights w.csv --target-weights w.csv";

#[test]
fn the_objective_adds_what_stays_behind() {
    let sandbox = Sandbox::with(&[
        ("c.csv", "1,20\n20,9"),
        ("w.csv", "1\n1"),
        ("p.csv", "0\ninf"),
    ]);
    for (options, mass, cost, objective) in [
        ("", 2.0, 10.0, 10.0),
        ("--penalty 4", 1.0, 1.0, -3.0),
        ("--source-penalty 3 --target-penalty 2", 1.0, 1.0, 6.0),
        ("--target-penalty 0.25", 0.0, 0.0, 0.5),
        ("--source-penalty -1 --target-penalty 3", 1.0, 1.0, 3.0),
        ("--source-penalty p.csv", 1.0, 9.0, 9.0),
        ("--source-penalty inf", 2.0, 10.0, 10.0),
    ] {
        let report = sandbox.json(&format!("{SOLVE} {options}"));
        for (key, value) in [("mass", mass), ("cost", cost), ("objective", objective)] {
            assert_near(&report[key], value);
        }
    }
    let smooth = sandbox.json(&format!(
        "{SOLVE} --source-penalty 3 --target-penalty 2 --gamma 0.1"
    ));
    assert!(
        (smooth["objective"].as_f64().unwrap() - 6.0).abs() < 1e-3,
        "{smooth}"
    );
    let summary = sandbox.run(&format!("{SOLVE} --penalty 4")).stdout;
    assert!(summary.contains("objective    -3\n"), "{summary}");
}

#[test]
fn faults_are_named() {
    let sandbox = Sandbox::with(&[
        ("c.csv", ",A,B\nnorth,1,2\nsouth,inf,inf"),
        ("w.csv", "1\n1"),
        ("short.csv", "1"),
        ("nan.csv", "1\nnan"),
    ]);
    for (options, code, words) in [
        (
            "--source-penalty inf",
            1,
            &["`south`", "cannot all be served"][..],
        ),
        (
            "--source-penalty short.csv",
            1,
            &["short.csv", "for 2 sources"],
        ),
        ("--target-penalty nan.csv", 1, &["nan.csv:2", "no penalty"]),
        ("--target-penalty absent.csv", 1, &["absent.csv"]),
        (
            "--target-penalty short.csv --duals short.csv",
            1,
            &["overwrite"],
        ),
        ("--target-penalty nan", 2, &["--target-penalty"]),
        ("--penalty -inf", 2, &["--penalty"]),
        ("--source-penalty 1 --fraction 0.5", 2, &["--fraction"]),
    ] {
        sandbox
            .run(&format!("{SOLVE} {options}"))
            .assert_fails(code, words);
    }
}
