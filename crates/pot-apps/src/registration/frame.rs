//! The working frame: both clouds centred, in a common unit near their size, and flat ones in z = 0.

use nalgebra::Matrix3;
use ndarray::{Array1, Array2, ArrayView2};
use rayon::prelude::*;

use super::geometry::{Point, Pose, Shape, Space, fingerprint, pose, pose_of, quantile, spread};
use super::mesh::Mesh;
use super::tree::Tree;
use crate::rigid::RigidTransform;
use crate::{Error, Result};

/// A cloud this much thinner than it is long counts as flat.
const FLAT: f64 = 1e-5;
/// A point this many cloud sizes away is a scanner's marker for "no echo".
const REMOTE: f64 = 1e12;
/// A mesh gets as many samples as the clouds have points, within these bounds. The lower one fills
/// the voxels of the search, and beyond the upper one they gain nothing.
const MESH_SAMPLES: (usize, usize) = (20_000, 200_000);

/// The rows of a triangle's corners.
type Face = [usize; 3];

/// The two clouds in the working frame, without repeated points.
pub(super) struct Clouds {
    pub source: Cloud,
    pub target: Cloud,
    pub space: Space,
    /// The length of the working unit in the caller's.
    pub unit: f64,
    dimensions: usize,
    placements: [Placement; 2],
}

/// A cloud's points, or points spread over a mesh's faces.
pub(super) struct Cloud {
    pub tree: Tree,
    pub mesh: Option<Mesh>,
    /// The median distance from a point to the next.
    pub spacing: f64,
}

impl Cloud {
    fn new(points: Vec<Point>, mesh: Option<Mesh>, samples: usize) -> Self {
        let tree = Tree::new(match &mesh {
            Some(mesh) => mesh
                .sample(samples)
                .into_iter()
                .map(|(point, _)| point)
                .collect(),
            None => points,
        });
        Self {
            spacing: tree.spacing(),
            tree,
            mesh,
        }
    }

    /// The size of the smallest detail that it shows.
    pub fn resolution(&self) -> f64 {
        if self.mesh.is_some() {
            0.0
        } else {
            self.spacing
        }
    }

    pub fn shape(&self) -> Shape {
        Shape::of(
            spread(self.tree.len(), 2000).map(|i| self.tree.points[i]),
            Space::Solid,
        )
    }

    /// The distance from `point` to the nearest point or face, if it is below `reach`.
    pub fn distance(&self, point: &Point, reach: f64) -> Option<f64> {
        match &self.mesh {
            Some(mesh) => mesh.nearest(point, reach).map(|foot| foot.distance),
            None => self
                .tree
                .nearest(point, reach)
                .map(|near| near.squared.sqrt()),
        }
    }
}

/// A point of the working frame lies at `origin + unit · axes · point`.
struct Placement {
    origin: Point,
    axes: Matrix3<f64>,
}

impl Clouds {
    pub fn new(
        source: ArrayView2<f64>,
        target: ArrayView2<f64>,
        faces: [&[Face]; 2],
    ) -> Result<Self> {
        check("source", source, faces[0])?;
        check("target", target, faces[1])?;
        let dimensions = source.ncols();
        if dimensions != target.ncols() {
            return Err(Error::Input(format!(
                "the source has {dimensions} coordinates and the target {}; they must agree",
                target.ncols()
            )));
        }
        let mut clouds: [_; 2] = rayon::join(|| distinct(source), || distinct(target)).into();
        let mut placements = clouds.each_ref().map(|points| Placement {
            origin: Point::from_fn(|k, _| median(points, |point| point[k])),
            axes: Matrix3::identity(),
        });
        let size = |k: usize| median(&clouds[k], |point| (point - placements[k].origin).amax());
        let unit = Some(size(0).max(size(1)))
            .filter(|&size| size > 0.0)
            .unwrap_or(1.0);
        if unit > 1e300 || placements.iter().any(|placed| placed.origin.amax() > 1e300) {
            return Err(Error::Input(
                "coordinates beyond 1e300 are too large".into(),
            ));
        }
        for (points, placement) in clouds.iter_mut().zip(&placements) {
            points
                .iter_mut()
                .for_each(|point| *point = (*point - placement.origin) / unit);
            points.retain(|point| point.amax() < REMOTE);
        }
        let mesh = |k: usize, points: ArrayView2<f64>| {
            let corner =
                |i| (Point::from_fn(|axis, _| points[[i, axis]]) - placements[k].origin) / unit;
            let triangles = faces[k].iter().map(|face| face.map(corner));
            Mesh::new(
                triangles.filter(|corners| corners.iter().all(|corner| corner.amax() < REMOTE)),
            )
        };
        let meshes = rayon::join(|| mesh(0, source), || mesh(1, target));
        let space = match dimensions {
            2 => Space::Plane { reversible: false },
            _ if meshes.0.is_some() || meshes.1.is_some() => Space::Solid,
            _ => lay_flat(&mut clouds, &mut placements, unit),
        };
        let [source, target] = clouds;
        let samples = source
            .len()
            .max(target.len())
            .clamp(MESH_SAMPLES.0, MESH_SAMPLES.1);
        let (source, target) = rayon::join(
            || Cloud::new(source, meshes.0, samples),
            || Cloud::new(target, meshes.1, samples),
        );
        Ok(Self {
            source,
            target,
            space,
            unit,
            dimensions,
            placements,
        })
    }

