//! The simplex basis: a spanning tree, and the pivot on it.
//!
//! The usual network simplex updates the potentials of a whole subtree at each pivot, which on
//! large problems is most of its time. This tree keeps parents and subtree sizes alone, so a pivot
//! touches only its cycle, from which it also learns the true reduced cost.
//!
//! The tree is strongly feasible: every edge without flow points to the root. That rules out cycling.

/// An edge that may enter the tree. Flow runs from tail to head, with no upper limit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub tail: u32,
    pub head: u32,
    pub cost: f64,
}

/// A node, and the edge to its parent.
#[derive(Clone, Copy, Debug)]
struct Node {
    /// The flow if the edge points up, else its complement `!flow`, which is negative. Either way,
    /// sending more upwards adds to it.
    lift: i128,
    /// Its potential minus its parent's: the edge's cost if it points up, else minus that.
    rise: f64,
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

#[derive(Clone, Debug)]
pub(super) struct Tree {
    nodes: Vec<Node>,
    root: u32,
    /// The entering edge's cycle: from its tail and from its head up to where they meet.
    paths: [Vec<u32>; 2],
    /// The nodes but the root, parents first when last summed, and room for the next such order.
    /// Pivots leave most of it right, which makes the sums' branches predictable.
    orders: [Vec<u32>; 2],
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
        let mut nodes = vec![
            Node {
                parent: root,
                size: 1,
                lift: 0,
                rise: 0.0,
            };
            count
        ];
        for mut leaf in 0..root {
            while leaf != root && degree[leaf as usize] == 1 {
                let k = remaining[leaf as usize];
                let (edge, flow) = edges[k];
                let node = Node::hanging(leaf, edge, flow, nodes[leaf as usize].size);
                let parent = node.parent as usize;
                (nodes[leaf as usize], degree[leaf as usize]) = (node, 0);
                nodes[parent].size += node.size;
                degree[parent] -= 1;
                remaining[parent] ^= k;
                leaf = node.parent;
            }
        }
        debug_assert_eq!(nodes[root as usize].size as usize, count);
        Self {
            nodes,
            root,
            paths: Default::default(),
            orders: [(0..root).collect(), Vec::new()],
        }
    }

