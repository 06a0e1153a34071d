//! `pot adapt`

use std::fs;
use std::path::Path;

use serde_json::json;

use crate::sandbox::Sandbox;

const ADAPT: &str = "adapt s.csv t.csv --label kind -o out.csv";
const SOURCE: &str = "kind,a,b\nlow,0,10\nhigh,10,0\n";

fn tables(source: &str, target: &str) -> Sandbox {
    Sandbox::with(&[("s.csv", source), ("t.csv", target)])
}

fn samples(source: &str, target: &str) -> Sandbox {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../assets/adaptation");
    let [source, target] = [source, target].map(|name| fs::read_to_string(folder.join(name)));
    tables(&source.unwrap(), &target.unwrap())
}

fn column(sandbox: &Sandbox, name: &str, index: usize) -> Vec<String> {
    let field = |line: &str| line.split(',').nth(index).unwrap().to_owned();
    sandbox.read(name).lines().skip(1).map(field).collect()
}

#[test]
fn shares_follow_the_mass_and_a_target_without_mass_has_no_label() {
    let sandbox = tables("x,kind\n0,A\n1,B\n10,B\n", "x\n0.4\n10.5\n70\n0.4\n");
    for method in ["", "--method exact"] {
        let options = format!("--target-fraction 0.75 --shares shares.csv {method}");
        let report = sandbox.json(&format!("{ADAPT} {options}"));
        assert_eq!(report["labelled"], 3);
        assert_eq!(
            sandbox.read("out.csv"),
            "label,confidence\nA,0.5\nB,1.0\n,0.0\nA,0.5\n"
        );
        let shares = [[0.5, 0.5], [0.0, 1.0], [0.0, 0.0], [0.5, 0.5]];
        assert_eq!(sandbox.rows("shares.csv"), shares);
    }
}

#[test]
fn labels_come_back_as_written_but_never_as_formulas() {
    let labels = ["007", "7", "1.50", "NA", "-1", "猫", "\"a, \"\"b\"\"\""];
    let (mut source, mut expected) = ("x,kind\n".to_owned(), "label,confidence\n".to_owned());
    for (x, label) in labels.iter().enumerate() {
        source += &format!("{},{label}\n", 2 * x);
        expected += &format!("{label},1.0\n");
    }
    let sandbox = tables(&(source + "99,=1+1\n"), "x\n0\n2\n4\n6\n8\n10\n12\n99\n");
    sandbox.json(&format!("{ADAPT} --shares shares.csv --mapped moved.csv"));
    assert_eq!(sandbox.read("out.csv"), expected + "'=1+1,1.0\n");
    for name in ["shares.csv", "moved.csv"] {
        assert!(sandbox.read(name).contains(",'=1+1,"), "{name}");
    }
}

#[test]
fn labels_that_look_alike_stay_apart_with_a_warning() {
    let sandbox = tables("kind,a\ncat,0\nCat,10\n", "a\n9\n4\n");
    assert!(sandbox.run(ADAPT).stderr.contains("\"cat\" and \"Cat\""));
    assert_eq!(column(&sandbox, "out.csv", 0), ["Cat", "cat"]);
}

#[test]
fn features_pair_by_name_or_else_by_position() {
    let bare = "low,0,10\nhigh,10,0\n";
    for (source, label, target) in [
        (SOURCE, "kind", "b,a\n1,9\n9,1\n"),
        (SOURCE, "1", "B,A\n1,9\n9,1\n"),
        (SOURCE, "kind", "extra,b,note,a\n,1,x,9\n500,9,y,1\n"),
        (SOURCE, "kind", "9,1\n1,9\n"),
        (bare, "1", "9,1\n1,9\n"),
        (bare, "1", "5,9,1\n900,1,9\n"),
    ] {
        let sandbox = tables(source, target);
        sandbox.json(&format!("adapt s.csv t.csv --label {label} -o out.csv"));
        assert_eq!(column(&sandbox, "out.csv", 0), ["high", "low"], "{target}");
    }
}

#[test]
fn the_targets_labels_only_score_the_result() {
    for (first, second, accuracy) in [("900", "5", 1.0), ("5", "900", 0.0), ("900", "", 1.0)] {
        let target = format!("a,kind\n9,{first}\n2,{second}\n");
        let sandbox = tables("kind,a\n5,0\n900,10\n", &target);
        assert_eq!(sandbox.json(ADAPT)["accuracy"], accuracy);
        assert_eq!(column(&sandbox, "out.csv", 0), ["900", "5"]);
    }
}

