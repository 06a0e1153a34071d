//! Scans against the faces of a mesh.

use ndarray::{Array2, Axis, arr2, array, concatenate};
use pot_apps::registration::{Doubt, Options, Status, register, sample_faces};
use rand::Rng;

use crate::scenes::{noisy, scatter};
use crate::trial::{motion, rms, rng};

/// A plate of 20 by 12 unit squares, half a unit thick.
struct Plate {
    holes: Vec<[i32; 2]>,
}

impl Plate {
    fn covers(&self, [x, y]: [i32; 2]) -> bool {
        (0..20).contains(&x) && (0..12).contains(&y) && !self.holes.contains(&[x, y])
    }

    /// The corners of the triangles, and the triangles.
    fn mesh(&self) -> (Array2<f64>, Vec<[usize; 3]>) {
        let mut corners = Vec::new();
        let mut quad = |[a, b, c, d]: [([i32; 2], f64); 4]| {
            corners.extend([a, b, c, a, c, d].map(|([x, y], z)| [x.into(), y.into(), z]));
        };
        for [x, y] in (0..240)
            .map(|k| [k % 20, k / 20])
            .filter(|&at| self.covers(at))
        {
            let ring = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1]];
            quad(ring.map(|at| (at, 0.0)));
            quad(ring.map(|at| (at, 0.5)));
            let beside = [[x, y - 1], [x + 1, y], [x, y + 1], [x - 1, y]];
            for k in (0..4).filter(|&k| !self.covers(beside[k])) {
                let (a, b) = (ring[k], ring[(k + 1) % 4]);
                quad([(a, 0.0), (b, 0.0), (b, 0.5), (a, 0.5)]);
            }
        }
        let faces = (0..corners.len() / 3).map(|k| [3 * k, 3 * k + 1, 3 * k + 2]);
        (arr2(&corners), faces.collect())
    }

    /// The top and two sides of the rim, with noise of 0.05% of the plate's size.
    fn scan(&self, seed: u64) -> Array2<f64> {
        let rng = &mut rng(seed);
        let mut points = Vec::new();
        for k in 0..6000 {
            let [x, y, z] = [20.0, 12.0, 0.5].map(|size| rng.gen_range(0.0..size));
            match k % 40 {
                0 => points.push([x, 0.0, z]),
                1 => points.push([0.0, y, z]),
                _ if self.covers([x as i32, y as i32]) => points.push([x, y, 0.5]),
                _ => {}
            }
        }
        noisy(arr2(&points), 0.012, rng)
    }
}

fn with_holes() -> Plate {
    Plate {
        holes: vec![[3, 2], [14, 4], [8, 9]],
    }
}

fn onto(faces: Vec<[usize; 3]>) -> Options {
    let mut options = Options::default();
    options.target_faces = faces;
    options
}

#[test]
fn three_small_holes_fix_a_scan_on_a_plate_in_either_direction() {
    let (vertices, faces) = with_holes().mesh();
    for seed in 0..2 {
        let scan = with_holes().scan(seed);
        let away = motion(3, 2.0, 30.0, &mut rng(seed));
        let posed = away.apply(scan.view());
        let mut options = onto(faces.clone());
        let (found, back) = if seed == 0 {
            let found = register(posed.view(), vertices.view(), &options).unwrap();
            assert!(
                found.overlap > 0.999 && (0.01..0.013).contains(&found.rmse),
                "{found:?}"
            );
            (found.status, found.transform)
        } else {
            std::mem::swap(&mut options.source_faces, &mut options.target_faces);
            let found = register(vertices.view(), posed.view(), &options).unwrap();
            (found.status, found.transform.inverse())
        };
        assert_eq!(found, Status::Aligned);
        assert!(rms(&(back.apply(posed.view()) - scan)) < 0.01);
    }
}

#[test]
fn a_plate_without_holes_is_ambiguous_until_a_rough_pose_is_given() {
    let plate = Plate { holes: Vec::new() };
    let ((vertices, faces), scan) = (plate.mesh(), plate.scan(0));
    let mut options = onto(faces);
    let found = register(scan.view(), vertices.view(), &options).unwrap();
    assert!(
        found.doubt == Some(Doubt::Ambiguous) && found.overlap > 0.999,
        "{found:?}"
    );
    options.init = Some(motion(3, 0.01, 0.1, &mut rng(0)));
    let found = register(scan.view(), vertices.view(), &options).unwrap();
    assert_eq!(found.status, Status::Aligned);
    assert!(rms(&(found.transform.apply(scan.view()) - scan)) < 0.01);
}

#[test]
fn the_scan_of_a_plate_with_other_holes_is_unreliable() {
    let other = Plate {
        holes: vec![[6, 6], [7, 6], [17, 1], [11, 3]],
    };
    let (vertices, faces) = with_holes().mesh();
    let found = register(other.scan(0).view(), vertices.view(), &onto(faces)).unwrap();
    assert_eq!(found.status, Status::Unreliable, "{found:?}");
}

#[test]
fn a_meshs_own_vertices_return_to_it() {
    let vertices = scatter(30, 3, &mut rng(0));
    let faces = (0..28).map(|k| [k, k + 1, k + 2]).collect();
    let posed = motion(3, 2.0, 5.0, &mut rng(1)).apply(vertices.view());
    let found = register(posed.view(), vertices.view(), &onto(faces)).unwrap();
    assert_eq!(found.status, Status::Aligned);
    assert!(rms(&(found.transform.apply(posed.view()) - vertices)) < 1e-9);
}

#[test]
fn samples_follow_the_area() {
    let small = array![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
    let vertices = concatenate![Axis(0), small, &small * 3.0 + array![0.0, 0.0, 1.0]];
    let samples = sample_faces(vertices.view(), &[[0, 1, 2], [3, 4, 5], [0, 0, 1]], 5000).unwrap();
    let centre = array![1.0 / 3.0, 1.0 / 3.0, 0.0] * 0.1 + 0.9;
    assert!(
        (samples.mean_axis(Axis(0)).unwrap() - centre)
            .iter()
            .all(|error| error.abs() < 2e-3)
    );
}

#[test]
fn bad_faces_are_refused_by_name() {
    for (points, words) in [
        (Array2::eye(3), "names point 3"),
        (Array2::eye(2), "need 3-D"),
    ] {
        let refusal = register(points.view(), points.view(), &onto(vec![[0, 1, 3]])).unwrap_err();
        assert!(refusal.to_string().contains(words), "{refusal}");
    }
}
