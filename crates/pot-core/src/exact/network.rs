//! Partial transport as a flow network.
//!
//! Nodes are the sources, the targets and two dummies: the *spare source* fills what the targets
//! do not get, and the *spare target*, the root, takes what the sources do not give. A
//! point's edge with its dummy costs its penalty. The
//! *shortfall* edge from the spare target to the spare source carries the mass that has yet to move,
//! at a finite price. So there is always a feasible tree, and no cost needs to stand for infinity.

use super::{
    tree::{Edge, Tree},
    units::Units,
};
use crate::{
    cost::Cost,
    model::{problem::Problem, solution::Duals},
    tools::{error::Side, parallel},
};

pub(super) struct Network {
    /// The number of sources. Target j is node n + j.
    pub n: usize,
    pub units: Units,
    pub tree: Tree,
    /// The edges known so far: each point's with its dummy, the shortfall edge, and then pairs.
    pub edges: Vec<Edge>,
    /// The tree's potentials when it was last optimised.
    pub potentials: Vec<f64>,
}

impl Network {
    /// Starts from the flow that fills `edges` greedily, in their order.
    pub fn greedy(problem: &Problem, units: Units, edges: Vec<Edge>, price: f64) -> Self {
        let n = problem.r.len();
        let (mut left, mut shortfall) = (units.weights.clone(), units.mass);
        // Each edge that gets flow fills one of its ends, which hangs from it. The other nodes hang
        // from their dummies.
        let mut basis = Vec::with_capacity(left.len() + 1);
        let mut hangs = vec![false; left.len() + 1];
        for &edge in &edges {
            let (tail, head) = (edge.tail as usize, edge.head as usize);
            let flow = left[tail].min(left[head]);
            let saved =
                problem.penalty(Side::Source, tail) + problem.penalty(Side::Target, head - n);
            if flow > 0 && flow < shortfall && edge.cost - saved < price {
                basis.push((edge, flow));
                (left[tail], left[head], shortfall) =
                    (left[tail] - flow, left[head] - flow, shortfall - flow);
                // If both fill up the target hangs, so that the edge without flow points to the root.
                hangs[if left[head] == 0 { head } else { tail }] = true;
            }
        }
        left.push(shortfall);
        let dummies = dummy_edges(problem, price).zip(left).zip(hangs);
        basis.extend(
            dummies
                .filter(|&(_, hangs)| !hangs)
                .map(|(edge_and_flow, _)| edge_and_flow),
        );
        let tree = Tree::new(basis.len() as u32, &basis);
        Self::with_tree(problem, units, tree, edges, price)
    }

    /// Starts from a tree that is feasible for these units.
    pub fn with_tree(
        problem: &Problem,
        units: Units,
        tree: Tree,
        edges: Vec<Edge>,
        price: f64,
    ) -> Self {
        let dummies = dummy_edges(problem, price).collect();
        let mut network = Self {
            n: problem.r.len(),
            units,
            tree,
            edges: dummies,
            potentials: Vec::new(),
        };
        network.add_edges(edges);
        network.set_price(price);
        network
    }

    /// The node after the last target. The spare target follows it.
    pub fn spare_source(&self) -> u32 {
        self.units.weights.len() as u32
    }

    /// The mass that has yet to move.
    pub fn shortfall(&self) -> i128 {
        let (edge, flow) = self.tree.edge_above(self.spare_source());
        if edge.head == self.spare_source() {
            flow
        } else {
            0
        }
    }

    pub fn is_short(&self) -> bool {
        self.shortfall() > self.units.dust
    }

    /// The shortfall edge's cost. At an optimum no edge of the tree costs more, so it bounds the
    /// potentials and with them their rounding errors.
    pub fn price(&self) -> f64 {
        self.edges[self.spare_source() as usize].cost
    }

    pub fn set_price(&mut self, price: f64) {
        let spare_source = self.spare_source();
        self.edges[spare_source as usize].cost = price;
        if self.tree.edge_above(spare_source).0.head == spare_source {
            self.tree.set_cost_above(spare_source, price);
        }
    }

    /// Sets the cost of each point's edge with its dummy, which is the most that its dual can be.
    pub fn set_ceilings(&mut self, ceilings: &[f64]) {
        let spare_source = self.spare_source();
        let cost = |edge: Edge| match (edge.tail < spare_source) != (edge.head < spare_source) {
            true => ceilings[edge.tail.min(edge.head) as usize],
            false => edge.cost,
        };
        self.edges
            .iter_mut()
            .zip(ceilings)
            .for_each(|(edge, &ceiling)| edge.cost = ceiling);
        self.tree.reprice(cost);
    }

