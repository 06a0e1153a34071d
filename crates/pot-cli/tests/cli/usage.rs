//! Help, wrong usage and the standard streams.

use std::io;

use crate::sandbox::Sandbox;

#[test]
fn wrong_usage_is_exit_2_before_any_file_is_opened() {
    let sandbox = Sandbox::with(&[]);
    for (arguments, word) in [
        ("solve a.csv", "TARGET"),
        ("solve a.csv b.csv --cost c.csv", "--cost"),
        ("solve --cost c.csv --metric cosine", "--metric"),
        ("solve a.csv b.csv --mass 1 --fraction 1", "--fraction"),
        (
            "solve a.csv b.csv --weight-column w --source-weights r.csv",
            "--weight-column",
        ),
        ("solve a.csv b.csv --fraction 80", "from 0 to 1"),
        ("solve a.csv b.csv --mass -1", "--mass"),
        ("solve a.csv b.csv --gamma nan", "--gamma"),
        ("solve a.csv b.csv --method simplex", "aspot-restart"),
        ("solve a.csv b.csv --method exact --gamma 1", "gamma"),
        ("solve a.csv b.csv --gamma 1 --epsilon 1", "epsilon"),
        ("solve a.csv b.csv --threads 0", "--threads"),
    ] {
        sandbox.run(arguments).assert_fails(2, &[word]);
    }
}

#[test]
fn every_subcommand_has_examples_and_completions() {
    let sandbox = Sandbox::with(&[]);
    let help = sandbox.run("--help").stdout;
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .take_while(|l| !l.is_empty());
    let entries = listed.filter_map(|line| line.strip_prefix("  ")?.split_once(' '));
    let names: Vec<_> = entries
        .map(|(name, _)| name)
        .filter(|n| !["", "help"].contains(n))
        .collect();
    assert!(names.contains(&"solve"));
    let scripts = ["bash", "zsh", "fish"].map(|shell| sandbox.run(&format!("completions {shell}")));
    for name in names {
        assert!(
            sandbox
                .run(&format!("{name} --help"))
                .stdout
                .contains("Examples:"),
            "{name}"
        );
        assert!(
            scripts.iter().all(|script| script.stdout.contains(name)),
            "{name}"
        );
    }
}

#[test]
fn a_good_run_prints_a_summary_and_nothing_else() {
    let run = Sandbox::with(&[("a.csv", "0\n1"), ("b.csv", "3\n4")]).run("solve a.csv b.csv");
    assert_eq!((run.code, &*run.stderr), (Some(0), ""));
    assert!(
        run.stdout
            .starts_with("Optimal plan, 2 × 2\n  cost         9\n"),
        "{run:?}"
    );
}

#[test]
fn closed_pipes_change_no_exit_code() {
    let sandbox = Sandbox::with(&[("a.csv", "0\n1")]);
    for (arguments, code) in [
        ("solve a.csv a.csv", 0),
        ("completions bash", 0),
        ("--help", 0),
        ("info absent.csv", 1),
    ] {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.command(arguments);
        let status = command
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .status()
            .unwrap();
        assert_eq!(status.code(), Some(code), "{arguments}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_report_that_cannot_be_stored_is_a_failure() {
    let full = std::fs::File::options()
        .write(true)
        .open("/dev/full")
        .unwrap();
    let sandbox = Sandbox::with(&[("a.csv", "0\n1")]);
    let output = sandbox.command("info a.csv").stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
}