#[test]
fn a_source_row_without_a_label_stays_where_it_is() {
    let sandbox = tables("kind,a\nlow,0\n,5\nhigh,10\n", "a\n9\n4\n");
    let run = sandbox.run(&format!("{ADAPT} --mapped moved.csv --json"));
    run.report(0);
    assert!(run.stderr.contains("no label: 1 of 3"), "{run:?}");
    assert_eq!(
        sandbox.read("moved.csv"),
        "a,kind,moved\n4.0,low,yes\n5.0,,no\n9.0,high,yes\n"
    );
}

#[test]
fn row_numbers_are_no_feature_unless_listed() {
    let table = |name: &str, ids: [u32; 6], xs: [u32; 6]| {
        let row = |(id, x)| format!("{x},{id},{}\n", if x < 5 { "low" } else { "high" });
        format!(
            "x,{name},kind\n{}",
            String::from_iter(ids.into_iter().zip(xs).map(row))
        )
    };
    for (name, ids, is_feature) in [
        ("sample_id", [1000, 2000, 3000, 4000, 5000, 6000], false),
        ("PatientID", [700, 100, 600, 300, 900, 200], false),
        ("n", [11, 12, 13, 500, 501, 502], false),
        ("acid", [100, 200, 300, 400, 500, 600], true),
    ] {
        let sandbox = tables(
            &table(name, ids, [0, 1, 0, 9, 8, 9]),
            &table(name, ids.map(|id| id + 7), [9, 8, 9, 0, 1, 0]),
        );
        let run = sandbox.run(&format!("{ADAPT} --json"));
        assert_eq!(run.report(0)["accuracy"] == 1.0, !is_feature, "{name}");
        assert_eq!(run.stderr.contains(name), !is_feature, "{run:?}");
        let forced = sandbox.json(&format!("{ADAPT} --columns x,{name}"));
        assert_eq!(forced["features"], 2);
    }
}

#[test]
fn na_is_no_class_among_numbers_and_draws_a_warning_among_words() {
    let target = "x,kind\n0,1\n1,NA\n10,2\n11,2\n";
    let run =
        tables("x,kind\n0,1\n1,1\n5,NA\n10,2\n11,2\n", target).run(&format!("{ADAPT} --json"));
    assert_eq!(run.report(0)["classes"], json!({"1": 2, "2": 2}));
    assert_eq!(run.report(0)["accuracy"], 1.0);
    assert!(run.stderr.contains("no label: 1 of 5"), "{run:?}");

    let run = tables("x,kind\n0,EU\n9,NA\n", "x\n1\n8\n").run(&format!("{ADAPT} --json"));
    assert_eq!(run.report(0)["classes"], json!({"EU": 1, "NA": 1}));
    assert!(run.stderr.contains("\"NA\" counts as a class"), "{run:?}");
}

#[test]
fn final_zeros_do_not_count_in_the_score_but_leading_ones_do() {
    for (classes, truth, accuracy) in [
        (["4", "10"], ["4.0", "10.0"], 1.0),
        (["-4.0", "1.50"], ["-4", "1.5"], 1.0),
        (["007", "1"], ["7", "10"], 0.0),
        (["1.1", "1.10"], ["1.10", "1.1"], 0.0),
    ] {
        let [source, target] = [classes, truth].map(|[a, b]| format!("x,kind\n0,{a}\n9,{b}\n"));
        assert_eq!(tables(&source, &target).json(ADAPT)["accuracy"], accuracy);
    }
}

