//! Dropping outliers, which would otherwise fill more voxels than the surface does.

use rayon::prelude::*;

use super::geometry::{Point, Shape, Space, quantile, spread};
use super::tree::Tree;

const NEIGHBOURS: usize = 8;
/// A point is isolated if its neighbours are this many times farther than in the denser parts.
const ISOLATED: f64 = 2.0;
/// Points are flat if their thickness is below this share of their radius.
const FLAT: f64 = 0.12;

/// The points but those that are isolated and lie on no surface. Sparse parts of a surface, such
/// as the far ground in a LiDAR scan, stay.
pub(super) fn without_outliers(cloud: &Tree, space: Space) -> Vec<Point> {
    let points = &cloud.points;
    let gaps = spread(cloud.len(), 400).map(|i| cloud.gap(i, NEIGHBOURS));
    let limit = ISOLATED * quantile(gaps, 0.3);
    let across = space.dimensions() - 1;
    let lies_on = |point: &Point, shape: &Shape, flat: f64| {
        let height = shape.axis(across).dot(&(point - shape.centre)).abs();
        shape.deviations[across].max(height / 2.0) < flat * shape.radius()
    };
    let belongs = |point: &Point| {
        if cloud.len() <= NEIGHBOURS || cloud.has_within(point, limit, NEIGHBOURS + 1) {
            return true;
        }
        let near = cloud.nearest_few(point, NEIGHBOURS + 3);
        let shape = Shape::of(near.iter().map(|other| points[other.index]), space);
        lies_on(point, &shape, FLAT)
    };
    // Most leaves are dense or flat as a whole, and need no search.
    let leaves = cloud.leaves().flat_map_iter(|leaf| {
        let wider = (leaf.len() as f64 / NEIGHBOURS as f64).sqrt();
        let dense = diagonal(leaf) < 1.8 * limit * wider;
        let shape = (!dense && wider > 1.0).then(|| Shape::of(leaf.iter().copied(), space));
        let on_leaf = move |point| shape.is_some_and(|shape| lies_on(point, &shape, FLAT / wider));
        leaf.iter()
            .filter(move |point| dense || on_leaf(point) || belongs(point))
    });
    leaves.copied().collect()
}

fn diagonal(points: &[Point]) -> f64 {
    let low = points.iter().fold(points[0], |low, point| low.inf(point));
    let high = points.iter().fold(points[0], |high, point| high.sup(point));
    (high - low).norm()
}
