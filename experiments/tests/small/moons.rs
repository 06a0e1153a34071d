use crate::Run;

#[test]
fn adapting_beats_not_adapting() {
    let options =
        "--degrees 40 --source-points 100 --target-points 120 --test-points 1000 --seeds 2";
    let run = Run::new(env!("CARGO_BIN_EXE_domain_adaptation"), options, &[]);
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
