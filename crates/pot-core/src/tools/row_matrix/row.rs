//! One row, however it is stored.

use super::lines::Lines;
use crate::tools::simd;

#[derive(Clone, Copy)]
pub(crate) enum Row<'a> {
    Dense(&'a [f64]),
    /// Rising columns, and their values.
    Sparse(&'a [u32], &'a [f64]),
    /// Its columns are in no order.
    Lines(Lines<'a>),
}

impl Row<'_> {
    #[inline]
    pub fn dot(self, x: &[f64]) -> f64 {
        match self {
            Self::Dense(values) => simd::dot(values, x),
            Self::Sparse(columns, values) => sparse_dot(columns, values, x),
            Self::Lines(lines) => {
                let mut sum = 0.0;
                lines.for_each(|j, value| sum += value * x[j]);
                sum
            }
        }
    }

    /// `out += factor · self`.
    #[inline]
    pub fn add_to(self, out: &mut [f64], factor: f64) {
        match self {
            Self::Dense(values) => simd::add_scaled(out, factor, values),
            Self::Sparse(columns, values) => sparse_add(columns, values, out, factor),
            Self::Lines(lines) => lines.for_each(|j, value| out[j] += factor * value),
        }
    }

    /// Visits the stored entries, which may be zero.
    #[inline]
    pub fn for_each(self, mut visit: impl FnMut(usize, f64)) {
        match self {
            Self::Dense(values) => values
                .iter()
                .enumerate()
                .for_each(|(j, &value)| visit(j, value)),
            Self::Sparse(columns, values) => columns
                .iter()
                .zip(values)
                .for_each(|(&j, &value)| visit(j as usize, value)),
            Self::Lines(lines) => lines.for_each(visit),
        }
    }
}

#[inline]
pub(super) fn sparse_dot(columns: &[u32], values: &[f64], x: &[f64]) -> f64 {
    // Four sums, so that each addition need not wait for the last.
    let ((columns, last_columns), (values, last_values)) =
        (columns.as_chunks::<4>(), values.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (columns, values) in columns.iter().zip(values) {
        for k in 0..4 {
            sums[k] += values[k] * x[columns[k] as usize];
        }
    }
    for (&j, value) in last_columns.iter().zip(last_values) {
        sums[0] += value * x[j as usize];
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

#[inline]
pub(super) fn sparse_add(columns: &[u32], values: &[f64], out: &mut [f64], factor: f64) {
    for (&j, value) in columns.iter().zip(values) {
        out[j as usize] += factor * value;
    }
}
