use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::Run;

const MOONS: &str = env!("CARGO_BIN_EXE_domain_adaptation");

#[test]
fn adapting_beats_not_adapting() {
    let options =
        "--degrees 40 --source-points 100 --target-points 120 --test-points 1000 --seeds 2";
    let run = Run::new(MOONS, options, &[]);
    let trials = run.rows("trials.csv");
    assert_eq!(trials.len(), 12);
    for trial in trials
        .iter()
        .filter(|trial| trial.is("status", "converged"))
    {
        assert!(trial.number("accuracy") > trial.number("accuracy_without_adaptation") + 5.0);
    }
    let mut converged = trials.iter().filter(|trial| trial.is("method", "newton"));
    assert!(
        converged.all(|trial| trial.number("error") <= 1e-9 && trial.number("accuracy") > 80.0)
    );
    run.assert_drawn(7);
}

#[test]
fn the_results_are_the_same_on_any_number_of_threads() {
    let options =
        "--source-points 40 --target-points 60 --test-points 200 --seeds 3 --max-iter 100";
    let results = |threads: &str| {
        let results = TempDir::new().unwrap();
        let mut command = Command::new(MOONS);
        command
            .env("RAYON_NUM_THREADS", threads)
            .args(options.split(' '));
        let output = command
            .arg("--results")
            .arg(results.path())
            .output()
            .unwrap();
        assert!(output.status.success());
        let folder = results.path().join("domain_adaptation");
        ["trials.csv", "points.csv", "figure7.png"].map(|name| fs::read(folder.join(name)).unwrap())
    };
    assert!(results("1") == results("3"));
}
