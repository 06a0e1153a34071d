//! Partial transport as a flow network.
//!
//! Nodes are the sources, the targets and two dummies: the *spare source* fills what the targets
//! do not get, and the *spare target*, the root, takes what the sources do not give. The
//! *shortfall* arc from the spare target to the spare source carries the mass that has yet to move,
//! at a finite price. So there is always a feasible tree, and no cost needs to stand for infinity.

use super::{
    tree::{Arc, Tree},
    units::Units,
};
use crate::{Cost, Duals};

pub(super) struct Network {
    /// The number of sources. Target j is node n + j.
    pub n: usize,
    pub units: Units,
    pub tree: Tree,
    /// The arcs known so far, the dummies' included, sorted by their ends. The shortfall arc is last.
    pub arcs: Vec<Arc>,
    /// The tree's potentials when it was last optimised.
    pub potentials: Vec<f64>,
}

impl Network {
    /// Starts from the flow that fills `arcs` greedily, in their order.
    pub fn greedy(n: usize, units: Units, arcs: Vec<Arc>, price: f64) -> Self {
        let (mut left, mut shortfall) = (units.weights.clone(), units.mass);
        // Each arc that gets flow fills one of its ends, which hangs from it. The other nodes hang
        // from their dummies.
        let mut basis = Vec::with_capacity(left.len() + 1);
        let mut hangs = vec![false; left.len() + 1];
        for &arc in &arcs {
            let (tail, head) = (arc.tail as usize, arc.head as usize);
            let flow = left[tail].min(left[head]);
            if flow > 0 && flow < shortfall && arc.cost < price {
                basis.push((arc, flow));
                (left[tail], left[head], shortfall) =
                    (left[tail] - flow, left[head] - flow, shortfall - flow);
                // If both fill up the target hangs, so that the arc without flow points to the root.
                hangs[if left[head] == 0 { head } else { tail }] = true;
            }
        }
        left.push(shortfall);
        let dummies = dummy_arcs(n, units.weights.len(), price)
            .zip(left)
            .zip(hangs);
        basis.extend(
            dummies
                .filter(|&(_, hangs)| !hangs)
                .map(|(arc_and_flow, _)| arc_and_flow),
        );
        let tree = Tree::new(basis.len() as u32, &basis);
        Self::with_tree(n, units, tree, arcs, price)
    }

    /// Starts from a tree that is feasible for these units.
    pub fn with_tree(n: usize, units: Units, tree: Tree, arcs: Vec<Arc>, price: f64) -> Self {
        let dummies = dummy_arcs(n, units.weights.len(), price).collect();
        let mut network = Self {
            n,
            units,
            tree,
            arcs: dummies,
            potentials: Vec::new(),
        };
        network.add_arcs(arcs);
        network.set_price(price);
        network
    }

    /// The node after the last target. The spare target follows it.
    pub fn spare_source(&self) -> u32 {
        self.units.weights.len() as u32
    }

    /// The mass that has yet to move.
    pub fn shortfall(&self) -> i64 {
        let (arc, flow) = self.tree.arc_above(self.spare_source());
        if arc.head == self.spare_source() {
            flow
        } else {
            0
        }
    }

    pub fn is_short(&self) -> bool {
        self.shortfall() > self.units.dust
    }

    /// The shortfall arc's cost. At an optimum no arc of the tree costs more, so it bounds the
    /// potentials and with them their rounding errors.
    pub fn price(&self) -> f64 {
        self.arcs[self.arcs.len() - 1].cost
    }

    pub fn set_price(&mut self, price: f64) {
        let (spare_source, last) = (self.spare_source(), self.arcs.len() - 1);
        self.arcs[last].cost = price;
        self.tree.reprice(|arc| {
            if arc.head == spare_source {
                price
            } else {
                arc.cost
            }
        });
    }

    pub fn add_arcs(&mut self, mut arcs: Vec<Arc>) {
        let ends = |arc: &Arc| u64::from(arc.tail) << 32 | u64::from(arc.head);
        arcs.sort_unstable_by_key(ends);
        self.arcs.append(&mut arcs);
        // The stable sort merges the two sorted runs in one pass.
        self.arcs.sort_by_key(ends);
        self.arcs.dedup_by_key(|arc| ends(arc));
    }

    /// The arcs from sources to targets that carry mass, and their flows.
    pub fn flows(&self) -> impl Iterator<Item = (Arc, i64)> + '_ {
        let is_point = |node| node < self.spare_source();
        self.tree.arcs().filter(move |&(arc, flow)| {
            is_point(arc.tail) && is_point(arc.head) && flow > self.units.dust
        })
    }

    /// Flows that would move the shortfall if none were forbidden: the points with mass to spare,
    /// paired in order.
    pub fn staircase(&self, cost: &Cost) -> Vec<(Arc, i64)> {
        let spare_source = self.spare_source();
        let mut left = vec![0; spare_source as usize];
        for (arc, flow) in self.tree.arcs() {
            if (arc.tail < spare_source) != (arc.head < spare_source) {
                left[arc.tail.min(arc.head) as usize] = flow;
            }
        }
        let (mut i, mut j, mut shortfall, mut stairs) = (0, self.n, self.shortfall(), Vec::new());
        while shortfall > self.units.dust && i < self.n && j < left.len() {
            let flow = left[i].min(left[j]).min(shortfall);
            if flow > 0 {
                stairs.push((
                    Arc {
                        tail: i as u32,
                        head: j as u32,
                        cost: cost.get(i, j - self.n),
                    },
                    flow,
                ));
            }
            (left[i], left[j], shortfall) = (left[i] - flow, left[j] - flow, shortfall - flow);
            if left[i] == 0 { i += 1 } else { j += 1 }
        }
        stairs
    }

    /// The duals that the potentials stand for. They are feasible only at the optimum.
    pub fn duals(&self) -> Duals {
        let points = self.spare_source() as usize;
        let spare_source = self.potentials[points];
        Duals {
            source: self.potentials[..self.n].to_vec(),
            target: self.potentials[self.n..points]
                .iter()
                .map(|potential| spare_source - potential)
                .collect(),
            mass: 0.0 - spare_source,
        }
    }
}

/// Each point's arc with its dummy, and then the shortfall arc.
fn dummy_arcs(n: usize, points: usize, price: f64) -> impl Iterator<Item = Arc> {
    let (n, spare_source, spare_target) = (n as u32, points as u32, points as u32 + 1);
    let sources = (0..n).map(move |tail| Arc {
        tail,
        head: spare_target,
        cost: 0.0,
    });
    let targets = (n..spare_source).map(move |head| Arc {
        tail: spare_source,
        head,
        cost: 0.0,
    });
    sources.chain(targets).chain([Arc {
        tail: spare_target,
        head: spare_source,
        cost: price,
    }])
}
