//! How `pot solve` turns files and options into a problem.

use crate::sandbox::{Sandbox, assert_near, npy};

#[test]
fn each_metric_gives_its_distance() {
    let sandbox = Sandbox::with(&[("a.csv", "x,y\n3,0"), ("b.csv", "x,y\n0,4")]);
    let costs = [
        ("sqeuclidean", 25.0),
        ("euclidean", 5.0),
        ("cityblock", 7.0),
        ("cosine", 1.0),
    ];
    for (metric, cost) in costs {
        assert_near(
            &sandbox.json(&format!("solve a.csv b.csv --metric {metric}"))["cost"],
            cost,
        );
    }
}

#[test]
fn the_fraction_is_of_the_smaller_total_and_normalize_scales_the_costs() {
    let sandbox = Sandbox::with(&[
        ("costs.csv", "2,8\n8,4"),
        ("r.csv", "3 3"),
        ("c.csv", "10\n10"),
    ]);
    let solve = "solve --cost costs.csv --source-weights r.csv --target-weights c.csv";
    let report = sandbox.json(&format!("{solve} --fraction 0.75"));
    assert_near(&report["mass"], 4.5);
    assert_near(&report["cost"], 12.0);
    assert_near(
        &sandbox.json(&format!("{solve} --fraction 0.75 --normalize"))["cost"],
        1.5,
    );
}

#[test]
fn a_spreadsheet_export_gives_the_clean_result() {
    let export = "\u{feff}Survey\r\n\r\nY;X;\r\n1,5;0;\r\n\"4,5\";2;\r\n";
    let sandbox = Sandbox::with(&[("a.csv", "x,y\n0,0.5\n2,2.5"), ("b.csv", export)]);
    assert_near(&sandbox.json("solve a.csv b.csv")["cost"], 2.5);
}

#[test]
fn columns_can_be_chosen() {
    let sandbox = Sandbox::with(&[("a.csv", "u,v,age\n0,0,50"), ("b.csv", "u,v\n1,2")]);
    sandbox
        .run("solve a.csv b.csv")
        .assert_fails(1, &["3 in a.csv", "2 in b.csv", "--columns"]);
    assert_near(
        &sandbox.json("solve a.csv b.csv --columns u,v")["cost"],
        5.0,
    );
}

#[test]
fn a_header_option_does_not_eat_a_weight() {
    let sandbox = Sandbox::with(&[("costs.csv", "10,20\n1,2\n3,4"), ("r.csv", "0\n1")]);
    let report = sandbox.json("solve --cost costs.csv --header yes --source-weights r.csv");
    assert_near(&report["cost"], 3.5);
}

#[test]
fn outputs_count_rows_as_the_file_does_when_points_are_dropped() {
    let sandbox = Sandbox::with(&[
        ("a.xyz", "0 0 0\nnan nan nan\n5 0 0"),
        ("b.xyz", "5 0 1\n0 0 1"),
        ("r.csv", "0.25\n9\n0.5"),
    ]);
    sandbox.json("solve a.xyz b.xyz --source-weights r.csv --plan plan.csv --duals duals.json");
    assert_eq!(
        sandbox.rows("plan.csv"),
        [[0.0, 1.0, 0.25], [2.0, 0.0, 0.5]]
    );
    let duals: serde_json::Value = serde_json::from_str(&sandbox.read("duals.json")).unwrap();
    assert_eq!(duals["source"].as_array().unwrap().len(), 3);
}

#[test]
fn bad_input_names_its_file() {
    let sandbox = Sandbox::with(&[
        ("good.csv", "1,2\n3,4"),
        ("ragged.csv", "1,2\n3,4\n5\n6,7"),
        ("word.csv", "1,2\n3,four\n5,6"),
        ("empty.csv", ""),
        ("negative.csv", "1\n-2"),
        ("minus.csv", "1,2\n-inf,4"),
    ]);
    for (arguments, words) in [
        ("good.csv absent.csv", &["absent.csv"][..]),
        ("good.csv ragged.csv", &["ragged.csv:3"]),
        ("word.csv good.csv", &["word.csv:2", "four"]),
        ("empty.csv good.csv", &["empty.csv"]),
        (
            "good.csv good.csv --target-weights negative.csv",
            &["negative.csv", "-2"],
        ),
        (
            "good.csv good.csv --weight-column kilos",
            &["good.csv", "kilos"],
        ),
        ("--cost minus.csv", &["minus.csv", "-inf"]),
        (
            "--cost good.csv --gamma 1 --max-memory 8",
            &["memory", "--max-memory"],
        ),
    ] {
        sandbox
            .run(&format!("solve {arguments} --json"))
            .assert_fails(1, words);
    }
}

#[test]
fn single_precision_counts_as_it_is_stored() {
    let values = [0.1_f32, 0.7, 2.3, 0.4, 1.9, 5.0];
    let sandbox = Sandbox::with(&[("b.csv", "1,1\n0,3")]);
    for by_columns in [false, true] {
        let single = values.map(f32::to_le_bytes).concat();
        let double = values.map(|value| f64::from(value).to_le_bytes()).concat();
        sandbox.write("single.npy", npy("<f4", "(3, 2)", by_columns, &single));
        sandbox.write("double.npy", npy("<f8", "(3, 2)", by_columns, &double));
        sandbox.write("b.npy", npy("<f4", "(1, 2)", false, &single[..8]));
        for form in ["--cost X.npy", "X.npy b.npy --mapped m.csv", "X.npy b.csv"] {
            let cost =
                |name| sandbox.json(&format!("solve {}", form.replace('X', name)))["cost"].take();
            assert_eq!(cost("single"), cost("double"), "{form}");
        }
    }
    let holed = [0.0, 0.0, 1.0, f32::NAN, 0.0, 0.0]
        .map(f32::to_le_bytes)
        .concat();
    sandbox.write("holed.npy", npy("<f4", "(2, 3)", false, &holed));
    assert_eq!(sandbox.json("solve holed.npy holed.npy")["sources"], 1);
}

#[test]
fn an_empty_first_weight_is_named_as_the_cause() {
    let sandbox = Sandbox::with(&[("c.csv", "1\n2\n3")]);
    for (weights, cause) in [
        ("\n2\n3\n", "line 1 is empty"),
        ("\"\"\n2\n3\n", "has no value"),
        (",2,3\n", "has no value"),
        ("a,\nb,2\nc,3\n", "line 1 has an empty cell"),
        (",1\nb,2\nc,3\n", "line 1 has an empty cell"),
        ("name,weight\na,\nb,2\nc,3\n", "has no value"),
    ] {
        sandbox.write("r.csv", weights);
        let run = sandbox.run("solve --cost c.csv --source-weights r.csv");
        run.assert_fails(1, &["r.csv", cause]);
    }
}
