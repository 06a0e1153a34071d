//! Starting poses from a part's own axes. Descriptors say little about flat faces.

use std::f64::consts::TAU;

use nalgebra::Matrix3;

use crate::registration::geometry::{Point, Pose, Shape, Space, moved, pose, turn_about};
use crate::registration::mesh::Mesh;

/// The starts about each axis. ICP closes the 22° that may be left.
const STARTS: u32 = 8;
/// The turns about each axis that are tried as symmetries: those of 2, 3, 4, 5, 6 and 8 sides are
/// among them, and a round part's holes end within 1.5° of their places.
const TURNS: u32 = 120;
/// Normals within this sine of each other are parallel.
const PARALLEL: f64 = 0.02;

/// The centre of a part's bounding box, and axes across its largest faces.
pub(super) struct PartFrame {
    centre: Point,
    axes: [Point; 3],
}

impl PartFrame {
    pub fn of(mesh: &Mesh) -> Self {
        let samples = mesh.sample(2000);
        let shape = Shape::of(samples.iter().map(|sample| sample.0), Space::Solid);
        let normals: Vec<Point> = mesh.sample(300).iter().map(|sample| sample.1).collect();
        // The direction that most of the area faces. A part without flat faces has none.
        let commonest = |allowed: &dyn Fn(&Point) -> bool| {
            let parallel = |a: &Point| {
                normals
                    .iter()
                    .filter(|b| a.cross(b).norm() < PARALLEL)
                    .count()
            };
            let counted = normals
                .iter()
                .filter(|n| allowed(n))
                .map(|n| (*n, parallel(n)));
            let best = counted.max_by_key(|&(_, count)| count);
            best.filter(|&(_, count)| count >= 4)
                .map(|(normal, _)| normal)
        };
        let z = commonest(&|_| true).unwrap_or(shape.axis(2));
        let longest = shape.axis(usize::from(shape.axis(0).dot(&z).abs() > 0.7));
        let x = commonest(&|normal| normal.dot(&z).abs() < PARALLEL).unwrap_or(longest);
        let y = z.cross(&x).normalize();
        let axes = [y.cross(&z), y, z];
        Self {
            centre: axes.iter().map(|axis| axis * mesh.middle(axis)).sum(),
            axes,
        }
    }

    /// Poses that centre the scan, with its thinnest direction along each axis either way.
    pub fn starts(&self, scan: &Shape) -> Vec<Pose> {
        let from = pose(scan.axes, scan.centre).inverse();
        let mut starts = Vec::new();
        for (k, sign) in (0..3).flat_map(|k| [(k, 1.0), (k, -1.0)]) {
            let [z, x, y] = [0, 1, 2].map(|step| self.axes[(k + step) % 3]);
            let laid = pose(Matrix3::from_columns(&[x, y * sign, z * sign]), self.centre) * from;
            starts.extend((0..STARTS).map(|step| self.turn(&z, step, STARTS) * laid));
        }
        starts
    }

    /// The poses that fit as well as `pose` if the part is symmetric about its axes.
    pub fn symmetric_poses(&self, pose: &Pose, scan: &Shape) -> Vec<Pose> {
        let offset = moved(pose, &scan.centre) - self.centre;
        let mut poses = Vec::new();
        for (k, axis) in self.axes.iter().enumerate() {
            let over = self.turn(&self.axes[(k + 1) % 3], 1, 2) * pose;
            for side in [pose, &over] {
                poses.extend((1..TURNS).map(|step| self.turn(axis, step, TURNS) * side));
            }
            // A flat scan fits the opposite face too, without being turned.
            poses.push(Pose::from(axis * (-2.0 * axis.dot(&offset))) * pose);
        }
        poses
    }

    fn turn(&self, axis: &Point, step: u32, steps: u32) -> Pose {
        turn_about(
            &self.centre,
            axis * (TAU * f64::from(step) / f64::from(steps)),
        )
    }
}
