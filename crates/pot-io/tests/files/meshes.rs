//! Faces, from STL, PLY, OBJ and OFF.

use pot_io::{PointOptions, Points, Result};

use crate::{assert_refused, points, with_file, written};

/// An L of area 3 that stands upright. A fan from its first corner would cover the notch.
const L_SHAPE: &str = "2 7 1\n1 7 1\n1 7 2\n0 7 2\n0 7 0\n2 7 0\n";

pub const ASCII_STL: &str = "solid a vertex\r\n facet normal -1.#IND 0 1\r\n  outer loop\r\n\
    vertex 0 0 0\r\nvertex 1 0 0\r\nvertex 0 1 0\r\nendloop\r\nendfacet\r\nendsolid a\r\n\
    SOLID b\nFACET NORMAL 0 0 1 OUTER LOOP VERTEX 1 0 -0 VERTEX 1 1 0 VERTEX 0 1 0 ENDLOOP ENDFACET\nENDSOLID\n";

pub fn mesh(name: &str, content: impl AsRef<[u8]>) -> Result<Points> {
    let mut options = PointOptions::default();
    options.faces = true;
    with_file(name, content, |path| pot_io::read_points(path, &options))
}

/// The sum of the triangles' areas, each along its normal, and the sum of their sizes.
fn areas(mesh: &Points) -> ([f64; 3], f64) {
    let (mut sum, mut total) = ([0.0; 3], 0.0);
    for triangle in &mesh.triangles {
        let [a, b, c] = triangle.map(|row| mesh.coordinates.row(row));
        let (u, v) = (&b - &a, &c - &a);
        let area = [(1, 2), (2, 0), (0, 1)].map(|(i, j)| (u[i] * v[j] - u[j] * v[i]) / 2.0);
        sum = [0, 1, 2].map(|axis| sum[axis] + area[axis]);
        total += area.iter().map(|part| part * part).sum::<f64>().sqrt();
    }
    (sum, total)
}

pub fn ascii_ply(element: &str, rows: &str) -> String {
    format!(
        "ply\nformat ascii 1.0\nelement vertex 6\nproperty float x\nproperty float y\nproperty float z\n\
         element {element} 1\nproperty list uchar int tags\nproperty list uchar int vertex_indices\nend_header\n{L_SHAPE}{rows}\n"
    )
}

pub fn binary_off() -> Vec<u8> {
    let vertices = L_SHAPE
        .split_whitespace()
        .map(|word| word.parse::<f32>().unwrap().to_bits());
    let words = [6, 2, 0]
        .into_iter()
        .chain(vertices)
        .chain([4, 0, 1, 4, 5, 1, 9, 4, 1, 2, 3, 4, 0]);
    b"OFF BINARY\n"
        .iter()
        .copied()
        .chain(words.flat_map(u32::to_be_bytes))
        .collect()
}

pub fn binary(name: &str) -> Vec<u8> {
    let square = mesh("m.stl", ASCII_STL).unwrap();
    written(name, |outputs, path| outputs.points(path, &square))
}

#[test]
fn concave_polygons_keep_their_area_and_their_side() {
    let obj: String = L_SHAPE.lines().map(|line| format!("v {line}\n")).collect();
    let files: [(&str, Vec<u8>); 6] = [
        ("m.ply", ascii_ply("face", "1 9 6 0 1 2 3 4 5").into()),
        (
            "m.ply",
            ascii_ply("tristrips", "0 9 0 1 5 4 -1 2 3 1 4").into(),
        ),
        (
            "m.obj",
            format!("{obj}f 1/1 2//1 -4 -3/1/1 \\\n5 6\np 1 2 3\nl 1 2\n").into(),
        ),
        ("m.obj", format!("f 1 2 3 4 5 6\n{obj}f 1 2\n").into()),
        (
            "m.off",
            format!("OFF\n6 1 0\n{L_SHAPE}6 0 1 2 3 4 5 255 0 0\n").into(),
        ),
        ("m.off", binary_off()),
    ];
    for (name, content) in files {
        let read = mesh(name, &content).unwrap();
        assert_eq!(
            areas(&read),
            ([0.0, -3.0, 0.0], 3.0),
            "{}",
            content.escape_ascii()
        );
        let plain = points(name, &content).unwrap();
        assert_eq!(
            (plain.coordinates, plain.triangles),
            (read.coordinates, vec![])
        );
    }
}

#[test]
fn stl_merges_equal_vertices_and_meshes_read_back() {
    let mut titled = binary("m.stl");
    titled[..12].copy_from_slice(b"solid\nfacet ");
    let mut uncounted = binary("m.stl");
    uncounted[80] = 0;
    for (name, content) in [
        ("m.txt", ASCII_STL.into()),
        ("m.txt", titled.clone()),
        ("m.STL", [titled, vec![0; 3]].concat()),
        ("m.stl", uncounted),
        ("m.ply", binary("m.ply")),
    ] {
        let read = mesh(name, content).unwrap();
        assert_eq!(read.triangles, [[0, 1, 2], [1, 3, 2]]);
        assert_eq!(
            (read.coordinates.nrows(), areas(&read)),
            (4, ([0.0, 0.0, 1.0], 1.0))
        );
    }
}

#[test]
fn faces_follow_the_vertices_that_are_kept() {
    let read = mesh(
        "m.obj",
        "v 0 0 0\nv nan 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nf 1 3 4\n",
    )
    .unwrap();
    assert_eq!(read.triangles, [[0, 1, 2]]);
}

#[test]
fn faults_in_faces_are_named() {
    let (stl, off) = (binary("m.stl"), binary_off());
    let faults: [(&str, Vec<u8>, &str); 9] = [
        (
            "m.stl",
            stl[..150].into(),
            "promises 2 triangles, and it holds 1",
        ),
        ("m.stl", stl[..83].into(), "cut off inside its STL header"),
        (
            "m.stl",
            ASCII_STL[..67].into(),
            "m.stl:4: this line has 2 values",
        ),
        ("m.stl", ASCII_STL[..110].into(), "it has no endsolid"),
        (
            "m.stl",
            ASCII_STL.replace("vertex 1 0 0", "").into(),
            "m.stl:7: this facet has fewer",
        ),
        (
            "m.ply",
            ascii_ply("face", "0 3 0 1 6").into(),
            "face 1 uses vertex 6",
        ),
        (
            "m.ply",
            ascii_ply("face", "0 3 0 1 -2").into(),
            "m.ply:17: face 1 has -2",
        ),
        (
            "m.off",
            format!("OFF\n6 1 0\n{L_SHAPE}4 0 1").into(),
            "m.off:9: this line has 3 values",
        ),
        (
            "m.off",
            off[..off.len() - 9].into(),
            "promises 2 faces, and it holds 1",
        ),
    ];
    for (name, content, message) in faults {
        assert_refused(mesh(name, content), message);
    }
}
