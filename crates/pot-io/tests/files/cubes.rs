//! `.cube` lookup tables.

use pot_io::{Cube, FileKind, Result};

use crate::{assert_refused, with_file, written};

/// The corners of the colour cube, in the format's order.
pub const CORNERS: &str = "0 0 0\n1 0 0\n0 1 0\n1 1 0\n0 0 1\n1 0 1\n0 1 1\n1 1 1\n";

fn read(content: impl AsRef<[u8]>) -> Result<Cube> {
    with_file("l.cube", content, |path| pot_io::read_cube(path))
}

#[test]
fn a_written_table_reads_back() {
    let mut cube = Cube::new(
        3,
        (0..27)
            .map(|node| [node as f32 / 32.0, -0.25, 1.5])
            .collect(),
    );
    (cube.title, cube.domain_max) = (Some("Look #2".into()), [1.0, 2.0, 4.0]);
    let bytes = written("l.cube", |outputs, path| outputs.cube(path, &cube));
    assert_eq!(
        with_file("look.txt", &bytes, |path| pot_io::file_kind(path)).unwrap(),
        FileKind::Lut
    );
    assert_eq!(read(bytes).unwrap(), cube);
}

#[test]
fn other_dialects_are_read() {
    let cube = read(format!("\u{FEFF}# Resolve\r\nLUT_3D_INPUT_RANGE -1 2\r\nVENDOR x\r\n\r\nLUT_3D_SIZE\t2\r\n{CORNERS}")).unwrap();
    assert_eq!(
        (cube.domain_min, cube.domain_max, cube.values[1]),
        ([-1.0; 3], [2.0; 3], [1.0, 0.0, 0.0])
    );
}

#[test]
fn curves_are_folded_into_the_cube() {
    let curves = "0 0 1\n0.25 0.5 0.5\n1 1 0\n";
    for content in [
        format!("LUT_1D_SIZE 3\n{curves}"),
        format!("LUT_1D_SIZE 3\nLUT_3D_SIZE 2\n{curves}{CORNERS}"),
    ] {
        let cube = read(content).unwrap();
        // Red at a half, green at a quarter, blue at one.
        assert_eq!(cube.values[32 + 65 * (16 + 65 * 64)], [0.25, 0.25, 0.0]);
    }
}

#[test]
fn a_steep_curve_keeps_its_shadows() {
    let curve: String = (0..1024)
        .map(|step| {
            format!(
                "{0:.7} {0:.7} {0:.7}\n",
                (f64::from(step) / 1023.0).powf(1.0 / 2.4)
            )
        })
        .collect();
    for content in [
        format!("LUT_1D_SIZE 1024\n{curve}"),
        format!("LUT_1D_SIZE 1024\nLUT_3D_SIZE 2\n{curve}{CORNERS}"),
    ] {
        let cube = read(content).unwrap();
        let levels = cube.color_at([1.0 / 255.0, 2.0 / 255.0, 1.0]);
        assert_eq!(
            levels.map(|level| (255.0 * level).round()),
            [25.0, 34.0, 255.0]
        );
        let again = read(written("l.cube", |outputs, path| outputs.cube(path, &cube)));
        assert!(again.unwrap() == cube);
    }
}

#[test]
fn faults_are_refused() {
    assert_refused(
        read(format!("LUT_3D_SIZE 3\n{CORNERS}")),
        "l.cube:9: the file is cut off: it promises 27 colours and holds 8",
    );
    assert_refused(read("LUT_3D_SIZE 99999\n"), "not from 2 to 256");
    assert_refused(
        read("LUT_3D_SIZE 2\n0 0 nan\n"),
        "l.cube:2: a LUT's values must be finite",
    );
    assert_refused(
        read(format!("LUT_3D_SIZE 2\nDOMAIN_MAX 1 0 1\n{CORNERS}")),
        "domain",
    );
    assert_refused(read(CORNERS), "neither LUT_3D_SIZE");
}
