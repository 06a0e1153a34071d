//! The plan `B_ij = exp(−C_ij/γ + α_i + β_j)`, without n·m exponentials for each α and β.
//!
//! The kernel K is B at some earlier potentials, and `B = diag(a)·K·diag(b)` at the present ones.
//! K is rebuilt when a or b leaves the range in which the entries that K leaves out stay negligible.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use super::poll::Poll;
use crate::{
    Cost, Error, Result,
    tools::{
        parallel,
        row_matrix::{Grouping, RowMatrix, Sieve},
        simd,
    },
};

/// The logarithm of the most that an entry may grow before a sparse K is rebuilt.
const SPARSE_GROWTH: f64 = 10.0;
/// The same for a dense K, and of the most that an entry may shrink. Nothing becomes denormal.
const SAFE_RANGE: f64 = 100.0;
/// A larger exponent counts as an overflow.
const MOST_EXPONENT: f64 = 200.0;
/// The sources by whose costs the targets are grouped.
const LANDMARKS: usize = 8;

/// `None` in place of an overflow, from which a method can recover.
pub(super) fn unless_overflow<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::GammaTooSmall { .. }) => Ok(None),
        other => other.map(Some),
    }
}

/// `B = diag(rows)·K·diag(columns)`.
#[derive(Clone)]
pub(super) struct Scalings {
    pub rows: Vec<f64>,
    pub columns: Vec<f64>,
}

impl Scalings {
    /// The row sums, the column sums and the total of the plan that these make of `matrix`.
    pub fn sums(&self, matrix: &RowMatrix) -> Vec<f64> {
        let (mut row_sums, mut column_sums) = matrix.sweep(&self.columns, |i, _| self.rows[i]);
        simd::update(&mut row_sums, &self.rows, |sum, a| sum * a);
        simd::update(&mut column_sums, &self.columns, |sum, b| sum * b);
        [&row_sums[..], &column_sums, &[simd::sum(&row_sums)]].concat()
    }

    /// The scalings of `factor` times the plan.
    pub fn times(mut self, factor: f64) -> Self {
        self.rows.iter_mut().for_each(|a| *a *= factor);
        self
    }
}

pub(super) struct Kernel<'a> {
    pub cost: Cost<'a>,
    pub matrix: RowMatrix,
    pub gamma: f64,
    pub poll: Poll,
    /// Taken off every cost, which changes no plan because the mass is fixed.
    least_cost: f64,
    /// The α and β at which K was built, if it is valid.
    absorbed: Option<(Vec<f64>, Vec<f64>)>,
    /// The logarithm of each row's and column's mass, capped by that of the whole.
    log_mass: (Vec<f64>, Vec<f64>),
    /// An entry may be left out when its logarithm is this far below both of those.
    depth: f64,
}

impl<'a> Kernel<'a> {
    pub fn new(cost: Cost<'a>, log_target: &[f64], poll: Poll) -> Self {
        let (n, m) = cost.shape();
        let capped = |side: &[f64]| {
            side.iter()
                .map(|weight| weight.min(log_target[n + m]))
                .collect()
        };
        Self {
            matrix: RowMatrix::grouped((n, m), Arc::new(group_columns(&cost))),
            gamma: 1.0,
            poll,
            least_cost: cost.span().least,
            absorbed: None,
            log_mass: (capped(&log_target[..n]), capped(&log_target[n..n + m])),
            depth: 0.0,
            cost,
        }
    }

    /// A kernel of the same problem, with a K of its own.
    pub fn unbuilt(&self) -> Self {
        Self {
            cost: self.cost.clone(),
            matrix: RowMatrix::grouped(self.cost.shape(), self.matrix.grouping()),
            absorbed: None,
            log_mass: self.log_mass.clone(),
            poll: self.poll.clone(),
            ..*self
        }
    }

    /// Sets γ, and the share of a row's or column's target that K may leave out.
    pub fn reset(&mut self, gamma: f64, accuracy: f64) {
        let (n, m) = self.cost.shape();
        (self.gamma, self.absorbed) = (gamma, None);
        self.depth = SPARSE_GROWTH + (n.max(m) as f64 / accuracy).ln();
    }

    /// The error for a B that overflows. If a method cannot step back, z has lost all its digits.
    pub fn overflow(&self) -> Error {
        Error::GammaTooSmall { gamma: self.gamma }
    }

    /// The scalings that make B at α and β out of K, which is rebuilt if need be.
    pub fn scalings(&mut self, alpha: &[f64], beta: &[f64]) -> Result<Scalings> {
        self.poll.check()?;
        if !(simd::sum(alpha) + simd::sum(beta)).is_finite() {
            return Err(self.overflow());
        }
        if let Some(scalings) = self.scalings_in_range(alpha, beta) {
            return Ok(scalings);
        }
        self.build(alpha, beta)?;
        self.scalings_in_range(alpha, beta).ok_or(self.overflow())
    }

    /// Whether the present K is accurate at α and β.
    pub fn serves(&self, alpha: &[f64], beta: &[f64]) -> bool {
        let Some((old_alpha, old_beta)) = &self.absorbed else {
            return false;
        };
        let most =
            |new, old| simd::reduce(new, old, f64::NEG_INFINITY, |new, old| new - old, simd::max);
        let most_growth = if self.matrix.is_dense() {
            SAFE_RANGE
        } else {
            SPARSE_GROWTH
        };
        most(alpha, old_alpha) + most(beta, old_beta) <= most_growth
            && most(old_alpha, alpha) + most(old_beta, beta) <= SAFE_RANGE
    }

