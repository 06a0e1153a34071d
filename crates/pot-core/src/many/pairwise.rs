//! The costs between many sets of points.

use std::sync::atomic::{AtomicUsize, Ordering};

use ndarray::{Array2, ArrayView2};

use super::batch::BatchError;
use crate::{Cost, Mass, Metric, Problem, Result, Solver, Status, tools::memory};

/// Points, one in each row, and their weights.
pub type PointSet<'a> = (ArrayView2<'a, f64>, &'a [f64]);

/// The result of [`Solver::pairwise`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pairwise {
    /// The cost from each of the sources to each of the targets.
    pub costs: Array2<f64>,
    /// How many solves ended neither optimal nor converged, so that their costs may be too high.
    pub unfinished: usize,
}

impl Solver {
    /// The cost of transport from each of `sources` to each of `targets`. Without `targets` the
    /// sources are compared with each other, and each pair is solved once.
    ///
    /// # Errors
    /// If the matrix does not fit in memory, or a pair cannot be solved. The index of the pair
    /// (i, j) is i times the number of targets, plus j.
    pub fn pairwise<'a>(
        &self,
        sources: &[PointSet<'a>],
        targets: Option<&[PointSet<'a>]>,
        metric: Metric,
        mass: Mass,
    ) -> Result<Pairwise, BatchError> {
        self.validate()?;
        let (is_symmetric, targets) = (targets.is_none(), targets.unwrap_or(sources));
        let (n, m) = (sources.len(), targets.len());
        let bytes = (n as u64).saturating_mul(8 * m as u64);
        memory::ensure("the matrix of pairwise costs", bytes)?;
        let (mut costs, unfinished) = (Array2::zeros((n, m)), AtomicUsize::new(0));

        let entries = costs.as_slice_mut().expect("a new array is contiguous");
        self.fill(entries, |index| {
            let (i, j) = (index / m, index % m);
            if is_symmetric && j < i {
                return Ok(0.0);
            }
            let ((x, r), (y, c)) = (sources[i], targets[j]);
            let problem = Problem::new(Cost::points(x, y, metric)?, r, c, mass)?;
            let solution = self.solve_once(&problem)?;
            if !matches!(solution.status, Status::Optimal | Status::Converged) {
                unfinished.fetch_add(1, Ordering::Relaxed);
            }
            Ok(solution.cost)
        })?;
        for i in (0..n).filter(|_| is_symmetric) {
            self.check_cancelled()?;
            (0..i).for_each(|j| costs[[i, j]] = costs[[j, i]]);
        }
        let unfinished = unfinished.into_inner();
        Ok(Pairwise { costs, unfinished })
    }
}
