//! LAS and LAZ, against the `las` crate's own reader and writer.

use std::io::Cursor;

use las::point::{Classification, Format};
use las::{Builder, Color, Point, Reader, Transform, Vector, Vlr, Writer};
use ndarray::{Array2, array};
use pot_io::{PointOptions, Points};

use crate::{assert_refused, clouds, points, with_file, written};

const SCALE: f64 = 0.01;

fn vlr(user: &str, record_id: u16, data: Vec<u8>) -> Vlr {
    Vlr {
        user_id: user.into(),
        record_id,
        description: String::new(),
        data,
    }
}

/// A survey with every field of its point format in use, and one extra field, "depth".
pub fn survey(minor: u8, number: u8, compressed: bool, count: u32) -> Vec<u8> {
    let mut builder = Builder::from((1, minor));
    let format = Format {
        extra_bytes: 2,
        is_compressed: compressed,
        ..Format::new(number).unwrap()
    };
    builder.point_format = format;
    let [x, y, z] = [5e5, 54e5, 0.0].map(|offset| Transform {
        scale: SCALE,
        offset,
    });
    builder.transforms = Vector { x, y, z };
    let mut depth = b"\0\0\x03\x08depth".to_vec();
    depth.resize(192, 0);
    depth[112..120].copy_from_slice(&0.5_f64.to_le_bytes());
    builder.vlrs = vec![vlr("LASF_Spec", 4, depth), vlr("site", 1, vec![1, 2, 3])];
    builder
        .evlrs
        .extend((minor == 4).then(|| vlr("site", 2, vec![4; 9])));
    let mut writer = Writer::new(Cursor::new(Vec::new()), builder.into_header().unwrap()).unwrap();
    for index in 0..count {
        let (step, level) = (f64::from(index), index as u16);
        let point = Point {
            x: 5e5 + step * 0.37,
            y: 54e5 + step % 17.0,
            z: step % 5.0,
            intensity: level,
            return_number: 1 + (index % 2) as u8,
            number_of_returns: 2,
            classification: Classification::Ground,
            is_synthetic: true,
            point_source_id: 9,
            gps_time: format.has_gps_time.then_some(1e8 + step / 3.0),
            color: format.has_color.then_some(Color::new(65_535, 257, level)),
            nir: format.has_nir.then_some(77),
            waveform: format.has_waveform.then(Default::default),
            extra_bytes: vec![6, 0],
            ..Point::default()
        };
        writer.write_point(point).unwrap();
    }
    writer.into_inner().unwrap().into_inner()
}

fn by_las_crate(bytes: &[u8]) -> (las::Header, Vec<Point>) {
    let mut reader = Reader::new(Cursor::new(bytes.to_vec())).unwrap();
    let points = reader
        .read_all()
        .unwrap()
        .points()
        .map(Result::unwrap)
        .collect();
    (reader.header().clone(), points)
}

fn write(name: &str, cloud: &Points) -> (Vec<u8>, Vec<String>) {
    let mut notes = Vec::new();
    let bytes = written(name, |outputs, path| {
        outputs
            .cloud(path, cloud, &Default::default())
            .map(|found| notes = found)
    });
    (bytes, notes)
}

fn farthest(points: &[Point], coordinates: &Array2<f64>) -> f64 {
    assert_eq!(points.len(), coordinates.nrows());
    let values = points.iter().flat_map(|point| [point.x, point.y, point.z]);
    values
        .zip(coordinates)
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, f64::max)
}

