//! The files that `pot solve` writes, and those that it must leave alone.

use std::fs;

use serde_json::Value;

use crate::sandbox::{Sandbox, assert_near, table};

const N: usize = 12;
const M: usize = 9;

fn cost(i: usize, j: usize) -> f64 {
    ((7 * i + 3 * j * j + i * j) % 17) as f64 / 4.0
}

fn problem() -> Sandbox {
    let row = |i| {
        (0..M)
            .map(|j| cost(i as usize, j).to_string())
            .collect::<Vec<_>>()
            .join(",")
    };
    Sandbox::with(&[("costs.csv", &table(N, row))])
}

#[test]
fn the_plan_and_the_duals_bear_out_the_report() {
    let sandbox = problem();
    for (method, status) in [("", "optimal"), ("--gamma 0.05", "converged")] {
        let outputs = "--plan plan.csv --duals duals.json";
        let report = sandbox.json(&format!(
            "solve --cost costs.csv --mass 0.8 {method} {outputs}"
        ));
        assert_eq!(report["status"], status);

        assert!(sandbox.read("plan.csv").starts_with("source,target,mass\n"));
        let plan = sandbox.rows("plan.csv");
        let paid = plan
            .iter()
            .map(|entry| cost(entry[0] as usize, entry[1] as usize) * entry[2]);
        assert_near(&report["cost"], paid.sum());
        assert_near(&report["mass"], plan.iter().map(|entry| entry[2]).sum());

        let duals: Value = serde_json::from_str(&sandbox.read("duals.json")).unwrap();
        let [f, g] = ["source", "target"]
            .map(|side| serde_json::from_value::<Vec<f64>>(duals[side].clone()).unwrap());
        let t = duals["mass"].as_f64().unwrap();
        assert!(f.iter().chain(&g).all(|&dual| dual <= 0.0));
        assert!((0..N).all(|i| (0..M).all(|j| f[i] + g[j] + t <= cost(i, j) + 1e-12)));
        let bound = f.iter().sum::<f64>() / N as f64 + g.iter().sum::<f64>() / M as f64 + t * 0.8;
        assert_near(&report["lower_bound"], bound);
        if status == "optimal" {
            assert_near(&report["cost"], bound);
        }
    }
}

#[test]
fn the_dense_plan_is_the_sparse_one() {
    let sandbox = problem();
    sandbox.json("solve --cost costs.csv --mass 0.8 --plan plan.csv");
    sandbox.json("solve --cost costs.csv --mass 0.8 --plan plan.npy");
    let mut expected = [0.0; N * M];
    for entry in sandbox.rows("plan.csv") {
        expected[entry[0] as usize * M + entry[1] as usize] = entry[2];
    }
    let file = fs::read(sandbox.path("plan.npy")).unwrap();
    assert!(file.ends_with(&expected.map(f64::to_le_bytes).concat()));
    assert!(String::from_utf8_lossy(&file).contains("(12, 9)"));
}

#[test]
fn plots_show_the_matching_or_the_plan() {
    let sandbox = problem();
    sandbox.write("a.csv", "<x>,y\n0,0\n1,1\n9,9");
    sandbox.write("b.csv", "<x>,y\n0,1\n1,2\n-9,9");
    sandbox.json("solve a.csv b.csv --fraction 0.5 --plot matching.svg");
    let svg = sandbox.read("matching.svg");
    assert!(svg.contains("source, left out") && svg.contains("&lt;x&gt;"));

    sandbox.json("solve --cost costs.csv --plot plan.png");
    let picture = image::open(sandbox.path("plan.png")).unwrap().into_rgb8();
    let blue = picture
        .pixels()
        .filter(|pixel| pixel[2].saturating_sub(pixel[0]) > 50)
        .count();
    assert!(blue > 10_000, "{blue} shaded pixels");
}

#[test]
fn plots_survive_degenerate_points() {
    for points in [
        "1,1",
        "0,0\n0,1e-300",
        "1e15,1e15\n1e15,1e15",
        "-1e150,0\n1e150,1",
    ] {
        let sandbox = Sandbox::with(&[("a.csv", &format!("x,y\n{points}"))]);
        for fraction in [0, 1] {
            sandbox.json(&format!(
                "solve a.csv a.csv --fraction {fraction} --plot plot.png"
            ));
            assert!(image::open(sandbox.path("plot.png")).is_ok());
        }
    }
}

