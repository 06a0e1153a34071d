//! Seeded damage to a good file of each format. A reader may refuse the result or read it, but
//! never panics, and what it returns keeps the promises of its type.

use std::path::Path;

use pot_io::{Error, PointOptions};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{arrays, clouds, cubes, lidar, meshes, photos, with_file, written};

const ROUNDS: usize = 1500;
const TOKENS: [&str; 22] = [
    "\n",
    "\r",
    ",",
    ";",
    " ",
    "\t",
    "\"",
    "#",
    "-",
    ".",
    "\\",
    "0",
    "1",
    "nan",
    "inf",
    "é",
    "\u{FEFF}",
    "\0",
    "x",
    "4294967295",
    "18446744073709551615",
    "1e999",
];

fn mutate(original: &[u8], random: &mut ChaCha8Rng) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..random.gen_range(1..=3) {
        let start = random.gen_range(0..=bytes.len());
        let end = bytes.len().min(start + random.gen_range(1..12));
        let one = start..end.min(start + 1);
        let token = TOKENS.choose(random).unwrap().bytes();
        match random.gen_range(0..7) {
            0 => bytes.truncate(start),
            1 => drop(bytes.drain(start..end)),
            2 => drop(bytes.splice(start..start, bytes[start..end].to_vec())),
            3 => drop(bytes.splice(start..start, token)),
            4 => drop(bytes.splice(one, token)),
            _ => bytes[one].fill(random.r#gen()),
        }
    }
    bytes
}

fn survive(name: &str, original: impl AsRef<[u8]>, read: fn(&Path) -> Result<(), Error>) {
    let mut random = ChaCha8Rng::seed_from_u64(4);
    with_file(name, &original, |path| {
        read(path).unwrap();
        let mut refused = 0;
        for _ in 0..ROUNDS {
            let damaged = mutate(original.as_ref(), &mut random);
            std::fs::remove_file(path)
                .and_then(|()| std::fs::write(path, &damaged))
                .unwrap();
            let outcome = std::panic::catch_unwind(|| read(path))
                .unwrap_or_else(|_| panic!("{name}: {}", damaged.escape_ascii()));
            if let Err(error) = outcome {
                assert_eq!(error.path(), path);
                assert!(!error.to_string().contains(char::is_control), "{error:?}");
                refused += 1;
            }
        }
        assert!(refused > 0, "no damage to {name} was noticed");
    });
}

fn as_points(path: &Path) -> Result<(), Error> {
    let mut options = PointOptions::default();
    (options.faces, options.row_names) = (true, true);
    let points = pot_io::read_points(path, &options)?;
    let count = points.coordinates.nrows();
    assert!(
        points
            .triangles
            .as_flattened()
            .iter()
            .all(|&row| row < count)
    );
    assert!([0, points.rows_in_file()].contains(&points.row_names.len()));
    assert!(
        !points.coordinates.is_empty() && points.coordinates.iter().all(|value| value.is_finite())
    );
    assert_eq!(points.file_rows().len(), count);
    assert!(points.colors.is_none_or(|colors| colors.len() == count));
    assert!(points.normals.is_none_or(|normals| normals.len() == count));
    Ok(())
}

fn as_any_table(path: &Path) -> Result<(), Error> {
    let mut options = PointOptions::default();
    for forced in [Some(true), Some(false), None] {
        (options.table.header, options.table.index_column) = (forced, forced);
        if let Ok(matrix) = pot_io::read_matrix(path, &options.table) {
            assert!(!matrix.view().is_empty());
        }
    }
    if let Ok(weights) = pot_io::read_weights(path, &options.table) {
        assert!(
            weights
                .values
                .iter()
                .all(|weight| weight.is_finite() && *weight >= 0.0)
        );
    }
    if let Ok(pairs) = pot_io::read_pairs(path, &options) {
        for ends in [&pairs.sources, &pairs.targets] {
            assert_eq!(ends.indices.len(), pairs.costs.len());
            assert!([0, ends.count()].contains(&ends.names.len()));
        }
    }
    if let Ok(grid) = pot_io::read_grid(path, &options.table) {
        assert_eq!(grid.weights.len(), grid.shape.iter().product::<usize>());
    }
    if let Ok(transform) = pot_io::read_transform(path, &options.table) {
        assert!(transform.is_square());
    }
    if let Ok(table) = pot_io::read_labelled(path, "label", &options) {
        assert!(
            table
                .labels
                .is_none_or(|labels| labels.len() == table.features.nrows())
        );
    }
    as_points(path)
}

