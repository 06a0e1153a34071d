//! One damped Newton step on φ, within the bounds that slacks without entropy put on z.

use super::{
    super::{
        dual::{Block, Dual, Point},
        kernel::unless_overflow,
        recipe::Slack,
        steps::along,
    },
    hessian::Hessian,
};
use crate::{Result, tools::simd};

/// Added to the Hessian's diagonal, times the error. It keeps steps short far from the optimum.
const DAMPING: f64 = 0.01;
const LEAST_DAMPING: f64 = 1e-14;
const MOST_DAMPING: f64 = 1.0;
/// The largest share of the error that the linear solve may leave.
const FORCING: f64 = 0.1;
const MOST_HALVINGS: i32 = 30;
/// How often a direction is solved for, to find which points end at their bound.
const MOST_SOLVES: usize = 6;
/// The stiffness, over its weight, of the spring that holds such a point there.
const STIFFNESS: f64 = 1e6;

/// What one step learns for the next.
pub(super) struct Stepper {
    damping: f64,
    /// Whether the linear solves need more than the diagonal as a preconditioner.
    is_hard: bool,
    /// The variables that may not exceed 0.
    bounded: Vec<usize>,
}

impl Stepper {
    pub fn new(dual: &Dual) -> Self {
        let sides = Block::SIDES
            .into_iter()
            .filter(|&side| dual.slack(side) == Slack::Free);
        Self {
            damping: DAMPING,
            is_hard: false,
            bounded: sides.flat_map(|side| dual.range(side)).collect(),
        }
    }

    /// The point after a step with backtracking, or the same point if no step lowers φ.
    pub fn step(&mut self, dual: &mut Dual, point: Point, tolerance: f64) -> Result<Point> {
        let direction = self.direction(dual, &point, tolerance)?;
        for halvings in 0..MOST_HALVINGS {
            let length = 0.5_f64.powi(halvings);
            let z = dual.projected(along(&point.z, length, &direction));
            let Some(trial) = unless_overflow(dual.at(z))? else {
                continue;
            };
            // Near the optimum φ's change is lost in rounding, but the error's is not.
            let gains_much = trial.error < 0.5 * point.error;
            // φ is convex, so it fell if it is still falling.
            let still_falls = || simd::dot(&trial.gradient, &along(&trial.z, -1.0, &point.z)) < 0.0;
            if gains_much || dual.rise(&point, &trial) <= 0.0 || still_falls() {
                // A whole step that gains little was too short: the slope is long and flat.
                let factor = if halvings == 0 && !gains_much {
                    0.25
                } else {
                    length.recip()
                };
                self.damping = (factor * self.damping).clamp(LEAST_DAMPING, MOST_DAMPING);
                return Ok(trial);
            }
        }
        self.damping = MOST_DAMPING;
        Ok(point)
    }

    /// The minimiser of φ's quadratic model within the bounds, by a primal-dual active set.
    fn direction(&mut self, dual: &mut Dual, point: &Point, tolerance: f64) -> Result<Vec<f64>> {
        let (scalings, stakes) = (dual.scalings(&point.z)?, dual.stakes());
        let (slacks, share) = (&point.slacks, point.error / dual.mass());
        // It is solved more finely as the error falls, but no finer than the tolerance needs.
        let goal = (point.error * FORCING.min(share.sqrt())).max(0.3 * tolerance);
        // A point is damped by the mean of its own error and its share of the whole error.
        let damping = simd::zip(&point.gradient, &stakes, |slope, stake| {
            self.damping * 0.5 * (slope.abs() + share * stake) + LEAST_DAMPING * stake
        });
        let spring = |k: usize| STIFFNESS * dual.target[k];
        let mut held: Vec<bool> = self.bounded.iter().map(|&k| slacks[k] > 0.0).collect();

        let mut direction = Vec::new();
        for solves in 1..=MOST_SOLVES {
            let (mut gradient, mut extra) = (point.gradient.clone(), slacks.clone());
            for (&k, &held) in self.bounded.iter().zip(&held) {
                gradient[k] += if held {
                    spring(k) * point.z[k]
                } else {
                    -slacks[k]
                };
                extra[k] = if held { spring(k) } else { 0.0 };
            }
            simd::add_scaled(&mut extra, 1.0, &damping);
            let hessian = Hessian::new(dual, &point.sums, &scalings, extra);
            (direction, _) = hessian.solve(&gradient, goal, &mut self.is_hard)?;

            // Letting points go late in the search could make it cycle.
            let keeps_mass = |(&k, &held): (&usize, &bool)| {
                (held && solves > 2) || slacks[k] + spring(k) * (point.z[k] + direction[k]) > 0.0
            };
            let next: Vec<bool> = self.bounded.iter().zip(&held).map(keeps_mass).collect();
            if next == held {
                break;
            }
            held = next;
        }
        // A spring gives a little, and a point just off its bound would keep no mass.
        for (&k, _) in self.bounded.iter().zip(held).filter(|&(_, held)| held) {
            direction[k] = -point.z[k];
        }
        Ok(direction)
    }
}
