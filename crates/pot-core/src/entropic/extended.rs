//! The plan with one dummy node a side, scaled by one sweep an iteration.
//!
//! The dummies need no row or column. The slack eᵘ is the dummy target's column, so scaling that
//! column is [`Dual::balance`] on u; likewise the dummy source's row is eᵛ.

use super::{
    dual::{Block, Dual, Point},
    steps::plain_step,
};
use crate::{Result, tools::simd};

pub(super) struct ExtendedPlan {
    pub z: Vec<f64>,
    /// The sums at z, if they are known.
    sums: Option<Vec<f64>>,
    /// z and the sums after the next step on u, if the sweep for the error found them on its way.
    ahead: Option<(Vec<f64>, Vec<f64>)>,
}

impl ExtendedPlan {
    pub fn new(dual: &Dual) -> Result<Self> {
        Ok(Self {
            z: dual.origin()?,
            sums: None,
            ahead: None,
        })
    }

    /// Makes every row total its weight.
    pub fn scale_rows(&mut self, dual: &mut Dual) -> Result<()> {
        let (z, sums) = match self.ahead.take() {
            Some(ahead) => ahead,
            None => {
                let point = self.take_point(dual)?;
                let Point { z, sums, .. } = dual.block_step(&point, Block::U)?;
                (z, sums)
            }
        };
        (self.z, self.sums) = (z, Some(sums));
        dual.balance(Block::V, &mut self.z);
        Ok(())
    }

    /// Makes every column total its weight.
    pub fn scale_columns(&mut self, dual: &mut Dual) -> Result<()> {
        let point = self.take_point(dual)?;
        let step = dual.step(&point, Block::V)?;
        self.z = point.z;
        simd::add_scaled(&mut self.z[dual.range(Block::V)], 1.0, &step);
        dual.balance(Block::U, &mut self.z);
        Ok(())
    }

    /// E after the columns were scaled. They are taken to be right, unless E is then within the
    /// `tolerance`: a step can be lost in rounding, so a sweep of its own has the last word.
    pub fn error(&mut self, dual: &mut Dual, tolerance: f64) -> Result<f64> {
        if let Some(error) = self.look_ahead(dual)?.filter(|&error| error > tolerance) {
            return Ok(error);
        }
        let point = self.take_point(dual)?;
        (self.z, self.sums) = (point.z, Some(point.sums));
        Ok(point.error)
    }

    pub fn into_point(mut self, dual: &mut Dual) -> Result<Point> {
        self.take_point(dual)
    }

    fn take_point(&mut self, dual: &mut Dual) -> Result<Point> {
        let z = std::mem::take(&mut self.z);
        match self.sums.take() {
            Some(sums) => Ok(dual.with_sums(z, sums)),
            None => dual.at(z),
        }
    }

    /// One sweep gives both the error of the rows and of the mass, and the next step on u. `None` if
    /// that step leaves the range where the kernel is accurate.
    fn look_ahead(&mut self, dual: &mut Dual) -> Result<Option<f64>> {
        let scalings = dual.scalings(&self.z)?;
        let (n, a, r) = (dual.n, &scalings.rows, &dual.target[..dual.n]);
        let (mut slacks, mut gradient) = (vec![0.0; n], vec![0.0; n]);
        dual.add_slacks(Block::U, &self.z[..n], &mut slacks, &mut gradient);

        let scaled = |i: usize, product: f64| a[i] * (r[i] / (a[i] * product + slacks[i]));
        let (mut rows, mut columns) = dual.kernel.matrix.sweep(&scalings.columns, scaled);
        simd::update(&mut rows, a, |product, a| product * a);
        simd::update(&mut columns, &scalings.columns, |product, b| product * b);
        simd::add_scaled(&mut gradient, 1.0, &rows);
        let error = simd::sum_by(&gradient, &gradient, |slope, _| slope.abs())
            + (simd::sum(&rows) - dual.mass()).abs();

        let marginals = simd::zip(&rows, &slacks, |sum, slack| sum + slack);
        let Some(step) = plain_step(&marginals, &gradient, r) else {
            return Ok(None);
        };
        let mut z = self.z.clone();
        simd::add_scaled(&mut z[..n], 1.0, &step);
        let (alpha, beta) = dual.potentials(&z);
        if !error.is_finite() || !dual.kernel.serves(&alpha, &beta) {
            return Ok(None);
        }
        simd::update2(&mut rows, r, &marginals, |sum, r, now| sum * (r / now));
        self.ahead = Some((z, [&rows[..], &columns, &[simd::sum(&rows)]].concat()));
        Ok(Some(error))
    }
}
