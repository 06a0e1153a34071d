//! Penalties that are infinite, or so large that they would swamp the potentials.
//!
//! They are capped, and the cap rises for as long as a capped point keeps any mass. If none does,
//! the plan is optimal for the true penalties too: it pays no more under them, and no plan pays less.

use crate::{
    model::{
        driver::Driver,
        problem::{MASS_ROUNDING, Problem, accurate_sum},
    },
    tools::error::{Error, Result, Side},
};

/// The first cap is this many times a point's usual cost, and each rise multiplies it by as much.
const GROWTH: f64 = 64.0;
/// A prime. Stepping by it picks targets unrelated to their sources, even if both sets are sorted.
const STRIDE: usize = 7919;

pub(super) struct Cap<'p, 'a> {
    problem: &'p Problem<'a>,
    level: f64,
    /// Whether a point that must be served keeps more than rounding explains.
    pub falls_short: bool,
}

impl<'p, 'a> Cap<'p, 'a> {
    pub fn first(problem: &'p Problem<'a>, driver: &Driver) -> Result<Self> {
        let mut sizes = problem
            .cost
            .minima(Side::Source, &vec![0.0; problem.c.len()], &|| driver.poll())?;
        let (n, m) = problem.cost.shape();
        sizes.extend((0..n).map(|i| problem.cost.get(i, (i * STRIDE + m / 2) % m)));
        sizes.retain(|size| size.is_finite() && *size != 0.0);
        sizes.iter_mut().for_each(|size| *size = size.abs());
        let rank = sizes.len() * 3 / 4;
        let usual = if sizes.is_empty() {
            1.0
        } else {
            *sizes.select_nth_unstable_by(rank, f64::total_cmp).1
        };
        Ok(Self {
            problem,
            level: GROWTH * usual,
            falls_short: false,
        })
    }

    pub fn problem(&self) -> Problem<'a> {
        let capped = |_, penalties: &[f64]| {
            penalties
                .iter()
                .map(|penalty| penalty.min(self.level))
                .collect()
        };
        Problem {
            goal: self.problem.goal.map_penalties(capped),
            ..self.problem.clone()
        }
    }

    /// Each point's side, index and true penalty, the sources first.
    fn points(&self) -> impl Iterator<Item = (Side, usize, f64)> {
        let problem = self.problem;
        Side::BOTH.into_iter().flat_map(move |side| {
            (0..problem.weights(side).len()).map(move |k| (side, k, problem.penalty(side, k)))
        })
    }

    pub fn binds(&self) -> bool {
        self.points().any(|(.., penalty)| penalty > self.level)
    }

    /// Rises if the mass that the points `kept` calls for it, and says whether it did.
    pub fn rise(&mut self, kept: &[f64]) -> Result<bool> {
        let capped = self
            .points()
            .zip(kept)
            .filter(|((.., penalty), left)| *penalty > self.level && **left > 0.0);
        let unserved: Vec<_> = capped
            .map(|((side, index, _), &left)| (side, index, left))
            .collect();
        let Some(&(side, index, left)) = unserved.iter().max_by(|a, b| a.2.total_cmp(&b.2)) else {
            return Ok(false);
        };
        if self.level < self.enough() {
            self.level *= GROWTH;
            return Ok(true);
        }
        // As with a given mass, weights that passed through `f32` may miss each other a little.
        let short: f64 = unserved.iter().map(|point| point.2).sum();
        if short > MASS_ROUNDING * self.problem.s {
            return Err(Error::Unserved { side, index, left });
        }
        self.falls_short = !self.problem.is_rounding(short);
        Ok(false)
    }

    /// A cap under which a point is served if it can be: more than any path to it can cost.
    fn enough(&self) -> f64 {
        let span = self.problem.cost.outer_span();
        let steps = if span.has_forbidden {
            self.problem.r.len().min(self.problem.c.len())
        } else {
            1
        };
        let finite = self
            .points()
            .map(|(.., penalty)| penalty.abs())
            .filter(|size| size.is_finite());
        4.0 * (steps as f64 * span.magnitude() + finite.fold(0.0, f64::max))
    }

    /// The true penalties for the mass that the points `kept`, leaving out rounding errors.
    pub fn paid(&self, kept: &[f64]) -> f64 {
        let terms = self
            .points()
            .zip(kept)
            .filter(|((.., penalty), _)| penalty.is_finite())
            .map(|((.., penalty), left)| penalty * left);
        accurate_sum(terms)
    }
}
