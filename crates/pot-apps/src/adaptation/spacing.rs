//! How far apart the rows of a table are.

use ndarray::{Array2, ArrayView1};

use super::algebra::median;

/// The typical costs within one table. Equal rows do not count as each other's neighbours.
#[derive(Clone, Copy)]
pub(super) struct Spacing {
    /// The median cost from a row to the nearest different one.
    pub nearest: f64,
    /// That over the median cost between two rows. It nears 1 as the dimension grows.
    pub concentration: f64,
}

impl Spacing {
    pub fn of(costs: &Array2<f64>) -> Self {
        let (mut nearest, mut typical) = (Vec::new(), Vec::new());
        for row in costs.outer_iter() {
            let positive: Vec<f64> = row.iter().copied().filter(|&cost| cost > 0.0).collect();
            nearest.extend(positive.iter().copied().reduce(f64::min));
            typical.extend(median(positive));
        }
        let (nearest, typical) = median(nearest).zip(median(typical)).unwrap_or((0.0, 1.0));
        Self {
            nearest,
            concentration: nearest / typical,
        }
    }
}

/// The median cost from a row to the nearest different one of another class.
pub(super) fn between_classes(costs: &Array2<f64>, classes: &[usize]) -> Option<f64> {
    let to_other_class = costs.outer_iter().zip(classes).filter_map(|(row, &own)| {
        cheapest(row, |other| classes[other] != own && row[other] > 0.0).map(|other| row[other])
    });
    median(to_other_class.collect())
}

/// The index of the least of the costs that are `allowed`.
pub(super) fn cheapest(costs: ArrayView1<f64>, allowed: impl Fn(usize) -> bool) -> Option<usize> {
    let candidates = (0..costs.len()).filter(|&index| allowed(index));
    candidates.min_by(|&a, &b| costs[a].total_cmp(&costs[b]))
}
