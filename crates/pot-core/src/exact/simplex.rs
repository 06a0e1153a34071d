//! The simplex method on the edges known so far.
//!
//! A round sums the potentials afresh, and watches the edges that are negative or nearly so. It then
//! scans those in blocks, and pivots on each block's negative edges, the most negative first. The
//! [`Tracker`] tells at once which of them earlier pivots have spoilt.

use super::{network::Network, tracker::Tracker, tree::Edge};
use crate::{
    model::driver::Driver,
    tools::{error::Result, parallel},
};

/// A reduced cost counts as negative beyond this share of the potentials in it.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// An edge is watched if its reduced cost is below this many mean violations.
const WATCHED_BELOW: f64 = 2.0;
/// Violations below this share of the mean wait for a later round, and most vanish meanwhile.
const POSTPONED_BELOW: f64 = 0.3;
/// A candidate that has lost half its violation waits for a later scan.
const STILL_GOOD: f64 = 0.5;
/// The fewest edges in a block. Each of the tracker's parts adds more, since a block pays for all.
const LEAST_BLOCK: usize = 512;
const BLOCK_PER_PART: usize = 32;
/// A round ends after this many scans of the watched edges, by when others may be better.
const MOST_LAPS: usize = 16;
/// With a tolerance, it is enough once a round makes fewer pivots than one for this many nodes.
const FEW_PIVOTS: usize = 300;
/// The edges that one thread scans at a time.
const CHUNK: usize = 1 << 15;
/// Pivots between reports: at most a few tenths of a second.
const REPORT_PERIOD: usize = 1 << 12;

/// Each node's potential as a tail and as a head: less and plus a margin. A reduced cost from these
/// is negative only beyond the rounding errors and a tolerance.
pub(super) struct Margins(pub Vec<[f64; 2]>);

impl Margins {
    pub fn new(potentials: &[f64], tolerance: f64) -> Self {
        let widened = |potential: &f64| {
            let margin = ROUNDING * potential.abs() + 0.5 * tolerance;
            [potential - margin, potential + margin]
        };
        Self(potentials.iter().map(widened).collect())
    }

    #[inline(always)]
    pub fn reduced_cost(&self, edge: Edge) -> f64 {
        edge.cost - self.0[edge.tail as usize][0] + self.0[edge.head as usize][1]
    }
}

/// Pivots until no known edge has a reduced cost below `−tolerance`, and says whether the iterations
/// sufficed. Afterwards the tree is arranged, and the potentials are current.
pub(super) fn optimize(network: &mut Network, tolerance: f64, driver: &mut Driver) -> Result<bool> {
    let (mut tracker, mut watched) = (Tracker::default(), Vec::new());
    let mut is_near = false;
    loop {
        driver.report(network.units.to_mass(network.shortfall()))?;
        network.tree.arrange();
        tracker.reset(&network.tree);
        network.set_potentials(&tracker.potentials);
        if is_near {
            return Ok(true);
        }
        let margins = Margins::new(&network.potentials, tolerance);
        let Some(violation) = mean_violation(&network.edges, &margins) else {
            return Ok(true);
        };
        if driver.remaining() == 0 {
            return Ok(false);
        }
        watch(
            network,
            &margins,
            WATCHED_BELOW * (violation + tolerance) + tolerance,
            &mut watched,
        );
        let before = driver.iterations;
        let mut round = Round {
            network,
            tracker: &mut tracker,
            watched: &watched,
            driver,
        };
        round.trade()?;
        round.scan(POSTPONED_BELOW * violation)?;
        if round.driver.iterations == before {
            // The tree found the worst violations to be rounding errors, but small ones may be real.
            round.scan(0.0)?;
        }
        let pivots = driver.iterations - before;
        if pivots == 0 {
            return Ok(true);
        }
        is_near = tolerance > 0.0 && pivots < network.potentials.len() / FEW_PIVOTS;
    }
}

fn mean_violation(edges: &[Edge], margins: &Margins) -> Option<f64> {
    let chunks = parallel::map_chunks(edges.len(), CHUNK, |range| {
        let (mut count, mut sum) = (0_usize, 0.0);
        for &edge in &edges[range] {
            let reduced = margins.reduced_cost(edge);
            if reduced < 0.0 {
                (count, sum) = (count + 1, sum - reduced);
            }
        }
        (count, sum)
    });
    let (count, sum) = chunks
        .into_iter()
        .fold((0, 0.0), |all, chunk| (all.0 + chunk.0, all.1 + chunk.1));
    (count > 0).then(|| sum / count as f64)
}

/// An edge as it was at the tracker's snapshot.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Watched {
    reduced: f64,
    /// The places of its tail and its head.
    places: [u32; 2],
    /// Where it stands among the network's edges.
    index: u32,
}

fn watch(network: &Network, margins: &Margins, below: f64, watched: &mut Vec<Watched>) {
    let Network { edges, tree, .. } = network;
    watched.clear();
    // A few chunks at a time, so that the list is never held twice.
    for first in (0..edges.len()).step_by(16 * CHUNK) {
        let chunks = parallel::map_chunks((16 * CHUNK).min(edges.len() - first), CHUNK, |range| {
            // A branch here would be unpredictable.
            let (mut near, mut count) = (vec![0; range.len()], 0);
            for (index, &edge) in ((first + range.start) as u32..).zip(&edges[first..][range]) {
                near[count] = index;
                count += usize::from(margins.reduced_cost(edge) < below);
            }
            Vec::from_iter(near[..count].iter().map(|&index| {
                let edge = edges[index as usize];
                Watched {
                    reduced: margins.reduced_cost(edge),
                    places: [edge.tail, edge.head].map(|node| tree.place(node)),
                    index,
                }
            }))
        });
        chunks
            .iter()
            .for_each(|chunk| watched.extend_from_slice(chunk));
    }
}

