//! The start decides which local optimum a descent finds, so many are tried where that is cheap: on
//! merged points. The best few go on to ever finer problems, where they meet fresh starts.

use rayon::prelude::*;

use super::{
    coarse::Coarse,
    descent::{Callback, Descent, Seed, Workspace, poll},
    objective::Objective,
    sketch::Sketch,
};
use crate::{Error, Result};

/// The points a side of the coarsest problem: enough to show a shape's main parts.
const COARSEST: usize = 40;
/// Each coarser problem has this many times fewer points a side.
const MERGED: usize = 4;
/// The starts on the coarsest problem. Four times as many recovered no more of our test shapes.
const STARTS: usize = 32;
/// The other starts are skipped if nearly all of this many end in one valley.
const FIRST_STARTS: usize = 8;
/// The starts that a problem takes from the coarser one, times its points: fewer where they are dear.
const START_BUDGET: usize = 1000;
const MOST_PASSED_ON: usize = 6;
/// A step that gains less than this share of the objective is unlikely to change the ranking.
const SETTLED: f64 = 2e-3;
/// Descents on graphs can creep on for long, and need no more steps than this to be ranked.
const MOST_STEPS: usize = 30;
/// A descent is dropped when this many steps like its last would not catch up with the best.
const HOPE: f64 = 2.0;
/// Where a sketch loses less than this, the product start ends as it did on the merged points.
const SMOOTH: f64 = 0.15;
/// Two plans lie in different valleys if the objective between them is higher by this share.
const RIDGE: f64 = 0.2;
/// A plan that distorts less than this share of what a scrambled one does may be off by one place.
const NEARLY_A_COPY: f64 = 5e-3;
/// Descents run side by side while each one's gradient has at most this many entries: 16 MiB.
const SIDE_BY_SIDE: usize = 1 << 21;

/// The best descent that the search finds, not yet run to its end. None exceeds `limit` steps.
pub(super) fn best_start(
    objective: &Objective,
    callback: &Callback,
    limit: usize,
    tolerance: f64,
) -> Result<Descent> {
    let level = Level::new(objective, callback, limit.min(MOST_STEPS))?;
    let mut best = level.best_descents(1)?.swap_remove(0);
    while is_nearly_a_copy(objective, &best) {
        match level.descend(&Seed::Beside(best.plan.clone()), best.value) {
            Ok(other) if other.value < best.value => {
                let is_slight = is_settled(best.value, other.value);
                best = other;
                if is_slight {
                    break;
                }
            }
            Ok(_) | Err(Error::Infeasible { .. }) => break,
            Err(error) => return Err(error),
        }
    }
    // On large sets an exact gradient costs many rough ones, so these go as far as they can.
    if level.sketch.is_some() && !level.is_side_by_side() {
        best.move_on();
        let mut workspace = Workspace::new(objective, level.sketch.as_ref(), callback)?;
        workspace.descend(&mut best, |best| {
            best.is_within(tolerance) || best.iterations >= limit
        })?;
    }
    best.move_on();
    Ok(best)
}

/// The search on one problem, merged or not.
struct Level<'l, 'a> {
    objective: &'l Objective<'a>,
    sketch: Option<Sketch>,
    callback: &'l Callback,
    limit: usize,
}

impl<'l, 'a> Level<'l, 'a> {
    fn new(objective: &'l Objective<'a>, callback: &'l Callback, limit: usize) -> Result<Self> {
        Ok(Self {
            sketch: Sketch::new(objective, &|| poll(callback, objective.shape()))?,
            objective,
            callback,
            limit,
        })
    }

    /// Up to `wanted` descents that end in different valleys, the best first.
    fn best_descents(&self, wanted: usize) -> Result<Vec<Descent>> {
        let (n, m) = self.objective.shape();
        let mut descents = if n.max(m) <= COARSEST * 3 / 2 {
            self.start_everywhere()?
        } else {
            self.start_from_coarser(n.max(m), wanted)?
        };
        descents.sort_by(|a, b| a.value.total_cmp(&b.value));
        let mut kept: Vec<Descent> = Vec::new();
        for descent in descents {
            let is_new = || {
                !kept
                    .iter()
                    .any(|other| are_alike(self.objective, other, &descent))
            };
            if kept.len() < wanted && is_new() {
                kept.push(descent);
            }
        }
        Ok(kept)
    }

    fn start_everywhere(&self) -> Result<Vec<Descent>> {
        let seeds = [Seed::Profiles, Seed::Product]
            .into_iter()
            .chain(anchors(self.objective));
        let seeds: Vec<_> = seeds.take(STARTS).collect();
        let (first, rest) = seeds.split_at(FIRST_STARTS);
        let mut descents = self.descend_all(first, f64::INFINITY)?;
        descents.sort_by(|a, b| a.value.total_cmp(&b.value));
        let is_elsewhere = |other: &&Descent| !are_alike(self.objective, &descents[0], other);
        if descents[1..].iter().filter(is_elsewhere).count() > 1 {
            descents.extend(self.descend_all(rest, f64::INFINITY)?);
        }
        Ok(descents)
    }

