//! ASPOT with momentum that works, in the names of `aspot`.
//!
//! The paper's gradient step is so short that its momentum does almost nothing. This keeps the
//! skeleton and changes three things: z̃ steps from z̃, by log(target/marginal)/(1.5θ); the momentum
//! restarts whenever ẑ is no better than ž; and one cycle of block steps comes first. φ still never
//! rises.

use super::{
    aspot::next_theta,
    dual::{Dual, Point},
    kernel::unless_overflow,
    run::Run,
    steps::{along, blend},
};
use crate::Result;

/// All three blocks step at once, and whole steps would overshoot.
const DAMPING: f64 = 1.5;

pub(super) fn minimize(run: &mut Run) -> Result<Point> {
    let origin = run.dual.at(run.dual.origin()?)?;
    let mut check = run.dual.cycle(&origin)?;
    let (mut tilde, mut theta) = (check.z.clone(), 1.0);
    loop {
        let extrapolate = |dual: &mut Dual| {
            let bar = match theta {
                1.0 => check.clone(),
                _ => dual.at(blend(&check.z, &tilde, theta))?,
            };
            let step = dual.steps(&bar)?.concat();
            let grave = dual.at(along(&bar.z, 1.0 / DAMPING, &step))?;
            Ok((dual.greedy_step(&grave)?, step))
        };
        let (z, step) = match unless_overflow(extrapolate(&mut run.dual))? {
            Some((hat, step)) if run.dual.rise(&check, &hat) < 0.0 => (hat, Some(step)),
            _ => (check, None),
        };
        if run.stops_at(&z)? {
            return Ok(z);
        }
        check = run.dual.greedy_step(&z)?;
        (tilde, theta) = match step {
            Some(step) => (
                along(&tilde, 1.0 / (DAMPING * theta), &step),
                next_theta(theta),
            ),
            None => (check.z.clone(), 1.0),
        };
    }
}
