//! Cloud formats, each from its specification.

use ndarray::array;
use pot_io::{ErrorKind, Points};

use crate::{assert_refused, points, written};

const XYZ: &str = "property float x\nproperty float y\nproperty float z\n";

/// Two points in map coordinates, with colours and normals.
pub fn survey() -> Points {
    let mut points = Points::new(array![
        [500_000.123_456_789, 5_400_000.1, 100.0],
        [-0.1, 1e-20, 3.0]
    ]);
    points.colors = Some(vec![[255, 0, 17], [1, 2, 3]]);
    points.normals = Some(vec![[0.6, 0.0, -0.8], [0.0, 1.0, 0.0]]);
    points
}

/// The points (1, 2, 3) and (4, 5, 6) after a face, each with a list between x and y.
pub fn big_endian_ply() -> Vec<u8> {
    let mut bytes = b"ply\rformat binary_big_endian 1.0\relement face 1\rproperty list uchar short v\r\
        element vertex 2\rproperty double x\rproperty list ushort uchar tags\rproperty int y\rproperty float z\rend_header\r"
        .to_vec();
    bytes.push(10);
    bytes.extend([0; 20]);
    for (x, tags) in [(1_u8, &[0, 2, 9, 9][..]), (4, &[0, 0])] {
        bytes.extend(
            [
                &f64::from(x).to_be_bytes(),
                tags,
                &i32::from(x + 1).to_be_bytes(),
                &f32::from(x + 2).to_be_bytes(),
            ]
            .concat(),
        );
    }
    bytes
}

const PCD: &str =
    "VERSION .7\nFIELDS x y z\nSIZE 1 1 1\nTYPE U U U\nCOUNT 1 1 1\nWIDTH 6\nHEIGHT 1\nPOINTS 6\n";

/// Six points whose x and z are 1 to 6 and whose y is 7: a literal run, an overlapping copy, a far copy.
pub fn compressed_pcd() -> Vec<u8> {
    let packed = [6, 1, 2, 3, 4, 5, 6, 7, 3 << 5, 0, 4 << 5, 11];
    [
        PCD.as_bytes(),
        b"DATA binary_compressed\n",
        &[12, 0, 0, 0, 18, 0, 0, 0],
        &packed,
    ]
    .concat()
}

#[test]
fn written_clouds_read_back_exactly() {
    let cloud = survey();
    for name in ["c.ply", "c.pcd", "c.xyz", "c.CSV", "c.npy"] {
        let read = points(
            name,
            written(name, |outputs, path| outputs.points(path, &cloud)),
        )
        .unwrap();
        assert_eq!(read.coordinates, cloud.coordinates, "{name}");
        if name != "c.npy" {
            assert_eq!(
                (&read.colors, &read.normals),
                (&cloud.colors, &cloud.normals),
                "{name}"
            );
        }
    }
}