#[test]
fn tables() {
    for content in [
        "Title\n\n,x,y,z,label\n0,1.5,2,3,\"a,\"\"b\"\n1,4,5e1,-6,c\n",
        "sep=;\r\nw;v\r\n0,5;1.234,5\r\n2;3\r\n",
        "# a b c\n1 0 0\n0 1 0\n0 0 1\n",
        "w\n0,05\n1\n",
        "source,target,cost\nnorth,0,1\nsouth,1,2.5\n",
    ] {
        survive("t.csv", content, as_any_table);
    }
    survive(
        "t.csv",
        "\u{FEFF}a\tb\n1\t2\n"
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
        as_any_table,
    );
}

#[test]
fn arrays() {
    survive(
        "a.npy",
        arrays::npy(">i2", "True", "(3, 3)", &[1; 18]),
        as_any_table,
    );
    survive(
        "a.npy",
        written("a.npy", |outputs, path| {
            outputs.points(path, &clouds::survey())
        }),
        as_any_table,
    );
}

#[test]
fn clouds() {
    for name in ["c.ply", "c.pcd", "c.xyz"] {
        survive(
            name,
            written(name, |outputs, path| {
                outputs.points(path, &clouds::survey())
            }),
            as_points,
        );
    }
    let ascii_ply = "ply\nformat ascii 1.0\nelement vertex 2\nproperty int x\nproperty list int int l\nproperty int y\nend_header\n1 2 0 0 3\n4 0 5\n";
    let files: [(&str, Vec<u8>); 8] = [
        ("c.ply", ascii_ply.into()),
        ("c.ply", clouds::big_endian_ply()),
        ("c.pcd", clouds::compressed_pcd()),
        ("c.pcd", "FIELDS x y _ rgb\nSIZE 1 2 1 4\nTYPE U I U F\nCOUNT 1 1 2 1\nPOINTS 2\nDATA binary\n123456789abcdefghi".into()),
        ("c.pts", "2\n1 2 3 -5 10 20 30\n4 5 6 -7 40 50 60\n".into()),
        ("c.obj", "v 1 2 3 1 0 0\nv 4 5 \\\n6 0 1 0\nvn 0 0 1\nf 1//1 2/1/1 -1\n".into()),
        ("c.off", "CN4nOFF\n3\n1 1 0\n1 2 3 1 0 0 1 9 9 9 9\n3 0 0 0\n".into()),
        ("c.off", "OFF BINARY\n\0\0\0\x01\0\0\0\0\0\0\0\0abcdefghijkl".into()),
    ];
    for (name, content) in files {
        survive(name, content, as_points);
    }
}

#[test]
fn meshes_and_lidar() {
    let files = [
        ("m.stl", meshes::binary("m.stl")),
        ("m.ply", meshes::binary("m.ply")),
        (
            "m.ply",
            meshes::ascii_ply("face", "1 9 6 0 1 2 3 4 5").into(),
        ),
        ("m.off", meshes::binary_off()),
        ("c.las", lidar::survey(4, 7, false, 3)),
        ("c.laz", lidar::survey(2, 3, true, 3)),
        ("c.laz", lidar::survey(4, 7, true, 3)),
    ];
    for (name, content) in files {
        survive(name, content, as_points);
    }
}

#[test]
fn cubes() {
    let read = |path: &Path| {
        pot_io::read_cube(path).map(|cube| assert_eq!(cube.values.len(), cube.size.pow(3)))
    };
    survive(
        "l.cube",
        format!(
            "TITLE \"t\"\nLUT_3D_SIZE 2\nDOMAIN_MIN 0 0 0\n{}",
            cubes::CORNERS
        ),
        read,
    );
    survive("l.cube", "LUT_1D_SIZE 2\n0 0 0\n1 1 1", read);
}

#[test]
fn photos() {
    let read = |path: &Path| {
        pot_io::read_photo(path).map(|photo| assert!([8, 16].contains(&photo.bits())))
    };
    let small = photos::gradient().crop_imm(0, 0, 3, 2);
    for name in ["p.jpg", "p.png", "p.tif", "p.webp"] {
        survive(name, photos::encoded(name, &small), read);
    }
    survive("p.tif", photos::palette_tiff(), read);
}