    pub fn add_edges(&mut self, mut edges: Vec<Edge>) {
        let ends = |edge: &Edge| u64::from(edge.tail) << 32 | u64::from(edge.head);
        parallel::sort_by_key(&mut edges, ends);
        edges.dedup_by_key(|edge| ends(edge));
        self.edges.append(&mut edges);
    }

    /// The edges from sources to targets that carry mass, and their flows.
    pub fn flows(&self) -> impl Iterator<Item = (Edge, i128)> + '_ {
        let is_point = |node| node < self.spare_source();
        self.tree.edges().filter(move |&(edge, flow)| {
            is_point(edge.tail) && is_point(edge.head) && flow > self.units.dust
        })
    }

    /// The mass that each point keeps.
    pub fn leftovers(&self) -> Vec<i128> {
        let spare_source = self.spare_source();
        let mut left = vec![0; spare_source as usize];
        for (edge, flow) in self.tree.edges() {
            if (edge.tail < spare_source) != (edge.head < spare_source) {
                left[edge.tail.min(edge.head) as usize] = flow;
            }
        }
        left
    }

    /// Flows that would move the shortfall if none were forbidden: the points with mass to spare,
    /// paired in order.
    pub fn staircase(&self, cost: &Cost) -> Vec<(Edge, i128)> {
        if !self.is_short() {
            return Vec::new();
        }
        let mut left = self.leftovers();
        let (mut i, mut j, mut shortfall, mut stairs) = (0, self.n, self.shortfall(), Vec::new());
        while shortfall > self.units.dust && i < self.n && j < left.len() {
            let flow = left[i].min(left[j]).min(shortfall);
            if flow > 0 {
                stairs.push((edge_between(cost, i, j - self.n), flow));
            }
            (left[i], left[j], shortfall) = (left[i] - flow, left[j] - flow, shortfall - flow);
            if left[i] == 0 { i += 1 } else { j += 1 }
        }
        stairs
    }

    /// Takes the potentials from a list by place.
    pub fn set_potentials(&mut self, by_place: &[f64]) {
        let nodes = 0..by_place.len() as u32;
        self.potentials.clear();
        self.potentials
            .extend(nodes.map(|node| by_place[self.tree.place(node) as usize]));
    }

    /// Whether each node hangs from the spare source, and so beyond the shortfall edge if there is
    /// one. The tree must be arranged.
    pub fn beyond(&self) -> Vec<bool> {
        let places = self.tree.subtree(self.spare_source());
        (0..self.spare_source())
            .map(|node| places.contains(&self.tree.place(node)))
            .collect()
    }

    pub fn largest_potential(&self) -> f64 {
        self.potentials
            .iter()
            .fold(0.0, |largest, potential| potential.abs().max(largest))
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

pub(super) fn edge_between(cost: &Cost, source: usize, target: usize) -> Edge {
    Edge {
        tail: source as u32,
        head: (cost.shape().0 + target) as u32,
        cost: cost.get(source, target),
    }
}

/// The edge between two nodes, with its cost. That of the shortfall edge is `price`.
pub(super) fn edge_of(problem: &Problem, tail: u32, head: u32, price: f64) -> Edge {
    let (n, points) = (problem.r.len(), (problem.r.len() + problem.c.len()) as u32);
    let cost = match (tail < points, head < points) {
        (true, true) => problem.cost.get(tail as usize, head as usize - n),
        (true, false) => problem.penalty(Side::Source, tail as usize),
        (false, true) => problem.penalty(Side::Target, head as usize - n),
        (false, false) => price,
    };
    Edge { tail, head, cost }
}

/// Each point's edge with its dummy, and then the shortfall edge.
fn dummy_edges(problem: &Problem, price: f64) -> impl Iterator<Item = Edge> {
    let (n, spare_source) = (
        problem.r.len() as u32,
        (problem.r.len() + problem.c.len()) as u32,
    );
    let spare_target = spare_source + 1;
    let sources = (0..n).map(move |tail| (tail, spare_target));
    let targets = (n..spare_source).map(move |head| (spare_source, head));
    let ends = sources.chain(targets).chain([(spare_target, spare_source)]);
    ends.map(move |(tail, head)| edge_of(problem, tail, head, price))
}
