//! `pot register`

use std::fs;
use std::path::Path;

use ndarray::{Array2, arr2, aview2, s};
use pot_io::{Points, read_points};
use serde_json::Value;

use crate::sandbox::{Sandbox, assert_near};

const SQUARE: &str = "0,0\n2,0\n2,2\n0,2\n";

/// A folder with the sample scans, and their true pose.
fn with_ducks() -> (Sandbox, Array2<f64>) {
    let (sandbox, assets) = (
        Sandbox::with(&[]),
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../assets"),
    );
    for name in ["duck_front.ply", "duck_back.ply"] {
        fs::copy(assets.join(name), sandbox.path(name)).unwrap();
    }
    (sandbox, read_pose(&assets.join("duck_front_to_back.txt")))
}

fn read_pose(path: &Path) -> Array2<f64> {
    pot_io::read_transform(path, &Default::default()).unwrap()
}

fn read_cloud(sandbox: &Sandbox, name: &str) -> Points {
    read_points(sandbox.path(name), &Default::default()).unwrap()
}

fn pose_in(report: &Value) -> Array2<f64> {
    arr2(&serde_json::from_value::<[[f64; 4]; 4]>(report["transform"].clone()).unwrap())
}

fn largest(differences: Array2<f64>) -> f64 {
    assert!(!differences.is_any_nan());
    differences.fold(0.0, |most, value| value.abs().max(most))
}

fn shift(x: f64, y: f64) -> Array2<f64> {
    let mut matrix = Array2::eye(4);
    (matrix[[0, 3]], matrix[[1, 3]]) = (x, y);
    matrix
}

#[test]
fn the_sample_scans_align_and_keep_their_colours_and_normals() {
    let (sandbox, truth) = with_ducks();
    let report = sandbox.json(
        "register duck_front.ply duck_back.ply -o moved.ply --transform pose.txt --plot scans.png",
    );
    assert_eq!(
        (&report["status"], &report["doubt"]),
        (&"aligned".into(), &Value::Null)
    );
    for (key, range) in [
        ("overlap", 0.6..0.8),
        ("rmse", 0.3..1.0),
        ("seconds", 0.0..f64::MAX),
    ] {
        assert!(range.contains(&report[key].as_f64().unwrap()), "{report}");
    }
    let pose = read_pose(&sandbox.path("pose.txt"));
    assert!(largest(&pose - pose_in(&report)) < 1e-12);

    let [source, moved] = ["duck_front.ply", "moved.ply"].map(|name| read_cloud(&sandbox, name));
    let (rotation, translation) = (truth.slice(s![..3, ..3]), truth.slice(s![..3, 3]));
    assert!(largest(source.coordinates.dot(&rotation.t()) + translation - moved.coordinates) < 0.1);
    let normals = aview2(&source.normals.unwrap()).dot(&rotation.t());
    assert!(largest(normals - aview2(&moved.normals.unwrap())) < 2e-3);
    assert_eq!(moved.colors.unwrap(), source.colors.unwrap());

    let picture = image::open(sandbox.path("scans.png")).unwrap().into_rgb8();
    let blue = picture
        .pixels()
        .filter(|pixel| pixel[2] > pixel[0].saturating_add(50));
    assert!(blue.count() > 10_000);
}

#[test]
fn threads_change_no_byte_and_a_report_serves_as_a_starting_pose() {
    let (sandbox, _) = with_ducks();
    let run =
        |options: &str| sandbox.json(&format!("register duck_front.ply duck_back.ply {options}"));
    let report = run("--threads 1 -o one.csv");
    run("--threads 3 -o three.csv");
    assert!(sandbox.read("one.csv") == sandbox.read("three.csv"));

    sandbox.write("report.json", report.to_string());
    assert!(largest(pose_in(&run("--init report.json")) - pose_in(&report)) < 0.05);
}

#[test]
fn a_stated_overlap_in_the_plane_gives_a_4_by_4_shift() {
    let sandbox = Sandbox::with(&[
        ("a.csv", "0,0\n4,0\n0,1\n-7,5\n"),
        ("b.csv", "0.1,0.2\n4.1,0.2\n0.1,1.2\n15,-9\n"),
    ]);
    let report =
        sandbox.json("register a.csv b.csv --overlap 0.75 --transform pose.csv --plot a.svg");
    assert!(largest(pose_in(&report) - shift(0.1, 0.2)) < 1e-12);
    assert!(largest(read_pose(&sandbox.path("pose.csv")) - shift(0.1, 0.2)) < 1e-12);
    assert_near(&report["overlap"], 0.75);
    assert_near(&report["rmse"], 0.0);

    let summary = sandbox.run("register a.csv b.csv").stdout;
    assert!(
        summary.starts_with("Aligned 4 points to 4\n") && summary.contains("75% of the source"),
        "{summary}"
    );
}