#[test]
fn bad_outputs_are_refused_before_anything_is_read() {
    let sandbox = Sandbox::with(&[("costs.csv", "not read")]);
    for (outputs, word) in [
        ("--plan ./costs.csv", "input"),
        ("--plan plan.csv --duals plan.csv", "plan.csv"),
        ("--plan plan.xlsx", "npy"),
        ("--plot plot.pdf", "png"),
        ("--duals absent/duals.json", "absent"),
    ] {
        sandbox
            .run(&format!("solve --cost costs.csv {outputs}"))
            .assert_fails(1, &[word]);
    }
    assert_eq!(sandbox.files(), ["costs.csv"]);
    assert_eq!(sandbox.read("costs.csv"), "not read");
}

#[test]
fn a_failure_leaves_an_earlier_output_whole() {
    let sandbox = problem();
    sandbox.write("plan.csv", "earlier");
    sandbox
        .run("solve --cost costs.csv --mass 2 --plan plan.csv")
        .assert_fails(1, &["mass"]);
    assert_eq!(sandbox.read("plan.csv"), "earlier");
    assert_eq!(sandbox.files(), ["costs.csv", "plan.csv"]);
}

/// Starts `pot` from a shell that first runs `preamble`, and signals it in the middle of writing.
#[cfg(unix)]
fn signal_while_writing(preamble: &str, signal: &str) -> (Sandbox, bool) {
    use std::process::{Command, Stdio};

    // A dense plan of nine million lines keeps the writer busy.
    let sandbox = Sandbox::with(&[("a.csv", &table(3000, f64::sin)), ("plan.csv", "earlier")]);
    let solve = "solve a.csv a.csv --gamma 10 --method sinkhorn --plan plan.csv";
    let mut child = Command::new("sh")
        .args(["-c", &format!("{preamble}; exec \"$0\" {solve}")])
        .arg(env!("CARGO_BIN_EXE_pot"))
        .current_dir(sandbox.path("."))
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let is_staged = |name: &String| {
        !["a.csv", "plan.csv"].contains(&name.as_str())
            && fs::metadata(sandbox.path(name)).is_ok_and(|file| file.len() > 0)
    };
    while !sandbox.files().iter().any(is_staged) {
        assert!(
            child.try_wait().unwrap().is_none(),
            "it ended before it could be stopped"
        );
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    Command::new("sh")
        .args(["-c", &format!("kill -{signal} {}", child.id())])
        .status()
        .unwrap();
    let succeeded = child.wait().unwrap().success();
    assert_eq!(sandbox.files(), ["a.csv", "plan.csv"]);
    (sandbox, succeeded)
}

#[cfg(unix)]
#[test]
fn a_signal_while_writing_leaves_an_earlier_output_whole() {
    for preamble in [":", "trap '' HUP", "trap '' INT"] {
        let (sandbox, succeeded) = signal_while_writing(preamble, "TERM");
        assert!(!succeeded);
        assert_eq!(sandbox.read("plan.csv"), "earlier");
    }
}

#[cfg(unix)]
#[test]
fn an_ignored_signal_lets_the_writing_finish() {
    let (sandbox, succeeded) = signal_while_writing("trap '' HUP", "HUP");
    assert!(succeeded);
    assert!(fs::metadata(sandbox.path("plan.csv")).unwrap().len() > 9_000_000);
}

#[test]
fn a_second_output_that_fails_leaves_the_first_as_it_was() {
    let sandbox = Sandbox::with(&[("c.csv", "1,2\n3,4"), ("plan.csv", "old")]);
    let solve = "solve --cost c.csv --plan plan.csv --duals";
    let run = sandbox.run(&format!("{solve} {}", "d".repeat(260)));
    run.assert_fails(1, &["cannot write"]);
    assert_eq!(sandbox.read("plan.csv"), "old");
    assert_eq!(sandbox.files(), ["c.csv", "plan.csv"]);
}

#[cfg(unix)]
#[test]
fn the_report_follows_an_output_on_a_redirected_stream() {
    let sandbox = Sandbox::with(&[("c.csv", "1,2\n3,4")]);
    let file = std::fs::File::create(sandbox.path("both.txt")).unwrap();
    let mut command = sandbox.command("solve --cost c.csv --duals /dev/stdout --json");
    assert!(command.stdout(file).status().unwrap().success());
    let both = sandbox.read("both.txt");
    assert!(
        both.starts_with("{\"source\":[") && both.contains("\n{\"status\""),
        "{both}"
    );
}
