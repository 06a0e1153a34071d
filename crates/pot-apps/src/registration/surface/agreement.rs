//! Poses from matches of which few are right.
//!
//! Two right matches span the same distance and angles in both clouds. Two wrong ones may too, but
//! they seldom share many others that agree with both: that count is their second-order agreement
//! (Chen, Sun, Yang and Tao, SC²-PCR, 2022).

use rayon::prelude::*;

use crate::registration::geometry::{Point, Pose, Space, fit_pairs};

/// The most matches that one pose is fitted to.
const GROUP: usize = 20;

/// A point with its normal in the source, and one in the target.
pub(super) type Match = [(Point, Point); 2];

/// One pose for each group of matches that agree with each other, best groups first.
pub(super) fn poses(matches: &[Match], voxel: f64) -> Vec<Pose> {
    let graph = Graph::new(matches, voxel);
    let mut groups: Vec<_> = (0..matches.len())
        .into_par_iter()
        .map(|seed| graph.group(seed))
        .collect();
    groups.retain(|(members, _)| members.len() >= 3);
    groups.sort_by_key(|(members, shared)| std::cmp::Reverse((members.len(), *shared)));

    // A group that is mostly made of matches already used would give the same pose again.
    let mut used = vec![false; matches.len()];
    groups.retain(|(members, _)| {
        let fresh = 3 * members.iter().filter(|&&k| !used[k]).count() >= members.len();
        members.iter().for_each(|&k| used[k] |= fresh);
        fresh
    });
    let fit = |(members, _): &(Vec<usize>, u32)| {
        let side = |side: usize| {
            members
                .iter()
                .map(|&k| matches[k][side].0)
                .collect::<Vec<_>>()
        };
        fit_pairs(
            &side(0),
            &side(1),
            (0..members.len()).map(|k| (k, k, 1.0)),
            Space::Solid,
        )
        .ok()
    };
    groups.par_iter().filter_map(fit).collect()
}

/// Which matches agree with which, a bit for each pair.
struct Graph {
    rows: Vec<Vec<u64>>,
}

impl Graph {
    fn new(matches: &[Match], voxel: f64) -> Self {
        let (slack, angle) = (1.2 * voxel, 0.3);
        let row = |a: &Match| {
            let word = |chunk: &[Match]| {
                chunk.iter().rev().fold(0, |word, b| {
                    word << 1 | u64::from(agree(a, b, slack, angle))
                })
            };
            matches.chunks(64).map(word).collect()
        };
        Self {
            rows: matches.par_iter().map(row).collect(),
        }
    }

    fn linked(&self, a: usize, b: usize) -> bool {
        self.rows[a][b / 64] >> (b % 64) & 1 == 1
    }

    /// Matches that all agree, gathered around `seed` in the order of their second-order
    /// agreement with it, and the sum of that agreement.
    fn group(&self, seed: usize) -> (Vec<usize>, u32) {
        let shared = |other: usize| -> u32 {
            self.rows[seed]
                .iter()
                .zip(&self.rows[other])
                .map(|(a, b)| (a & b).count_ones())
                .sum()
        };
        let partners = (0..self.rows.len()).filter(|&other| self.linked(seed, other));
        let mut partners: Vec<_> = partners.map(|other| (shared(other), other)).collect();
        partners.sort_unstable_by(|a, b| b.cmp(a));
        let (mut members, mut total) = (vec![seed], 0);
        for (shared, other) in partners {
            if members.len() < GROUP && members.iter().all(|&member| self.linked(member, other)) {
                members.push(other);
                total += shared;
            }
        }
        (members, total)
    }
}

fn agree(a: &Match, b: &Match, slack: f64, angle: f64) -> bool {
    let spans = [b[0].0 - a[0].0, b[1].0 - a[1].0];
    let lengths = spans.map(|span| span.norm());
    // Matches side by side agree whether right or wrong.
    if (lengths[0] - lengths[1]).abs() > slack || lengths[0].min(lengths[1]) < 2.0 * slack {
        return false;
    }
    let cosines = |k: usize| {
        let direction = spans[k] / lengths[k];
        Point::new(
            a[k].1.dot(&direction),
            b[k].1.dot(&direction),
            a[k].1.dot(&b[k].1),
        )
        .abs()
    };
    (cosines(0) - cosines(1)).amax() < angle
}
