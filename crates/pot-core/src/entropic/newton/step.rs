//! One damped Newton step on φ, within the bounds that slacks without entropy put on z.

use super::hessian::Hessian;
use crate::{
    Result,
    entropic::{
        dual::{Block, Dual, Point},
        kernel::unless_overflow,
        recipe::Slack,
        steps::along,
    },
    tools::simd,
};

/// Added to the Hessian's diagonal, times the error. It keeps steps short far from the optimum.
const DAMPING: f64 = 0.01;
const LEAST_DAMPING: f64 = 1e-14;
const MOST_DAMPING: f64 = 1.0;
/// The largest share of the error that the linear solve may leave.
const FORCING: f64 = 0.1;
const MOST_HALVINGS: i32 = 30;
/// After more halvings than this, a second direction is tried.
const FEW_HALVINGS: i32 = 4;
/// Points are light if all of them together weigh less than this share of the error.
const LIGHT: f64 = 1e-3;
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
        let [plain, bounded] = self.directions(dual, &point, tolerance)?;
        let mut best = backtrack(dual, &point, &bounded)?;
        // Two things can spoil a whole direction: a point sent to a bound that is far away, and a
        // point too light for the linear solve to notice.
        if best
            .as_ref()
            .is_none_or(|(_, halvings)| *halvings > FEW_HALVINGS)
        {
            let careful = without_light_points(dual, &point, plain);
            best = match (best, backtrack(dual, &point, &careful)?) {
                (Some(first), Some(second)) if dual.rise(&first.0, &second.0) >= 0.0 => Some(first),
                (first, second) => second.or(first),
            };
        }
        let Some((next, halvings)) = best else {
            self.damping = MOST_DAMPING;
            return Ok(point);
        };
        // A whole step that gains little was too short: the slope is long and flat.
        let factor = match halvings == 0 && !gains_much(&point, &next) {
            true => 0.25,
            false => 2.0_f64.powi(halvings),
        };
        self.damping = (factor * self.damping).clamp(LEAST_DAMPING, MOST_DAMPING);
        Ok(next)
    }

    /// Two minimisers of φ's quadratic model. The first holds the points that are at their bound now.
    /// The second respects all bounds, by a primal-dual active set.
    fn directions(
        &mut self,
        dual: &mut Dual,
        point: &Point,
        tolerance: f64,
    ) -> Result<[Vec<f64>; 2]> {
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

        let (mut first, mut direction) = (Vec::new(), Vec::new());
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
            if solves == 1 {
                first.clone_from(&direction);
            }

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
        Ok([first, direction])
    }
}

/// The first point along `direction` that is better, and how often the step was halved for it.
fn backtrack(dual: &mut Dual, point: &Point, direction: &[f64]) -> Result<Option<(Point, i32)>> {
    for halvings in 0..MOST_HALVINGS {
        let z = dual.projected(along(&point.z, 0.5_f64.powi(halvings), direction));
        let Some(trial) = unless_overflow(dual.at(z))? else {
            continue;
        };
        // φ is convex, so it fell if it is still falling.
        let still_falls = || simd::dot(&trial.gradient, &along(&trial.z, -1.0, &point.z)) < 0.0;
        if gains_much(point, &trial) || dual.rise(point, &trial) <= 0.0 || still_falls() {
            return Ok(Some((trial, halvings)));
        }
    }
    Ok(None)
}

/// Near the optimum φ's change is lost in rounding, but the error's is not.
fn gains_much(from: &Point, to: &Point) -> bool {
    to.error < 0.5 * from.error
}

/// `direction`, with the light points lowered so far that none of their entries grows. The block
/// steps that follow put them back.
fn without_light_points(dual: &Dual, point: &Point, direction: Vec<f64>) -> Vec<f64> {
    let light = LIGHT * point.error.min(dual.mass()) / direction.len() as f64;
    let of_heavy = |step: f64, weight| if weight < light { 0.0 } else { step };
    let rise = simd::reduce(&direction, &dual.target, 0.0, of_heavy, simd::max);
    simd::zip(&direction, &dual.target, |step, weight| {
        if weight < light { -2.0 * rise } else { step }
    })
}
