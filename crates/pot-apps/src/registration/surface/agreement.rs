//! Poses from matches of which few are right.
//!
//! Two right matches span the same distance and angles in both clouds. Two wrong ones may too, but
//! they seldom share many others that agree with both: that count is their second-order agreement
//! (Chen, Sun, Yang and Tao, SC²-PCR, 2022).

use std::iter::successors;

use rayon::prelude::*;

use crate::registration::geometry::{Point, Pose, Space, fit_pairs};

/// The most matches that one pose is fitted to.
const GROUP: usize = 20;
/// Two right matches span the same length to within this many voxels.
const SLACK: f64 = 1.2;
/// The cosines between their normals and their span differ by less than this.
const TILT: f64 = 0.3;

/// A point with its normal in the source, and one in the target.
pub(super) type Match = [(Point, Point); 2];

/// One pose for each group of matches that agree with each other, best groups first.
pub(super) fn poses(matches: &[Match], voxel: f64) -> Vec<Pose> {
    let graph = Graph::new(matches, voxel);
    // Chosen at run time, the processor's own instruction counts the bits.
    let arch = pulp::Arch::new();
    let group = |seed| {
        arch.dispatch(
            #[inline(always)]
            || graph.group(seed),
        )
    };
    let mut groups: Vec<_> = (0..matches.len()).into_par_iter().map(group).collect();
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
        let with_earlier = |a: usize| {
            let mut row = vec![0; matches.len().div_ceil(64)];
            for (b, other) in matches[..a].iter().enumerate() {
                row[b / 64] |= u64::from(agree(&matches[a], other, SLACK * voxel)) << (b % 64);
            }
            row
        };
        let mut graph = Self {
            rows: (0..matches.len())
                .into_par_iter()
                .map(with_earlier)
                .collect(),
        };
        for a in 0..matches.len() {
            for b in graph.partners(a).collect::<Vec<_>>() {
                graph.rows[b][a / 64] |= 1 << (a % 64);
            }
        }
        graph
    }

    fn linked(&self, a: usize, b: usize) -> bool {
        self.rows[a][b / 64] >> (b % 64) & 1 == 1
    }

    fn partners(&self, of: usize) -> impl Iterator<Item = usize> {
        self.rows[of].iter().enumerate().flat_map(|(k, &word)| {
            let rests = successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests
                .take_while(|&rest| rest != 0)
                .map(move |rest| 64 * k + rest.trailing_zeros() as usize)
        })
    }

    /// Matches that all agree, gathered around `seed` in the order of their second-order
    /// agreement with it, and the sum of that agreement.
    #[inline(always)]
    fn group(&self, seed: usize) -> (Vec<usize>, u32) {
        let shared = |other: usize| -> u32 {
            self.rows[seed]
                .iter()
                .zip(&self.rows[other])
                .map(|(a, b)| (a & b).count_ones())
                .sum()
        };
        let mut partners = Vec::new();
        for other in self.partners(seed) {
            partners.push((shared(other), other));
        }
        if partners.len() > 4 * GROUP {
            partners.select_nth_unstable_by(4 * GROUP, |a, b| b.cmp(a));
            partners.truncate(4 * GROUP);
        }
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

fn agree(a: &Match, b: &Match, slack: f64) -> bool {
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
    (cosines(0) - cosines(1)).amax() < TILT
}
