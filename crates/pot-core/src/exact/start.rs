//! Where a search starts: from an earlier solution, from a coarser problem, or from nothing.

use super::{
    coarse::{Coarse, Order},
    network::edge_of,
    price,
    search::{Aim, Guess, Search},
    tree::{Edge, Tree},
    units::Units,
};
use crate::{
    model::{
        certificate::best_price,
        driver::Driver,
        problem::Problem,
        solution::{Basis, Duals},
    },
    tools::error::{Error, Result, Side},
};

/// With fewer points a side than this, a coarser problem saves nothing.
const COARSEN_FROM: usize = 128;

/// A start from a coarser problem takes about as long as changing each edge of the tree this often.
const COLD_START: f64 = 2.5;

/// Whether the mass has changed so much that starting afresh is faster. Each further unit travels a
/// path about as long as the tree is deep.
pub(super) fn is_too_far(basis: &Basis, problem: &Problem) -> bool {
    let change = (problem.s - basis.mass).abs() / problem.s;
    problem.reward().is_none()
        && is_large(problem)
        && !problem.cost.is_sparse()
        && change * basis.depth > COLD_START
}

/// The tree of an earlier solve with the costs of `problem`, if its weights are the same and its
/// mass is no less.
pub(super) fn earlier_tree(basis: &Basis, problem: &Problem, units: &Units) -> Option<Tree> {
    let spare_source = units.weights.len() as u32;
    let (mut weights, mut mass) = (vec![0; units.weights.len() + 2], 0);
    for &(tail, head, flow) in &basis.edges {
        weights[tail as usize] += flow;
        weights[head as usize] += flow;
        mass += if (tail < spare_source) == (head < spare_source) {
            flow
        } else {
            0
        };
    }
    if weights[..units.weights.len()] != units.weights || mass > units.mass {
        return None;
    }
    let priced = |&(tail, head, flow): &(u32, u32, i128)| (edge_of(problem, tail, head, 0.0), flow);
    let edges: Vec<_> = basis.edges.iter().map(priced).collect();
    if edges
        .iter()
        .any(|(edge, _)| edge.cost.abs() > price::HIGHEST)
    {
        return None;
    }
    let mut tree = Tree::new(spare_source + 1, &edges);
    if mass < units.mass {
        // The further mass starts out as shortfall.
        if tree.edge_above(spare_source).0.head != spare_source {
            tree.force_pivot(Edge {
                tail: spare_source + 1,
                head: spare_source,
                cost: 0.0,
            });
        }
        tree.add_flow(spare_source, units.mass - mass);
    }
    Some(tree)
}

/// The orders that a coarser problem is made by, if the problem is large enough to want one.
pub(super) fn orders(problem: &Problem) -> Option<[Order; 2]> {
    (is_large(problem) && !problem.cost.is_sparse()).then(|| Order::of(&problem.cost))
}

fn is_large(problem: &Problem) -> bool {
    problem.r.len().max(problem.c.len()) >= COARSEN_FROM
}

/// Duals near the optimal ones. Where mass moves far, the cheapest edges are nothing like the
/// plan's, but the edges of least reduced cost under these are.
pub(super) fn guess(
    problem: &Problem,
    orders: Option<&[Order; 2]>,
    driver: &Driver,
) -> Result<Guess> {
    if let Some(orders) = orders.filter(|_| is_large(problem)) {
        match guess_from_coarser(problem, orders, driver) {
            // Merging may have lost the pairs that let the mass move, or made their costs overflow.
            Ok(None) | Err(Error::Overflow(_)) => {}
            Ok(Some(guess)) => return Ok(guess),
            Err(error) => return Err(error),
        }
    }
    let target = problem.largest_duals(Side::Target, &vec![0.0; problem.c.len()], 0.0);
    let minima = problem
        .cost
        .minima(Side::Source, &target, &|| driver.poll())?;
    let mass =
        best_price(&minima, &problem.r, problem.s).min(problem.reward().unwrap_or(f64::INFINITY));
    let source = problem.largest_duals(Side::Source, &minima, mass);
    Ok(Guess {
        duals: Duals {
            source,
            target,
            mass,
        },
        pairs: Vec::new(),
        depth: 0.0,
        rise: 0.0,
    })
}

fn guess_from_coarser(
    problem: &Problem,
    orders: &[Order; 2],
    finer: &Driver,
) -> Result<Option<Guess>> {
    let mut driver = finer.inner();
    driver.level = finer.level.map(|level| level + 1);
    driver.poll()?;
    let coarse = Coarse::new(problem, orders, &driver)?;
    let start = guess(&coarse.problem, Some(&coarse.orders), &driver)?;
    let mut search = Search::new(
        &coarse.problem,
        Units::new(&coarse.problem),
        start,
        None,
        &driver,
    )?;
    search.run(Aim::Guess, &mut driver)?;
    let network = &search.network;
    if network.is_short() && problem.reward().is_none() {
        return Ok(None);
    }
    let pairs = network.flows().flat_map(|(edge, _)| {
        coarse.pairs(orders, edge.tail as usize, edge.head as usize - network.n)
    });
    Ok(Some(Guess {
        duals: coarse.refine(problem, &network.duals(), &driver)?,
        pairs: pairs.collect(),
        depth: network.tree.mean_depth(),
        rise: 0.0,
    }))
}
