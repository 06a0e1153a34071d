//! The paper's Algorithm 2, as printed: Nesterov's momentum around Greenkhorn steps.

use super::{
    Run,
    dual::{Block, Dual, Point},
};
use crate::{Result, tools::simd};

/// Which block a Greenkhorn step updates.
#[derive(Clone, Copy)]
pub(super) enum Choice {
    /// The one that lowers φ most, as the paper's text and proof have it.
    Greedy,
    /// Block t mod 3, as its Algorithm 1 prints.
    Cyclic,
}

pub(super) fn minimize(run: &mut Run, choice: Choice) -> Result<Vec<f64>> {
    // γ is in the costs' units. Above 1 the printed step would outgrow what φ's curvature allows.
    let weights = simd::sum(&run.dual.target) - 2.0 * run.dual.mass();
    let step = run.dual.kernel.gamma.min(1.0) / (3.0 * weights);

    let mut check = run.dual.origin()?;
    let mut tilde = check.z.clone();
    let mut theta = 1.0;
    loop {
        let t = run.driver.iterations;
        let greenkhorn = |dual: &mut Dual, point: &Point| match choice {
            Choice::Greedy => dual.greedy_step(point),
            Choice::Cyclic => dual.block_step(point, Block::ALL[t % 3]),
        };

        let bar = run.dual.try_at(blend(&check.z, &tilde, theta));
        let hat = bar.and_then(|bar| {
            let mut new_tilde = bar.z.clone();
            simd::add_scaled(&mut new_tilde, -step / theta, &run.dual.gradient(&bar));
            let mut grave = bar.z;
            simd::update2(&mut grave, &new_tilde, &tilde, |bar, new, old| {
                bar + theta * (new - old)
            });
            tilde = new_tilde;
            let grave = run.dual.try_at(grave)?;
            greenkhorn(&mut run.dual, &grave).ok()
        });
        let overflowed = hat.is_none();
        let z = hat
            .filter(|hat| run.dual.rise(&check, hat) < 0.0)
            .unwrap_or(check);
        if run.stops_at(&z)? {
            return Ok(z.z);
        }
        check = greenkhorn(&mut run.dual, &z)?;
        theta = next_theta(theta);
        if overflowed {
            tilde.clone_from(&check.z);
        }
    }
}

/// (1 − θ)·from + θ·to.
pub(super) fn blend(from: &[f64], to: &[f64], theta: f64) -> Vec<f64> {
    simd::zip(from, to, move |from, to| from + theta * (to - from))
}

pub(super) fn next_theta(theta: f64) -> f64 {
    theta * ((theta * theta + 4.0).sqrt() - theta) / 2.0
}
