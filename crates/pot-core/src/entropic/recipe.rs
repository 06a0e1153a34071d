//! From the caller's problem and settings to the dual problem that a method minimises.

use std::f64::consts::LN_2;

use super::{penalties::Penalties, poll::Poll};
use crate::{
    Method, Problem, Result, Settings,
    model::{driver::Driver, problem::total},
};

const DEFAULT_GAMMA: f64 = 1e-3;
const DEFAULT_TOLERANCE: f64 = 1e-7;
const DEFAULT_EXPONENT: f64 = 2.0;
/// The paper's start, steps and recipes assume weights of about 1, and run as printed up to this.
pub(super) const ORDINARY: f64 = 16.0;
/// A side that totals this many times the mass is roomy: its total says nothing of the plan's size.
pub(super) const ROOMY: f64 = 1e3;
/// No plan changes a weight of this many times the mass in floating point. Of a larger weight only
/// the logarithm is kept, so that no sum overflows.
const BOUNDLESS: f64 = 1e17;
/// A weight below this share of the mass is raised to it, so that its part of the kernel does not
/// underflow. Rounding takes the difference back.
const FAINT: f64 = 1e-70;

/// The mass that one side keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slack {
    /// It has entropy, as in the paper.
    Entropic,
    /// It has none. Then u ≤ 0, and only a point with u = 0 keeps mass.
    Free,
    /// The side moves everything.
    None,
}

pub(super) struct Recipe {
    pub gamma: f64,
    /// The caller's mass that counts as 1 in the fields below.
    pub unit: f64,
    pub tolerance: f64,
    /// What the marginals should be: (r, c, s). If the mass is free, s is only a bound on it.
    pub target: Vec<f64>,
    /// Its logarithms, also of the weights that `target` cuts short.
    pub log_target: Vec<f64>,
    /// What the caller's (r, c) has beyond `target`, of weights that are not cut short.
    pub trimmed: Vec<f64>,
    pub slack: [Slack; 2],
    /// If the mass is free.
    pub penalties: Option<Penalties>,
    /// Whether the tolerance is meant for the mass s, and shrinks if less than that moves.
    pub tolerance_follows_mass: bool,
}

impl Recipe {
    pub fn new(
        problem: &Problem,
        method: Method,
        settings: &Settings,
        driver: &Driver,
    ) -> Result<Self> {
        let first = Self::at_mass(problem, method, settings);
        if problem.mass().is_some() {
            return Ok(first);
        }
        // The first recipe settles γ. With γ comes a closer bound on the mass, which sets the scale.
        let penalties = Penalties::new(problem, first.gamma, driver)?;
        let (mut problem, poll) = (problem.clone(), Poll::new(driver, problem.s));
        problem.s = penalties.most_mass(&problem, first.gamma, settings.slack_entropy, &poll)?;
        let of_epsilon = settings.epsilon.map(|_| first.tolerance * first.unit);
        let settings = Settings {
            gamma: Some(first.gamma),
            epsilon: None,
            tolerance: settings.tolerance.or(of_epsilon),
            ..settings.clone()
        };
        Ok(Self {
            penalties: Some(penalties),
            tolerance_follows_mass: settings.tolerance.is_none(),
            ..Self::at_mass(&problem, method, &settings)
        })
    }

