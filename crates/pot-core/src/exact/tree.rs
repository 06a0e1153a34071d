//! The simplex basis: a spanning tree, and the pivot on it.
//!
//! The usual network simplex updates the potentials of a whole subtree at each pivot, which on
//! large problems is most of its time. This tree keeps parents and subtree sizes alone, so a pivot
//! touches only its cycle, from which it also learns the true reduced cost.
//!
//! Nodes are stored at *places* in depth-first order, large subtrees first, so that a walk towards
//! the root mostly reads neighbouring memory. Pivots spoil that order slowly, and [`Tree::arrange`]
//! restores it.
//!
//! The tree is strongly feasible: every edge without flow points to the root. That rules out cycling.

use std::ops::Range;

/// An edge that may enter the tree. Flow runs from tail to head, with no upper limit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub tail: u32,
    pub head: u32,
    pub cost: f64,
}

/// A node, and the edge to its parent.
#[derive(Clone, Copy, Debug, Default)]
struct Node {
    /// The flow if the edge points up, else its complement `!flow`, which is negative. Either way,
    /// sending more upwards adds to it.
    lift: i128,
    /// Its potential minus its parent's: the edge's cost if it points up, else minus that.
    rise: f64,
    /// The parent's place.
    parent: u32,
    /// The nodes in its subtree, itself included.
    size: u32,
}

/// Where a pivot cut its cycle.
#[derive(Clone, Copy)]
pub(super) struct Pivot {
    side: usize,
    cut: usize,
    /// The upper end of the edge that left.
    pub old_parent: u32,
}

/// The place of a node that has none yet.
const UNPLACED: u32 = u32::MAX;

#[derive(Debug, Default)]
pub(super) struct Tree {
    /// By place. The root's is 0.
    nodes: Vec<Node>,
    /// The node at each place, and each node's place.
    names: Vec<u32>,
    places: Vec<u32>,
    /// The entering edge's cycle: the places from its tail and from its head up to where they meet.
    paths: [Vec<u32>; 2],
    /// Room for the next arrangement.
    spare: Vec<Node>,
}

impl Tree {
    /// The tree of `edges` and their flows, which must span the nodes 0 to `root`.
    pub fn new(root: u32, edges: &[(Edge, i128)]) -> Self {
        let count = root as usize + 1;
        // A leaf's one remaining edge is the exclusive or of all that it had.
        let (mut degree, mut remaining) = (vec![0u32; count], vec![0usize; count]);
        for (k, (edge, _)) in edges.iter().enumerate() {
            for end in [edge.tail, edge.head] {
                degree[end as usize] += 1;
                remaining[end as usize] ^= k;
            }
        }
        // The root, which is the last node, takes the first place.
        let place = |node: u32| root - node;
        let mut nodes = vec![
            Node {
                size: 1,
                ..Node::default()
            };
            count
        ];
        for mut leaf in 0..root {
            while leaf != root && degree[leaf as usize] == 1 {
                let k = remaining[leaf as usize];
                let (edge, flow) = edges[k];
                let parent = edge.tail ^ edge.head ^ leaf;
                let (here, ends) = (place(leaf), [edge.tail, edge.head].map(place));
                let node = Node::hanging(here, ends, edge.cost, flow, nodes[here as usize].size);
                (nodes[here as usize], degree[leaf as usize]) = (node, 0);
                nodes[node.parent as usize].size += node.size;
                degree[parent as usize] -= 1;
                remaining[parent as usize] ^= k;
                leaf = parent;
            }
        }
        debug_assert_eq!(nodes[0].size as usize, count);
        let places = Vec::from_iter((0..=root).map(place));
        Self {
            nodes,
            names: places.clone(),
            places,
            ..Self::default()
        }
    }

