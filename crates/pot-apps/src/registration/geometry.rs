//! Points, poses and the shapes of sets of points.
//!
//! All work is done in three dimensions. Flat clouds lie in z = 0 and turn only about z.

use nalgebra::{IsometryMatrix3, Matrix3, Rotation3, Vector3};
use ndarray::Array2;

use super::eigen::{axes_in_plane, principal_axes};
use crate::Result;
use crate::rigid::RigidTransform;

pub(super) type Point = Vector3<f64>;

/// Takes source coordinates to target coordinates.
pub(super) type Pose = IsometryMatrix3<f64>;

/// Where the clouds lie.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Space {
    Solid,
    /// In z = 0. A flat cloud in 3-D is `reversible`: it may also be turned over.
    Plane {
        reversible: bool,
    },
}

impl Space {
    pub fn dimensions(self) -> usize {
        if self == Self::Solid { 3 } else { 2 }
    }

    /// The source as it lies, and turned over if that is a separate case.
    pub fn sides(self) -> Vec<Pose> {
        let mut sides = vec![Pose::identity()];
        if self == (Self::Plane { reversible: true }) {
            let over = Matrix3::from_diagonal(&Point::new(1.0, -1.0, -1.0));
            sides.push(pose(over, Point::zeros()));
        }
        sides
    }

    /// Which of the three turns and three shifts are possible.
    pub fn freedoms(self) -> std::ops::Range<usize> {
        if self == Self::Solid { 0..6 } else { 2..5 }
    }
}

pub(super) fn pose(rotation: Matrix3<f64>, shift: Point) -> Pose {
    Pose::from_parts(shift.into(), Rotation3::from_matrix_unchecked(rotation))
}

pub(super) fn moved(pose: &Pose, point: &Point) -> Point {
    pose.rotation * point + pose.translation.vector
}

/// A change of size about the origin, and then a pose.
#[derive(Clone, Copy)]
pub(super) struct Similarity {
    pub scale: f64,
    pub pose: Pose,
}

impl From<Pose> for Similarity {
    fn from(pose: Pose) -> Self {
        Self { scale: 1.0, pose }
    }
}

impl Similarity {
    pub fn apply(&self, point: &Point) -> Point {
        moved(&self.pose, &(point * self.scale))
    }

    pub fn after(&self, first: &Self) -> Self {
        let mut scaled = first.pose;
        scaled.translation.vector *= self.scale;
        Self {
            scale: self.scale * first.scale,
            pose: self.pose * scaled,
        }
    }
}

/// A turn about an axis through `centre`, by the length of `axis_angle`.
pub(super) fn turn_about(centre: &Point, axis_angle: Point) -> Pose {
    let rotation = Rotation3::new(axis_angle).into_inner();
    pose(rotation, centre - rotation * centre)
}

/// The pose that best carries weighted pairs `(source index, target index, weight)`.
pub(super) fn fit_pairs(
    source: &[Point],
    target: &[Point],
    pairs: impl IntoIterator<Item = (usize, usize, f64)>,
    space: Space,
) -> Result<Pose> {
    let d = space.dimensions();
    let fit = RigidTransform::fit(rows(source, d).view(), rows(target, d).view(), pairs)?;
    Ok(pose_of(&fit))
}

/// A 2-D or 3-D transform as a pose.
pub(super) fn pose_of(transform: &RigidTransform) -> Pose {
    let (rotation, shift) = (transform.rotation(), transform.translation());
    pose(
        Matrix3::from_fn(|i, j| rotation.get((i, j)).copied().unwrap_or(f64::from(i == j))),
        Point::from_fn(|i, _| shift.get(i).copied().unwrap_or(0.0)),
    )
}

/// The first `dimensions` coordinates of the points, one point a row.
pub(super) fn rows(points: &[Point], dimensions: usize) -> Array2<f64> {
    Array2::from_shape_fn((points.len(), dimensions), |(i, k)| points[i][k])
}

/// At most `count` indices below `len`, ascending and evenly spread.
pub(super) fn spread(len: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    let count = count.min(len);
    (0..count).map(move |k| (2 * k + 1) * len / (2 * count))
}

/// One number for three, which two triples share only by a remote chance. It sorts much faster.
pub(super) fn fingerprint(values: [u64; 3]) -> u64 {
    // Odd, and 2⁶⁴ over the golden ratio, which spreads neighbouring values furthest.
    const MULTIPLIER: u128 = 0x9e37_79b9_7f4a_7c15;
    values.iter().fold(1, |mixed, value| {
        let product = u128::from(mixed ^ value) * MULTIPLIER;
        (product >> 64) as u64 ^ product as u64
    })
}

/// The value with this share of the others below it, or 0 if there is none.
pub(super) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    if values.is_empty() {
        return 0.0;
    }
    let rank = ((values.len() as f64 * share) as usize).min(values.len() - 1);
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// The centre and principal axes of weighted points.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub centre: Point,
    /// A rotation whose columns run from the longest axis to the shortest. In a plane the last is z.
    pub axes: Matrix3<f64>,
    /// The standard deviation along each axis.
    pub deviations: Point,
}

impl Shape {
    pub fn of(points: impl IntoIterator<Item = Point>, space: Space) -> Self {
        Self::weighted(points.into_iter().map(|point| (point, 1.0)), space)
    }

    pub fn weighted(points: impl IntoIterator<Item = (Point, f64)>, space: Space) -> Self {
        let mut pivot = None;
        let (mut total, mut sum, mut squares) = (0.0, Point::zeros(), Matrix3::zeros());
        for (point, weight) in points {
            let offset = point - *pivot.get_or_insert(point);
            total += weight;
            sum += offset * weight;
            squares += offset * weight * offset.transpose();
        }
        let total = f64::max(total, f64::MIN_POSITIVE);
        let mean = sum / total;
        let covariance = squares / total - mean * mean.transpose();
        let axes = if space == Space::Solid {
            principal_axes(&covariance)
        } else {
            let [long, short] = axes_in_plane(&covariance, Point::x(), Point::y());
            [long, short, (0.0, Point::z())]
        };
        let [(_, long), _, (_, short)] = axes;
        Self {
            centre: pivot.unwrap_or_default() + mean,
            axes: Matrix3::from_columns(&[long, short.cross(&long), short]),
            deviations: axes.map(|(variance, _)| variance.max(0.0).sqrt()).into(),
        }
    }

    pub fn moved(&self, pose: &Pose) -> Self {
        Self {
            centre: moved(pose, &self.centre),
            axes: pose.rotation * self.axes,
            deviations: self.deviations,
        }
    }

    pub fn axis(&self, k: usize) -> Point {
        self.axes.column(k).into()
    }

    /// The root mean square distance of the points from their centre.
    pub fn radius(&self) -> f64 {
        self.deviations.norm()
    }

    /// The root mean square distance between the points as `a` places them and as `b` does.
    pub fn separation(&self, a: &Pose, b: &Pose) -> f64 {
        let turn = (a.rotation.matrix() - b.rotation.matrix()) * self.axes;
        let shift = moved(a, &self.centre) - moved(b, &self.centre);
        (shift.norm_squared() + (turn * Matrix3::from_diagonal(&self.deviations)).norm_squared())
            .sqrt()
    }
}
