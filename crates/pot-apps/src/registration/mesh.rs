//! A triangle mesh as a surface: points spread over its faces, and the point nearest to any other.

use pot_core::kd_tree::{self, Cell};

use super::geometry::Point;
use super::tangent::Tangent;

const LEAF: usize = 2;

/// Triangles that have an area, in a hierarchy of bounding boxes.
pub(super) struct Mesh {
    triangles: Vec<Triangle>,
    cells: Vec<Cell>,
    /// The lowest and the highest corner of each cell's triangles.
    boxes: Vec<[Point; 2]>,
}

struct Triangle {
    corners: [Point; 3],
    centre: Point,
    normal: Point,
    area: f64,
}

/// The point of a mesh that is nearest to a query.
pub(super) struct Foot {
    pub point: Point,
    pub distance: f64,
    /// The normal of its face, or on an edge the direction from the query.
    pub normal: Point,
    pub on_edge: bool,
}

impl Mesh {
    /// `None` if no triangle has an area.
    pub fn new(triangles: impl Iterator<Item = [Point; 3]>) -> Option<Self> {
        let mut triangles: Vec<Triangle> = triangles.filter_map(Triangle::new).collect();
        if triangles.is_empty() {
            return None;
        }
        let cells = kd_tree::build(&mut triangles, LEAF, |t| -> &[f64; 3] { t.centre.as_ref() });
        let mut boxes = vec![[Point::zeros(); 2]; cells.len()];
        let join = |a: [Point; 2], b: [Point; 2]| [a[0].inf(&b[0]), a[1].sup(&b[1])];
        for (place, cell) in cells.iter().enumerate().rev() {
            boxes[place] = match cell.halves(place) {
                Some([lower, upper]) => join(boxes[lower], boxes[upper]),
                None => {
                    let corners = triangles[cell.range()].iter().flat_map(|t| t.corners);
                    corners.map(|corner| [corner; 2]).reduce(join)?
                }
            };
        }
        Some(Self {
            triangles,
            cells,
            boxes,
        })
    }

    /// `count` points spread evenly over the area, each with its face's normal.
    pub fn sample(&self, count: usize) -> Vec<(Point, Point)> {
        const GOLDEN: f64 = 0.618_033_988_749_895;
        let step = self.triangles.iter().map(|t| t.area).sum::<f64>() / count as f64;
        let (mut samples, mut passed) = (Vec::with_capacity(count), 0.0);
        for triangle in &self.triangles {
            // Equal steps of area away from the corner, and golden steps along the far side.
            let [a, b, c] = triangle.corners;
            loop {
                let k = samples.len() as f64 + 0.5;
                let swept = (k * step - passed) / triangle.area;
                if swept >= 1.0 {
                    break;
                }
                let far = b.lerp(&c, (k * GOLDEN).fract());
                samples.push((a.lerp(&far, swept.max(0.0).sqrt()), triangle.normal));
            }
            passed += triangle.area;
        }
        samples
    }

    /// The middle of the mesh's extent along `direction`.
    pub fn middle(&self, direction: &Point) -> f64 {
        let corners = self.triangles.iter().flat_map(|t| t.corners);
        let heights = corners.map(|corner| corner.dot(direction));
        let extend = |(low, high): (f64, f64), height: f64| (low.min(height), high.max(height));
        let (low, high) = heights.fold((f64::INFINITY, f64::NEG_INFINITY), extend);
        low.midpoint(high)
    }

    /// The nearest point, if one is closer than `reach`.
    pub fn nearest(&self, query: &Point, reach: f64) -> Option<Foot> {
        let (mut best, mut limit) = (None, reach * reach);
        self.descend(0, query, &mut limit, &mut best);
        let (face, point, on_edge) = best?;
        let direction = (point - query).try_normalize(1e-12).filter(|_| on_edge);
        Some(Foot {
            point,
            distance: limit.sqrt(),
            normal: direction.unwrap_or(self.triangles[face].normal),
            on_edge,
        })
    }

    /// The face under `query`, or `None` beyond an edge.
    pub fn tangent_within_faces(&self, query: &Point, reach: f64) -> Option<Tangent> {
        let foot = self.nearest(query, reach).filter(|foot| !foot.on_edge)?;
        Some(Tangent {
            point: foot.point,
            normal: foot.normal,
            variance: 0.0,
            leverage: 0.0,
        })
    }

    fn descend(
        &self,
        place: usize,
        query: &Point,
        limit: &mut f64,
        best: &mut Option<(usize, Point, bool)>,
    ) {
        let Some(halves) = self.cells[place].halves(place) else {
            for face in self.cells[place].range() {
                if let Some((point, on_edge)) = self.triangles[face].nearest(query, limit) {
                    *best = Some((face, point, on_edge));
                }
            }
            return;
        };
        let [a, b] = halves.map(|half| {
            let [low, high] = &self.boxes[half];
            let outside = |k: usize| (low[k] - query[k]).max(query[k] - high[k]).max(0.0).powi(2);
            (half, outside(0) + outside(1) + outside(2))
        });
        for (half, squared) in if a.1 <= b.1 { [a, b] } else { [b, a] } {
            if squared < *limit {
                self.descend(half, query, limit, best);
            }
        }
    }
}

impl Triangle {
    fn new(corners: [Point; 3]) -> Option<Self> {
        let [a, b, c] = corners;
        let across = (b - a).cross(&(c - a));
        let area = across.norm() / 2.0;
        area.is_normal().then(|| Self {
            corners,
            centre: (a + b + c) / 3.0,
            normal: across.normalize(),
            area,
        })
    }

    /// The nearest point and whether it is on an edge, if it lowers the squared distance `limit`.
    fn nearest(&self, query: &Point, limit: &mut f64) -> Option<(Point, bool)> {
        let height = self.normal.dot(&(query - self.corners[0]));
        if height * height >= *limit {
            return None;
        }
        let (mut inside, mut found) = (true, None);
        for k in 0..3 {
            let (start, edge) = (self.corners[k], self.corners[(k + 1) % 3] - self.corners[k]);
            let offset = query - start;
            if edge.cross(&offset).dot(&self.normal) < 0.0 {
                inside = false;
                let point =
                    start + edge * (edge.dot(&offset) / edge.norm_squared()).clamp(0.0, 1.0);
                let squared = (query - point).norm_squared();
                if squared < *limit {
                    (*limit, found) = (squared, Some((point, true)));
                }
            }
        }
        if inside {
            (*limit, found) = (height * height, Some((query - self.normal * height, false)));
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn the_nearest_point_is_as_near_as_the_nearest_of_many_samples() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut draw = || Point::from_fn(|_, _| rng.gen_range(0.0..1.0));
        let mesh = Mesh::new((0..9).map(|_| [draw(), draw(), draw()])).unwrap();
        let samples = mesh.sample(100_000);
        assert_eq!(samples.len(), 100_000);
        for _ in 0..100 {
            let query = draw() * 2.0 - Point::repeat(0.5);
            let distances = samples.iter().map(|(point, _)| (point - query).norm());
            let sampled = distances.fold(f64::INFINITY, f64::min);
            let foot = mesh.nearest(&query, f64::INFINITY).unwrap();
            assert!((foot.distance..foot.distance + 0.03).contains(&sampled));
            assert!(((foot.point - query).norm() - foot.distance).abs() < 1e-12);
            assert!(mesh.nearest(&query, 0.99 * foot.distance).is_none());
        }
    }
}