#[test]
fn map_coordinates_survive_every_output_format() {
    let cloud = |dx: f64, dy: f64| -> String {
        let corner = [
            [0.0, 0.0, 0.0],
            [2.0, 0.0, 0.0],
            [0.0, 1.0, 0.0],
            [0.0, 0.0, 3.0],
        ];
        corner
            .map(|[x, y, z]| format!("{} {} {}\n", x + 5e5 + dx, y + 5.4e6 + dy, z + 100.0))
            .concat()
    };
    let sandbox = Sandbox::with(&[("a.xyz", &cloud(0.0, 0.0)), ("b.xyz", &cloud(0.1, 0.2))]);
    for name in [
        "moved.ply",
        "moved.pcd",
        "moved.xyz",
        "moved.csv",
        "moved.npy",
    ] {
        sandbox.json(&format!("register a.xyz b.xyz -o {name}"));
        let [moved, target] = [name, "b.xyz"].map(|name| read_cloud(&sandbox, name).coordinates);
        assert!(largest(moved - target) < 1e-6, "{name}");
    }
}

#[test]
fn a_mirror_image_or_a_double_is_unreliable_yet_rigid_and_written() {
    for target in ["0,0\n-2,0\n0,1\n", "0,0\n4,0\n0,2\n"] {
        let sandbox = Sandbox::with(&[("a.csv", "0,0\n2,0\n0,1\n"), ("b.csv", target)]);
        let run = sandbox.run("register a.csv b.csv --transform pose.txt --json");
        assert_eq!(run.report(3)["status"], "unreliable");
        assert!(run.stderr.contains("only a guess"), "{run:?}");
        let pose = read_pose(&sandbox.path("pose.txt"));
        assert!((pose[[0, 0]] * pose[[1, 1]] - pose[[0, 1]] * pose[[1, 0]] - 1.0).abs() < 1e-12);
        assert!((pose[[0, 0]].hypot(pose[[1, 0]]) - 1.0).abs() < 1e-12);
    }
}

#[test]
fn a_starting_pose_of_either_size_chooses_among_equal_fits() {
    let sandbox = Sandbox::with(&[
        ("a.csv", SQUARE),
        ("b.csv", SQUARE),
        ("small.txt", "0 -1 2.1\n1 0 0.1\n0 0 1\n"),
        ("large.txt", "0 -1 0 2.1\n1 0 0 0.1\n0 0 1 0\n0 0 0 1\n"),
    ]);
    assert_eq!(
        sandbox.run("register a.csv b.csv --json").report(3)["doubt"],
        "ambiguous"
    );
    for name in ["small.txt", "large.txt"] {
        let report = sandbox.json(&format!("register a.csv b.csv --init {name}"));
        assert_near(&report["degrees"], 90.0);
        assert_near(&report["transform"][0][3], 2.0);
    }
}

#[test]
fn columns_pair_by_name_and_those_left_behind_are_mentioned() {
    let sandbox = Sandbox::with(&[
        ("a.csv", "east,north,name\n0,0,well\n4,0,gate\n0,1,oak\n"),
        ("b.csv", "north,east\n2,1\n2,5\n3,1\n"),
    ]);
    let run = sandbox.run("register a.csv b.csv -o moved.csv --json");
    assert!(largest(pose_in(&run.report(0)) - shift(1.0, 2.0)) < 1e-12);
    assert!(
        run.stderr
            .contains("moved.csv: written without the source's"),
        "{run:?}"
    );
}

#[test]
fn colours_that_are_kept_draw_no_warning_and_pcl_gets_floats() {
    let cloud = "x,y,z,R,G,B\n0,0,0,1,2,3\n2,0,0,4,5,6\n0,1,0,7,8,9\n0,0,3,250,0,0\n";
    let sandbox = Sandbox::with(&[("a.csv", cloud), ("b.csv", cloud)]);
    for (name, flag, words) in [
        ("moved.pcd", "", "SIZE 4 4 4"),
        ("double.ply", "", "property double x"),
        ("float.ply", " --float", "property float x"),
    ] {
        let run = sandbox.run(&format!("register a.csv b.csv -o {name}{flag}"));
        assert_eq!((run.code, &*run.stderr), (Some(0), ""));
        let bytes = fs::read(sandbox.path(name)).unwrap();
        assert!(String::from_utf8_lossy(&bytes).contains(words), "{name}");
        assert_eq!(read_cloud(&sandbox, name).colors.unwrap()[3], [250, 0, 0]);
    }
}

