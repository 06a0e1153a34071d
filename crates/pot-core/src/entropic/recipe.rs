//! From the caller's problem and options to the dual problem that a method minimises.

use std::f64::consts::LN_2;

use super::dual::Slack;
use crate::{Method, Problem, Settings, model::problem::total};

const DEFAULT_GAMMA: f64 = 1e-3;
const DEFAULT_TOLERANCE: f64 = 1e-7;
const DEFAULT_EXPONENT: f64 = 2.0;

pub(super) struct Recipe {
    pub gamma: f64,
    /// The caller's mass that counts as 1 in the fields below.
    pub unit: f64,
    pub tolerance: f64,
    /// What the marginals should be: (r, c, s).
    pub target: Vec<f64>,
    pub slack: [Slack; 2],
}

impl Recipe {
    pub fn new(problem: &Problem, method: Method, settings: &Settings) -> Self {
        // The paper's start, steps and recipes assume weights of about 1. They run as printed on
        // such weights, and others are rescaled, which changes no optimum.
        let larger_total = total(&problem.r).max(total(&problem.c));
        let ordinary = (1.0 / 16.0..=16.0).contains(&larger_total) && problem.s <= 1.0;
        let unit = if ordinary { 1.0 } else { larger_total };
        let mut sides =
            [&problem.r, &problem.c].map(|side| side.iter().map(|w| w / unit).collect::<Vec<_>>());
        let (s, width) = (problem.s / unit, problem.cost.span().width());

        let (gamma, tolerance) = match (settings.epsilon, method) {
            (Some(epsilon), Method::TunedSinkhorn) => tuned(
                &sides,
                epsilon / unit,
                settings.exponent.unwrap_or(DEFAULT_EXPONENT),
            ),
            (Some(epsilon), _) => smoothed(&mut sides, s, width, epsilon / unit),
            (None, _) => {
                let gamma = settings
                    .gamma
                    .unwrap_or(DEFAULT_GAMMA * if width > 0.0 { width } else { 1.0 });
                (
                    gamma,
                    (DEFAULT_TOLERANCE * s).max(1e-13 * larger_total / unit),
                )
            }
        };
        let tolerance = settings.tolerance.map_or(tolerance, |given| given / unit);

        // A slack of nothing has no logarithm, and a slack of next to nothing is as slow to reach.
        let slack = sides.each_mut().map(|side| {
            let total = total(side);
            if total - s <= tolerance.clamp(1e-14 * s, DEFAULT_TOLERANCE * s) {
                side.iter_mut().for_each(|weight| *weight *= s / total);
                Slack::None
            } else if settings.slack_entropy {
                Slack::Entropic
            } else {
                Slack::Free
            }
        });
        let target = [&sides[0][..], &sides[1], &[s]].concat();
        Self {
            gamma: gamma.clamp(1e-300, 1e300),
            unit,
            tolerance,
            target,
            slack,
        }
    }
}

/// Algorithm 2, lines 1 to 8: γ and the tolerance for an accuracy ε, with the weights moved a
/// little towards equal ones.
fn smoothed(sides: &mut [Vec<f64>; 2], s: f64, width: f64, epsilon: f64) -> (f64, f64) {
    let n = sides[0].len().max(sides[1].len()).max(2) as f64;
    let totals = sides.each_ref().map(|side| total(side));
    let has_slack = |total: f64| total > s * (1.0 + DEFAULT_TOLERANCE);
    let mut tolerance = (epsilon / (8.0 * width)).min(s);
    for total in totals {
        if total > 1.0 && has_slack(total) {
            tolerance = tolerance.min(8.0 * (total - s) / (total - 1.0));
        }
    }
    for (side, total) in sides.iter_mut().zip(totals) {
        // A side that moves all its mass keeps its total, and so stays without a slack.
        let equal = if has_slack(total) { 1.0 } else { total } / side.len() as f64;
        side.iter_mut()
            .for_each(|weight| *weight += tolerance / 8.0 * (equal - *weight));
    }
    (epsilon / (4.0 * n.ln()), tolerance)
}

/// Theorem 2: γ = (2ε / 49H)^(1/p) and the tolerance H·γᵖ, for the smaller entropy H.
fn tuned(sides: &[Vec<f64>; 2], epsilon: f64, p: f64) -> (f64, f64) {
    let entropy = |side: &[f64]| -side.iter().map(|w| w * w.ln()).sum::<f64>();
    // One point has no entropy, and γ would be infinite.
    let h_min = entropy(&sides[0]).min(entropy(&sides[1])).max(LN_2);
    let tolerance = 2.0 * epsilon / 49.0;
    ((tolerance / h_min).powf(p.recip()), tolerance)
}
