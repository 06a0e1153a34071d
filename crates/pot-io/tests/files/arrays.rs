//! NumPy arrays and transforms.

use ndarray::{Array2, array};
use pot_io::{Result, TableOptions};

use crate::{assert_refused, points, with_file, written};

pub fn npy(descr: &str, fortran: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header =
        format!("{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
    [
        b"\x93NUMPY\x01\0",
        &(header.len() as u16).to_le_bytes()[..],
        header.as_bytes(),
        data,
    ]
    .concat()
}

fn matrix(content: impl AsRef<[u8]>) -> Result<Array2<f64>> {
    with_file("a.npy", content, |path| {
        pot_io::read_matrix(path, &TableOptions::default())
    })
    .map(|matrix| matrix.into_array())
}

#[test]
fn every_type_and_order_gives_the_same_matrix() {
    type Encode = fn(u8) -> Vec<u8>;
    let types: [(&str, Encode); 8] = [
        ("<f8", |value| f64::from(value).to_le_bytes().into()),
        (">f8", |value| f64::from(value).to_be_bytes().into()),
        ("<f4", |value| f32::from(value).to_le_bytes().into()),
        (">f4", |value| f32::from(value).to_be_bytes().into()),
        ("<i8", |value| i64::from(value).to_le_bytes().into()),
        (">i4", |value| i32::from(value).to_be_bytes().into()),
        ("<u2", |value| u16::from(value).to_le_bytes().into()),
        ("|u1", |value| vec![value]),
    ];
    // Tall enough for several bands of the conversion.
    let expected = Array2::from_shape_fn((70, 3), |(i, j)| (3 * i + j) as u8);
    for (descr, encode) in types {
        for (fortran, stored) in [("False", expected.view()), ("True", expected.t())] {
            let data: Vec<_> = stored.iter().copied().flat_map(encode).collect();
            let file = npy(descr, fortran, "(70, 3)", &data);
            assert_eq!(
                matrix(&file).unwrap(),
                expected.mapv(f64::from),
                "{descr} {fortran}"
            );
            assert_eq!(
                points("misnamed.csv", &file).unwrap().coordinates,
                expected.mapv(f64::from)
            );
        }
    }
}

#[test]
fn a_large_matrix_survives_writing_and_mapping() {
    let large = Array2::from_shape_fn((300, 201), |(i, j)| {
        (i as f64 + 0.1).powi(3) / (j as f64 + 0.7)
    });
    assert_eq!(
        matrix(written("a.npy", |outputs, path| outputs.npy(path, large.t()))).unwrap(),
        large.t()
    );
}

#[test]
fn entries_are_written_densely() {
    let entries = [(0, 2, 0.5), (0, 0, 1.0), (2, 1, 2.0)];
    let bytes = written("a.npy", |outputs, path| {
        outputs.npy_from_entries(path, (4, 3), entries.into_iter())
    });
    assert_eq!(
        matrix(bytes).unwrap(),
        array![[1.0, 0.0, 0.5], [0.0; 3], [0.0, 2.0, 0.0], [0.0; 3]]
    );
    assert_refused(
        pot_io::check_dense_output("plan.npy", (50_000, 50_000)),
        "needs 18.6 GiB of memory",
    );
}

#[test]
fn unusable_arrays_are_refused() {
    assert_refused(matrix(npy("<f8", "False", "(2, 2)", &[0; 31])), "cut off");
    assert_refused(
        matrix(npy("<f8", "False", "(9999999999, 9999999999)", &[0; 8])),
        "cut off",
    );
    assert_refused(matrix(npy("<f8", "False", "(0, 3)", &[])), "empty");
    assert_refused(matrix(npy("<f8", "False", "(1, 1, 1)", &[0; 8])), "reshape");
    assert_refused(
        matrix(npy("<f8", "False", "(1,)", &[0; 8])),
        "two dimensions",
    );
    assert_refused(
        matrix(npy("|O", "False", "(1, 1)", &[0; 8])),
        "Python objects",
    );
    assert_refused(matrix(npy("<c16", "False", "(1, 1)", &[0; 16])), "complex");
    assert_refused(
        points(
            "a.npy",
            npy("<f8", "False", "(1,)", &f64::NAN.to_le_bytes()),
        ),
        "NaN at [0]",
    );
}

fn transform(name: &str, content: impl AsRef<[u8]>) -> Result<Array2<f64>> {
    with_file(name, content, |path| {
        pot_io::read_transform(path, &TableOptions::default())
    })
}

#[test]
fn transforms_keep_every_bit() {
    let mut pose = Array2::from_shape_fn((4, 4), |(i, j)| {
        ((4 * i + j) as f64).sin() * 1e3_f64.powi(j as i32 - 1)
    });
    pose.row_mut(3).assign(&array![0.0, 0.0, 0.0, 1.0]);
    for name in ["t.txt", "t.csv", "t.json", "t.npy", "t"] {
        assert_eq!(
            transform(
                name,
                written(name, |outputs, path| outputs.transform(path, pose.view()))
            )
            .unwrap(),
            pose
        );
    }
}

#[test]
fn transforms_come_in_several_shapes() {
    let shift = array![
        [1.0, 0.0, 0.0, 5.0],
        [0.0, 1.0, 0.0, 6.0],
        [0.0, 0.0, 1.0, 7.0],
        [0.0, 0.0, 0.0, 1.0]
    ];
    for content in [
        "1 0 0 5\n0 1 0 6\n0 0 1 7\n",
        "1 0 0 5 0 1 0 6 0 0 1 7",
        "[[1. 0. 0. 5.]\n [0. 1. 0. 6.]\n [0. 0. 1. 7.]\n [0. 0. 0. 1.]]",
        r#"{"status": "aligned", "transform": [[1,0,0,5],[0,1,0,6],[0,0,1,7],[0,0,0,1]]}"#,
    ] {
        assert_eq!(transform("t.txt", content).unwrap(), shift);
    }
    assert_refused(transform("t.txt", "1 0\n0 1\n"), "holds 2 × 2");
}