    /// The tree's edges and their flows.
    pub fn edges(&self) -> impl Iterator<Item = (Edge, i128)> + '_ {
        (1..self.nodes.len()).map(|place| self.edge_at(place))
    }

    pub fn edge_above(&self, node: u32) -> (Edge, i128) {
        self.edge_at(self.place(node) as usize)
    }

    #[inline]
    fn edge_at(&self, place: usize) -> (Edge, i128) {
        let Node {
            lift, rise, parent, ..
        } = self.nodes[place];
        let (child, parent) = (self.names[place], self.names[parent as usize]);
        let (tail, head, cost, flow) = if lift >= 0 {
            (child, parent, rise, lift)
        } else {
            (parent, child, -rise, !lift)
        };
        (Edge { tail, head, cost }, flow)
    }

    #[inline]
    pub fn place(&self, node: u32) -> u32 {
        self.places[node as usize]
    }

    /// The parent's place, and by how much the potential at `place` exceeds the parent's.
    #[inline]
    pub fn parent_and_rise(&self, place: u32) -> (u32, f64) {
        (
            self.nodes[place as usize].parent,
            self.nodes[place as usize].rise,
        )
    }

    /// The number of nodes in the subtree at each place.
    pub fn sizes(&self) -> impl Iterator<Item = u32> + '_ {
        self.nodes.iter().map(|node| node.size)
    }

    /// The mean number of edges between a node and the root.
    pub fn mean_depth(&self) -> f64 {
        self.sizes().map(f64::from).sum::<f64>() / self.nodes.len() as f64 - 1.0
    }

    /// Adds to the flow on the edge above `node`.
    pub fn add_flow(&mut self, node: u32, more: i128) {
        let lift = &mut self.nodes[self.places[node as usize] as usize].lift;
        *lift += if *lift >= 0 { more } else { -more };
    }

    /// Gives each edge the cost that `cost` returns for it.
    pub fn reprice(&mut self, cost: impl Fn(Edge) -> f64) {
        for place in 1..self.nodes.len() {
            self.set_cost_at(place, cost(self.edge_at(place).0));
        }
    }

    pub fn set_cost_above(&mut self, node: u32, cost: f64) {
        self.set_cost_at(self.place(node) as usize, cost);
    }

    fn set_cost_at(&mut self, place: usize, cost: f64) {
        let node = &mut self.nodes[place];
        node.rise = if node.lift >= 0 { cost } else { -cost };
    }

    /// Restores the depth-first order, in which every subtree fills a range of places.
    pub fn arrange(&mut self) {
        let Self {
            nodes,
            names,
            places,
            paths: [waiting, free_ends],
            spare,
        } = self;
        // Each old place's new one, and by new place the end of the range that children have left.
        let moves = places;
        moves.fill(UNPLACED);
        free_ends.resize(nodes.len(), 0);
        spare.resize(nodes.len(), Node::default());
        (moves[0], free_ends[0], spare[0]) = (0, nodes[0].size, nodes[0]);
        waiting.clear();
        for mut old in 1..nodes.len() as u32 {
            while moves[old as usize] == UNPLACED {
                waiting.push(old);
                old = nodes[old as usize].parent;
            }
            let mut parent = moves[old as usize];
            while let Some(old) = waiting.pop() {
                let node = nodes[old as usize];
                let is_heavy = 2 * node.size >= spare[parent as usize].size;
                let free_end = &mut free_ends[parent as usize];
                *free_end -= if is_heavy { 0 } else { node.size };
                let new = if is_heavy { parent + 1 } else { *free_end };
                spare[new as usize] = Node { parent, ..node };
                (moves[old as usize], free_ends[new as usize], parent) =
                    (new, new + node.size, new);
            }
        }
        std::mem::swap(nodes, spare);
        moves
            .iter()
            .zip(&*names)
            .for_each(|(&new, &name)| free_ends[new as usize] = name);
        std::mem::swap(names, free_ends);
        (0..)
            .zip(&*names)
            .for_each(|(place, &name)| moves[name as usize] = place);
    }

    /// By place, the potentials π, 0 at the root, that give every tree edge a reduced cost
    /// `cost − π_tail + π_head` of 0. The tree must be arranged.
    pub fn sum_potentials(&self, potentials: &mut Vec<f64>) {
        potentials.clear();
        potentials.resize(self.nodes.len(), 0.0);
        for (place, node) in self.nodes.iter().enumerate().skip(1) {
            potentials[place] = potentials[node.parent as usize] + node.rise;
        }
    }

    /// The places of the subtree of `node`. The tree must be arranged.
    pub fn subtree(&self, node: u32) -> Range<u32> {
        let place = self.place(node);
        place..place + self.nodes[place as usize].size
    }

    /// Brings the edge between two places into the tree, if its reduced cost is certainly negative.
    pub fn try_pivot(&mut self, ends: [u32; 2], cost: f64) -> Option<Pivot> {
        self.find_cycle(ends, cost).then(|| self.pivot(ends, cost))
    }

    /// Brings `edge` into the tree, whatever it costs.
    pub fn force_pivot(&mut self, edge: Edge) {
        let ends = [edge.tail, edge.head].map(|node| self.place(node));
        self.find_cycle(ends, edge.cost);
        self.pivot(ends, edge.cost);
    }

    /// The places that the last `pivot` gave new parents, from the entering edge down.
    pub fn stem(&self, pivot: Pivot) -> &[u32] {
        &self.paths[pivot.side][..=pivot.cut]
    }

    fn pivot(&mut self, ends: [u32; 2], cost: f64) -> Pivot {
        let Self { nodes, paths, .. } = self;

        // Flow goes down the tail's path and up the head's. Of the edges that run dry first, the last
        // one on that way leaves, which keeps the tree strongly feasible.
        // Without their signs, the edges that point the other way seem to have more than any flow.
        let (mut flow, mut leaving) = (i128::MAX as u128, (0, 0));
        for (k, &place) in paths[0].iter().enumerate() {
            let room = nodes[place as usize].lift as u128;
            if room < flow {
                (flow, leaving) = (room, (0, k));
            }
        }
        for (k, &place) in paths[1].iter().enumerate() {
            let room = !nodes[place as usize].lift as u128;
            if room <= flow {
                (flow, leaving) = (room, (1, k));
            }
        }
        let flow = flow as i128;

        let (cut_side, cut) = leaving;
        let Node {
            size: moved,
            parent: old_parent,
            ..
        } = nodes[paths[cut_side][cut] as usize];
        for (side, path) in paths.iter().enumerate() {
            let (upwards, growth) = (
                if side == 0 { -flow } else { flow },
                if side == cut_side {
                    moved.wrapping_neg()
                } else {
                    moved
                },
            );
            for &place in path {
                let node = &mut nodes[place as usize];
                node.lift += upwards;
                node.size = node.size.wrapping_add(growth);
            }
        }

        // The subtree that is cut off hangs from the new edge, so the path to its old top turns over.
        let stem = &paths[cut_side][..=cut];
        let mut next = Node::hanging(stem[0], ends, cost, flow, moved);
        for &place in stem {
            let old = std::mem::replace(&mut nodes[place as usize], next);
            // The loop above took `moved` off the old size, so this is `moved` minus the old size.
            next = Node {
                parent: place,
                size: old.size.wrapping_neg(),
                lift: !old.lift,
                rise: -old.rise,
            };
        }
        Pivot {
            side: cut_side,
            cut,
            old_parent,
        }
    }

    /// Fills `paths`, and says whether the cycle's cost is negative by more than its rounding error.
    fn find_cycle(&mut self, [mut a, mut b]: [u32; 2], mut cost: f64) -> bool {
        let [from_tail, from_head] = &mut self.paths;
        from_tail.clear();
        from_head.clear();
        let mut magnitudes = 0.0;
        while a != b {
            // The smaller subtree cannot hold the other node, so the paths meet above it.
            let (node_a, node_b) = (&self.nodes[a as usize], &self.nodes[b as usize]);
            if node_a.size < node_b.size {
                from_tail.push(a);
                (a, cost) = (node_a.parent, cost - node_a.rise);
            } else {
                from_head.push(b);
                (b, cost) = (node_b.parent, cost + node_b.rise);
            }
            magnitudes += cost.abs();
        }
        cost < -f64::EPSILON * magnitudes
    }
}

impl Node {
    /// The node at `place`, whose parent is the other of an edge's ends.
    fn hanging(place: u32, [tail, head]: [u32; 2], cost: f64, flow: i128, size: u32) -> Self {
        let (parent, rise, lift) = if tail == place {
            (head, cost, flow)
        } else {
            (tail, -cost, !flow)
        };
        Self {
            lift,
            rise,
            parent,
            size,
        }
    }
}