    fn at_mass(problem: &Problem, method: Method, settings: &Settings) -> Self {
        let unit = unit(problem);
        let (s, width) = (problem.s / unit, problem.cost.span().width());
        // Without entropy, a weight above the mass is simply no limit.
        let most = s * if settings.slack_entropy {
            BOUNDLESS
        } else {
            2.0
        };
        let scaled = |side: &Vec<f64>| {
            side.iter()
                .map(|w| (w / unit).clamp(FAINT * s, most))
                .collect()
        };
        let mut sides: [Vec<f64>; 2] = [&problem.r, &problem.c].map(scaled);
        let mut trimmed = sides.concat();
        let log_weight = |weight: &f64| weight.ln() - unit.ln();
        let weights = || problem.r.iter().chain(&problem.c);

        let (gamma, tolerance) = match settings.epsilon.map(|epsilon| epsilon / unit) {
            Some(epsilon) => {
                let tolerance = (epsilon / (8.0 * width)).min(s);
                if method == Method::TunedSinkhorn {
                    let p = settings.exponent.unwrap_or(DEFAULT_EXPONENT);
                    let (gamma, printed) = tuned(&sides, epsilon, p);
                    // The printed tolerance assumes costs of about 1.
                    (gamma, printed.min(tolerance))
                } else {
                    let n = problem.r.len().max(problem.c.len()).max(2) as f64;
                    // Entropy draws mass to a large weight by the logarithm of its size.
                    let pull = weights().map(log_weight).fold(0.0, f64::max) - ORDINARY.ln();
                    let gamma = epsilon / (4.0 * (n.ln() + pull.max(0.0)));
                    (gamma, smooth(&mut sides, s, tolerance))
                }
            }
            None => {
                let default = DEFAULT_GAMMA * if width > 0.0 { width } else { 1.0 };
                (settings.gamma.unwrap_or(default), DEFAULT_TOLERANCE * s)
            }
        };
        let tolerance = settings.tolerance.map_or(tolerance, |given| given / unit);

        // A slack of nothing has no logarithm, and a slack of next to nothing is as slow to reach.
        // Forbidden pairs may turn what is trimmed into an error, so they get a margin.
        let has_forbidden = problem.cost.span().has_forbidden;
        let margin = if has_forbidden { 16.0 } else { 1.0 };
        let negligible = (tolerance.min(DEFAULT_TOLERANCE * s) / margin).max(1e-14 * s);
        let slack = sides.each_mut().map(|side| {
            let total = total(side);
            if total - s <= negligible && problem.mass().is_some() {
                side.iter_mut().for_each(|weight| *weight *= s / total);
                Slack::None
            } else if settings.slack_entropy {
                Slack::Entropic
            } else {
                Slack::Free
            }
        });

        let target = [&sides[0][..], &sides[1], &[s]].concat();
        let mut log_target: Vec<f64> = target.iter().map(|target| target.ln()).collect();
        for (k, weight) in weights().enumerate() {
            if settings.slack_entropy && trimmed[k] == most {
                log_target[k] += log_weight(weight) - most.ln();
            }
            trimmed[k] -= target[k];
        }
        Self {
            gamma: gamma.clamp(1e-300, 1e300),
            unit,
            tolerance,
            target,
            log_target,
            trimmed,
            slack,
            penalties: None,
            tolerance_follows_mass: false,
        }
    }
}

/// Weights of about 1 stay as they are. Others are rescaled, which changes no optimum.
fn unit(problem: &Problem) -> f64 {
    let larger_total = total(&problem.r).max(total(&problem.c));
    if (1.0 / ORDINARY..=ORDINARY).contains(&larger_total) && (1e-12..=1.0).contains(&problem.s) {
        1.0
    } else if larger_total > ROOMY * problem.s {
        problem.s
    } else {
        larger_total
    }
}

/// Algorithm 2, lines 2 to 8: moves the weights a little towards equal ones, and returns ε̃.
fn smooth(sides: &mut [Vec<f64>; 2], s: f64, mut tolerance: f64) -> f64 {
    let totals = sides.each_ref().map(|side| total(side));
    let has_slack = |total: f64| total > s * (1.0 + DEFAULT_TOLERANCE);
    for total in totals {
        if total > 1.0 && has_slack(total) {
            tolerance = tolerance.min(8.0 * (total - s) / (total - 1.0));
        }
    }
    for (side, total) in sides.iter_mut().zip(totals) {
        // A side that moves all its mass keeps its total, and so stays without a slack.
        let equal = if has_slack(total) { 1.0 } else { total } / side.len() as f64;
        for weight in side.iter_mut().filter(|weight| **weight <= ORDINARY) {
            *weight += tolerance / 8.0 * (equal - *weight);
        }
    }
    tolerance
}

/// Algorithm 3, line 1: γ = (2ε / 49H)^(1/p) and the tolerance H·γᵖ, for the smaller entropy H.
fn tuned(sides: &[Vec<f64>; 2], epsilon: f64, p: f64) -> (f64, f64) {
    let entropy = |side: &[f64]| -side.iter().map(|w| w * w.ln()).sum::<f64>();
    // One point has no entropy, and γ would be infinite.
    let h_min = entropy(&sides[0]).min(entropy(&sides[1])).max(LN_2);
    let tolerance = 2.0 * epsilon / 49.0;
    ((tolerance / h_min).powf(p.recip()), tolerance)
}
