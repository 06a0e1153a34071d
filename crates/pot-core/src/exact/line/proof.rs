//! Duals for a plan in order, and their check against the caller's own numbers.
//!
//! A target's dual comes from the cheapest way to bring it one more unit. On a line that way runs
//! left or right from entry to entry, so one pass in each direction finds it.

use crate::{
    cost::{Line, Poll},
    exact::answer::GAP_TOLERANCE,
    model::{
        problem::{Problem, accurate_sum},
        solution::Duals,
    },
    tools::error::{Result, Side},
};

/// The share of the price by which rounding may move the bound on a unit of mass.
const DUAL_ROUNDING: f64 = 16.0 * f64::EPSILON;

/// An entry of the plan, in the line's numbering.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub source: usize,
    pub target: usize,
    pub mass: f64,
}

pub(super) struct Proof {
    pub entries: Vec<Entry>,
    pub mass: f64,
    pub cost: f64,
    pub duals: Duals,
    pub lower_bound: f64,
}

/// `None` unless duals prove the `entries` optimal. A point `is_free` if it keeps some mass, and
/// the plan `is_forced` if both sides must move in full.
pub(super) fn prove(
    problem: &Problem,
    line: &Line,
    mut entries: Vec<Entry>,
    (is_free, is_forced): (&[Vec<bool>; 2], bool),
    poll: Poll,
) -> Result<Option<Proof>> {
    let [r, c] = Side::BOTH.map(|side| line.sorted(side, problem.weights(side)));
    for entry in &mut entries {
        // A weight below one unit was rounded up.
        entry.mass = entry.mass.min(r[entry.source]).min(c[entry.target]);
    }
    let cost_of = |entry: &Entry| line.cost(entry.source, entry.target);
    let cost = accurate_sum(entries.iter().map(|entry| entry.mass * cost_of(entry)));
    let moves_all = is_free.iter().any(|side| !side.contains(&true));
    let mass = match problem.reward() {
        Some(_) if !moves_all => accurate_sum(entries.iter().map(|entry| entry.mass)),
        _ => problem.s,
    };

    // The lowest price that proves the plan keeps the most digits: what its dearest unit costs.
    let mut detours = vec![0.0; entries.len()];
    shorten(line, &entries, &mut detours);
    let prices = entries.iter().zip(&detours);
    let price = prices.fold(0.0, |price, (entry, way)| (cost_of(entry) - way).max(price));
    let mut duals = duals_at(price, line, &entries, is_free);
    let mut lower_bound = duals.bound(&r, &c, mass);
    if is_forced && (cost - lower_bound).abs() <= DUAL_ROUNDING * price * mass {
        // The order alone proves this plan, even where a far point's price swamps the duals' digits.
        lower_bound = cost;
    }
    let mut is_proven = (cost - lower_bound).abs() <= GAP_TOLERANCE * cost;
    poll()?;

    if let Some(reward) = problem.reward().filter(|reward| reward.is_finite()) {
        // No other mass may do better, which takes duals at the reward itself.
        duals = duals_at(reward, line, &entries, is_free);
        let gap = cost - duals.bound(&r, &c, mass);
        is_proven &= gap.abs() <= GAP_TOLERANCE * (cost + reward.abs() * mass);
    }
    Ok(is_proven.then_some(Proof {
        entries,
        mass,
        cost,
        duals,
        lower_bound,
    }))
}

/// Feasible duals at this `price`, which are optimal if the plan is.
fn duals_at(price: f64, line: &Line, entries: &[Entry], is_free: &[Vec<bool>; 2]) -> Duals {
    let mut ways = vec![price; entries.len()];
    let mut next = 0;
    for source in (0..is_free[0].len()).filter(|&i| is_free[0][i]) {
        while entries.get(next).is_some_and(|entry| entry.source < source) {
            next += 1;
        }
        for k in next.saturating_sub(1)..entries.len().min(next + 1) {
            ways[k] = ways[k].min(line.cost(source, entries[k].target));
        }
    }
    shorten(line, entries, &mut ways);

    let mut potentials = vec![price; is_free[1].len()];
    for (entry, way) in entries.iter().zip(ways) {
        if !is_free[1][entry.target] {
            potentials[entry.target] = way;
        }
    }
    let minima = line.minima(Side::Source, &potentials);
    Duals {
        source: minima.into_iter().map(|least| least.min(0.0)).collect(),
        target: potentials.into_iter().map(|way| way - price).collect(),
        mass: price,
    }
}

/// Lowers the cost of the way to each entry's target to that of any way through other entries.
fn shorten(line: &Line, entries: &[Entry], ways: &mut [f64]) {
    let count = entries.len();
    let rightwards = (1..count).map(|k| (k - 1, k));
    let leftwards = (1..count).rev().map(|k| (k, k - 1));
    // What the additions have rounded away is carried along, or long ways would drift.
    let mut lost = 0.0;
    for (from, to) in rightwards.chain(leftwards) {
        let Entry { source, target, .. } = entries[from];
        let change = line.cost(source, entries[to].target) - line.cost(source, target) + lost;
        let way = ways[from] + change;
        lost = 0.0;
        if way < ways[to] {
            (ways[to], lost) = (way, change - (way - ways[from]));
        }
    }
}
