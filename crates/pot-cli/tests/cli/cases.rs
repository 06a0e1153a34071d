//! Small problems that are easy to get wrong, each with its known answer.

use crate::sandbox::{Sandbox, assert_near, table};

const MATRIX: &str = "solve --cost costs.csv --source-weights r.csv --target-weights c.csv";

/// A cost matrix whose rows and columns all weigh `weight`.
fn matrix_problem(costs: &str, weight: f64) -> Sandbox {
    let (rows, columns) = (
        costs.lines().count(),
        costs.lines().next().unwrap().split(',').count(),
    );
    let [r, c] = [rows, columns].map(|count| table(count, |_| weight));
    Sandbox::with(&[("costs.csv", costs), ("r.csv", &r), ("c.csv", &c)])
}

fn point_problem(source: &str, target: &str) -> Sandbox {
    Sandbox::with(&[("a.csv", source), ("b.csv", target)])
}

#[test]
fn an_offset_that_underflows_the_kernel_changes_no_plan() {
    for method in [
        "auto",
        "aspot",
        "aspot-cyclic",
        "aspot-restart",
        "sinkhorn",
        "apdagd",
    ] {
        let [offset, plain] = ["100,100.1\n110,110", "0,0.1\n10,10"].map(|costs| {
            let sandbox = matrix_problem(costs, 0.5);
            let options = "--mass 0.5 --gamma 0.1 --tol 1e-3 --plan plan.csv";
            sandbox.json(&format!("{MATRIX} {options} --method {method}"));
            sandbox.rows("plan.csv")
        });
        for (found, expected) in offset[..2].concat().iter().zip(plain[..2].concat()) {
            assert!(
                (found - expected).abs() < 1e-9,
                "{method}: {offset:?} against {plain:?}"
            );
        }
    }
}

#[test]
fn totals_may_be_off_by_rounding_but_no_more() {
    let sandbox = point_problem(&table(6, |i| i), &table(6, |i| i + 0.5));
    assert_near(&sandbox.json("solve a.csv b.csv --mass 1")["cost"], 0.25);
    sandbox
        .run("solve a.csv b.csv --mass 1.01")
        .assert_fails(1, &["1.01", "total 1 "]);

    let sandbox = point_problem(&table(3, |i| i), &table(3, |i| i + 0.5));
    sandbox.write("r.csv", table(3, |_| f64::from(1.0_f32 / 3.0)));
    assert_near(
        &sandbox.json("solve a.csv b.csv --source-weights r.csv --mass 1")["cost"],
        0.25,
    );
}

#[test]
fn enormous_costs_do_not_swamp_small_ones() {
    let sandbox = matrix_problem("4,1,1e32\n2,6,1e32\n1e32,1e32,3", 1.0);
    assert_near(&sandbox.json(&format!("{MATRIX} --mass 3"))["cost"], 6.0);
    assert_near(&sandbox.json(&format!("{MATRIX} --mass 2"))["cost"], 3.0);
}

#[test]
fn negative_costs_move_no_extra_mass() {
    let sandbox = matrix_problem("-5,-1,-2\n-2,-4,-3", 1.0);
    for (mass, cost) in [(1.0, -5.0), (2.0, -9.0)] {
        let report = sandbox.json(&format!("{MATRIX} --mass {mass}"));
        assert_near(&report["cost"], cost);
        assert_near(&report["mass"], mass);
    }
}

#[test]
fn forbidden_pairs_limit_the_mass() {
    let sandbox = matrix_problem("inf,2,6\n3,inf,4\ninf,inf,inf", 1.0);
    assert_near(&sandbox.json(&format!("{MATRIX} --mass 2"))["cost"], 5.0);
    sandbox
        .run(&format!("{MATRIX} --mass 3"))
        .assert_fails(1, &["at most 2 can move"]);
}

#[test]
fn sizes_may_be_very_unequal() {
    let sandbox = point_problem(&table(50, |i| i), &table(1000, |j| -0.475 + 0.05 * j));
    assert_near(&sandbox.json("solve a.csv b.csv")["cost"], 0.083125);
    assert_near(
        &sandbox.json("solve a.csv b.csv --mass 0.5")["cost"],
        0.0103125,
    );
}