    /// The scalings at α and β, if the present K serves there.
    pub fn scalings_in_range(&self, alpha: &[f64], beta: &[f64]) -> Option<Scalings> {
        let (old_alpha, old_beta) = self
            .absorbed
            .as_ref()
            .filter(|_| self.serves(alpha, beta))?;
        let mut rows = simd::zip(alpha, old_alpha, |new, old| new - old);
        let mut columns = simd::zip(beta, old_beta, |new, old| new - old);
        let top = simd::largest(&rows);
        // Only the products count, so a drift of α against β is taken out.
        rows.iter_mut().for_each(|x| *x -= top);
        columns.iter_mut().for_each(|x| *x += top);
        simd::exp_in_place(&mut rows);
        simd::exp_in_place(&mut columns);
        Some(Scalings { rows, columns })
    }

    fn build(&mut self, alpha: &[f64], beta: &[f64]) -> Result<()> {
        let (m, overflow) = (beta.len(), AtomicBool::new(false));
        let exponents = self.exponents(beta);
        let Self {
            cost,
            matrix,
            log_mass,
            depth,
            poll,
            ..
        } = self;
        let column_floors: Vec<f64> = log_mass.1.iter().map(|mass| mass - *depth).collect();
        let grouping = matrix.grouping();
        matrix.fill("the kernel", |rows, block| {
            let (mut row, mut sieve) = (vec![0.0; m], Sieve::new(&grouping, &column_floors));
            poll.for_rows(cost, rows, |i, costs| {
                exponents(&mut row, costs, alpha[i]);
                let values = sieve.push(block, &row, log_mass.0[i] - *depth);
                if simd::largest(values) > MOST_EXPONENT {
                    overflow.store(true, Relaxed);
                }
                simd::exp_in_place(values);
            })
        })?;
        self.absorbed = (!overflow.into_inner()).then(|| (alpha.to_vec(), beta.to_vec()));
        Ok(())
    }

    /// A function that writes a row of log B, given the row's costs and its α.
    pub fn exponents<'b>(&self, beta: &'b [f64]) -> impl Fn(&mut [f64], &[f64], f64) + use<'b> {
        let (least, rate) = (self.least_cost, self.gamma.recip());
        move |out, costs, alpha| {
            simd::update2(out, costs, beta, move |_, cost, beta| {
                (least - cost) * rate + alpha + beta
            })
        }
    }

    /// The logarithms of B's row sums, however small. It takes n·m exponentials.
    pub fn log_row_sums(&self, alpha: &[f64], beta: &[f64]) -> Result<Vec<f64>> {
        let exponents = self.exponents(beta);
        self.poll.map_rows(&self.cost, |i, costs| {
            let mut row = vec![0.0; costs.len()];
            exponents(&mut row, costs, alpha[i]);
            simd::log_sum_exp(&row)
        })
    }

    /// The logarithms of B's column sums, however small. It takes n·m exponentials.
    pub fn log_column_sums(&self, alpha: &[f64], beta: &[f64]) -> Result<Vec<f64>> {
        let tops = self.fold_rows(alpha, beta, f64::MIN, simd::max, |_| {})?;
        let sums = self.fold_rows(
            alpha,
            beta,
            0.0,
            |a, b| a + b,
            |row| {
                simd::update(row, &tops, |x, top| x - top);
                simd::exp_in_place(row);
            },
        )?;
        Ok(simd::zip(&tops, &sums, |top, sum| top + sum.ln()))
    }

    /// The rows of log B, each changed by `prepare`, joined entry by entry.
    fn fold_rows(
        &self,
        alpha: &[f64],
        beta: &[f64],
        start: f64,
        join: impl Fn(f64, f64) -> f64 + Copy + Sync,
        prepare: impl Fn(&mut [f64]) + Sync,
    ) -> Result<Vec<f64>> {
        let exponents = self.exponents(beta);
        let blocks = parallel::map_blocks(self.cost.shape(), |rows| {
            let (mut row, mut joined) = (vec![0.0; beta.len()], vec![start; beta.len()]);
            self.poll.for_rows(&self.cost, rows, |i, costs| {
                exponents(&mut row, costs, alpha[i]);
                prepare(&mut row);
                simd::update(&mut joined, &row, join);
            })?;
            Ok(joined)
        });
        let blocks = blocks.into_iter().collect::<Result<Vec<_>>>()?;
        Ok(parallel::merge(blocks, join))
    }
}

/// Targets are alike if a few sources see them at like costs.
fn group_columns(cost: &Cost) -> Grouping {
    let (n, m) = cost.shape();
    let mut features = vec![[0.0; LANDMARKS]; m];
    for (axis, i) in (0..n).step_by(n.div_ceil(LANDMARKS)).enumerate() {
        cost.for_rows(i..i + 1, |_, costs| {
            for (features, &cost) in features.iter_mut().zip(costs) {
                features[axis] = cost;
            }
        });
    }
    Grouping::by_likeness(&features)
}
