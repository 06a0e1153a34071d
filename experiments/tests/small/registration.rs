use std::fs;

use tempfile::TempDir;

use crate::Run;

const REGISTRATION: &str = env!("CARGO_BIN_EXE_registration");

#[test]
fn a_known_pose_is_recovered_from_files() {
    let inputs = TempDir::new().unwrap();
    let [source, target, truth] =
        ["source.xyz", "target.xyz", "truth.txt"].map(|name| inputs.path().join(name));
    let spiral = (0..30)
        .map(f64::from)
        .map(|t| [t * t.cos(), 0.6 * t * t.sin(), 0.02 * t * t]);
    let lines = |points: &mut dyn Iterator<Item = [f64; 3]>| -> String {
        points.map(|[x, y, z]| format!("{x} {y} {z}\n")).collect()
    };
    let (sin, cos) = 0.2f64.sin_cos();
    fs::write(&source, lines(&mut spiral.clone())).unwrap();
    fs::write(
        &target,
        lines(&mut spiral.map(|[x, y, z]| [cos * x - sin * y + 3.0, sin * x + cos * y, z])),
    )
    .unwrap();
    fs::write(
        &truth,
        format!("{cos} {} 0 3\n{sin} {cos} 0 0\n0 0 1 0\n0 0 0 1\n", -sin),
    )
    .unwrap();

    let files = [
        ("--source", &*source),
        ("--target", &*target),
        ("--truth", &*truth),
    ];
    let run = Run::new(REGISTRATION, "", &files);
    let rows = run.rows("summary.csv");
    let most_mass: Vec<_> = rows
        .iter()
        .filter(|row| row.number("alpha") == 0.7)
        .collect();
    assert_eq!(most_mass.len(), 3);
    for row in most_mass {
        assert!(row.is("reached_threshold", "true"));
        assert!(
            row.number("rotation_error_degrees") < 0.1
                && row.number("distance_error_percent") < 0.1
        );
    }
    run.assert_drawn(3);

    let without_truth = Run::new(REGISTRATION, "--max-rounds 2", &files[..2]);
    assert!(
        without_truth
            .rows("summary.csv")
            .iter()
            .all(|row| row.is("rotation_error_degrees", ""))
    );
}

#[test]
fn half_of_the_chair_finds_its_place() {
    let run = Run::new(REGISTRATION, "--points 100 --starts 2 --max-iter 200", &[]);
    let rows = run.rows("summary.csv");
    assert_eq!(rows.len(), 2 * 2 * 3);
    for row in rows
        .iter()
        .filter(|row| row.is("start", "0") && row.is("alpha", "0.7"))
    {
        assert!(row.number("rotation_error_degrees") < 0.1);
        assert!(row.number("distance_error_percent") < 0.1);
    }
    assert!(run.rows("rounds.csv")[0].number("rotation_error_degrees") > 5.0);
    assert_ne!(rows[0].number("iterations"), rows[6].number("iterations"));
}

#[test]
fn a_flat_table_is_refused() {
    let inputs = TempDir::new().unwrap();
    let flat = inputs.path().join("flat.csv");
    fs::write(&flat, "0,0\n1,0\n0,2\n").unwrap();
    Run::attempt(REGISTRATION, "", &[("--target", &flat)])
        .assert_refused(1, "flat.csv has 2 coordinates");
}

#[test]
fn the_sweep_anneals_and_accumulates() {
    let run = Run::new(
        env!("CARGO_BIN_EXE_mass_sweep"),
        "--points 40 --max-rounds 5",
        &[],
    );
    let rounds = run.rows("rounds.csv");
    let mut total = 0.0;
    for round in &rounds {
        let index = round.number("round") - 1.0;
        total = round.number("iterations") + if index == 0.0 { 0.0 } else { total };
        assert_eq!(round.number("accumulated_iterations"), total);
        let by_updates = round.number("accumulated_by_updates");
        if round.is("method", "sinkhorn") && index == 0.0 {
            assert_eq!(by_updates, (2.0 * total).min(1500.0));
        } else if !round.is("method", "sinkhorn") {
            assert_eq!(by_updates, total);
        }
        assert!((round.number("gamma") / (4.4e-3 * 0.83f64.powf(index)) - 1.0).abs() < 1e-6);
    }
    // More mass must use dearer pairs, so the first round's cost rises with α.
    let first = rounds
        .iter()
        .filter(|row| row.is("round", "1") && row.is("method", "sinkhorn"));
    let costs: Vec<f64> = first.map(|row| row.number("cost")).collect();
    assert!(costs.len() == 8 && costs.is_sorted());
    run.assert_drawn(5);
    run.assert_drawn(6);
}