/// A reduced cost, and a position among the watched edges.
type Candidate = (f64, u32);

/// The pivots between one snapshot and the next.
struct Round<'r> {
    network: &'r mut Network,
    tracker: &'r mut Tracker,
    watched: &'r [Watched],
    driver: &'r mut Driver,
}

impl Round<'_> {
    /// Goes round the watched edges until none is below `−tolerance`, or a new round would pay.
    fn scan(&mut self, tolerance: f64) -> Result<()> {
        let count = self.watched.len();
        let (mut first, mut block, mut idle, mut scanned) = (0, count, 0, 0);
        while idle < count
            && scanned < MOST_LAPS * count
            && self.may_go_on()
            && (scanned == 0 || self.tracker.steps < self.network.edges.len())
        {
            let (end, before) = (count.min(first + block), self.driver.iterations);
            for (was, position) in self.candidates(first, end, tolerance) {
                if self.reduced_cost(position) <= STILL_GOOD * was {
                    self.pivot(position)?;
                }
            }
            idle = if self.driver.iterations > before {
                0
            } else {
                idle + end - first
            };
            (scanned, first) = (scanned + end - first, end % count);
            block = LEAST_BLOCK + BLOCK_PER_PART * self.tracker.parts();
        }
        Ok(())
    }

    /// The watched edges from `first` to `end` that are below `−tolerance`, the most negative first.
    fn candidates(&mut self, first: usize, end: usize, tolerance: f64) -> Vec<Candidate> {
        let (offset, watched) = (self.tracker.offsets(), self.watched);
        let chunks = parallel::map_chunks(end - first, CHUNK, |range| {
            let mut candidates = Vec::new();
            for (position, edge) in ((first + range.start) as u32..).zip(&watched[first..][range]) {
                let [tail, head] = edge.places;
                let reduced = edge.reduced - offset(tail) + offset(head);
                if reduced < -tolerance {
                    candidates.push((reduced, position));
                }
            }
            candidates
        });
        sorted(chunks.concat())
    }

    /// Trades dear mass for cheap mass once all of it moves.
    ///
    /// An edge into the spare source's subtree moves more mass, and an edge out of it less. A pivot on
    /// either resets the price of mass to its own, which spoils all candidates of its kind, so a block
    /// would manage one trade. Taking the two kinds in turn, best first, manages them all.
    fn trade(&mut self) -> Result<()> {
        if self.network.shortfall() > 0 || self.watched.len() < LEAST_BLOCK {
            return Ok(());
        }
        let beyond = self.network.tree.subtree(self.network.spare_source());
        let (mut queues, mut best) = ([Vec::new(), Vec::new()], [f64::INFINITY; 2]);
        for (position, edge) in (0..).zip(self.watched) {
            let [tail, head] = edge.places.map(|place| beyond.contains(&place));
            if tail != head {
                queues[usize::from(tail)].push((edge.reduced, position));
                best[usize::from(tail)] = best[usize::from(tail)].min(edge.reduced);
            }
        }
        queues[0].retain(|candidate| candidate.0 + best[1] < 0.0);
        queues[1].retain(|candidate| candidate.0 + best[0] < 0.0);
        let [mut more, mut less] = queues.map(|queue| sorted(queue).into_iter().peekable());
        while let (Some(&a), Some(&b)) = (more.peek(), less.peek()) {
            if a.0 + b.0 >= 0.0 || self.network.shortfall() > 0 {
                break;
            }
            let mut enter =
                |position| Ok(self.reduced_cost(position) < 0.0 && self.pivot(position)?);
            let entered = [enter(a.1)?, enter(b.1)?];
            // If neither enters, earlier trades have spoilt them.
            if entered[0] || !entered[1] {
                more.next();
            }
            if entered[1] || !entered[0] {
                less.next();
            }
        }
        Ok(())
    }

    fn may_go_on(&self) -> bool {
        self.driver.remaining() > 0 && !self.tracker.is_full()
    }

    #[inline]
    fn reduced_cost(&mut self, position: u32) -> f64 {
        let Watched {
            reduced,
            places: [tail, head],
            ..
        } = self.watched[position as usize];
        reduced - self.tracker.offset(tail) + self.tracker.offset(head)
    }

    /// Says whether the edge entered the tree.
    fn pivot(&mut self, position: u32) -> Result<bool> {
        let Watched { places, index, .. } = self.watched[position as usize];
        let cost = self.network.edges[index as usize].cost;
        let Some(pivot) = self
            .may_go_on()
            .then(|| self.network.tree.try_pivot(places, cost))
            .flatten()
        else {
            return Ok(false);
        };
        self.tracker.follow(&self.network.tree, pivot);
        self.driver.iterations += 1;
        if self.driver.iterations.is_multiple_of(REPORT_PERIOD) {
            self.driver.poll()?;
        }
        Ok(true)
    }
}

fn sorted(mut candidates: Vec<Candidate>) -> Vec<Candidate> {
    parallel::sort_by_value(&mut candidates, |candidate| candidate.0);
    candidates
}
