//! The last pivots in exact arithmetic, for when the potentials dwarf some costs that matter.
//!
//! The potentials are summed without rounding, and the simplex runs on the reduced costs that they
//! give. Those have the same optimum as the costs, and are small where it matters.

use std::ops::Range;

use super::{
    network::{Network, edge_between, edge_of},
    price::OVERSIZED,
    search::{NEW_EDGES, edges_of},
    simplex,
    tree::Edge,
};
use crate::{
    cost::{Collector, Offer, Shortlist},
    model::{driver::Driver, problem::Problem},
    tools::{error::Result, expansion::Expansion},
};

/// Rounding in potentials this many times a cost decides that cost's last few digits.
const BLURS: f64 = 1e10;
/// Up to this many pairs even the least cost in use must be resolved. Beyond, nine in ten are, since
/// a single tiny one is mostly the noise of nearly equal points.
const FEW_PAIRS: usize = 1 << 22;
/// Of many known edges, one in this many gives their sizes well enough.
const SAMPLE_STRIDE: usize = 17;
/// A reduced cost within this share of the costs that matter counts as zero.
const TOLERANCE: f64 = 1e-14;
/// A reduced cost in floats is wrong by less than this share of the largest potential.
const MARGIN: f64 = 64.0 * f64::EPSILON;
/// Each round gains about 15 digits or a few edges a point, so more would mean no progress.
const MOST_ROUNDS: usize = 500;

/// The sizes of the costs that the plan pays.
pub(super) struct CostsInUse {
    /// By mass.
    mean: f64,
    /// The least that must be told from zero.
    small: f64,
}

impl CostsInUse {
    pub fn of(network: &Network) -> Self {
        let (mut sizes, mut sum, mut mass) = (Vec::new(), 0.0, 0.0);
        for (edge, flow) in network.flows() {
            let share = flow as f64 / network.units.mass as f64;
            (sum, mass) = (sum + share * edge.cost.abs(), mass + share);
            sizes.extend(Some(edge.cost.abs()).filter(|&size| size > 0.0));
        }
        let pairs = network
            .n
            .saturating_mul(network.units.weights.len() - network.n);
        let low = |sizes: &mut [f64]| {
            let rank = if pairs <= FEW_PAIRS {
                0
            } else {
                sizes.len() / 10
            };
            (!sizes.is_empty()).then(|| *sizes.select_nth_unstable_by(rank, f64::total_cmp).1)
        };
        // Beside a huge cost in use, the choice may lie between small ones that are not.
        let stride = if pairs <= FEW_PAIRS { 1 } else { SAMPLE_STRIDE };
        let known = network
            .edges
            .iter()
            .step_by(stride)
            .map(|edge| edge.cost.abs());
        let known = low(&mut Vec::from_iter(known.filter(|&size| size > 0.0)));
        let small = low(&mut sizes)
            .unwrap_or(0.0)
            .min(known.unwrap_or(f64::INFINITY));
        Self {
            mean: if mass > 0.0 { sum / mass } else { 0.0 },
            small,
        }
    }

    /// Whether floats cannot prove the optimum with potentials this large.
    pub fn are_dwarfed_by(&self, potential: f64) -> bool {
        potential > OVERSIZED * self.mean || potential > BLURS * self.small
    }
}

/// Pivots until the tree is optimal at its price, and says whether it came that far. The network's
/// potentials are then the exact ones, rounded.
pub(super) fn refine(
    network: &mut Network,
    problem: &Problem,
    driver: &mut Driver,
) -> Result<bool> {
    let mut round = 0;
    loop {
        let costs = CostsInUse::of(network);
        let bar = -TOLERANCE * costs.mean.min(costs.small);
        let potentials = ExactPotentials::of(network);
        let offers = potentials.price(network, problem, bar, driver)?;
        network.add_edges(edges_of(&problem.cost, &offers, |offer| {
            (offer.source, offer.target)
        }));

        let mut sum = Expansion::default();
        let reduce = |&edge: &Edge| Edge {
            cost: potentials.reduced_cost(edge, &mut sum),
            ..edge
        };
        let reduced: Vec<Edge> = network.edges.iter().map(reduce).collect();
        if reduced.iter().all(|edge| edge.cost >= bar) {
            return Ok(true);
        } else if driver.remaining() == 0 || round == MOST_ROUNDS {
            return Ok(false);
        }
        round += 1;
        let (price, edges) = (
            network.price(),
            std::mem::replace(&mut network.edges, reduced),
        );
        network.tree.reprice(|_| 0.0);
        simplex::optimize(network, 0.0, driver)?;
        network.edges = edges;
        network
            .tree
            .reprice(|edge| edge_of(problem, edge.tail, edge.head, price).cost);
    }
}

/// Each node's potential, as a range of the `parts` of an expansion.
struct ExactPotentials {
    parts: Vec<f64>,
    ranges: Vec<Range<usize>>,
}

impl ExactPotentials {
    fn of(network: &mut Network) -> Self {
        let count = network.potentials.len();
        let (mut parts, mut ranges, mut rounded) =
            (Vec::new(), vec![0..0; count], vec![0.0; count]);
        let mut sum = Expansion::default();
        for place in 1..count {
            let (parent, rise) = network.tree.parent_and_rise(place as u32);
            sum.set(&parts[ranges[parent as usize].clone()]);
            sum.add(rise);
            (ranges[place], rounded[place]) =
                (parts.len()..parts.len() + sum.parts().len(), sum.rounded());
            parts.extend_from_slice(sum.parts());
        }
        network.set_potentials(&rounded);
        let ranges = (0..count as u32)
            .map(|node| ranges[network.tree.place(node) as usize].clone())
            .collect();
        Self { parts, ranges }
    }

    fn reduced_cost(&self, edge: Edge, sum: &mut Expansion) -> f64 {
        let parts = |node: u32| &self.parts[self.ranges[node as usize].clone()];
        sum.set(parts(edge.head));
        parts(edge.tail).iter().for_each(|part| sum.add(-part));
        sum.add(edge.cost);
        sum.rounded()
    }

    /// Each source's best pairs below the `bar`, among those that floats cannot rule out.
    fn price(
        &self,
        network: &Network,
        problem: &Problem,
        bar: f64,
        driver: &Driver,
    ) -> Result<Vec<Offer>> {
        let margin = MARGIN * network.largest_potential();
        let (sources, rest) = network.potentials.split_at(network.n);
        let f = Vec::from_iter(sources.iter().map(|potential| potential + margin));
        let g = Vec::from_iter(rest[..problem.c.len()].iter().map(|potential| -potential));
        let choose = |i: usize, targets: &[u32], offers: &mut Vec<Offer>| {
            let (mut list, mut sum) = (Shortlist::new(NEW_EDGES, bar), Expansion::default());
            for &j in targets {
                list.offer(
                    self.reduced_cost(edge_between(&problem.cost, i, j as usize), &mut sum),
                    j,
                );
            }
            offers.extend(list.for_source(i));
        };
        problem
            .cost
            .violations([&f, &g], &choose, &|| driver.poll())
    }
}