#[test]
fn a_scan_lands_on_the_faces_of_a_mesh_and_survives_laz() {
    let wedge = "v 0 0 0\nv 40 0 0\nv 5 25 0\nv 9 6 14\nf 1 2 3\nf 1 2 4\nf 2 3 4\nf 1 3 4\n";
    let sandbox = Sandbox::with(&[("wedge.obj", wedge)]);
    let corners = read_cloud(&sandbox, "wedge.obj").coordinates;
    let seen = [[0, 1, 3], [1, 2, 3], [0, 2, 3]];
    let scan = pot_apps::registration::sample_faces(corners.view(), &seen, 1500).unwrap();
    let line = |p: ndarray::ArrayView1<f64>| format!("{} {} {}\n", p[1] + 70.0, p[2], p[0]);
    sandbox.write("scan.xyz", scan.outer_iter().map(line).collect::<String>());
    sandbox.json("register wedge.obj wedge.obj -o wedge.stl");
    let report = sandbox.json("register scan.xyz wedge.stl -o moved.laz --plot wedge.png");
    assert_near(&report["overlap"], 1.0);
    assert!(largest(read_cloud(&sandbox, "moved.laz").coordinates - scan) < 2e-3);
}

/// The points of one of the published scans, if the folder with them is there.
fn published(name: &str) -> Option<Array2<f64>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/scans");
    if !folder.exists() {
        eprintln!("skipped: the published scans are not there");
        return None;
    }
    Some(
        read_points(folder.join(name), &Default::default())
            .unwrap()
            .coordinates,
    )
}

fn register_arrays(clouds: [ndarray::ArrayView2<f64>; 2]) -> crate::sandbox::Run {
    let sandbox = Sandbox::with(&[]);
    for (name, cloud) in ["a.xyz", "b.xyz"].into_iter().zip(clouds) {
        let lines = cloud
            .outer_iter()
            .map(|p| format!("{} {} {}\n", p[0], p[1], p[2]));
        sandbox.write(name, lines.collect::<String>());
    }
    sandbox.run("register a.xyz b.xyz --json")
}

#[test]
fn a_sparse_scan_of_a_room_is_not_left_on_the_scanners_own_pattern() {
    let Some((source, target)) = published("robot/webots2.xyz").zip(published("robot/webots1.xyz"))
    else {
        return;
    };
    let run = register_arrays([source.slice(s![..;75, ..]), target.view()]);
    if run.code != Some(3) {
        assert!(
            (run.report(0)["degrees"].as_f64().unwrap() - 60.1).abs() < 1.0,
            "{run:?}"
        );
    }
}

#[test]
fn another_scale_is_named() {
    let duck = read_cloud(&with_ducks().0, "duck_front.ply").coordinates;
    for scan in published("bunny/bun000.ply").into_iter().chain([duck]) {
        let larger = &scan.slice(s![..;2, ..]) * 1.04;
        let run = register_arrays([larger.view(), scan.slice(s![1..;2, ..])]);
        assert!((run.report(3)["scale"].as_f64().unwrap() * 1.04 - 1.0).abs() < 0.003);
        assert!(run.stderr.contains("scaled by 0.96"), "{run:?}");
    }
}

#[test]
fn bad_input_names_its_cause_and_writes_nothing() {
    let sandbox = Sandbox::with(&[
        ("flat.csv", SQUARE),
        ("solid.csv", "0,0,0\n2,0,0\n0,1,3\n"),
        ("wide.csv", "5,1,2,3\n4,5,6,7\n"),
        ("double.txt", "2 0 0\n0 2 0\n0 0 1\n"),
        ("tilt.txt", "1 0 0 0\n0 0 -1 0\n0 1 0 0\n0 0 0 1\n"),
    ]);
    let before = sandbox.files();
    let cases: [(&str, i32, &[&str]); 10] = [
        (
            "flat.csv solid.csv",
            1,
            &["2 in flat.csv", "3 in solid.csv"],
        ),
        ("solid.csv wide.csv", 1, &["wide.csv", "--columns"]),
        ("solid.csv absent.ply", 1, &["absent.ply"]),
        (
            "flat.csv flat.csv --init double.txt",
            1,
            &["double.txt", "scales"],
        ),
        (
            "flat.csv flat.csv --init tilt.txt",
            1,
            &["tilt.txt", "about z"],
        ),
        (
            "solid.csv solid.csv --init double.txt",
            1,
            &["double.txt", "4×4"],
        ),
        ("flat.csv solid.csv -o flat.csv", 1, &["flat.csv", "input"]),
        ("flat.csv flat.csv -o moved.e57", 1, &["moved.e57", "ply"]),
        (
            "flat.csv flat.csv --overlap 0",
            2,
            &["--overlap", "above 0"],
        ),
        ("flat.csv", 2, &["TARGET"]),
    ];
    for (arguments, code, words) in cases {
        sandbox
            .run(&format!("register {arguments} --transform pose.txt"))
            .assert_fails(code, words);
    }
    assert_eq!(sandbox.files(), before);
}
