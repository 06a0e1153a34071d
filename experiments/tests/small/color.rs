use std::process::Command;

use image::{Rgb, RgbImage};
use pot_apps::paper::ColorTransfer;
use pot_core::{Method, Solver};
use tempfile::TempDir;

use crate::Run;

const TRANSFER: &str = env!("CARGO_BIN_EXE_color_transfer");

/// The eight colours whose channels are 64 or 192, each moved by `shift`.
fn corners(shift: [i16; 3]) -> RgbImage {
    RgbImage::from_fn(8, 2, |x, _| {
        Rgb([0, 1, 2].map(|k| (64 + 128 * (x as i16 >> k & 1) + shift[k]) as u8))
    })
}

#[test]
fn a_shift_of_the_colours_is_recovered() {
    let inputs = TempDir::new().unwrap();
    let [source, target] = ["source.png", "target.png"].map(|name| inputs.path().join(name));
    corners([0; 3]).save(&source).unwrap();
    corners([10, 0, -10]).save(&target).unwrap();
    let run = Run::new(
        TRANSFER,
        "--fraction 1",
        &[("--source", &source), ("--target", &target)],
    );
    for picture in ["aspot.png", "sinkhorn.png", "apdagd.png"] {
        assert_eq!(
            run.folder().image(picture).unwrap(),
            corners([10, 0, -10]),
            "{picture}"
        );
    }
}

#[test]
fn a_colour_that_moves_nothing_takes_the_nearest_one() {
    let photo = |colors: [[u8; 3]; 3]| RgbImage::from_fn(3, 1, |x, _| Rgb(colors[x as usize]));
    let source = photo([[0, 0, 0], [255, 0, 0], [0, 0, 255]]);
    let target = photo([[0, 0, 0], [140, 0, 0], [0, 0, 140]]);
    let transfer = ColorTransfer::new(&source, &target, 3, 0.2, 0).unwrap();
    let recolored = |solver: Solver| transfer.run(&solver).unwrap().image;
    for method in [Method::Aspot, Method::Sinkhorn] {
        assert_eq!(recolored(Solver::new(method).gamma(1e-3)), target);
    }
    assert_eq!(recolored(Solver::new(Method::Exact)), source);
}

#[test]
fn the_methods_agree_on_the_sample_photos() {
    let run = Run::new(TRANSFER, "--colors 40 --gamma 1e-2", &[]);
    let rows = run.rows("summary.csv");
    for row in &rows {
        let excess = row.number("cost") - row.number("exact_optimum");
        assert!(0.0 < excess && excess <= row.number("certified_gap") + 1e-12);
        if !row.is("method", "apdagd") {
            assert!(row.is("status", "converged"));
            assert!((row.number("cost") - rows[0].number("cost")).abs() < 1e-6);
            assert!(row.number("picture_distance") < 1.0);
        }
    }
    run.assert_drawn(1);

    let figure = run.folder().image("figure1.png").unwrap();
    std::fs::remove_file(run.results.path().join("color_transfer/figure1.png")).unwrap();
    let again = |options: &[&str]| {
        let mut command = Command::new(TRANSFER);
        command
            .current_dir(run.results.path())
            .args(["--results", "."])
            .args(options);
        command.output().unwrap().status.code()
    };
    assert_eq!(again(&["--redraw"]), Some(0));
    assert!(run.folder().image("figure1.png").unwrap() == figure);
    assert_eq!(again(&["--redraw", "--gamma", "0.1"]), Some(2));
    assert_eq!(again(&["--source", "color_transfer/aspot.png"]), Some(1));
}

#[test]
fn a_missing_or_broken_photo_is_named() {
    let inputs = TempDir::new().unwrap();
    let photo = inputs.path().join("holiday.png");
    Run::attempt(TRANSFER, "", &[("--source", &photo)]).assert_refused(1, "holiday.png");
    std::fs::write(&photo, b"\x89PNG\r\n\x1a\n cut short").unwrap();
    Run::attempt(TRANSFER, "", &[("--target", &photo)]).assert_refused(1, "holiday.png");
    Run::attempt(TRANSFER, "--fraction 1.5", &[]).assert_refused(2, "--fraction");
}

#[test]
fn a_larger_exponent_trades_accuracy_for_iterations() {
    let run = Run::new(env!("CARGO_BIN_EXE_tuned_sinkhorn"), "--colors 40", &[]);
    let rows = run.rows("summary.csv");
    let (classical, tuned) = rows.split_first().unwrap();
    assert!((classical.number("gamma") - 1e-2 / (4.0 * 40f64.ln())).abs() < 1e-12);
    assert!(classical.number("certified_gap") < 1e-2);
    for pair in tuned.windows(2) {
        assert!(pair[0].number("cost") < pair[1].number("cost"));
    }
    assert!(tuned[0].number("iterations") > 10.0 * tuned[tuned.len() - 1].number("iterations"));
    run.assert_drawn(2);
}
