//! The tangent plane of a cloud near a point, from a quadric through the nearest points.

use nalgebra::{Matrix6, Vector6};

use super::geometry::{Point, Shape, Space};
use super::tree::Tree;

/// The points that a quadric is fitted to on a surface and on a curve: over twice its coefficients.
const SURFACE_NEIGHBOURS: usize = 14;
const CURVE_NEIGHBOURS: usize = 8;
/// Points narrower than this share of their length lie along one scan line, and fix no plane.
const MIN_WIDTH: f64 = 0.25;
/// Points thicker than this share of their width are a ball of noise.
const MAX_THICKNESS: f64 = 0.5;
/// Where the fit is less certain than this many single points, it extrapolates past an edge.
const MAX_LEVERAGE: f64 = 1.5;
/// The weight, in points, of the assumption that the surface is flat. Between two scan lines
/// nothing else fixes its curvature.
const RIDGE: f64 = 1.0;

/// The plane that touches a surface at `point`.
#[derive(Clone, Copy)]
pub(super) struct Tangent {
    pub point: Point,
    /// Its sign is arbitrary.
    pub normal: Point,
    /// How far the cloud's own points scatter about the surface there, squared.
    pub variance: f64,
    /// The variance of `point` itself, as a share of that.
    pub leverage: f64,
}

impl Tangent {
    /// The tangent under `query`, or `None` beyond the cloud's edge. `levels` hold the same
    /// surface ever more coarsely, and the first that looks like a surface there is used.
    pub fn of_cloud(levels: &[&Tree], query: &Point, space: Space) -> Option<Self> {
        let solid = space == Space::Solid;
        let count = if solid {
            SURFACE_NEIGHBOURS
        } else {
            CURVE_NEIGHBOURS
        };
        let across = space.dimensions() - 1;
        let (near, shape) = levels.iter().find_map(|cloud| {
            let near = cloud.nearest_few(query, count);
            let near: Vec<Point> = near.iter().map(|n| cloud.points[n.index]).collect();
            let shape = Shape::of(near.iter().copied(), space);
            let (length, width) = (shape.deviations.x, shape.deviations[across - 1]);
            let thin = shape.deviations[across] < MAX_THICKNESS * width;
            (near.len() == count && thin && width > MIN_WIDTH * length).then_some((near, shape))
        })?;

        let (along, normal) = (shape.axis(0) / shape.deviations.x, shape.axis(across));
        let sideways = if solid {
            shape.axis(1) / shape.deviations.y
        } else {
            Point::zeros()
        };
        let (mut gram, mut moments, mut squares) = (Matrix6::zeros(), Vector6::zeros(), 0.0);
        let base = query + normal * normal.dot(&(shape.centre - query));
        for point in &near {
            let offset = point - base;
            let (u, v, height) = (
                along.dot(&offset),
                sideways.dot(&offset),
                normal.dot(&offset),
            );
            let terms = Vector6::new(1.0, u, v, u * u, u * v, v * v);
            gram += terms * terms.transpose();
            moments += terms * height;
            squares += height * height;
        }
        let ridge = Vector6::new(0.0, 1e-9, 1e-9, RIDGE, RIDGE, RIDGE);
        let factors = (gram + Matrix6::from_diagonal(&ridge)).cholesky()?;
        let quadric = factors.solve(&moments);
        let leverage = factors.solve(&Vector6::x()).x;
        let spare = count - if solid { 6 } else { 3 };
        (leverage < MAX_LEVERAGE).then(|| Self {
            point: base + normal * quadric.x,
            normal: (normal - along * quadric.y - sideways * quadric.z).normalize(),
            variance: (squares - quadric.dot(&(moments + ridge.component_mul(&quadric)))).max(0.0)
                / spare as f64,
            leverage,
        })
    }

    /// How far `point` must move along the normal to reach the plane.
    pub fn distance(&self, point: &Point) -> f64 {
        self.normal.dot(&(self.point - point))
    }
}
