//! ASPOT with momentum that works.
//!
//! The paper's gradient step is so short that its momentum does almost nothing. This keeps the
//! skeleton and changes three things: z̃ steps from z̃, by log(target/marginal)/(1.5θ); the momentum
//! restarts whenever ẑ is no better than ž; and one sweep comes first. φ still never rises.

use super::{
    Run,
    aspot::{blend, next_theta},
    dual::{Block, Dual, Point},
};
use crate::{Result, tools::simd};

/// All three blocks step at once, and whole steps would overshoot.
const DAMPING: f64 = 1.5;

pub(super) fn minimize(run: &mut Run) -> Result<Vec<f64>> {
    let origin = run.dual.origin()?;
    let mut check = run.dual.sweep(&origin)?;
    let mut tilde = check.z.clone();
    let mut theta = 1.0;
    loop {
        let bar = if theta == 1.0 {
            Some(check.clone())
        } else {
            run.dual.try_at(blend(&check.z, &tilde, theta))
        };
        let (z, step) = match bar.and_then(|bar| extrapolate(&mut run.dual, bar)) {
            Some((hat, step)) if run.dual.rise(&check, &hat) < 0.0 => (hat, Some(step)),
            _ => (check, None),
        };
        if run.stops_at(&z)? {
            return Ok(z.z);
        }
        check = run.dual.greedy_step(&z)?;
        match step {
            Some(step) => {
                simd::add_scaled(&mut tilde, 1.0 / (DAMPING * theta), &step);
                theta = next_theta(theta);
            }
            None => (tilde, theta) = (check.z.clone(), 1.0),
        }
    }
}

/// ẑ, and log(target/marginal) at z̄; `None` on overflow.
fn extrapolate(dual: &mut Dual, bar: Point) -> Option<(Point, Vec<f64>)> {
    let step = Block::ALL.map(|block| dual.step(&bar, block)).concat();
    let mut grave = bar.z;
    simd::add_scaled(&mut grave, 1.0 / DAMPING, &step);
    let grave = dual.try_at(grave)?;
    Some((dual.greedy_step(&grave).ok()?, step))
}
