//! One damped Newton step on φ, within the bounds that slacks without entropy put on z.

use super::{
    dual::{Block, Dual, Point, Slack},
    hessian::Hessian,
    kernel::Scalings,
};
use crate::tools::simd;

/// Added to the Hessian's diagonal, times the error. It keeps steps short far from the optimum.
const DAMPING: f64 = 0.01;
const LEAST_DAMPING: f64 = 1e-14;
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
        let sides = [Block::U, Block::V]
            .into_iter()
            .filter(|&side| dual.slack(side) == Slack::Free);
        Self {
            damping: DAMPING,
            is_hard: false,
            bounded: sides.flat_map(|side| dual.range(side)).collect(),
        }
    }

    /// The point after a step with backtracking, or the same point if no step lowers φ.
    pub fn step(&mut self, dual: &mut Dual, point: Point, tolerance: f64) -> Point {
        let Some(scalings) = dual.scalings(&point.z) else {
            return point;
        };
        let error = dual.error(&point.marginals);
        let direction = self.direction(dual, &point, &scalings, tolerance);

        for halvings in 0..MOST_HALVINGS {
            let length = 0.5_f64.powi(halvings);
            let z = dual.projected(simd::zip(&point.z, &direction, |z, d| z + length * d));
            if let Some(trial) = dual.try_at(z) {
                // Near the optimum φ's change is lost in rounding, but the error's is not.
                let gains_much = dual.error(&trial.marginals) < 0.5 * error;

                if gains_much || dual.rise(&point, &trial) <= 0.0 {
                    // A whole step that gains little was too short: the slope is long and flat.
                    let factor = if halvings == 0 && !gains_much {
                        0.25
                    } else {
                        length.recip()
                    };
                    self.damping = (factor * self.damping).clamp(LEAST_DAMPING, DAMPING);
                    return trial;
                }
            }
        }
        self.damping = DAMPING;
        point
    }

    /// The minimiser of φ's quadratic model within the bounds, by a primal-dual active set.
    fn direction(
        &mut self,
        dual: &Dual,
        point: &Point,
        scalings: &Scalings,
        tolerance: f64,
    ) -> Vec<f64> {
        let error = dual.error(&point.marginals);
        // It is solved more finely as the error falls, but no finer than the tolerance needs.
        let goal = (error * FORCING.min((error / dual.mass()).sqrt())).max(0.3 * tolerance);
        let damping = (self.damping * error / dual.mass()).max(LEAST_DAMPING);
        let slacks = simd::zip(&point.marginals, &point.sums, |marginal, sum| {
            marginal - sum
        });
        let spring = |k: usize| STIFFNESS * dual.target[k];
        let mut held: Vec<bool> = self.bounded.iter().map(|&k| slacks[k] > 0.0).collect();

        let mut direction = Vec::new();
        for solves in 1..=MOST_SOLVES {
            let (mut gradient, mut extra) = (dual.gradient(point), slacks.clone());
            for (&k, &held) in self.bounded.iter().zip(&held) {
                gradient[k] += if held {
                    spring(k) * point.z[k]
                } else {
                    -slacks[k]
                };
                extra[k] = if held { spring(k) } else { 0.0 };
            }
            simd::add_scaled(&mut extra, damping, &dual.target);
            let hessian = Hessian::new(dual, point, scalings, extra);
            direction = hessian.solve(&gradient, goal, &mut self.is_hard);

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
        direction
    }
}
