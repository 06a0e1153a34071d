//! Rigid registration: partial transport and an SVD fit in turn, while γ falls.

use std::cell::Cell;

use ndarray::ArrayView2;
use pot_core::{Cost, Mass, Problem, Solver, Status};

use crate::procrustes::Procrustes;
use crate::rigid::RigidTransform;
use crate::{Error, Result};

/// The settings of a registration.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Registration {
    /// The share of the smaller cloud that moves.
    pub alpha: f64,
    /// The first round's γ, for costs divided by the largest.
    pub gamma: f64,
    /// The factor on γ from one round to the next.
    pub annealing: f64,
    /// The rounds end when one changes the rotation by less, in Frobenius norm.
    pub threshold: f64,
    /// They end here otherwise.
    pub max_rounds: usize,
}

/// One transport problem and the fit that followed it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Round {
    /// The pose after this round.
    pub target_from_source: RigidTransform,
    /// How much this round changed the rotation, in Frobenius norm.
    pub change: f64,
    /// The γ of the solve.
    pub gamma: f64,
    /// ⟨C,X⟩ of its plan.
    pub cost: f64,
    /// The solver's iterations.
    pub iterations: usize,
    /// How the solve ended.
    pub status: Status,
}

/// The course of a registration.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Registered {
    /// The last pose.
    pub target_from_source: RigidTransform,
    /// Whether the rotation came to rest. It can do so at a wrong pose.
    pub reached_threshold: bool,
    /// Every round, in order.
    pub rounds: Vec<Round>,
}

impl Registration {
    /// The paper's settings at the given α, with at most 60 rounds.
    pub fn new(alpha: f64) -> Self {
        Self {
            alpha,
            gamma: 4.4e-3,
            annealing: 0.83,
            threshold: 1e-5,
            max_rounds: 60,
        }
    }

    /// Moves `source` onto `target`, one point a row.
    ///
    /// Each round sets `solver`'s γ and solves afresh, so its method must be an entropic one.
    pub fn run(
        &self,
        source: ArrayView2<f64>,
        target: ArrayView2<f64>,
        solver: &Solver,
    ) -> Result<Registered> {
        if !(self.annealing > 0.0 && self.annealing <= 1.0) {
            let rate = self.annealing;
            return Err(Error::Input(format!(
                "the annealing rate is {rate}; it must be above 0 and at most 1"
            )));
        }
        // As in the paper's other problems, the larger cloud weighs 1 and the largest cost is 1.
        let weight = 1.0 / source.nrows().max(target.nrows()) as f64;
        let gamma = Cell::new(self.gamma);
        let transport = |cost: Cost, _: Option<&_>| {
            let problem = Problem::new(
                solver.normalized(cost)?,
                vec![weight; source.nrows()],
                vec![weight; target.nrows()],
                Mass::Fraction(self.alpha),
            )?;
            Ok(solver.clone().gamma(gamma.get()).solve(&problem)?)
        };
        let (mut rounds, mut reached_threshold) = (Vec::new(), false);
        let procrustes = Procrustes {
            source: source.view(),
            target: target.view(),
            max_rounds: self.max_rounds,
        };
        let start = RigidTransform::identity(source.ncols());
        let target_from_source = procrustes.run(start, transport, |round| {
            let turn = &round.after.rotation() - &round.before.rotation();
            let change = turn.pow2().sum().sqrt();
            rounds.push(Round {
                target_from_source: round.after.clone(),
                change,
                gamma: gamma.replace(gamma.get() * self.annealing),
                cost: round.solution.cost,
                iterations: round.solution.iterations,
                status: round.solution.status,
            });
            reached_threshold = change < self.threshold;
            reached_threshold
        })?;
        Ok(Registered {
            target_from_source,
            reached_threshold,
            rounds,
        })
    }
}