    /// The caller's transform in the working frame. For flat clouds, the nearest that keeps them
    /// in one plane.
    pub fn import(&self, transform: &RigidTransform) -> Pose {
        let ([source, target], given) = (&self.placements, pose_of(transform));
        let mut rotation = target.axes.transpose() * given.rotation.matrix() * source.axes;
        let shift = given.rotation * source.origin - target.origin + given.translation.vector;
        let mut shift = target.axes.transpose() * shift / self.unit;
        shift.apply(|value| *value = if value.abs() < REMOTE { *value } else { REMOTE });
        if self.space != Space::Solid {
            let (r, side) = (rotation, rotation[(2, 2)].signum());
            let angle = f64::atan2(r.m21 - side * r.m12, r.m11 + side * r.m22);
            let (sin, cos) = angle.sin_cos();
            rotation = Matrix3::new(cos, -side * sin, 0.0, sin, side * cos, 0.0, 0.0, 0.0, side);
            shift.z = 0.0;
        }
        pose(rotation, shift)
    }

    /// A pose of the working frame in the caller's coordinates.
    pub fn export(&self, pose: &Pose) -> RigidTransform {
        let ([source, target], d) = (&self.placements, self.dimensions);
        let rotation = target.axes * pose.rotation.matrix() * source.axes.transpose();
        let shift = target.origin - rotation * source.origin
            + target.axes * pose.translation.vector * self.unit;
        RigidTransform::from_parts(
            Array2::from_shape_fn((d, d), |(i, j)| rotation[(i, j)]),
            Array1::from_shape_fn(d, |i| shift[i]),
        )
    }

    /// How far a transform with only three decimals may put the source from where it was meant to.
    /// In map coordinates that is kilometres.
    pub fn rounding_error(&self) -> f64 {
        1e-3 * (self.placements[0].origin / self.unit).norm()
    }

    /// The pose that leaves the source where the caller has it.
    pub fn unmoved(&self) -> Pose {
        self.import(&RigidTransform::identity(self.dimensions))
    }
}

pub(super) fn check(name: &str, points: ArrayView2<f64>, faces: &[Face]) -> Result<()> {
    let fault = if points.nrows() == 0 {
        "has no points".to_owned()
    } else if !(2..=3).contains(&points.ncols()) {
        format!(
            "has {} coordinates a point; registration needs 2 or 3",
            points.ncols()
        )
    } else if let Some(((row, _), value)) = points.indexed_iter().find(|(_, v)| !v.is_finite()) {
        format!("has the coordinate {value} in row {row}, counting from 0")
    } else if !faces.is_empty() && points.ncols() == 2 {
        "has faces, which need 3-D points".to_owned()
    } else if let Some(corner) = faces.iter().flatten().find(|&&i| i >= points.nrows()) {
        format!(
            "has {} points, but a face names point {corner}, counting from 0",
            points.nrows()
        )
    } else {
        return Ok(());
    };
    Err(Error::Input(format!("the {name} {fault}")))
}

/// Each point once, in an order that does not depend on the order given.
fn distinct(points: ArrayView2<f64>) -> Vec<Point> {
    let keyed = |i: usize| {
        // Adding 0 turns −0 into 0.
        let point = [0, 1, 2].map(|k| points.get((i, k)).map_or(0.0, |value| value + 0.0));
        (fingerprint(point.map(f64::to_bits)), Point::from(point))
    };
    let mut keyed: Vec<_> = (0..points.nrows()).map(keyed).collect();
    keyed.par_sort_unstable_by_key(|(key, _)| *key);
    keyed.dedup();
    keyed.into_iter().map(|(_, point)| point).collect()
}

fn median(points: &[Point], value: impl Fn(&Point) -> f64) -> f64 {
    quantile(spread(points.len(), 2000).map(|i| value(&points[i])), 0.5)
}

/// If both clouds are flat, turns each into z = 0.
fn lay_flat(clouds: &mut [Vec<Point>; 2], placements: &mut [Placement; 2], unit: f64) -> Space {
    let shapes = clouds
        .each_ref()
        .map(|points| Shape::of(points.iter().copied(), Space::Solid));
    // Measured against the second axis, so that a line, or one remote point, is not a plane.
    let is_flat = |shape: &Shape| {
        let deviation = shape.deviations;
        deviation.z < FLAT * deviation.y.min(1.0) && deviation.y > FLAT * deviation.x
    };
    if !shapes.iter().all(is_flat) {
        return Space::Solid;
    }
    for ((points, placement), shape) in clouds.iter_mut().zip(placements).zip(shapes) {
        placement.origin += shape.centre * unit;
        placement.axes = shape.axes;
        for point in points {
            *point = shape.axes.tr_mul(&(*point - shape.centre));
            point.z = 0.0;
        }
    }
    Space::Plane { reversible: true }
}
