use crate::Run;

const SCALING: &str = env!("CARGO_BIN_EXE_scaling");

#[test]
fn every_size_converges_and_the_restart_takes_fewer_iterations() {
    let run = Run::new(SCALING, "--sizes 60,20,40 --gamma 1e-2", &[]);
    let rows = run.rows("timings.csv");
    assert_eq!(rows.len(), 12);
    assert!(
        rows.iter()
            .all(|row| row.is("status", "converged") && row.number("error") <= 1e-7)
    );
    for row in &rows {
        let iterating = row.number("seconds_an_iteration") * (row.number("iterations") - 1.0);
        assert!(0.0 < iterating && iterating < row.number("seconds"));
    }
    for pair in rows.chunks(2) {
        assert!(pair[0].is("method", "aspot") && pair[1].is("method", "aspot-restart"));
        assert!(pair[1].number("iterations") < pair[0].number("iterations"));
    }
    run.assert_drawn(4);
}

#[test]
fn one_size_has_no_slope() {
    Run::attempt(SCALING, "--sizes 20,20", &[]).assert_refused(1, "two different sizes");
}
