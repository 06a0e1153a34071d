//! The exact method on a line, where the mass that moves pairs up in order.
//!
//! All that is left to find is which mass stays. [`balance`] states that as a curve to flatten,
//! [`flatten`] does so at one price of mass, and [`bracket`] finds the price. [`proof`] builds the
//! duals from the plan alone and checks them.

mod balance;
mod bracket;
mod flatten;
mod proof;

use balance::Balance;
use proof::{Entry, Proof};

use super::units::Units;
use crate::{
    cost::{Line, Poll},
    model::{
        plan::Plan,
        problem::{Goal, Problem},
        solution::{Duals, Outcome, Restart, Status},
    },
    tools::error::{Result, Side},
};

/// Totals that differ by less than the mass shifted by this were meant to be equal.
const ROUNDING_BITS: u32 = 42;

/// The proven optimum, or `None` if the points are not on a line or floats cannot prove it.
pub(super) fn solve(problem: &Problem, poll: Poll) -> Result<Option<Outcome>> {
    if matches!(problem.goal, Goal::Penalties(_)) {
        return Ok(None);
    }
    let Some(line) = problem.cost.line() else {
        return Ok(None);
    };
    poll()?;
    let mut units = Units::new(problem);
    let all = std::mem::take(&mut units.weights);
    let weights = Side::BOTH.map(|side| {
        let all = &all[side as usize * problem.r.len()..];
        Vec::from_iter(line.indices[side as usize].iter().map(|&k| all[k]))
    });
    drop(all);
    let [a, b] = weights.each_ref().map(|side| side.iter().sum::<i128>());
    let prove = |kept: [Vec<i128>; 2]| {
        poll()?;
        let entries = pair_in_order(&weights, &kept, &units);
        let is_free = kept.map(|side| Vec::from_iter(side.iter().map(|&left| left > units.dust)));
        let is_forced = problem.reward().is_none() && a.max(b) - units.mass <= units.dust;
        let proof = proof::prove(problem, &line, entries, (&is_free, is_forced), poll)?;
        Ok(proof.map(|proof| outcome(proof, &line)))
    };

    // If both sides move in full, sorting has done the work.
    if problem
        .reward()
        .is_none_or(|reward| reward == f64::INFINITY)
        && a.min(b) - units.mass <= units.dust
        && (a - b).abs() <= units.mass >> ROUNDING_BITS
        && let Some(outcome) = prove(weights.each_ref().map(|side| vec![0; side.len()]))?
    {
        return Ok(Some(outcome));
    }
    let balance = Balance::new(&line, &weights);
    let kept = match problem.reward() {
        Some(reward) => bracket::kept_at_price(&balance, reward, poll)?,
        None => bracket::kept_at_mass(&balance, units.mass, poll)?,
    };
    drop(balance);
    prove(kept)
}

/// The proven plan in the problem's numbering.
fn outcome(proof: Proof, line: &Line) -> Outcome {
    let [rows, columns] = &line.indices;
    // Placing each source's entries where they belong is faster than sorting them all.
    let mut starts = vec![0; rows.len() + 1];
    for entry in &proof.entries {
        starts[rows[entry.source] + 1] += 1;
    }
    (0..rows.len()).for_each(|i| starts[i + 1] += starts[i]);
    let mut entries = vec![(0, 0, 0.0); proof.entries.len()];
    for row in proof.entries.chunk_by(|a, b| a.source == b.source) {
        let i = rows[row[0].source];
        let placed = &mut entries[starts[i]..starts[i + 1]];
        for (placed, entry) in placed.iter_mut().zip(row) {
            *placed = (i, columns[entry.target], entry.mass);
        }
        placed.sort_unstable_by_key(|entry| entry.1);
    }
    drop(proof.entries);
    Outcome {
        status: Status::Optimal,
        plan: Plan::sparse((rows.len(), columns.len()), entries),
        cost: proof.cost,
        paid: 0.0,
        mass: proof.mass,
        lower_bound: proof.lower_bound,
        duals: Duals {
            source: line.unsorted(Side::Source, &proof.duals.source),
            target: line.unsorted(Side::Target, &proof.duals.target),
            mass: proof.duals.mass,
        },
        gamma: None,
        error: None,
        restart: Restart::Nothing,
    }
}

/// The plan that moves all but the `kept` mass, from left to right, until a side runs out.
fn pair_in_order(weights: &[Vec<i128>; 2], kept: &[Vec<i128>; 2], units: &Units) -> Vec<Entry> {
    let moved = |side: usize| {
        let pairs = weights[side].iter().zip(&kept[side]);
        pairs.map(|(weight, kept)| weight - kept).enumerate()
    };
    let mut entries = Vec::with_capacity(weights[0].len() + weights[1].len());
    let (mut targets, mut target, mut room) = (moved(1), 0, 0);
    for (source, mut left) in moved(0) {
        while left > 0 {
            let flow = left.min(room);
            if flow > units.dust {
                entries.push(Entry {
                    source,
                    target,
                    mass: units.to_mass(flow),
                });
            }
            (left, room) = (left - flow, room - flow);
            if left > 0 {
                let Some(next) = targets.next() else {
                    return entries;
                };
                (target, room) = next;
            }
        }
    }
    entries
}
