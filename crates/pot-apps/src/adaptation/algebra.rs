//! Small operations on arrays.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, s};

/// The index of the largest value; of equal ones, the first.
pub(super) fn first_largest(values: ArrayView1<f64>) -> usize {
    (1..values.len()).fold(0, |best, k| if values[k] > values[best] { k } else { best })
}

/// The middle value; of two, the lower.
pub(super) fn median(mut values: Vec<f64>) -> Option<f64> {
    quantile(&mut values, 0.5)
}

/// The value that has `share` of the others below it; between two, the lower. Reorders `values`.
pub(super) fn quantile(values: &mut [f64], share: f64) -> Option<f64> {
    let rank = (share * values.len().checked_sub(1)? as f64) as usize;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// Makes each row total 1, or 0 if its total does not exceed `least(row)`.
pub(super) fn normalize_rows(values: &mut Array2<f64>, least: impl Fn(usize) -> f64) {
    for (index, mut row) in values.outer_iter_mut().enumerate() {
        match row.sum() {
            total if total > least(index) => row /= total,
            _ => row.fill(0.0),
        }
    }
}

/// Each row divided by its length. A row of zeros stays so.
pub(super) fn unit_rows(table: &Array2<f64>) -> Array2<f64> {
    let mut table = table.clone();
    for mut row in table.outer_iter_mut() {
        // Dividing by the largest first keeps the squares from vanishing.
        row /= row.fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most));
        row /= row.dot(&row).sqrt().max(f64::MIN_POSITIVE);
    }
    table
}

/// Takes each column's mean off it, and then each row's.
pub(super) fn centre_both_ways(mut values: Array2<f64>) -> Array2<f64> {
    for axis in [Axis(0), Axis(1)] {
        let means = values.sum_axis(axis) / values.len_of(axis) as f64;
        values -= &means.insert_axis(axis);
    }
    values
}

/// Divides by the largest magnitude, so that later products cannot overflow.
pub(super) fn within_one(values: Array2<f64>) -> Array2<f64> {
    let largest = values.fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most));
    values / largest
}

/// Takes each column's mean off it, and scales the whole to a deviation of 1.
pub(super) fn standard_scores(mut values: Array2<f64>) -> Array2<f64> {
    values -= &(values.sum_axis(Axis(0)) / values.nrows() as f64);
    let deviation = values.std(0.0);
    if deviation.is_normal() {
        values / deviation
    } else {
        values
    }
}

/// The inverse of a well-conditioned symmetric positive definite matrix, by Schur complements.
///
/// Nearly all the work is in matrix products, which nalgebra's Cholesky inverse does not use.
pub(super) fn invert_positive_definite(matrix: ArrayView2<f64>) -> Array2<f64> {
    let half = matrix.nrows() / 2;
    if half == 0 {
        return matrix.recip();
    }
    let top = invert_positive_definite(matrix.slice(s![..half, ..half]));
    let side = matrix.slice(s![..half, half..]);
    let solved = top.dot(&side);
    let complement = &matrix.slice(s![half.., half..]) - side.t().dot(&solved);
    let bottom = invert_positive_definite(complement.view());
    let corner = -solved.dot(&bottom);

    let mut inverse = Array2::zeros(matrix.dim());
    inverse
        .slice_mut(s![..half, ..half])
        .assign(&(top - corner.dot(&solved.t())));
    inverse.slice_mut(s![..half, half..]).assign(&corner);
    inverse.slice_mut(s![half.., ..half]).assign(&corner.t());
    inverse.slice_mut(s![half.., half..]).assign(&bottom);
    inverse
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_inverse_times_its_matrix_is_the_identity() {
        for size in [1, 2, 7, 33] {
            let factor =
                Array2::from_shape_fn((size, 5), |(i, j)| ((i * 5 + j) as f64).powi(2).sin());
            let matrix = factor.dot(&factor.t()) + Array2::<f64>::eye(size);
            let error =
                invert_positive_definite(matrix.view()).dot(&matrix) - Array2::<f64>::eye(size);
            assert!(error.iter().all(|entry| entry.abs() < 1e-12), "size {size}");
        }
    }
}
