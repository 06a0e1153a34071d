//! `pot solve --pairs`

use crate::sandbox::{Sandbox, assert_near, npy};

const NAMED: &str = "source,target,cost\nnorth,A,1\nnorth,B,10\n\"=south, far\",B,2\n";

#[test]
fn a_list_is_the_matrix_that_forbids_the_rest() {
    let sandbox = Sandbox::with(&[("c.csv", "1,3,inf\n0,inf,inf\ninf,inf,7")]);
    let expected = sandbox.json("solve --cost c.csv --plan expected.csv");
    let rows = [0_u8, 0, 1, 0, 1, 3, 1, 0, 0, 2, 2, 7];
    let lists: [&[u8]; 7] = [
        b"source,target,cost\n0,0,1\n0,1,3\n1,0,0\n2,2,7",
        b"0,0,1\n0,1,3\n1,0,0\n2,2,7\n2,0,inf",
        b"Cost;Target;Source\n7,0;2;2\n1,0;0;0\n3,0;1;0\n0,0;0;1",
        b",source,target,cost,note\n0,0,0,1,a\n1,0,1,3,b\n2,1,0,0,c\n3,2,2,7,d",
        b"from\tto\tkm\n0\t0\t1\n0\t1\t3\n1\t0\t0\n2\t2\t7",
        b"0.0e+00 0.0e+00 1.0\n0.0e+00 1.0e+00 3.0\n1.0e+00 0.0e+00 0.0\n2.0e+00 2.0e+00 7.0",
        &npy("|u1", "(4, 3)", false, &rows),
    ];
    for list in lists {
        sandbox.write("p.csv", list);
        let report = sandbox.json("solve --pairs p.csv --plan plan.csv");
        assert_eq!(report["cost"], expected["cost"]);
        assert_eq!(sandbox.read("plan.csv"), sandbox.read("expected.csv"));
    }
}

#[test]
fn the_outputs_keep_the_names() {
    let sandbox = Sandbox::with(&[
        ("p.csv", NAMED),
        ("r.csv", "depot,supply\nidle,5\n\"=south, far\",1\nnorth,3"),
        ("c.csv", "B,A\n1,3"),
    ]);
    let report = sandbox.json(
        "solve --pairs p.csv --source-weights r.csv --target-weights c.csv --plan x.csv --duals d.json",
    );
    assert_eq!(
        (&report["cost"], &report["sources"]),
        (&5.0.into(), &3.into())
    );
    let plan = "source,target,mass\n\"'=south, far\",B,1.0\nnorth,A,3.0\n";
    assert_eq!(sandbox.read("x.csv"), plan);
    let duals: serde_json::Value = serde_json::from_str(&sandbox.read("d.json")).unwrap();
    assert_eq!(duals["target_names"], serde_json::json!(["B", "A"]));
    assert_eq!(
        sandbox.json("info --pairs p.csv")["source_names"][0],
        "north"
    );
}

#[test]
fn whole_numbers_are_identifiers_where_the_weights_have_them() {
    let sandbox = Sandbox::with(&[
        ("p.csv", "source,target,cost\n90000000001,007,1\n17,7,2"),
        ("r.csv", "id,weight\n17,0.25\n90000000001,0.5"),
    ]);
    sandbox.json("solve --pairs p.csv --source-weights r.csv --plan x.csv");
    let plan = "source,target,mass\n17,7,0.25\n90000000001,007,0.5\n";
    assert_eq!(sandbox.read("x.csv"), plan);
}

#[test]
fn a_name_far_down_the_list_makes_names_of_all() {
    let rows = crate::sandbox::table(1000, |k| format!("{k},{k},1"));
    let sandbox = Sandbox::with(&[("p.csv", &format!("{rows}last,1000,1"))]);
    sandbox.json("solve --pairs p.csv --plan x.csv");
    assert!(sandbox.read("x.csv").contains("\nlast,1000,"));
}

#[test]
fn the_weights_give_the_sizes() {
    let sandbox = Sandbox::with(&[("p.csv", "0,1,4\n1,0,2\n1,1,1"), ("w.csv", "1\n1\n1")]);
    let solve = "solve --pairs p.csv --source-weights w.csv --target-weights w.csv";
    sandbox
        .run(solve)
        .assert_fails(1, &["mass of 3", "at most 2"]);
    let report = sandbox.json(&format!("{solve} --penalty inf"));
    assert_eq!(report["targets"], 3);
    assert_near(&report["cost"], 6.0);
}

#[test]
fn faults_are_named() {
    let sandbox = Sandbox::with(&[("w.csv", "1\n1"), ("named.csv", "north,1\neast,1")]);
    for (list, options, words) in [
        ("a,b,1\nc,d,1\na,b,2", "", &["`a`", "`b`", "twice"][..]),
        ("0,0,1\n0,0,2", "", &["source 0", "twice"]),
        ("0,0,1\n-1,0,2", "", &["p.csv:2", "no index"]),
        ("0,0,1\n1,0.5,2", "", &["p.csv:2", "no index"]),
        ("0,0,1\n1,,2\n1,1,3", "", &["p.csv:2", "no value"]),
        (
            "from,to,km\na,b,\nc,d,1\ne,f,2",
            "",
            &["p.csv:2", "no value"],
        ),
        ("Zo\u{eb},b,1\nZoe\u{308},b,2", "", &["twice"]),
        ("0,0,1\n1,0,nan", "", &["p.csv:2", "no cost"]),
        ("0,0,1\n1,0,-inf", "", &["source 1", "-inf"]),
        ("0,0,1\n99999999999,0,2", "", &["99999999999"]),
        ("source,target\n0,0\n1,1", "", &["source, target and cost"]),
        (
            "0,0,1\n2,0,2",
            "--source-weights w.csv",
            &["source 2", "w.csv"],
        ),
        (
            NAMED,
            "--source-weights named.csv",
            &["=south, far", "named.csv"],
        ),
    ] {
        sandbox.write("p.csv", list);
        sandbox
            .run(&format!("solve --pairs p.csv {options}"))
            .assert_fails(1, words);
    }
    sandbox
        .run("solve --pairs p.csv --gamma 1")
        .assert_fails(2, &["exact"]);
    sandbox
        .run("solve --pairs p.csv --plan p.csv")
        .assert_fails(1, &["overwrite"]);
}