    fn start_from_coarser(&self, points: usize, wanted: usize) -> Result<Vec<Descent>> {
        let size = if points < 2 * COARSEST * MERGED {
            COARSEST
        } else {
            points / MERGED
        };
        let coarse = Coarse::new(self.objective, size)?;
        let passed_on = (START_BUDGET / points).clamp(2, MOST_PASSED_ON).max(wanted);
        let found =
            Level::new(&coarse.objective, self.callback, MOST_STEPS)?.best_descents(passed_on)?;
        // Merging blurs the ranking, but hardly by a factor of two.
        let best = least(&found);
        let close = found
            .iter()
            .filter(|other| other.value - best <= best.abs());
        let mut seeds: Vec<_> = close
            .map(|descent| Seed::Hint(coarse.refine(&descent.plan)))
            .collect();
        drop(coarse);

        // Merging hides the detail by which a round cloud, or a graph, matches its copy.
        let mut fresh = vec![Seed::Profiles];
        if self
            .sketch
            .as_ref()
            .is_none_or(|sketch| sketch.loss >= SMOOTH)
        {
            fresh.push(Seed::Product);
        }
        // Fresh starts wait for a value to beat, unless a second thread would be idle meanwhile.
        if seeds.len() == 1 && self.is_side_by_side() {
            seeds.append(&mut fresh);
        }
        let mut descents = self.descend_all(&seeds, f64::INFINITY)?;
        descents.extend(self.descend_all(&fresh, least(&descents))?);
        Ok(descents)
    }

    fn is_side_by_side(&self) -> bool {
        let (n, m) = self.objective.shape();
        n * m <= SIDE_BY_SIDE
    }

    fn descend_all(&self, seeds: &[Seed], rival: f64) -> Result<Vec<Descent>> {
        if self.is_side_by_side() {
            seeds
                .par_iter()
                .map(|seed| self.descend(seed, rival))
                .collect()
        } else {
            seeds.iter().map(|seed| self.descend(seed, rival)).collect()
        }
    }

    /// Descends until the objective settles, or has no hope of passing the value `rival`.
    fn descend(&self, seed: &Seed, rival: f64) -> Result<Descent> {
        let mut workspace = Workspace::new(self.objective, self.sketch.as_ref(), self.callback)?;
        let mut descent = workspace.start(seed)?;
        workspace.descend(&mut descent, |descent| {
            descent.iterations >= self.limit
                || descent.is_within(SETTLED)
                || descent.value - HOPE * descent.gain > rival
        })?;
        Ok(descent)
    }
}

/// Small sets always count: one place is a large part of them, and another start costs little.
fn is_nearly_a_copy(objective: &Objective, descent: &Descent) -> bool {
    // Squares scatter the places.
    let plan = &descent.plan;
    let partner = |place: usize| plan[place.wrapping_mul(place) % plan.len()].1;
    let entries = plan.iter().enumerate();
    let scrambled: Vec<_> = entries
        .map(|(place, &(i, _, mass))| (i, partner(place), mass))
        .collect();
    let (n, m) = objective.shape();
    n.max(m) <= 2 * COARSEST
        || objective.quadratic(plan) < NEARLY_A_COPY * objective.quadratic(&scrambled)
}

fn least(descents: &[Descent]) -> f64 {
    descents
        .iter()
        .map(|descent| descent.value)
        .fold(f64::INFINITY, f64::min)
}

fn is_settled(higher: f64, lower: f64) -> bool {
    higher - lower <= SETTLED * lower.abs()
}

/// Whether two plans lie in one valley: no ridge rises between them.
fn are_alike(objective: &Objective, a: &Descent, b: &Descent) -> bool {
    let halves = a
        .plan
        .iter()
        .chain(&b.plan)
        .map(|&(i, j, mass)| (i, j, 0.5 * mass));
    let midway = objective.value(&halves.collect::<Vec<_>>());
    let higher = a.value.max(b.value);
    midway <= higher + RIDGE * higher.abs()
}

/// Single pairs, spread evenly over both sides' mass. The gradient of one pairs the other points
/// by their distances from it.
fn anchors(objective: &Objective) -> impl Iterator<Item = Seed> {
    // The inverse powers of the plastic number, whose multiples fill a square most evenly.
    const STRIDES: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_3];
    (1..).map(move |count| {
        let [i, j] = [0, 1].map(|side| {
            let weights = &objective.weights[side];
            let mut rest = (count as f64 * STRIDES[side]).fract() * weights.iter().sum::<f64>();
            let passed = weights.iter().position(|weight| {
                rest -= weight;
                rest < 0.0
            });
            passed.unwrap_or(0)
        });
        Seed::Hint(vec![(i, j, objective.mass)])
    })
}
