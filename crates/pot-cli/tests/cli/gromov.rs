//! `pot gromov` and `pot profile`

use crate::sandbox::{Sandbox, assert_near, table};

/// Three points on a line; the same three in a plane, in another order, with an outlier.
const SETS: [(&str, &str); 2] = [
    ("line.csv", "name,x\na,0\nb,1\nc,3\n"),
    ("plane.csv", "name,x,y\nC,5,3\nA,5,0\nfar,40,9\nB,5,1\n"),
];

fn pairs(sandbox: &Sandbox) -> Vec<[f64; 2]> {
    let rows = sandbox.rows("plan.csv").into_iter();
    rows.filter(|row| row[2] > 1e-9)
        .map(|row| [row[0], row[1]])
        .collect()
}

#[test]
fn gromov_matches_points_of_two_dimensions_and_starts_from_its_own_plans() {
    let sandbox = Sandbox::with(&SETS);
    sandbox.write("r.csv", "1\n1\n1\n");
    sandbox.write("c.csv", "1\n1\n1\n1\n");
    let command = "gromov line.csv plane.csv --source-weights r.csv --target-weights c.csv";
    let report = sandbox.json(&format!(
        "{command} --plan plan.csv --mapped map.csv --plot plan.svg"
    ));
    assert_eq!(report["status"], "converged");
    assert_near(&report["objective"], 0.0);
    assert_eq!(pairs(&sandbox), [[0.0, 1.0], [1.0, 3.0], [2.0, 0.0]]);
    assert_eq!(sandbox.rows("map.csv")[2], [2.0, 1.0, 5.0, 3.0]);

    sandbox.json(&format!("{command} --plan plan.npy"));
    sandbox.write("known.csv", "source,target,mass\na,A,1\nc,C,1\n");
    for start in ["plan.csv", "plan.npy", "known.csv"] {
        assert_near(
            &sandbox.json(&format!("{command} --init {start}"))["objective"],
            0.0,
        );
    }
    sandbox.write("known.csv", "source,target,mass\na,Z,1\n");
    let run = sandbox.run(&format!("{command} --init known.csv"));
    run.assert_fails(1, &["known.csv", "no target `Z`"]);
}

#[test]
fn gromov_pairs_distances_and_costs_by_name() {
    let sandbox = Sandbox::with(&[
        ("a.csv", ",q,p\np,2,0\nq,0,2\n"),
        ("b.csv", ",u,v\nu,0,1\nv,1,0\n"),
        ("cost.csv", ",u,v\nq,4,inf\np,0,8\n"),
    ]);
    let report =
        sandbox.json("gromov a.csv b.csv --distances --cost cost.csv --alpha 0.25 --plan plan.csv");
    assert_eq!(pairs(&sandbox), [[0.0, 1.0], [1.0, 0.0]]);
    assert_near(&report["objective"], 0.75 * 6.0 + 0.25 * 0.5);
    assert_near(
        &sandbox.json("gromov a.csv b.csv --distances --normalize")["objective"],
        0.0,
    );
}

#[test]
fn gromov_says_what_is_wrong_or_unfinished() {
    let sandbox = Sandbox::with(&SETS);
    let fails = |options: &str, code, words: &[&str]| {
        let command = format!("gromov line.csv plane.csv {options} --plan plan.csv");
        sandbox.run(&command).assert_fails(code, words);
    };
    fails("--distances", 1, &["line.csv", "must be square"]);
    fails(
        "--cost plane.csv",
        1,
        &["plane.csv", "4 × 2", "3 sources and 4 targets"],
    );
    fails("--max-memory 10", 1, &["--max-memory"]);
    fails("--alpha 2", 2, &["from 0 to 1"]);
    fails("--max-iter 0", 2, &["at least 1"]);
    assert_eq!(sandbox.files(), ["line.csv", "plane.csv"]);

    let run = sandbox.run("gromov plane.csv plane.csv --max-iter 1 --plot sets.svg --json");
    assert_eq!(run.report(3)["status"], "iteration_limit");
    assert!(sandbox.read("sets.svg").contains("partners"));
}

#[test]
fn profile_suggests_the_inliers_share_and_agrees_with_solve() {
    let target = table(50, |i| 1.01 * i + if i < 35.0 { 0.0 } else { 500.0 });
    let sandbox = Sandbox::with(&[("x.csv", &table(50, |i| i)), ("y.csv", &target)]);
    let run = sandbox.run("profile x.csv y.csv -o curve.csv --plot curve.svg");
    assert!(run.stdout.contains("--fraction 0.7,"), "{run:?}");
    assert!(sandbox.read("curve.svg").contains("suggested fraction 0.7"));
    let rows = sandbox.rows("curve.csv");
    assert_eq!((rows.len(), rows[39][0]), (50, 0.8));
    assert_near(
        &sandbox.json("solve x.csv y.csv --fraction 0.8")["cost"],
        rows[39][2],
    );
}

#[test]
fn profile_ends_at_the_most_that_can_move() {
    let sandbox = Sandbox::with(&[("cost.csv", "1,inf\n3,inf\n")]);
    let report = sandbox.json("profile --cost cost.csv --fractions 0.25,0.75,1");
    assert_near(&report["fractions"][1], 0.5);
    assert_near(&report["movable_fraction"], 0.5);
    assert!(report["fractions"][2].is_null() && report["suggested_fraction"].is_null());
}
