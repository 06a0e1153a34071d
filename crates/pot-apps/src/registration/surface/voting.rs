//! Poses for curves in a plane, by a vote on the shift at every angle (a Hough transform).

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::scans::Scans;
use crate::registration::geometry::{Point, Pose, moved, quantile, turn_about};

/// The steps of 3° leave less than ICP closes.
const ANGLES: usize = 120;
/// The side of the grid in which shifts are counted.
const GRID: usize = 96;
/// The shifts kept at each angle.
const PEAKS: usize = 3;
/// The least cosine between the normals of two points that may be the same.
const PARALLEL: f64 = 0.96;

/// At each angle, the shifts that bring the most points onto points that face the same way.
pub(super) fn poses(scans: &Scans) -> Vec<Pose> {
    let (source, target) = (
        scans.source.oriented_keys(scans.voxel),
        scans.target.oriented_keys(scans.voxel),
    );
    let radius = |keys: &[(Point, Point)]| quantile(keys.iter().map(|key| key.0.norm()), 0.95);
    let cell = scans
        .voxel
        .max(2.0 * (radius(&source) + radius(&target)) / GRID as f64);
    let turn = |k: usize| turn_about(&Point::zeros(), Point::z() * TAU * k as f64 / ANGLES as f64);
    let sides = scans.space.sides();
    let turns: Vec<Pose> = sides
        .iter()
        .flat_map(|side| (0..ANGLES).map(move |k| turn(k) * side))
        .collect();
    turns
        .par_iter()
        .flat_map_iter(|turn| best_shifts(turn, &source, &target, cell))
        .collect()
}

fn best_shifts(
    turn: &Pose,
    source: &[(Point, Point)],
    target: &[(Point, Point)],
    cell: f64,
) -> Vec<Pose> {
    let middle = (GRID / 2) as f64;
    // Each cell's count, and the last source point to vote there: a point has one vote in a cell.
    let mut votes = vec![(0_u32, usize::MAX); GRID * GRID];
    for (voter, (point, normal)) in source.iter().enumerate() {
        let (point, normal) = (moved(turn, point), turn.rotation * normal);
        for (other, _) in target
            .iter()
            .filter(|other| other.1.dot(&normal).abs() > PARALLEL)
        {
            let place = ((other - point).xy() / cell).add_scalar(middle);
            if place.min() >= 0.0 && place.max() < (GRID - 1) as f64 {
                let corner = place.y as usize * GRID + place.x as usize;
                for k in [corner, corner + 1, corner + GRID, corner + GRID + 1] {
                    votes[k] = (votes[k].0 + u32::from(votes[k].1 != voter), voter);
                }
            }
        }
    }
    let mut peaks: Vec<(usize, usize)> = Vec::new();
    for _ in 0..PEAKS {
        let cells = (0..GRID).flat_map(|y| (0..GRID).map(move |x| (x, y)));
        let apart = |&(x, y): &(usize, usize)| {
            peaks
                .iter()
                .all(|p| p.0.abs_diff(x).max(p.1.abs_diff(y)) > 3)
        };
        peaks.extend(
            cells
                .filter(apart)
                .max_by_key(|&(x, y)| votes[y * GRID + x].0),
        );
    }
    let shifted = |(x, y): (usize, usize)| {
        Pose::translation((x as f64 - middle) * cell, (y as f64 - middle) * cell, 0.0) * turn
    };
    peaks.into_iter().map(shifted).collect()
}
