//! Dense matrices stored by rows: making them, and multiplying them on all threads.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, linalg::general_mat_mul};
use rayon::prelude::*;

use crate::{Result, tools::memory, tools::parallel};

/// Fails if the caller wants to stop.
pub(super) type Poll<'a> = &'a (dyn Fn() -> Result<()> + Sync);

/// The most rows of a product that one thread takes at once. Each such block packs the right-hand
/// factor anew, which must stay cheap beside the product.
const BLOCK_ROWS: usize = 192;
/// A square of this side stays in the cache while it is read by rows and by columns.
const TILE: usize = 32;

pub(super) fn zeros(what: &'static str, shape: (usize, usize)) -> Result<Array2<f64>> {
    memory::ensure(what, 8 * shape.0 as u64 * shape.1 as u64)?;
    Ok(Array2::zeros(shape))
}

pub(super) fn row<'a>(matrix: ArrayView2<'a, f64>, index: usize) -> &'a [f64] {
    let row = matrix.index_axis_move(Axis(0), index);
    row.to_slice().expect("the matrix is stored by rows")
}

/// Calls `work` with each row's index and values, in parallel.
pub(super) fn for_rows(mut matrix: ArrayViewMut2<f64>, work: impl Fn(usize, &mut [f64]) + Sync) {
    let (rows, length) = (parallel::block_rows(matrix.dim()), matrix.ncols());
    let values = matrix.as_slice_mut().expect("the matrix is stored by rows");
    let all = values.par_chunks_mut(length).with_min_len(rows);
    all.enumerate().for_each(|(index, out)| work(index, out));
}

pub(super) fn product(left: ArrayView2<f64>, right: ArrayView2<f64>) -> Result<Array2<f64>> {
    let mut out = zeros("a factor of the gradient", (left.nrows(), right.ncols()))?;
    add_product(out.view_mut(), 1.0, left, right);
    Ok(out)
}

/// `out += factor · left · right`.
pub(super) fn add_product(
    mut out: ArrayViewMut2<f64>,
    factor: f64,
    left: ArrayView2<f64>,
    right: ArrayView2<f64>,
) {
    let blocks = out.nrows().div_ceil(BLOCK_ROWS).next_power_of_two();
    let rows = out.nrows().div_ceil(blocks).max(1);
    let blocks: Vec<_> = out
        .axis_chunks_iter_mut(Axis(0), rows)
        .zip(left.axis_chunks_iter(Axis(0), rows))
        .collect();
    blocks
        .into_par_iter()
        .for_each(|(mut out, left)| general_mat_mul(factor, &left, &right, 1.0, &mut out));
}

/// The largest magnitude in a square matrix, and the largest difference from its transpose.
pub(super) fn size_and_asymmetry(matrix: ArrayView2<f64>) -> (f64, f64) {
    let n = matrix.nrows();
    let values = matrix.to_slice().expect("the matrix is stored by rows");
    let larger = |a: (f64, f64), b: (f64, f64)| (a.0.max(b.0), a.1.max(b.1));
    let band = |first: usize| {
        let mut found = (0.0, 0.0);
        for j in first..n {
            for i in first..n.min(first + TILE) {
                let (upper, lower) = (values[i * n + j], values[j * n + i]);
                found = larger(found, (upper.abs().max(lower.abs()), (upper - lower).abs()));
            }
        }
        found
    };
    let bands = (0..n).into_par_iter().step_by(TILE);
    bands.map(band).reduce(|| (0.0, 0.0), larger)
}