#[test]
fn a_moved_file_keeps_all_but_its_place() {
    let turn = array![[0.6, 0.8, 0.0], [-0.8, 0.6, 0.0], [0.0, 0.0, 1.0]];
    let kinds = [(1, 0), (1, 1), (2, 2), (2, 3), (3, 4), (3, 5), (4, 1)];
    for (minor, number) in kinds.into_iter().chain((6..=10).map(|number| (4, number))) {
        for (compressed, name) in [(false, "m.laz"), (true, "m.las"), (true, "m.laz")] {
            // One of each compression fills more than a chunk.
            let count = if [3, 7].contains(&number) { 50_001 } else { 40 };
            let source = survey(minor, number, compressed, count);
            let (old_header, before) = by_las_crate(&source);
            let mut cloud = points("s.bin", &source).unwrap();
            assert_eq!(
                (farthest(&before, &cloud.coordinates), cloud.notes.len()),
                (0.0, 0)
            );
            assert_eq!(
                cloud.colors.as_ref().map(|all| all[0]),
                before[0].color.map(|_| [255, 1, 0])
            );

            // Too far for the old offsets.
            cloud.coordinates = cloud.coordinates.dot(&turn) + array![-9e7, 0.123, 4.0];
            let (header, after) = by_las_crate(&write(name, &cloud).0);
            assert!(farthest(&after, &cloud.coordinates) <= 0.501 * SCALE);
            for (old, new) in before.iter().zip(&after) {
                assert_eq!(
                    *new,
                    Point {
                        x: new.x,
                        y: new.y,
                        z: new.z,
                        ..old.clone()
                    }
                );
            }
            assert_eq!(header.version(), old_header.version());
            assert_eq!(header.point_format().is_compressed, name == "m.laz");
            assert_eq!(header.vlrs().len(), 2 + usize::from(name == "m.laz"));
            assert_eq!(header.vlrs()[..2], old_header.vlrs()[..2]);
            assert_eq!(
                (header.evlrs(), header.transforms().x.scale),
                (old_header.evlrs(), SCALE)
            );
            let eastings = || after.iter().map(|point| point.x);
            assert_eq!(eastings().reduce(f64::min), Some(header.bounds().min.x));
            assert_eq!(eastings().reduce(f64::max), Some(header.bounds().max.x));
        }
    }
}

#[test]
fn other_clouds_are_written_as_finely_as_las_allows() {
    for (origin, size) in [
        (0.0, 1e-9),
        (0.0, 1.0),
        (5.4e6, 300.0),
        (-3.0, 1e12),
        (7.0, 0.0),
    ] {
        let shape = array![[0.1, 0.2, 0.3], [0.987_654_321, 0.5, 0.31]];
        let mut cloud = clouds::survey();
        cloud.coordinates = shape * size + origin;
        let (bytes, notes) = write("c.laz", &cloud);
        assert!(farthest(&by_las_crate(&bytes).1, &cloud.coordinates) <= 2e-9 * size + 1e-14);
        assert_eq!(points("c.laz", bytes).unwrap().colors, cloud.colors);
        assert_eq!(notes, ["written without the normals"]);
    }
}

#[test]
fn what_is_lost_is_said() {
    let mut cloud = points("s.las", survey(2, 3, false, 9)).unwrap();
    assert_eq!(write("m.las", &cloud).1, [""; 0]);
    assert!(write("m.ply", &cloud).1[0].contains("columns \"intensity\""));
    cloud.coordinates *= 1e8;
    let (bytes, notes) = write("m.las", &cloud);
    assert!(
        notes[0].starts_with("x is stored in steps of 0.1"),
        "{notes:?}"
    );
    assert!(farthest(&by_las_crate(&bytes).1, &cloud.coordinates) <= 0.5);
}

#[test]
fn fields_are_columns() {
    let mut options = PointOptions::default();
    let names = [
        "intensity",
        "return_number",
        "classification",
        "point_source_id",
        "depth",
    ];
    options.columns = Some(names.map(String::from).into());
    for number in [0, 3, 5, 6, 10] {
        let file = survey(4, number, false, 4);
        let read = with_file("s.las", file, |path| pot_io::read_points(path, &options));
        assert_eq!(
            read.unwrap().coordinates.row(3),
            array![3.0, 2.0, 2.0, 9.0, 3.0]
        );
    }
}

#[test]
fn a_cut_or_a_wrong_count_is_noticed() {
    for (minor, number, compressed) in [(2, 3, false), (2, 3, true), (4, 7, false), (4, 7, true)] {
        let mut file = survey(minor, number, compressed, 30);
        for length in (4..file.len() - 4).step_by(3) {
            assert_refused(points("s.las", &file[..length]), "cut off");
        }
        for count in [60, 200_000_000, u32::MAX] {
            file[107..111].copy_from_slice(&count.to_le_bytes());
            assert!(points("s.las", &file).is_err());
        }
    }
}
