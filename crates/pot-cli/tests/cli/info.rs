//! `pot info`

use image::RgbaImage;
use serde_json::json;

use crate::sandbox::Sandbox;

#[test]
fn a_table_with_x_y_and_z_gives_those_unless_told_otherwise() {
    let sandbox = Sandbox::with(&[("a.csv", "time,X,Y,Z\n7,500000,2,3\n9,500001,4,7")]);
    let run = sandbox.run("info a.csv --json");
    let report = run.report(0);
    assert_eq!(
        (&report["points"], &report["dimensions"]),
        (&json!(2), &json!(3))
    );
    assert_eq!(report["centroid"], json!([500000.5, 3.0, 5.0]));
    assert!(run.stderr.contains("time"), "{run:?}");
    assert!(sandbox.run("info a.csv").stdout.contains("500000.5, 3, 5"));
    assert_eq!(
        sandbox.json("info a.csv --columns time,Z")["centroid"],
        json!([8.0, 5.0])
    );
}

#[test]
fn a_photo_is_averaged_over_its_visible_pixels() {
    let sandbox = Sandbox::with(&[]);
    let pixels = vec![10, 20, 30, 255, 30, 40, 50, 128, 200, 200, 200, 0];
    RgbaImage::from_raw(3, 1, pixels)
        .unwrap()
        .save(sandbox.path("photo.png"))
        .unwrap();
    let expected = json!({
        "format": "PNG", "width": 3, "height": 1, "has_alpha": true, "bits": 8,
        "mean_rgb": [20.0, 30.0, 40.0],
    });
    assert_eq!(sandbox.json("info photo.png"), expected);
}

#[test]
fn a_cost_matrix_keeps_its_forbidden_pairs() {
    let sandbox = Sandbox::with(&[("costs.csv", ",a,b,c\np,1,Inf,3\nq,-4,5,6")]);
    let expected = json!({ "sources": 2, "targets": 3, "min": -4.0, "max": 6.0, "forbidden": 1 });
    assert_eq!(sandbox.json("info --cost costs.csv"), expected);
}

#[test]
fn a_file_cannot_send_commands_to_the_terminal() {
    let run = Sandbox::with(&[("a.csv", "a\u{1b}[2J,b\n1,2\n3,4")]).run("info a.csv");
    let printed = run.stdout + &run.stderr;
    assert!(
        printed.contains("a.csv") && !printed.contains('\u{1b}'),
        "{printed:?}"
    );
}
