//! What release 0.1.0 promised: its flags and JSON keys remain, and its files open whole.

use std::fs;
use std::mem::discriminant;
use std::path::{Path, PathBuf};

use ndarray::{Array2, array};
use pot_io::{PointOptions, TableOptions};
use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_near};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/0.1.0/{name}"))
}

/// A sandbox with the files of these folders of the fixtures.
fn holding(folders: &[&str]) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    for folder in folders {
        for file in fs::read_dir(fixture(folder)).unwrap().map(Result::unwrap) {
            let name = file.file_name().into_string().unwrap();
            sandbox.write(&name, fs::read(file.path()).unwrap());
        }
    }
    sandbox
}

/// The release's command lines, each with its report.
fn runs() -> Vec<(String, Value)> {
    let parse = |line| {
        let run: Value = serde_json::from_str(line).unwrap();
        let arguments = run["arguments"].as_str().unwrap();
        (arguments.into(), run["report"].clone())
    };
    let text = fs::read_to_string(fixture("runs.jsonl")).unwrap();
    text.lines().map(parse).collect()
}

fn points(path: &Path) -> Array2<f64> {
    let points = pot_io::read_points(path, &PointOptions::default());
    points.unwrap().coordinates
}

#[track_caller]
fn assert_within(found: &Array2<f64>, expected: &Array2<f64>, tolerance: f64) {
    assert_eq!(found.dim(), expected.dim());
    let errors = found - expected;
    assert!(errors.iter().all(|e| e.abs() <= tolerance), "{errors}");
}

#[test]
fn every_flag_and_json_key_remains() {
    let sandbox = holding(&["inputs"]);
    for (arguments, then) in runs() {
        let now = sandbox.json(&arguments);
        for (key, value) in then.as_object().unwrap() {
            let kind = now.get(key).map(discriminant);
            assert_eq!(kind, Some(discriminant(value)), "{key} of {arguments}");
        }
        if arguments.starts_with("solve") && then["status"] == "optimal" {
            assert_near(&now["cost"], then["cost"].as_f64().unwrap());
        }
    }
    for name in ["plan.csv", "mapped.csv"] {
        let then = fs::read_to_string(fixture(&format!("outputs/{name}"))).unwrap();
        assert_eq!(sandbox.read(name).lines().next(), then.lines().next());
    }
    let duals: Value = serde_json::from_str(&sandbox.read("duals.json")).unwrap();
    let lengths = ["source", "target"].map(|side| duals[side].as_array().map(Vec::len));
    assert_eq!((lengths, &duals["mass"]), ([Some(4), Some(3)], &json!(3.0)));
}

#[test]
fn every_named_value_remains() {
    let sandbox = holding(&["inputs"]);
    let methods =
        "auto exact newton aspot aspot-cyclic aspot-restart sinkhorn tuned-sinkhorn apdagd";
    let adapt = "adapt known.csv new.csv --label kind -o out.csv";
    for (start, values) in [
        ("solve a.csv b.csv --method", methods),
        (
            "solve a.csv b.csv --metric",
            "sqeuclidean euclidean cityblock cosine",
        ),
        ("info a.csv --delimiter", "comma semicolon tab pipe space"),
        ("info a.csv --decimal", "point comma"),
        ("completions", "bash elvish fish powershell zsh"),
        (&format!("{adapt} --classifier"), "vote svm"),
        (&format!("{adapt} --align"), "none rigid"),
    ] {
        for value in values.split(' ') {
            let run = sandbox.run(&format!("{start} {value}"));
            assert!(matches!(run.code, Some(0 | 1 | 3)), "{value}: {run:?}");
        }
    }
}

#[test]
fn a_plan_opens_in_both_formats_and_its_duals_prove_it() {
    let matrix = |name| pot_io::read_matrix(fixture(name), &TableOptions::default()).unwrap();
    let rows = points(&fixture("outputs/plan.csv"));
    let entries = (rows.outer_iter()).map(|row| (row[0] as usize, row[1] as usize, row[2]));
    let plan = pot_core::Plan::from_entries((4, 3), entries).unwrap();
    let dense = matrix("outputs/plan.npy").into_array();
    assert_eq!(plan.to_dense().unwrap(), dense);
    assert_eq!(dense.sum(), 4.5);

    let costs = matrix("inputs/costs.csv").into_array();
    let cost: f64 = plan.entries().map(|(i, j, x)| x * costs[[i, j]]).sum();
    let duals: Value =
        serde_json::from_slice(&fs::read(fixture("outputs/duals.json")).unwrap()).unwrap();
    let part = |side: &str, file| -> f64 {
        let weights = pot_io::read_weights(fixture(file), &TableOptions::default()).unwrap();
        let pairs = duals[side].as_array().unwrap().iter().zip(weights.values);
        pairs.map(|(dual, w)| dual.as_f64().unwrap() * w).sum()
    };
    let bound = part("source", "inputs/supply.csv")
        + part("target", "inputs/demand.csv")
        + 4.5 * duals["mass"].as_f64().unwrap();
    assert_eq!((cost, bound), (7.5, 7.5));
}

#[test]
fn a_transform_opens_in_every_format() {
    let sandbox = holding(&["inputs", "outputs"]);
    let (sin, cos) = 0.5_f64.sin_cos();
    let truth = array![
        [cos, -sin, 0., 10.],
        [sin, cos, 0., 0.],
        [0., 0., 1., 1.],
        [0., 0., 0., 1.]
    ];
    for name in ["pose.txt", "pose.csv", "pose.json", "pose.npy"] {
        let pose = pot_io::read_transform(sandbox.path(name), &TableOptions::default()).unwrap();
        assert_within(&pose, &truth, 1e-4);
        let writes_it = |(line, _): &(String, _)| line.contains(&format!("--transform {name}"));
        let (_, report) = runs().into_iter().find(writes_it).unwrap();
        let reported = |(i, j): (usize, usize)| report["transform"][i][j].as_f64().unwrap();
        assert_within(&pose, &Array2::from_shape_fn((4, 4), reported), 1e-14);

        let refined = sandbox.json(&format!("register scan.csv turned.csv --init {name}"));
        assert!(refined["rmse"].as_f64().unwrap() < 1e-3, "{refined}");
    }
}

#[test]
fn a_moved_cloud_opens_in_every_format() {
    let expected = points(&fixture("outputs/moved.npy"));
    assert_within(&expected, &points(&fixture("inputs/turned.csv")), 1e-3);
    for format in ["ply", "pcd", "xyz", "csv"] {
        let found = points(&fixture(&format!("outputs/moved.{format}")));
        assert_within(&found, &expected, 1e-12);
    }
}

#[test]
fn a_lookup_table_opens_and_gives_the_same_photo() {
    let sandbox = holding(&["inputs", "outputs"]);
    let (packed, mut text) = (fs::read(sandbox.path("saved.cube.xz")).unwrap(), Vec::new());
    lzma_rs::xz_decompress(&mut &packed[..], &mut text).unwrap();
    sandbox.write("saved.cube", text);

    let cube = pot_io::read_cube(sandbox.path("saved.cube")).unwrap();
    let text = sandbox.read("saved.cube");
    let numbers = text.split_whitespace().skip(2).map(|n| n.parse().unwrap());
    assert_eq!(cube.values.as_flattened(), numbers.collect::<Vec<f32>>());

    sandbox.json("color photo.png --apply saved.cube -o now.png");
    let [now, then] =
        ["now.png", "applied.png"].map(|name| image::open(sandbox.path(name)).unwrap());
    assert_eq!(now.into_rgb8(), then.into_rgb8());
}
