//! Transport and an SVD fit in turn, which moves one set of points rigidly onto another.
//!
//! The plan says which points belong together, and the fit moves them as close as a rigid motion
//! can. It works in any dimension, and ends in a local optimum near its start.

use ndarray::ArrayView2;
use pot_core::{Cost, Metric, Solution};

use crate::Result;
use crate::rigid::RigidTransform;

/// Two sets of points, one point a row.
pub(crate) struct Procrustes<'a> {
    pub source: ArrayView2<'a, f64>,
    pub target: ArrayView2<'a, f64>,
    pub max_rounds: usize,
}

/// One transport problem and the fit that followed it.
pub(crate) struct Round<'a> {
    /// The pose at which the problem was solved.
    pub before: &'a RigidTransform,
    pub solution: &'a Solution,
    /// The pose that fits its plan best.
    pub after: &'a RigidTransform,
}

impl Procrustes<'_> {
    /// Runs rounds from `start` until `is_last` says so, and returns the last pose.
    ///
    /// `transport` gets the squared distances, which the fit minimises too, and the solution of
    /// the round before.
    pub fn run(
        &self,
        start: RigidTransform,
        mut transport: impl FnMut(Cost<'static>, Option<&Solution>) -> Result<Solution>,
        mut is_last: impl FnMut(Round) -> bool,
    ) -> Result<RigidTransform> {
        let (mut pose, mut earlier) = (start, None);
        for _ in 0..self.max_rounds {
            let moved = pose.apply(self.source);
            let cost = Cost::points(moved.view(), self.target, Metric::SqEuclidean)?;
            let solution = transport(cost, earlier.as_ref())?;
            let fitted = RigidTransform::fit(self.source, self.target, solution.plan.entries())?;
            let last = is_last(Round {
                before: &pose,
                solution: &solution,
                after: &fitted,
            });
            (pose, earlier) = (fitted, Some(solution));
            if last {
                break;
            }
        }
        Ok(pose)
    }

    /// Runs until a round lowers the cost by less than the share `least_gain`. Returns the last
    /// pose and the last cost.
    pub fn descend(
        &self,
        start: RigidTransform,
        least_gain: f64,
        transport: impl FnMut(Cost<'static>, Option<&Solution>) -> Result<Solution>,
    ) -> Result<(RigidTransform, f64)> {
        let mut cost = f64::INFINITY;
        let pose = self.run(start, transport, |round| {
            let before = std::mem::replace(&mut cost, round.solution.cost);
            cost >= before * (1.0 - least_gain)
        })?;
        Ok((pose, cost))
    }
}
