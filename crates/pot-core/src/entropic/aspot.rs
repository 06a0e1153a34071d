//! The paper's Algorithm 2, as printed: Nesterov's momentum around Greenkhorn steps.
//!
//! | The paper | Here | What it is |
//! | --- | --- | --- |
//! | z | `z` | The iterate: the better of ž and ẑ |
//! | ž | `check` | The last iterate after one more Greenkhorn step |
//! | z̃ | `tilde` | The momentum: where the gradient steps lead |
//! | z̄ | `bar` | A blend of ž and z̃, where the gradient is taken |
//! | z̀ | `grave` | z̄, moved by a share θ of z̃'s change |
//! | ẑ | `hat` | z̀ after a Greenkhorn step |
//! | θ | `theta` | The share of z̃ in the blend, which falls like 2/t |
//! | φ(b) − φ(a) | `dual.rise(a, b)` | |
//! | E ≤ ε̃ | `run.stops_at` | |
//!
//! Lines 1 to 8 are in `recipe`, and lines 19 and 20 in `rounding`.

use super::{
    dual::{Block, Dual, Point},
    kernel::unless_overflow,
    run::Run,
    steps::{along, blend},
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

pub(super) fn minimize(run: &mut Run, choice: Choice) -> Result<Point> {
    let mut check = run.dual.at(run.dual.origin()?)?; // line 9
    let (mut tilde, mut theta) = (check.z.clone(), 1.0);
    // γ is in the costs' units. Above 1 the printed step would outgrow what φ's curvature allows.
    let rate = run.dual.kernel.gamma.min(1.0) / (3.0 * run.dual.curvature());
    loop {
        let t = run.driver.iterations;
        let greenkhorn = |dual: &mut Dual, point: &Point| match choice {
            Choice::Greedy => dual.greedy_step(point),
            Choice::Cyclic => dual.block_step(point, Block::ALL[t % 3]),
        };
        let extrapolate = |dual: &mut Dual| {
            let bar = dual.at(blend(&check.z, &tilde, theta))?; // line 11
            let new_tilde = along(&bar.z, -rate / theta, &dual.scaled_gradient(&bar)); // line 12
            let grave = dual.at(along(&bar.z, theta, &change(&tilde, &new_tilde)))?; // line 13
            let hat = greenkhorn(dual, &grave)?; // line 14
            Ok((hat, new_tilde))
        };
        let (hat, new_tilde) = unless_overflow(extrapolate(&mut run.dual))?.unzip();
        let z = better(&run.dual, check, hat); // line 15
        if run.stops_at(&z)? {
            return Ok(z); // line 10
        }
        check = greenkhorn(&mut run.dual, &z)?; // line 16
        theta = next_theta(theta); // line 17
        // After an overflow the momentum starts again.
        tilde = new_tilde.unwrap_or_else(|| check.z.clone());
    }
}

fn change(from: &[f64], to: &[f64]) -> Vec<f64> {
    simd::zip(to, from, |to, from| to - from)
}

fn better(dual: &Dual, check: Point, hat: Option<Point>) -> Point {
    hat.filter(|hat| dual.rise(&check, hat) < 0.0)
        .unwrap_or(check)
}

pub(super) fn next_theta(theta: f64) -> f64 {
    theta * ((theta * theta + 4.0).sqrt() - theta) / 2.0
}
