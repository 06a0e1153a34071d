//! Equal sets of names pair by name.

use crate::sandbox::{Sandbox, assert_near};

const COSTS: &str = ",A,B\nnorth,1,10\nsouth,10,2\n";
const SOLVE: &str = "solve --cost c.csv --source-weights r.csv --target-weights d.csv --json";

#[test]
fn weights_find_their_rows_and_columns() {
    for supply in [
        "south,1\nnorth,3",
        "depot,supply\nsouth,1\nnorth,3",
        ",0\nsouth,1\nnorth,3",
        "south,north\n1,3",
        "supply;depot\n1,0;SOUTH\n3,0;North",
        ",depot,supply\n1,south,1\n0,north,3",
        "country,depot,weight,staff\nUK,south,1,7\nUK,north,3,9",
    ] {
        for demand in ["A,3\nB,1", "B,A\n1,3"] {
            let sandbox = Sandbox::with(&[("c.csv", COSTS), ("r.csv", supply), ("d.csv", demand)]);
            assert_eq!(
                sandbox.run(SOLVE).report(0)["cost"],
                5.0,
                "{supply} {demand}"
            );
        }
    }
}

#[test]
fn other_names_pair_by_position_with_a_warning_if_some_match() {
    for (supply, is_doubted) in [
        ("south,1\neast,3", true),
        ("south,1\nsouth,3", true),
        ("west,1\neast,3", false),
        ("1\n3", false),
    ] {
        let sandbox = Sandbox::with(&[("c.csv", COSTS), ("r.csv", supply), ("d.csv", "A,3\nB,1")]);
        let run = sandbox.run(SOLVE);
        assert_near(&run.report(0)["cost"], 23.0);
        assert_eq!(run.stderr.contains("by position"), is_doubted, "{run:?}");
        assert_eq!(run.stderr.is_empty(), !is_doubted, "{run:?}");
    }
}

#[test]
fn numbers_and_letter_case_can_tell_names_apart() {
    for (costs, supply) in [
        (",A,B\n7,1,10\n30,10,2", "id,supply\n30,1\n7,3"),
        (",A,B\n0,1,10\n1,10,2", ",supply\n1,1\n0,3"),
        (",A,B\nq,1,10\nQ,10,2", "Q,1\nq,3"),
    ] {
        let sandbox = Sandbox::with(&[("c.csv", costs), ("r.csv", supply), ("d.csv", "3\n1")]);
        assert_eq!(sandbox.run(SOLVE).report(0)["cost"], 5.0, "{costs}");
    }
}

#[test]
fn named_points_find_their_weights_and_penalties() {
    let sandbox = Sandbox::with(&[
        ("a.csv", "site,x,y,z\nwell,0,0,0\nlost,nan,0,0\nmill,3,0,0"),
        ("b.csv", "z,y,x\n0,0,1"),
        ("r.csv", "site,weight\nmill,0.25\nwell,0.5\nlost,9"),
        ("p.csv", "lost,inf\nmill,100\nwell,0.5"),
    ]);
    let solve = "solve a.csv b.csv --source-weights r.csv";
    assert_near(&sandbox.json(solve)["cost"], 0.5 + 0.25 * 4.0);
    let report = sandbox.json(&format!("{solve} --source-penalty p.csv"));
    assert_near(&report["objective"], 0.25 * 4.0 + 0.5 * 0.5);
}

#[test]
fn penalties_find_the_weights_where_the_costs_have_no_names() {
    let sandbox = Sandbox::with(&[
        ("c.csv", "9\n9"),
        ("r.csv", "a,1\nb,3"),
        ("p.csv", "b,2\na,0"),
    ]);
    let report = sandbox.json("solve --cost c.csv --source-weights r.csv --source-penalty p.csv");
    assert_near(&report["objective"], 6.0);
}