#[test]
fn every_format_gives_the_same_points() {
    let ply = format!("ply\nformat ascii 1.0\nelement vertex 2\n{XYZ}end_header\n1 2 3\n4 5 6\n");
    let binary_off = [2, 0, 0]
        .into_iter()
        .chain([1.0, 2.0, 3.0, 4.0, 5.0, 6.0].map(f32::to_bits))
        .flat_map(u32::to_be_bytes);
    let files: [(&str, Vec<u8>); 14] = [
        ("misnamed.txt", ply.clone().into()),
        (
            "c.ply",
            format!("\u{FEFF}{ply}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
        ),
        ("c.ply", big_endian_ply()),
        (
            "c.pcd",
            "FIELDS f X Y Z\nCOUNT 2 1 1 1\nWIDTH 1\nHEIGHT 2\nDATA ascii\n0 0 1 2 3\n0 0 4 5 6"
                .into(),
        ),
        (
            "c.obj",
            "# made by hand\no a\nv 1 2 \\\n 3\nvt 0 0\nv 4 5 6 1.0\nf 1 2 -1\n".into(),
        ),
        ("misnamed.txt", "v 1 2 3\nv 4 5 6\n".into()),
        ("c.off", "OFF2 1 0\n1 2 3\n4 5 6\n3 0 1 1\n".into()),
        ("c.off", "# no keyword\n2 0 0\n1 2 3\n4 5 6\n".into()),
        ("c.off", "4nOFF\n3\n2 0 0\n2 4 6 2\n4 5 6 1\n".into()),
        (
            "c.off",
            b"OFF BINARY\n".iter().copied().chain(binary_off).collect(),
        ),
        ("c.pts", "1\n1 2 3 -900\n1\n4 5 6 -800\n".into()),
        (
            "c.xyz",
            "//X,Y,Z,Scalar field\n2\n1,2,3,9\n4,5,6,9\n".into(),
        ),
        ("c.xyz", "2\nwater, in part\nO 1 2 3\nH 4 5 6\n".into()),
        ("c.XYZ", "1,0;2;3;7\n4;5;6,0;7\n".into()),
    ];
    for (name, content) in files {
        let read = points(name, &content)
            .map(|points| points.coordinates)
            .map_err(|error| error.to_string());
        assert_eq!(
            read,
            Ok(array![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]),
            "{}",
            content.escape_ascii()
        );
    }
}

#[test]
fn ascii_ply_need_not_keep_to_one_element_a_line() {
    let read = |body: &str| {
        let face = "element face 1\nproperty list uchar int v\n";
        let header = format!("ply\nformat ascii 1.0\n{face}element vertex 2\n{XYZ}end_header\n");
        points("c.ply", header + body)
    };
    for body in [
        "3 0 1 1\n1 2 3 4 5 6",
        "3\n0 1 1\n1 2 3\n4 5 6",
        "3 0 1 1\n1\n2\n3\n4 5 6",
    ] {
        let found = read(body).unwrap();
        assert_eq!(found.coordinates, array![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]);
        assert_eq!(found.notes, [""; 0]);
    }
    assert_refused(
        read("3 0 1 1\n1 2\n4 5 6 7"),
        "c.ply:11: this line has 2 values",
    );
}

#[test]
fn compressed_pcd_is_unpacked() {
    let read = points("c.pcd", compressed_pcd()).unwrap().coordinates;
    assert_eq!(
        read.t(),
        array![
            [1.0, 2.0, 3.0, 4.0, 5.0, 6.0],
            [7.0; 6],
            [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]
        ]
    );
}

#[test]
fn colours_are_found_on_any_scale() {
    let ply = |scalar: &str, color: &str| {
        let colors = ["red", "green", "blue"]
            .map(|name| format!("property {scalar} {name}\n"))
            .concat();
        format!("ply\nformat ascii 1.0\nelement vertex 1\n{XYZ}{colors}end_header\n0 0 0 {color}\n")
    };
    let pcd = |color: String| format!("FIELDS x y z rgb\nPOINTS 1\nDATA ascii\n0 0 0 {color}\n");
    let files = [
        ("c.ply", ply("float", "1 0.2 0")),
        ("c.ply", ply("ushort", "65535 13107 0")),
        ("c.pcd", pcd(0xFF3300.to_string())),
        ("c.pcd", pcd(format!("{:e}", f32::from_bits(0xFF3300)))),
        ("c.obj", "v 0 0 0 1 0.2 0\n".into()),
        ("c.off", "CNOFF\n1 0 0\n0 0 0 0 0 1 255 51 0 255\n".into()),
        ("c.pts", "1\n0 0 0 12 255 51 0\n".into()),
        ("c.xyz", "0 0 0 255.0 51.0 0.0 255.0\n".into()),
        ("c.xyz", "0 0 0 0 0.6 0.8 255 51 0\n".into()),
        ("c.csv", "x,y,z,R,G,B\n0,0,0,255,51,0\n".into()),
    ];
    for (name, content) in files {
        assert_eq!(
            points(name, &content).unwrap().colors,
            Some(vec![[255, 51, 0]]),
            "{content}"
        );
    }
    assert_eq!(
        points("c.ply", ply("uchar", "1 1 0")).unwrap().colors,
        Some(vec![[1, 1, 0]])
    );
}

#[test]
fn faces_say_which_normal_is_whose() {
    let mesh = points(
        "c.obj",
        "v 0 0 0\nv 1 0 0\nvn 0 0 1\nvn 0 1 0\nf 1//2 2//1 1//1\n",
    )
    .unwrap();
    assert_eq!(mesh.normals, Some(vec![[0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]));
}

#[test]
fn points_that_are_not_finite_are_dropped_and_counted() {
    let cloud = points(
        "c.xyz",
        "nan nan nan 9 9 9\n1 2 3 10 20 30\n1 inf 3 9 9 9\n4 5 6 40 50 60\n",
    )
    .unwrap();
    assert_eq!(cloud.colors, Some(vec![[10, 20, 30], [40, 50, 60]]));
    assert_eq!(cloud.file_rows(), [1, 3]);
    assert_eq!(cloud.keep(vec!['a', 'b', 'c', 'd']), ['b', 'd']);
    assert_eq!(
        cloud.notes,
        ["dropped 2 of 4 points for coordinates that are not finite"]
    );
    assert_refused(points("c.xyz", "nan 0 0\n"), "none has finite coordinates");
}

#[test]
fn broken_promises_are_refused() {
    let ply = |format: &str, count: u64, rest: &str| {
        format!("ply\nformat {format} 1.0\nelement vertex {count}\n{XYZ}{rest}")
    };
    let faces = "element face 1\nproperty list uchar int v\nend_header\n1 2 3\n";
    let faults = [
        (
            "c.ply",
            ply("ascii", 3, "end_header\n1 2 3\n"),
            "c.ply:3: the file is cut off: the header promises 3",
        ),
        (
            "c.ply",
            ply("binary_little_endian", 200_000_000, "end_header\n123"),
            "promises 200000000",
        ),
        (
            "c.ply",
            ply("ascii", 1, "end_header\n1 two 3\n"),
            "c.ply:8: \"two\" is not a number",
        ),
        (
            "c.ply",
            ply("ascii", 2, &format!("{faces}3 0 0 0\n")),
            "c.ply:11: this line has 4 values",
        ),
        ("c.ply", ply("ascii", 1, faces), "\"face\""),
        ("c.ply", ply("ascii", 1, ""), "no end_header"),
        ("c.ply", ply("ascii", 0, "end_header\n"), "no points"),
        (
            "c.pcd",
            format!("{PCD}DATA ascii\n1 2 3\n"),
            "c.pcd:8: the file is cut off",
        ),
        (
            "c.pcd",
            format!("{PCD}DATA ascii\n1 2\n"),
            "c.pcd:10: this line has 2 values",
        ),
        (
            "c.pcd",
            format!("{PCD}DATA binary\n1234567"),
            "promises 6 points, and it holds 2",
        ),
        ("c.pts", "3\n1 2 3\n".into(), "c.pts:1: the file is cut off"),
        (
            "c.xyz",
            "1 2 3\n4 5\n".into(),
            "c.xyz:2: this row has 2 values",
        ),
        (
            "c.xyz",
            "1 2 3\n4".into(),
            "c.xyz:2: this row has only one value",
        ),
        (
            "c.off",
            "OFF\n3 0 0\n1 2 3\n".into(),
            "c.off:2: the file is cut off",
        ),
        (
            "c.off",
            "OFF\n2 1 0\n1 2 3\n3 0 0 0\n".into(),
            "c.off:4: this line has 4 values",
        ),
        (
            "c.obj",
            "v 1 2 3\nv 1 2\n".into(),
            "c.obj:2: this line has 2 values",
        ),
        (
            "c.obj",
            "v 1 2 3\nf 1 2 3\n".into(),
            "c.obj:2: this face uses vertex 3",
        ),
    ];
    for (name, content, message) in faults {
        assert_refused(points(name, content), message);
    }
    let huge = points("c.ply", ply("ascii", 4_000_000_000, "end_header\n"));
    assert_eq!(huge.as_ref().unwrap_err().kind(), ErrorKind::TooLarge);
    assert_refused(huge, "need 89.4 GiB of memory");
}

fn with_notes(name: &str, cloud: &Points, float: bool) -> (Vec<u8>, String) {
    let (mut options, mut notes) = (pot_io::CloudOptions::default(), String::new());
    options.float = float;
    let bytes = written(name, |outputs, path| {
        outputs
            .cloud(path, cloud, &options)
            .map(|found| notes = found.concat())
    });
    (bytes, notes)
}

#[test]
fn pcl_gets_floats_where_they_suffice() {
    let shape = array![[0.123_456_789_012_345, 0.2, -0.3], [1.0, 1.1, 0.7]];
    for (size, origin, float, declared, is_noted) in [
        (1.0, 0.0, false, "SIZE 4 4 4", false),
        (1e6, 0.0, false, "SIZE 4 4 4", false),
        (1.0, 9e3, false, "SIZE 8 8 8", true),
        (9e4, 54e5, false, "SIZE 8 8 8", true),
        (9e4, 54e5, true, "SIZE 4 4 4", true),
        (1e40, 0.0, false, "SIZE 8 8 8", true),
    ] {
        let cloud = Points::new(&shape * size + origin);
        let (bytes, notes) = with_notes("c.pcd", &cloud, float);
        assert!(
            String::from_utf8_lossy(&bytes).contains(declared),
            "{size} {origin}"
        );
        assert_eq!(!notes.is_empty(), is_noted, "{notes}");
        assert_eq!(
            points("c.pcd", bytes).unwrap().coordinates,
            cloud.coordinates
        );
    }
    let (bytes, notes) = with_notes("c.ply", &survey(), true);
    assert!(String::from_utf8_lossy(&bytes).contains("property float x"));
    let rounded = survey().coordinates.mapv(|value| f64::from(value as f32));
    assert_eq!(
        (points("c.ply", bytes).unwrap().coordinates, notes.as_str()),
        (rounded, "")
    );
}

#[test]
fn only_what_is_lost_is_called_left_out() {
    let mut options = pot_io::PointOptions::default();
    options.keeps_attributes = true;
    let read = |content| {
        crate::with_file("c.csv", content, |path| pot_io::read_points(path, &options)).unwrap()
    };
    let colored = read("x,y,z,R,G,B\n1,2,3,4,5,6\n");
    assert_eq!(
        colored.notes.concat() + &with_notes("c.ply", &colored, false).1,
        ""
    );
    assert_eq!(
        with_notes("c.npy", &colored, false).1,
        "written without the colours"
    );
    let timed = read("x,y,z,R,G,B,t\n1,2,3,4,5,6,7\n");
    assert!(timed.notes[0].starts_with("left out the column \"t\""));
    assert_eq!(
        with_notes("c.csv", &timed, false).1,
        "written without the source's column \"t\""
    );
}

#[test]
fn formats_that_are_not_read_are_named() {
    let ptx = "1\r\n1\r\n0 0 0\r\n1 0 0\r\n0 1 0\r\n0 0 1\r\n1 0 0 0\r\n0 1 0 0\r\n0 0 1 0\r\n0 0 0 1\r\n1 2 3 0.5\r\n";
    let kitti = [1.5_f32, -2.0, 0.25, 0.0]
        .map(f32::to_le_bytes)
        .concat()
        .repeat(9);
    let files: [(&str, &[u8], &str); 7] = [
        (
            "c.vtk",
            b"# vtk DataFile Version 3.0\nscan\nASCII\nDATASET POLYDATA\nPOINTS 1 float\n1 2 3\n",
            "a VTK file",
        ),
        (
            "c.vtp",
            b"<?xml version=\"1.0\"?>\n<VTKFile type=\"PolyData\">\n1 2 3\n",
            "a VTK file",
        ),
        ("c.ptx", ptx.as_bytes(), "a PTX scan"),
        ("c.pts", ptx.as_bytes(), "a PTX scan"),
        ("c.e57", b"ASTM-E57\x01\0\0\0", "an E57 cloud"),
        ("c.bin", &kitti, "KITTI"),
        ("c.stl", b"ISO-10303-21;\nHEADER;\n", "a STEP model"),
    ];
    for (name, content, message) in files {
        assert_refused(points(name, content), message);
    }
}
