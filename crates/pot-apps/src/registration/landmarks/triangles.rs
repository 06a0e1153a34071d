//! Poses that lay a small triangle of the source on one of the target with the same sides.

use nalgebra::Matrix3;
use rayon::prelude::*;

use crate::registration::geometry::{Point, Pose, Space, moved, pose, spread};
use crate::registration::tree::Tree;

/// The triangles taken from each cloud.
const SOURCE_TRIANGLES: usize = 600;
const TARGET_TRIANGLES: usize = 60_000;
/// A large target gets more, so that a piece of it is likely to hold this many of their anchors,
const SHARED_ANCHORS: usize = 12;
/// up to a number that takes about a second.
const MAX_ANCHORS: usize = 200_000;
/// The target triangles tried for each order of a source triangle's corners.
const CONGRUENT: usize = 8;
/// The neighbours that must bear a pose out.
const WITNESSES: usize = 12;

/// Poses, each with the source point near which it holds, the likeliest first.
pub(super) fn poses(source: &Tree, target: &Tree, space: Space) -> Vec<(Pose, usize)> {
    let each = (TARGET_TRIANGLES / target.len()).max(6);
    let needed = SHARED_ANCHORS * target.len() / source.len().min(SOURCE_TRIANGLES);
    let count = needed.min(MAX_ANCHORS).max(TARGET_TRIANGLES / each);
    let anchors: Vec<usize> = spread(target.len(), count).collect();
    let known = anchors
        .par_iter()
        .flat_map_iter(|&anchor| triangles(target, anchor, each));
    let (shapes, known) = Tree::with_values(known.map(|t| (sides(target, t), t)).collect());
    let reach = target.spacing() / 2.0;

    let anchors: Vec<usize> = spread(source.len(), SOURCE_TRIANGLES).collect();
    let each = SOURCE_TRIANGLES / anchors.len();
    let try_anchor = |&anchor: &usize| {
        let witnesses = source.nearest_few(&source.points[anchor], WITNESSES);
        let support = |pose: &Pose| -> f64 {
            let landed = witnesses
                .iter()
                .map(|witness| moved(pose, &source.points[witness.index]));
            let found = landed.filter_map(|point| target.nearest(&point, reach));
            found.map(|near| 1.0 - near.squared.sqrt() / reach).sum()
        };
        let mut found = Vec::new();
        for own in triangles(source, anchor, each).flat_map(|[a, b, c]| [[a, b, c], [a, c, b]]) {
            for congruent in shapes.nearest_few(&sides(source, own), CONGRUENT) {
                let other = known[congruent.index];
                let pose = frame(target, other, space) * frame(source, own, space).inverse();
                found.push((support(&pose), pose, anchor));
            }
        }
        found
    };
    let mut found: Vec<_> = anchors.par_iter().flat_map_iter(try_anchor).collect();
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found
        .into_iter()
        .map(|(_, pose, anchor)| (pose, anchor))
        .collect()
}

/// The `count` smallest triangles with a corner at `anchor`.
fn triangles(
    cloud: &Tree,
    anchor: usize,
    count: usize,
) -> impl Iterator<Item = [usize; 3]> + use<> {
    let near = cloud.nearest_few(&cloud.points[anchor], (2 * count).isqrt() + 3);
    let ranks = (2..near.len()).flat_map(|far| (1..far).map(move |close| (close, far)));
    ranks
        .take(count)
        .map(move |(close, far)| [anchor, near[close].index, near[far].index])
}

fn sides(cloud: &Tree, corners: [usize; 3]) -> Point {
    let [a, b, c] = corners.map(|corner| cloud.points[corner]);
    Point::new((b - a).norm(), (c - a).norm(), (c - b).norm())
}

/// The frame at a triangle's centre, with x along a side and z across its face.
fn frame(cloud: &Tree, corners: [usize; 3], space: Space) -> Pose {
    let [a, b, c] = corners.map(|corner| cloud.points[corner]);
    let x = (c - a).try_normalize(0.0).unwrap_or(Point::x());
    let face = x.cross(&(b - a)).try_normalize(1e-6 * (b - a).norm());
    let z = match (space, face) {
        (Space::Solid | Space::Plane { reversible: true }, Some(face)) => face,
        (Space::Solid, None) => x.cross(&Point::ith(x.iamin(), 1.0)).normalize(),
        (Space::Plane { .. }, _) => Point::z(),
    };
    pose(
        Matrix3::from_columns(&[x, z.cross(&x), z]),
        (a + b + c) / 3.0,
    )
}
