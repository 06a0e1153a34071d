//! A plan within the weights that moves a little less than the mass.

use crate::{
    Cost, Result,
    entropic::{kernel::Scalings, poll::Poll},
    tools::{
        row_matrix::{Row, RowMatrix},
        simd,
    },
};

/// Up to this share of the mass is the rounding of the sums, and may stay missing.
pub(super) const NEGLIGIBLE: f64 = 1e-13;

pub(super) struct Shrunk {
    pub scalings: Scalings,
    /// Its row sums and its column sums.
    pub sums: [Vec<f64>; 2],
}

impl Shrunk {
    pub fn new(matrix: &RowMatrix, scalings: Scalings) -> Self {
        let (sums, (n, m)) = (scalings.sums(matrix), matrix.shape());
        Self {
            scalings,
            sums: [sums[..n].to_vec(), sums[n..n + m].to_vec()],
        }
    }

    /// Lowers the rows and the columns that exceed their limits. `in_turn` judges the columns by
    /// their sums after the rows have shrunk, and so takes away less.
    pub fn within(
        matrix: &RowMatrix,
        mut scalings: Scalings,
        [rows, columns]: &[Vec<f64>; 2],
        in_turn: bool,
    ) -> Self {
        let Scalings {
            rows: a,
            columns: b,
        } = &mut scalings;
        let (kb, ka) = matrix.sweep(b, |i, product| match in_turn {
            true => lowered(a[i], product, rows[i]),
            false => a[i],
        });
        simd::update2(a, &kb, rows, lowered);
        simd::update2(b, &ka, columns, lowered);
        Self::new(matrix, scalings)
    }

    /// The plan after each point has taken back the mass `freed`, or all that it moves.
    pub fn loosened(&self, matrix: &RowMatrix, freed: f64) -> Self {
        let mut scalings = self.scalings.clone();
        let keep = |scaling: f64, sum: f64| scaling * simd::max(0.0, 1.0 - freed / sum);
        simd::update(&mut scalings.rows, &self.sums[0], keep);
        simd::update(&mut scalings.columns, &self.sums[1], keep);
        Self::new(matrix, scalings)
    }
}

/// For each row: its part of ⟨C, X⟩, and the cost of a unit spread over the targets by `shares`.
pub(super) fn row_costs(
    matrix: &RowMatrix,
    scalings: &Scalings,
    cost: &Cost,
    shares: Option<&[f64]>,
    poll: &Poll,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let b = &scalings.columns;
    let pairs = poll.map_rows(cost, |i, costs| {
        let (a, mut own) = (scalings.rows[i], 0.0);
        match matrix.row(i) {
            Row::Dense(values) => {
                let masses = simd::zip(values, b, |value, b| value * (a * b));
                own = simd::sum_by(&masses, costs, paid);
            }
            sparse => sparse.for_each(|j, value| own += paid(value * (a * b[j]), costs[j])),
        }
        let spread = shares.map_or(0.0, |shares| simd::sum_by(shares, costs, paid));
        (own, spread)
    })?;
    Ok(pairs.into_iter().unzip())
}

/// The scaling, lowered until its sum `scaling · product` is within the limit.
#[inline(always)]
fn lowered(scaling: f64, product: f64, limit: f64) -> f64 {
    if scaling * product > limit {
        limit / product
    } else {
        scaling
    }
}

/// No mass pays nothing, even at an infinite cost.
#[inline(always)]
pub(super) fn paid(mass: f64, cost: f64) -> f64 {
    if mass > 0.0 { mass * cost } else { 0.0 }
}