#[test]
fn the_iteration_limit_still_gives_a_feasible_plan() {
    // In a plane, since points on a line need no iterations.
    let plane = |count: u32, point: fn(f64) -> [f64; 2]| {
        let rows = (0..count).map(|k| point(k.into()));
        String::from_iter(rows.map(|[x, y]| format!("{x},{y}\n")))
    };
    let source = plane(40, |i| [i.sqrt(), i.cos()]);
    let sandbox = point_problem(&source, &plane(50, |j| [2.0 + j.sin(), (3.0 * j).cos()]));
    for method in ["exact", "sinkhorn --gamma 1e-3", "newton --gamma 1e-3"] {
        let options = "--mass 0.9 --max-iter 2 --plan plan.csv --json";
        let run = sandbox.run(&format!("solve a.csv b.csv {options} --method {method}"));
        assert_eq!(run.report(3)["status"], "iteration_limit");
        assert!(run.stderr.contains("--max-iter"));

        let (mut sent, mut received) = ([0.0; 40], [0.0; 50]);
        for entry in sandbox.rows("plan.csv") {
            sent[entry[0] as usize] += entry[2];
            received[entry[1] as usize] += entry[2];
        }
        assert_near(&sent.iter().sum::<f64>().into(), 0.9);
        assert!(
            sent.iter().all(|&mass| mass <= 1.0 / 40.0 + 1e-12),
            "{method}"
        );
        assert!(
            received.iter().all(|&mass| mass <= 1.0 / 50.0 + 1e-12),
            "{method}"
        );
    }
}

#[test]
fn billions_of_pairs_are_solved_sparsely_and_refused_densely() {
    let sandbox = point_problem(&table(50_000, |i| i), &table(50_000, |i| i + 0.25));
    assert_near(
        &sandbox.json("solve a.csv b.csv --mass 0.5")["cost"],
        0.03125,
    );
    for dense in ["--method sinkhorn --gamma 1", "--plan plan.npy"] {
        sandbox
            .run(&format!("solve a.csv b.csv --mass 0.5 {dense}"))
            .assert_fails(1, &["GiB"]);
    }
}

#[test]
fn sizes_that_disagree_are_both_named() {
    let sandbox = matrix_problem("1,2\n3,4\n5,6", 1.0);
    sandbox.write("r.csv", "1\n1\n");
    sandbox
        .run(MATRIX)
        .assert_fails(1, &["r.csv", "2 weights for 3 sources"]);
}

#[test]
fn the_penalty_decides_what_is_worth_moving() {
    let sandbox = matrix_problem("1,3\n3,100", 1.0);
    for (penalty, plan) in [
        ("-1e-3", vec![]),
        ("0.5", vec![]),
        ("4", vec![[0.0, 0.0, 1.0]]),
        ("6", vec![[0.0, 1.0, 1.0], [1.0, 0.0, 1.0]]),
    ] {
        sandbox.json(&format!("{MATRIX} --penalty {penalty} --plan plan.csv"));
        assert_eq!(sandbox.rows("plan.csv"), plan, "penalty {penalty}");
    }
}

#[test]
fn ties_break_alike_on_any_number_of_threads() {
    let copies = |first: u8, second: u8| {
        let pair = |i| format!("{},{first},0.5\n{},{second},0.5", 10.0 * i, 10.0 * i + 1.0);
        format!("x,y,w\n{}", table(2500, pair))
    };
    let sandbox = point_problem(&copies(0, 1), &copies(1, 0));
    let plans = [1, 2, 8].map(|threads| {
        let options = format!("--weight-column w --mass 1250 --plan plan.csv --threads {threads}");
        assert_near(
            &sandbox.json(&format!("solve a.csv b.csv {options}"))["cost"],
            1250.0,
        );
        sandbox.read("plan.csv")
    });
    assert!(plans[0] == plans[1] && plans[0] == plans[2]);
}

#[test]
fn a_source_that_sends_nothing_is_not_mapped() {
    let sandbox = point_problem("x,w\n0,1\n10,1\n100,1", "x,w\n1,1\n12,1");
    let report = sandbox.json("solve a.csv b.csv --weight-column w --mass 2 --mapped map.csv");
    assert_near(&report["cost"], 5.0);
    assert!(sandbox.read("map.csv").starts_with("source,mass,x"));
    assert_eq!(sandbox.rows("map.csv"), [[0.0, 1.0, 1.0], [1.0, 1.0, 12.0]]);
}
