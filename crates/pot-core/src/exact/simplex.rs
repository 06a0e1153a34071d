//! The simplex method on the edges known so far, in batches.
//!
//! A batch computes the potentials, takes each source's most negative edge, and tries these in order.
//! Earlier pivots may have spoilt a later candidate, which the tree finds out from its cycle.

use super::{network::Network, tree::Edge};
use crate::{model::driver::Driver, tools::error::Result};

/// A reduced cost counts as negative beyond this share of the potentials in it.
const TOLERANCE: f64 = 4.0 * f64::EPSILON;
/// Batches between scans of all known edges. The others scan only those that were nearly negative.
const FULL_SCAN_PERIOD: usize = 6;

/// How many of a source's edges compete for one pivot when the targets are many more.
const MOST_RIVALS: usize = 4;

/// An edge and its reduced cost.
type Candidate = (f64, Edge);

pub(super) fn reduced_cost(edge: Edge, potentials: &[f64]) -> f64 {
    edge.cost - potentials[edge.tail as usize] + potentials[edge.head as usize]
}

pub(super) fn is_improving(edge: Edge, potentials: &[f64]) -> bool {
    let size = || potentials[edge.tail as usize].abs() + potentials[edge.head as usize].abs();
    let reduced = reduced_cost(edge, potentials);
    reduced < 0.0 && reduced < -TOLERANCE * size()
}

/// Pivots until no known edge lowers the cost, and says whether the iterations sufficed. The
/// network's potentials are up to date afterwards.
pub(super) fn optimize(network: &mut Network, driver: &mut Driver) -> Result<bool> {
    let (mut candidates, mut near) = (Vec::new(), Vec::new());
    let mut age = FULL_SCAN_PERIOD;
    loop {
        driver.report(network.units.to_mass(network.shortfall()))?;
        network.tree.potentials(&mut network.potentials);
        candidates.clear();
        if age < FULL_SCAN_PERIOD {
            gather(network, &near, &mut candidates);
            age += 1;
        }
        if candidates.is_empty() {
            gather(network, &network.edges, &mut candidates);
            keep_near(network, &candidates, &mut near);
            age = 0;
        }
        if driver.remaining() == 0 {
            return Ok(candidates.is_empty());
        }

        let before = driver.iterations;
        candidates.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for &(_, edge) in &candidates {
            pivot(network, edge, driver);
        }
        let pivots = driver.iterations - before;
        if pivots == 0 && age == 0 {
            return Ok(true);
        } else if pivots == 0 {
            age = FULL_SCAN_PERIOD;
        } else if candidates.len() > 8 * pivots && network.shortfall() == 0 {
            exchange(network, driver);
        }
    }
}

fn pivot(network: &mut Network, edge: Edge, driver: &mut Driver) -> bool {
    let done = driver.remaining() > 0 && network.tree.try_pivot(edge);
    driver.iterations += usize::from(done);
    done
}

/// Of the improving `edges`, each source's best and all of the spare source's.
fn gather(network: &Network, edges: &[Edge], candidates: &mut Vec<Candidate>) {
    let (potentials, mut rivals) = (&network.potentials[..], Rivals::new(network));
    for &edge in edges {
        if is_improving(edge, potentials) {
            rivals.push_best(candidates, (reduced_cost(edge, potentials), edge));
        }
    }
}

/// Keeps only the best of each source's edges, since a pivot on one tends to spoil the others.
#[derive(Clone, Copy)]
struct Rivals {
    sources: u32,
    /// A source that serves many targets can take many pivots, so only this many edges compete.
    most: usize,
    beaten: usize,
}

impl Rivals {
    fn new(network: &Network) -> Self {
        let is_wide = network.spare_source() as usize > 4 * network.n;
        Self {
            sources: network.n as u32,
            most: if is_wide { MOST_RIVALS } else { usize::MAX },
            beaten: 0,
        }
    }

    /// Arcs come sorted by tail, so a source's rival is the last candidate.
    #[inline]
    fn push_best(&mut self, candidates: &mut Vec<Candidate>, new: Candidate) {
        match candidates.last_mut() {
            Some(last)
                if last.1.tail == new.1.tail
                    && new.1.tail < self.sources
                    && self.beaten + 1 < self.most =>
            {
                self.beaten += 1;
                if new.0 < last.0 {
                    *last = new;
                }
            }
            _ => {
                self.beaten = 0;
                candidates.push(new);
            }
        }
    }
}

/// The edges that are about as close to negative as the candidates are past it.
fn keep_near(network: &Network, candidates: &[Candidate], near: &mut Vec<Edge>) {
    near.clear();
    if candidates.is_empty() {
        return;
    }
    let bar = -2.0 * candidates.iter().map(|candidate| candidate.0).sum::<f64>()
        / candidates.len() as f64;
    near.extend_from_slice(&network.edges);
    // A branch here would be unpredictable.
    let mut kept = 0;
    for &edge in &network.edges {
        near[kept] = edge;
        kept += usize::from(reduced_cost(edge, &network.potentials) < bar);
    }
    near.truncate(kept);
}

/// Trades dear mass for cheap mass once all of it moves.
///
/// An edge into the spare source's subtree moves more mass, and an edge out of it less. A pivot on
/// either resets the price of mass to its own, which spoils all candidates of its kind, so a batch
/// would manage one trade. Taking the two kinds in turn, best first, manages them all.
fn exchange(network: &mut Network, driver: &mut Driver) {
    network.tree.potentials(&mut network.potentials);
    let inside = network.tree.subtree(network.spare_source());
    let (mut queues, mut rivals) = ([Vec::new(), Vec::new()], [Rivals::new(network); 2]);
    for &edge in &network.edges {
        let (tail, head) = (inside[edge.tail as usize], inside[edge.head as usize]);
        if tail != head {
            let kind = usize::from(tail);
            rivals[kind].push_best(
                &mut queues[kind],
                (reduced_cost(edge, &network.potentials), edge),
            );
        }
    }
    let best = queues.each_ref().map(|queue| {
        queue
            .iter()
            .map(|candidate| candidate.0)
            .fold(f64::INFINITY, f64::min)
    });
    for (queue, other_best) in queues.iter_mut().zip([best[1], best[0]]) {
        queue.retain(|candidate| candidate.0 + other_best < 0.0);
        queue.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    }

    let [more, less] = &mut queues;
    while let (Some(&a), Some(&b)) = (more.last(), less.last()) {
        if a.0 + b.0 >= 0.0 {
            break;
        }
        let entered = [a, b].map(|(_, edge)| pivot(network, edge, driver));
        // If neither enters, earlier trades have spoilt them.
        if entered[0] || !entered[1] {
            more.pop();
        }
        if entered[1] || !entered[0] {
            less.pop();
        }
    }
}
