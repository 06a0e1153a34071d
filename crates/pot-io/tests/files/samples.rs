//! Files from other programs, checked against their `expected.tsv`. They are not ours to ship, so
//! these tests are skipped without them.

use std::io::Write;
use std::path::{Path, PathBuf};

use ndarray::Axis;
use pot_io::{FileKind, PointOptions, file_kind, read_photo, read_points};

/// Each listed file with the other fields of its row.
fn listed(folder: &str) -> Vec<(PathBuf, Vec<String>)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../../shared/data")
        .join(folder);
    let list = std::fs::read_to_string(folder.join("expected.tsv")).unwrap_or_else(|_| {
        // The test harness would swallow `eprintln!`.
        let _ = writeln!(std::io::stderr(), "skipped: {} is absent", folder.display());
        String::new()
    });
    let rows = list.lines().skip(1).filter_map(|row| row.split_once('\t'));
    rows.map(|(name, rest)| {
        (
            folder.join(name),
            rest.split('\t').map(String::from).collect(),
        )
    })
    .collect()
}

/// `expected` is three values and their tolerance.
fn assert_near(found: &[f64], expected: &[String], path: &Path) {
    let expected: Vec<f64> = expected[..4]
        .iter()
        .map(|value| value.parse().unwrap())
        .collect();
    let is_near = found.len() == 3
        && found
            .iter()
            .zip(&expected)
            .all(|(a, b)| (a - b).abs() <= expected[3]);
    assert!(
        is_near,
        "{}: {found:?}, expected {expected:?}",
        path.display()
    );
}

#[test]
fn clouds_have_their_size_and_centroid() {
    for (path, row) in [listed("formats"), listed("las")].concat() {
        assert_eq!(file_kind(&path).unwrap(), FileKind::Points);
        let points = read_points(&path, &PointOptions::default())
            .unwrap()
            .coordinates;
        assert_eq!(points.nrows().to_string(), row[0], "{}", path.display());
        assert_near(
            &points.mean_axis(Axis(0)).unwrap().to_vec(),
            &row[1..],
            &path,
        );
    }
}

#[test]
fn photos_have_their_size_and_mean_colour() {
    for (path, row) in listed("images") {
        assert_eq!(file_kind(&path).unwrap(), FileKind::Photo);
        let photo = read_photo(&path).unwrap();
        let found = format!(
            "{} {} {} {}",
            photo.image.width(),
            photo.image.height(),
            photo.has_alpha(),
            photo.bits()
        );
        assert_eq!(found, row[..4].join(" "), "{}", path.display());
        assert_near(&photo.mean_rgb().unwrap(), &row[4..], &path);
        assert_eq!(photo.notes, [""; 0], "{}", path.display());
    }
}
