//! A smaller problem, in which points with like distances to the others are merged.

use ndarray::{Array2, ArrayView2};

use super::{
    dense::{for_rows, row, zeros},
    objective::{Entry, Objective},
};
use crate::{Result, tools::simd};

/// Points are compared by their distances to this many others.
const LANDMARKS: usize = 32;
type Features = [f64; LANDMARKS];

pub(super) struct Coarse<'a> {
    pub objective: Objective<'a>,
    /// On each side, the most typical member of each group.
    representatives: [Vec<usize>; 2],
}

impl<'a> Coarse<'a> {
    /// `fine` with at most `size` points a side. Distances and costs are means over the groups.
    pub fn new(fine: &Objective<'a>, size: usize) -> Result<Self> {
        let [source, target] =
            [0, 1].map(|side| groups(fine.distances[side].view(), &fine.weights[side], size));
        let distances = [
            block_means(fine.distances[0].view(), &source, &source)?,
            block_means(fine.distances[1].view(), &target, &target)?,
        ];
        let cost = fine.cost.as_ref();
        let cost = cost.map(|cost| block_means(cost.view(), &source, &target));
        let sides = [&source, &target];
        let weights = sides.map(|groups| groups.iter().map(|group| group.weight).collect());
        Ok(Self {
            objective: fine.between(distances, cost.transpose()?, weights),
            representatives: sides.map(|groups| groups.iter().map(|group| group.typical).collect()),
        })
    }

    /// A plan of this problem as one between the groups' representatives.
    pub fn refine(&self, plan: &[Entry]) -> Vec<Entry> {
        let [sources, targets] = &self.representatives;
        let entries = plan
            .iter()
            .map(|&(i, j, mass)| (sources[i], targets[j], mass));
        let mut entries: Vec<_> = entries.collect();
        entries.sort_unstable_by_key(|&(i, j, _)| (i, j));
        entries
    }
}

struct Group {
    /// Each member, with its weight.
    members: Vec<(usize, f64)>,
    weight: f64,
    typical: usize,
    /// The weighted sum of the members' squared distances from their mean.
    scatter: f64,
    /// The feature that varies most, and its mean.
    cut: (usize, f64),
}

impl Group {
    fn new(members: Vec<(usize, f64)>, features: &[Features]) -> Self {
        let weight: f64 = members.iter().map(|member| member.1).sum();
        let (mut mean, mut spread) = ([0.0; LANDMARKS], [0.0; LANDMARKS]);
        for &(i, own) in &members {
            (0..LANDMARKS).for_each(|k| mean[k] += own / weight * features[i][k]);
        }
        let mut nearest = (f64::INFINITY, members[0].0);
        for &(i, own) in &members {
            let squares: Features = std::array::from_fn(|k| (features[i][k] - mean[k]).powi(2));
            (0..LANDMARKS).for_each(|k| spread[k] += own * squares[k]);
            let distance = squares.iter().sum();
            if distance < nearest.0 {
                nearest = (distance, i);
            }
        }
        let widest = (0..LANDMARKS).max_by(|&a, &b| spread[a].total_cmp(&spread[b]));
        Self {
            members,
            weight,
            typical: nearest.1,
            scatter: spread.iter().sum(),
            cut: widest.map_or((0, 0.0), |k| (k, mean[k])),
        }
    }
}

/// Halves the most scattered group until there are `size`. Weightless points are left out.
fn groups(distances: ArrayView2<f64>, weights: &[f64], size: usize) -> Vec<Group> {
    let all: Vec<_> = weights
        .iter()
        .copied()
        .enumerate()
        .filter(|member| member.1 > 0.0)
        .collect();
    let landmarks: [usize; LANDMARKS] = std::array::from_fn(|k| all[k * all.len() / LANDMARKS].0);
    let features: Vec<Features> = (0..weights.len())
        .map(|i| landmarks.map(|k| row(distances, k)[i]))
        .collect();
    let size = size.min(all.len());
    let mut groups = vec![Group::new(all, &features)];
    while groups.len() < size {
        let divisible = (0..groups.len()).filter(|&index| groups[index].members.len() > 1);
        let widest = divisible.max_by(|&a, &b| groups[a].scatter.total_cmp(&groups[b].scatter));
        let group = groups.swap_remove(widest.expect("there are more points than groups"));
        let (mut members, (k, mean)) = (group.members, group.cut);
        members.sort_by(|a, b| features[a.0][k].total_cmp(&features[b.0][k]));
        let below = members.partition_point(|member| features[member.0][k] < mean);
        let is_split = (1..members.len()).contains(&below);
        let upper = members.split_off(if is_split { below } else { members.len() / 2 });
        groups.extend([members, upper].map(|half| Group::new(half, &features)));
    }
    groups
}

/// The weighted mean of each block's finite entries, or infinity if it has none.
fn block_means(matrix: ArrayView2<f64>, rows: &[Group], columns: &[Group]) -> Result<Array2<f64>> {
    let mut means = zeros("the merged points' distances", (rows.len(), columns.len()))?;
    for_rows(means.view_mut(), |index, out| {
        let [mut sums, mut shares] = [0, 1].map(|_| vec![0.0; matrix.ncols()]);
        for &(i, weight) in &rows[index].members {
            let (share, values) = (weight / rows[index].weight, matrix.row(i));
            let values = values.as_standard_layout();
            let values = values.as_slice().expect("the layout is standard");
            let if_finite = |x: f64, term: f64| if x < f64::INFINITY { term } else { 0.0 };
            simd::update(&mut sums, values, move |sum, x| {
                sum + if_finite(x, share * x)
            });
            simd::update(&mut shares, values, move |sum, x| sum + if_finite(x, share));
        }
        for (out, group) in out.iter_mut().zip(columns) {
            let total = |values: &[f64]| -> f64 {
                let terms = group.members.iter();
                terms
                    .map(|&(j, weight)| weight / group.weight * values[j])
                    .sum()
            };
            let share = total(&shares);
            *out = if share > 0.0 {
                total(&sums) / share
            } else {
                f64::INFINITY
            };
        }
    });
    Ok(means)
}