    /// The tree's edges and their flows.
    pub fn edges(&self) -> impl Iterator<Item = (Edge, i128)> + '_ {
        (0..self.root).map(|child| self.edge_above(child))
    }

    pub fn edge_above(&self, child: u32) -> (Edge, i128) {
        let Node {
            lift, rise, parent, ..
        } = self.nodes[child as usize];
        let (tail, head, cost, flow) = if lift >= 0 {
            (child, parent, rise, lift)
        } else {
            (parent, child, -rise, !lift)
        };
        (Edge { tail, head, cost }, flow)
    }

    /// Adds to the flow on the edge above `child`.
    pub fn add_flow(&mut self, child: u32, more: i128) {
        let lift = &mut self.nodes[child as usize].lift;
        *lift += if *lift >= 0 { more } else { -more };
    }

    /// Each node but the root, with its parent and its subtree's size. Right after a call of
    /// [`Self::potentials`], parents come first.
    pub fn parents_first(&self) -> impl Iterator<Item = (usize, usize, u32)> + '_ {
        self.orders[0].iter().map(|&index| {
            let node = &self.nodes[index as usize];
            (index as usize, node.parent as usize, node.size)
        })
    }

    /// Gives each edge the cost that `cost` returns for it.
    pub fn reprice(&mut self, cost: impl Fn(Edge) -> f64) {
        for child in 0..self.root {
            let cost = cost(self.edge_above(child).0);
            let node = &mut self.nodes[child as usize];
            node.rise = if node.lift >= 0 { cost } else { -cost };
        }
    }

    /// Potentials π, 0 at the root, that give every tree edge a reduced cost
    /// `cost − π_tail + π_head` of 0.
    pub fn potentials(&mut self, out: &mut Vec<f64>) {
        self.sum_from_root(out, |_, node| node.rise);
    }

    /// Whether each node is in the subtree of `top`.
    pub fn subtree(&mut self, top: u32) -> Vec<bool> {
        let mut marks = Vec::new();
        self.sum_from_root(&mut marks, |index, _| f64::from(index == top));
        marks.into_iter().map(|mark| mark > 0.0).collect()
    }

    fn sum_from_root(&mut self, sums: &mut Vec<f64>, term: impl Fn(u32, &Node) -> f64) {
        sums.clear();
        sums.resize(self.nodes.len(), f64::NAN);
        sums[self.root as usize] = 0.0;
        let unknown = &mut self.paths[0];
        unknown.clear();
        let [order, next_order] = &mut self.orders;
        next_order.clear();
        for mut index in order.iter().copied() {
            while sums[index as usize].is_nan() {
                unknown.push(index);
                index = self.nodes[index as usize].parent;
            }
            let mut sum = sums[index as usize];
            while let Some(index) = unknown.pop() {
                sum += term(index, &self.nodes[index as usize]);
                sums[index as usize] = sum;
                next_order.push(index);
            }
        }
        self.orders.swap(0, 1);
    }

    /// Brings `edge` into the tree if its reduced cost is certainly negative, and says whether it did.
    pub fn try_pivot(&mut self, edge: Edge) -> Option<Pivot> {
        self.find_cycle(edge).then(|| self.pivot(edge))
    }

    /// The nodes that the last `pivot` gave new parents, from the entering edge down.
    pub fn stem(&self, pivot: Pivot) -> &[u32] {
        &self.paths[pivot.side][..=pivot.cut]
    }

    pub fn parent_and_rise(&self, node: u32) -> (u32, f64) {
        (
            self.nodes[node as usize].parent,
            self.nodes[node as usize].rise,
        )
    }

    /// Brings `edge` into the tree, whatever it costs.
    pub fn force_pivot(&mut self, edge: Edge) {
        self.find_cycle(edge);
        self.pivot(edge);
    }

    fn pivot(&mut self, edge: Edge) -> Pivot {
        let Self { nodes, paths, .. } = self;

        // Flow goes down the tail's path and up the head's. Of the edges that run dry first, the last
        // one on that way leaves, which keeps the tree strongly feasible.
        // Without their signs, the edges that point the other way seem to have more than any flow.
        let (mut flow, mut leaving) = (i128::MAX as u128, (0, 0));
        for (k, &index) in paths[0].iter().enumerate() {
            let room = nodes[index as usize].lift as u128;
            if room < flow {
                (flow, leaving) = (room, (0, k));
            }
        }
        for (k, &index) in paths[1].iter().enumerate() {
            let room = !nodes[index as usize].lift as u128;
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
            for &index in path {
                let node = &mut nodes[index as usize];
                node.lift += upwards;
                node.size = node.size.wrapping_add(growth);
            }
        }

        // The subtree that is cut off hangs from the new edge, so the path to its old top turns over.
        let stem = &paths[cut_side][..=cut];
        let mut next = Node::hanging(stem[0], edge, flow, moved);
        for &index in stem {
            let old = std::mem::replace(&mut nodes[index as usize], next);
            // The loop above took `moved` off the old size, so this is `moved` minus the old size.
            next = Node {
                parent: index,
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
    fn find_cycle(&mut self, edge: Edge) -> bool {
        let [from_tail, from_head] = &mut self.paths;
        from_tail.clear();
        from_head.clear();
        let (mut a, mut b) = (edge.tail, edge.head);
        let (mut cost, mut magnitudes) = (edge.cost, 0.0);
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
    /// The node `index`, whose parent is the other end of `edge`.
    fn hanging(index: u32, edge: Edge, flow: i128, size: u32) -> Self {
        let (parent, rise, lift) = if edge.tail == index {
            (edge.head, edge.cost, flow)
        } else {
            (edge.tail, -edge.cost, !flow)
        };
        Self {
            lift,
            rise,
            parent,
            size,
        }
    }
}
