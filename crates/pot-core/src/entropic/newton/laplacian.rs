//! An approximate Cholesky factor of a graph's Laplacian, after Kyng and Sachdeva (2016).
//!
//! Eliminating a node joins all its neighbours to each other. Here a sampled tree stands in for
//! that clique, so the graph never gains edges. The factor is a good preconditioner however much
//! the weights differ.

use std::{cmp::Reverse, collections::BinaryHeap, ops::Range};

use crate::Result;

/// A neighbour, and the weight of the edge to it.
type Link = (u32, f64);

/// Nodes are numbered from 0. The last is the ground, whose potential is 0.
pub(super) struct Graph {
    links: Vec<Vec<Link>>,
    /// Each node's links to nodes that are not yet eliminated.
    degrees: Vec<u32>,
}

pub(super) struct Factor {
    /// In the order of elimination: the node, its total weight, and its part of `shares`.
    steps: Vec<(usize, f64, Range<usize>)>,
    shares: Vec<Link>,
}

impl Graph {
    pub fn new(nodes: usize) -> Self {
        Self {
            links: vec![Vec::new(); nodes],
            degrees: vec![0; nodes],
        }
    }

    pub fn join(&mut self, a: usize, b: usize, weight: f64) {
        if a != b && weight > 0.0 {
            for (from, to) in [(a, b), (b, a)] {
                self.links[from].push((to as u32, weight));
                self.degrees[from] += 1;
            }
        }
    }

    /// Eliminates every node but the ground, those with few links first. `poll` can end the work.
    pub fn factor(mut self, poll: impl Fn() -> Result<()>) -> Result<Factor> {
        let ground = self.links.len() - 1;
        let mut queue: BinaryHeap<_> = (0..ground)
            .map(|node| Reverse((self.degrees[node], node)))
            .collect();
        let mut gone = vec![false; ground + 1];
        let mut factor = Factor {
            steps: Vec::with_capacity(ground),
            shares: Vec::new(),
        };
        let mut draw = 0.0;
        while let Some(Reverse((degree, node))) = queue.pop() {
            if self.degrees[node] > degree {
                queue.push(Reverse((self.degrees[node], node)));
                continue;
            }
            if factor.steps.len().is_multiple_of(256) {
                poll()?;
            }
            gone[node] = true;
            let links = self.detach(node, &gone);
            let total = self.join_by_sampling(&links, &mut draw);
            let first = factor.shares.len();
            factor
                .shares
                .extend(links.iter().map(|&(to, weight)| (to, weight / total)));
            factor.steps.push((node, total, first..factor.shares.len()));
        }
        Ok(factor)
    }

    /// Takes out a node's links, one for each neighbour, the lightest first.
    fn detach(&mut self, node: usize, gone: &[bool]) -> Vec<Link> {
        let mut links = std::mem::take(&mut self.links[node]);
        links.retain(|link| !gone[link.0 as usize]);
        links
            .iter()
            .for_each(|link| self.degrees[link.0 as usize] -= 1);
        links.sort_unstable_by_key(|link| link.0);
        links.dedup_by(|later, first| {
            let parallel = later.0 == first.0;
            if parallel {
                first.1 += later.1;
            }
            parallel
        });
        links.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
        links
    }

    /// Joins each neighbour to a heavier one, drawn by weight. Returns the total weight.
    fn join_by_sampling(&mut self, links: &[Link], draw: &mut f64) -> f64 {
        let mut total = 0.0;
        let up_to: Vec<f64> = links
            .iter()
            .map(|link| {
                total += link.1;
                total
            })
            .collect();
        for k in 0..links.len().saturating_sub(1) {
            // Multiples of the golden ratio are spread as evenly as random numbers, and repeatable.
            *draw = (*draw + 0.618_033_988_749_895) % 1.0;
            let heavier = total - up_to[k];
            let drawn = up_to.partition_point(|&sum| sum <= up_to[k] + *draw * heavier);
            let other = links[drawn.clamp(k + 1, links.len() - 1)].0;
            self.join(
                links[k].0 as usize,
                other as usize,
                links[k].1 * (heavier / total),
            );
        }
        total
    }
}

impl Factor {
    /// Replaces the currents that enter the nodes by the nodes' potentials.
    pub fn solve(&self, values: &mut [f64]) {
        for (node, _, shares) in &self.steps {
            let current = values[*node];
            for &(to, share) in &self.shares[shares.clone()] {
                values[to as usize] += share * current;
            }
        }
        values[self.steps.len()] = 0.0;
        for (node, total, shares) in self.steps.iter().rev() {
            let mean: f64 = self.shares[shares.clone()]
                .iter()
                .map(|&(to, share)| share * values[to as usize])
                .sum();
            values[*node] = if *total > 0.0 {
                mean + values[*node] / total
            } else {
                0.0
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ring_is_solved_exactly() {
        // No node of a ring has more than two neighbours, so nothing is sampled.
        let weights = [1.0, 1e-6, 3.0, 1e4, 0.5, 2.0];
        let mut graph = Graph::new(6);
        (0..6).for_each(|k| graph.join(k, (k + 1) % 6, weights[k]));
        let currents = [1.0, -2.0, 0.5, 0.0, 3.0, 0.0];
        let mut x = currents;
        graph.factor(|| Ok(())).unwrap().solve(&mut x);
        for (k, current) in currents.iter().enumerate().take(5) {
            let before = (k + 5) % 6;
            let leaving = weights[k] * (x[k] - x[k + 1]) + weights[before] * (x[k] - x[before]);
            assert!(
                (leaving - current).abs() < 1e-9,
                "{leaving} leaves node {k}"
            );
        }
    }
}