#[test]
fn the_report_says_what_was_decided() {
    let rows = |count: u32, every: u32| {
        let row = |k: u32| {
            let (x, kind) = if k.is_multiple_of(every) {
                (0.9, "rare")
            } else {
                (0.1, "usual")
            };
            format!("{x},{},{kind}\n", k * 7919 % 1009)
        };
        format!("x,grams,kind\n{}", String::from_iter((0..count).map(row)))
    };
    let sandbox = tables(&rows(200, 2), &rows(100, 10));
    let report = sandbox.json(ADAPT);
    let decided = ["units", "drift", "model"].map(|key| report[key].as_str().unwrap());
    assert_eq!(decided, ["standardized", "none", "logistic"]);
    assert!((report["class_shares"]["rare"].as_f64().unwrap() - 0.1).abs() < 0.02);
    assert_eq!(report["accuracy"], 1.0);
    assert!(sandbox.run(ADAPT).stdout.contains("logistic regression"));
    assert_eq!(sandbox.json(&format!("{ADAPT} --raw"))["units"], "as_given");
}

#[test]
fn turned_moons_are_labelled_alike_on_any_number_of_threads() {
    let sandbox = samples("moons.csv", "moons_turned.csv");
    for classifier in ["vote", "svm"] {
        let [one, three] = [1, 3].map(|threads| {
            let report = sandbox.json(&format!(
                "adapt s.csv t.csv --label moon -o out.csv --mapped moved.csv --align rigid \
                 --classifier {classifier} --threads {threads}"
            ));
            assert!((report["degrees"].as_f64().unwrap() - 60.0).abs() < 5.0);
            sandbox.read("out.csv") + &sandbox.read("moved.csv")
        });
        assert_eq!(one, three);
        assert_eq!(column(&sandbox, "out.csv", 0), column(&sandbox, "t.csv", 2));
    }
}

#[test]
fn a_missing_class_and_a_new_one_are_left_out() {
    let sandbox = samples("fruit.csv", "fruit_new.csv");
    let fractions = "--source-fraction 0.75 --target-fraction 0.9";
    sandbox.json(&format!(
        "adapt s.csv t.csv --label fruit -o out.csv {fractions}"
    ));
    assert_eq!(column(&sandbox, "out.csv", 0), column(&sandbox, "t.csv", 2));
}

#[test]
fn any_number_of_features_is_drawn_and_labels_stay_text() {
    let table = "kind,a,b,c\n<i>&,0,1,5\nplain,3,1,2\n";
    let sandbox = tables(table, table);
    for (columns, axis) in [("a", "a"), ("a,b", "b"), ("a,b,c", "principal")] {
        sandbox.json(&format!("{ADAPT} --columns {columns} --plot p.svg"));
        let picture = sandbox.read("p.svg");
        assert!(picture.contains("&lt;i&gt;&amp;") && !picture.contains("NaN"));
        assert!(picture.split_whitespace().any(|word| word == axis));
    }
}

#[test]
fn an_unfinished_solve_writes_its_labels_and_exits_with_3() {
    let sandbox = samples("moons.csv", "moons_turned.csv");
    let run = sandbox.run("adapt s.csv t.csv --label moon -o out.csv --max-iter 1 --json");
    assert_eq!(run.report(3)["status"], "iteration_limit");
    assert_eq!(column(&sandbox, "out.csv", 0).len(), 300);
}

#[test]
fn bad_input_is_named_and_nothing_is_written() {
    let good = "a,b\n1,2\n";
    for (source, target, words) in [
        ("type,a,b\nx,1,2\n", good, ["s.csv", "kind", "type"]),
        (
            "kind,a,b\n,1,2\n,3,5\n",
            good,
            ["s.csv", "kind", "no labels"],
        ),
        (SOURCE, "a,c\n1,2\n", ["t.csv", "\"b\"", "no column"]),
        (
            SOURCE,
            "a,b\n1,2\n3,\n5,6\n",
            ["t.csv:3", "column b", "no value"],
        ),
        (SOURCE, "1,2,3\n4,5,6\n", ["t.csv", "3", "header"]),
    ] {
        let sandbox = tables(source, target);
        sandbox.run(ADAPT).assert_fails(1, &words);
        assert_eq!(sandbox.files(), ["s.csv", "t.csv"]);
    }

    let sandbox = tables(SOURCE, good);
    let run = |options: &str| sandbox.run(&format!("{ADAPT} {options}"));
    run("--mapped t.csv").assert_fails(1, &["t.csv"]);
    run("--source-fraction 0").assert_fails(2, &["above 0"]);
    run("--align affine").assert_fails(2, &["rigid"]);
    assert_eq!(sandbox.files(), ["s.csv", "t.csv"]);
    assert_eq!(sandbox.read("t.csv"), good);
}
