//! Partial transport as a flow network, and the simplex method on the arcs found so far.
//!
//! Nodes are the sources, the targets and two dummies: the *spare source* fills what the targets
//! do not get, and the *spare target* takes what the sources do not give. The *shortfall* arc from
//! the spare target to the spare source carries the mass that has yet to move, at a finite price.
//! So there is always a feasible tree, and no cost needs to stand for infinity.

use super::{
    tree::{Arc, Tree},
    units::Units,
};
use crate::{Duals, Result, driver::Driver};

/// A reduced cost counts as negative beyond this share of the potentials in it.
pub(super) const TOLERANCE: f64 = 4.0 * f64::EPSILON;

#[derive(Clone, Debug)]
pub(super) struct Network {
    pub n: usize,
    pub units: Units,
    pub tree: Tree,
    /// Arcs from sources to targets, sorted.
    pub arcs: Vec<Arc>,
    /// The cost of each point's arc with a dummy, and last that of the shortfall arc.
    pub dummy_costs: Vec<f64>,
    pub potentials: Vec<f64>,
}

impl Network {
    /// Starts from the flow that fills `arcs` greedily, in their order.
    pub fn greedy(n: usize, units: Units, arcs: Vec<Arc>, dummy_costs: Vec<f64>) -> Self {
        let points = units.weights.len();
        let mut left = units.weights.clone();
        let mut shortfall = units.mass;
        // Each arc that gets flow fills one of its ends, so they form a forest in which each tree
        // has at most one point that is not full.
        let mut basis = Vec::with_capacity(points + 1);
        let mut anchored = vec![true; points];
        for &arc in &arcs {
            let (tail, head) = (arc.tail as usize, arc.head as usize);
            let flow = left[tail].min(left[head]);
            let worthwhile = arc.cost < dummy_costs[tail] + dummy_costs[head] + dummy_costs[points];
            if flow > 0 && flow < shortfall && worthwhile {
                basis.push((arc, flow));
                (left[tail], left[head], shortfall) =
                    (left[tail] - flow, left[head] - flow, shortfall - flow);
                // When both fill up the source holds on to its dummy, by an arc towards the root.
                anchored[if left[head] == 0 { head } else { tail }] = false;
            }
        }
        left.push(shortfall);
        anchored.push(true);
        basis.extend(
            (0..=points)
                .filter(|&k| anchored[k])
                .map(|k| (dummy_arc(n, &dummy_costs, k), left[k])),
        );
        let tree = Tree::new(points as u32 + 1, &basis);
        let mut network = Self {
            n,
            units,
            tree,
            arcs: Vec::new(),
            dummy_costs,
            potentials: Vec::new(),
        };
        network.add_arcs(arcs);
        network
    }

    pub fn points(&self) -> usize {
        self.units.weights.len()
    }

    /// The mass that has yet to move.
    pub fn shortfall(&self) -> i64 {
        let spare_source = self.points() as u32;
        let (arc, flow) = self.tree.arc_above(spare_source);
        if arc.head == spare_source { flow } else { 0 }
    }

    pub fn is_short(&self) -> bool {
        self.shortfall() > self.units.dust
    }

    pub fn add_arcs(&mut self, arcs: Vec<Arc>) {
        self.arcs.extend(arcs);
        self.arcs
            .sort_by_key(|arc| u64::from(arc.tail) << 32 | u64::from(arc.head));
        self.arcs.dedup_by_key(|arc| (arc.tail, arc.head));
    }

    pub fn set_dummy_costs(&mut self, costs: Vec<f64>) {
        let points = self.points() as u32;
        self.tree
            .reprice(|arc| match (arc.tail < points, arc.head < points) {
                (true, true) => arc.cost,
                (true, false) => costs[arc.tail as usize],
                (false, _) => costs[arc.head as usize],
            });
        self.dummy_costs = costs;
    }

    /// The tree's arcs from sources to targets, and their flows.
    pub fn basic_arcs(&self) -> impl Iterator<Item = (Arc, i64)> + '_ {
        let points = self.points() as u32;
        self.tree
            .arcs()
            .filter(move |(arc, _)| arc.tail < points && arc.head < points)
    }

    /// The duals that the potentials stand for. They are feasible only at the optimum.
    pub fn duals(&self) -> Duals {
        let (points, spare_source) = (self.points(), self.potentials[self.points()]);
        Duals {
            source: self.potentials[..self.n].to_vec(),
            target: self.potentials[self.n..points]
                .iter()
                .map(|potential| spare_source - potential)
                .collect(),
            mass: -spare_source,
        }
    }

    /// Pivots until no known arc lowers the cost, or the iterations run out. Says whether it got
    /// to the end. The potentials are up to date afterwards.
    pub fn optimize(&mut self, driver: &mut Driver) -> Result<bool> {
        let mut candidates = Vec::new();
        let (mut batches, mut tried, it0, w0, t0) =
            (0, 0, driver.iterations, self.tree.walked, driver.seconds());
        loop {
            self.tree.potentials(&mut self.potentials);
            self.find_candidates(&mut candidates);
            batches += 1;
            tried += candidates.len();
            let before = driver.iterations;
            for &(_, arc) in &candidates {
                if driver.remaining() == 0 {
                    self.tree.potentials(&mut self.potentials);
                    return Ok(false);
                }
                driver.iterations += usize::from(self.tree.try_pivot(arc));
            }
            driver.report(self.units.to_mass(self.shortfall()))?;
            if driver.iterations == before {
                if super::knob("V", 0.0) > 0.0 {
                    eprintln!(
                        "  n {} arcs {} batches {batches} tried {tried} pivots {} walk {} short {:.4} simplex {:.1} ms at {:.1}",
                        self.n,
                        self.arcs.len(),
                        driver.iterations - it0,
                        (self.tree.walked - w0) / tried.max(1),
                        self.shortfall() as f64 / self.units.mass as f64,
                        1e3 * (driver.seconds() - t0),
                        1e3 * driver.seconds()
                    );
                }
                return Ok(true);
            }
        }
    }

    /// Each source's best known arc and every dummy arc, if their reduced costs are negative.
    fn find_candidates(&self, candidates: &mut Vec<(f64, Arc)>) {
        let potentials = &self.potentials[..];
        candidates.clear();
        let mut consider = |arc: Arc| {
            let (tail, head) = (potentials[arc.tail as usize], potentials[arc.head as usize]);
            let reduced = arc.cost - tail + head;
            if reduced < -TOLERANCE * (tail.abs() + head.abs()) {
                candidates.push((reduced, arc));
            }
        };
        for arcs in self.arcs.chunk_by(|a, b| a.tail == b.tail) {
            let (mut best, mut least) = (0, f64::INFINITY);
            for (k, arc) in arcs.iter().enumerate() {
                let value = arc.cost + potentials[arc.head as usize];
                (best, least) = if value < least {
                    (k, value)
                } else {
                    (best, least)
                };
            }
            consider(arcs[best]);
        }
        (0..=self.points()).for_each(|k| consider(dummy_arc(self.n, &self.dummy_costs, k)));
        candidates.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    }
}

/// Point k's arc with a dummy; for the k after the last point, the shortfall arc.
fn dummy_arc(n: usize, costs: &[f64], k: usize) -> Arc {
    let (spare_source, spare_target) = (costs.len() - 1, costs.len());
    let (tail, head) = match k {
        _ if k < n => (k, spare_target),
        _ if k < spare_source => (spare_source, k),
        _ => (spare_target, spare_source),
    };
    Arc {
        tail: tail as u32,
        head: head as u32,
        cost: costs[k],
    }
}
