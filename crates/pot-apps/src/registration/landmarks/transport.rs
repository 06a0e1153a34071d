//! Poses that bring the bulk of one cloud onto the other's, when nothing finer corresponds.
//!
//! This is the paper's loop, partial transport and an SVD step in turn, from several starts.

use std::f64::consts::PI;

use pot_core::{Mass, Problem, Solver};
use rayon::prelude::*;

use super::pairing::Sets;
use crate::Result;
use crate::procrustes::Procrustes;
use crate::registration::geometry::{
    Point, Pose, Shape, Space, moved, pose, pose_of, rows, turn_about,
};
use crate::registration::tree::Tree;
use crate::registration::voxels::{occupied, size_where, thin};
use crate::rigid::RigidTransform;

/// A larger cloud is summed up by about this many weighted points.
const SUMMARY: usize = 120;
/// The loop ends after this many rounds, or when one lowers the cost by less than this share.
const ROUNDS: usize = 20;
const LEAST_GAIN: f64 = 1e-3;

/// The poses that match the clouds' centres and principal axes.
pub(super) fn starts(sets: &Sets) -> Vec<Pose> {
    let target = Shape::of(sets.target.points.iter().copied(), sets.space);
    let [from, to] = [&sets.shape, &target].map(|shape| pose(shape.axes, shape.centre));
    let turn = |axis_angle: Point| turn_about(&Point::zeros(), axis_angle);
    let (sides, steps) = match sets.space {
        Space::Solid => (vec![Pose::identity(), turn(Point::x() * PI)], 2),
        space => (space.sides(), 6),
    };
    let turns = (0..steps).map(|k| turn(Point::z() * (2.0 * PI * f64::from(k) / f64::from(steps))));
    turns
        .flat_map(|turn| {
            sides
                .iter()
                .map(move |side| to * turn * side * from.inverse())
        })
        .collect()
}

/// Where the loop ends from each start when it moves `share` of the mass, the cheapest first.
pub(super) fn descend(
    sets: &Sets,
    starts: &[Pose],
    share: f64,
    solver: &Solver,
) -> Result<Vec<Pose>> {
    let ((source, supply), (target, demand)) = (summary(sets.source), summary(sets.target));
    let dimensions = sets.space.dimensions();
    let target = rows(&target, dimensions);
    let run = |start: &Pose| -> Result<(Pose, f64)> {
        let placed: Vec<Point> = source.iter().map(|point| moved(start, point)).collect();
        let placed = rows(&placed, dimensions);
        let procrustes = Procrustes {
            source: placed.view(),
            target: target.view(),
            max_rounds: ROUNDS,
        };
        let transport = |cost, _: Option<&_>| {
            let mass = Mass::Fraction(share);
            Ok(solver.solve(&Problem::new(cost, supply.clone(), demand.clone(), mass)?)?)
        };
        let unmoved = RigidTransform::identity(dimensions);
        let (motion, cost) = procrustes.descend(unmoved, LEAST_GAIN, transport)?;
        Ok((pose_of(&motion) * start, cost))
    };
    let mut ends = starts.par_iter().map(run).collect::<Result<Vec<_>>>()?;
    ends.sort_by(|a, b| a.1.total_cmp(&b.1));
    Ok(ends.into_iter().map(|(pose, _)| pose).collect())
}

/// Points, and weights that total 1.
fn summary(cloud: &Tree) -> (Vec<Point>, Vec<f64>) {
    let points = &cloud.points;
    let cells = match points.len() {
        ..=SUMMARY => points.iter().map(|&point| (point, 1.0)).collect(),
        _ => thin(
            points,
            size_where(|voxel| occupied(points, voxel) as f64 / SUMMARY as f64),
        ),
    };
    cells
        .into_iter()
        .map(|(point, count)| (point, count / points.len() as f64))
        .unzip()
}
