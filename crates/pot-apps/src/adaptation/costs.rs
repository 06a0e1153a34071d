//! All costs between two tables.

use ndarray::{Array2, Axis};
use pot_core::{Cost, Metric};
use rayon::prelude::*;

use super::algebra::unit_rows;
use crate::Result;

/// From here on a matrix product is faster than summing differences.
const MANY_FEATURES: usize = 64;
/// The same for any number of threads, so that the sums are too.
const BLOCK_ROWS: usize = 256;
/// A squared distance below this share of the squared lengths has lost too many digits.
const CANCELLED: f64 = 1e-6;

pub(super) fn between(from: &Array2<f64>, to: &Array2<f64>, metric: Metric) -> Result<Array2<f64>> {
    let cost = Cost::points(from.view(), to.view(), metric)?;
    let (scale, mut from, mut to) = match metric {
        _ if from.ncols() < MANY_FEATURES => return Ok(cost.to_matrix()?),
        Metric::SqEuclidean | Metric::Euclidean => (1.0, from.clone(), to.clone()),
        Metric::Cosine => (0.5, unit_rows(from), unit_rows(to)),
        _ => return Ok(cost.to_matrix()?),
    };
    let centre = from.sum_axis(Axis(0)) / from.nrows() as f64;
    from -= &centre;
    to -= &centre;
    let [from_lengths, to_lengths] =
        [&from, &to].map(|table| table.map_axis(Axis(1), |row| row.dot(&row)));

    let mut costs = Array2::zeros(cost.shape());
    let blocks: Vec<_> = (costs.axis_chunks_iter_mut(Axis(0), BLOCK_ROWS))
        .zip(from.axis_chunks_iter(Axis(0), BLOCK_ROWS))
        .enumerate()
        .collect();
    blocks
        .into_par_iter()
        .for_each(|(index, (mut block, rows))| {
            block.assign(&rows.dot(&to.t()));
            for ((i, j), entry) in block.indexed_iter_mut() {
                let i = index * BLOCK_ROWS + i;
                let lengths = from_lengths[i] + to_lengths[j];
                *entry = match lengths - 2.0 * *entry {
                    squared if squared <= CANCELLED * lengths => cost.get(i, j),
                    squared if metric == Metric::Euclidean => squared.sqrt(),
                    squared => scale * squared,
                };
            }
        });
    Ok(costs)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_agree_with_differences_despite_an_outlier() {
        let table = Array2::from_shape_fn((300, 70), |(i, j)| ((i * 70 + j) as f64).powi(2).sin());
        let mut with_outlier = table.clone();
        with_outlier.row_mut(5).fill(1e12);
        for &metric in Metric::ALL {
            for from in [&table, &with_outlier] {
                let expected = Cost::points(from.view(), table.view(), metric).unwrap();
                for ((i, j), found) in between(from, &table, metric).unwrap().indexed_iter() {
                    let expected = expected.get(i, j);
                    assert!((found - expected).abs() <= 1e-9 * expected, "{metric}");
                }
            }
        }
    }
}
