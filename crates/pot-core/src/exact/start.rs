//! Where a search starts: from an earlier solution, from a coarser problem, or from nothing.

use super::{
    coarse::{Coarse, Order},
    search::{Goal, Search},
    tree::Tree,
    units::Units,
};
use crate::{
    Duals, Error, Problem, Result, model::certificate::best_price, model::driver::Driver,
    model::support::Support,
};

/// With fewer points a side than this, a coarser problem saves nothing.
const COARSEN_FROM: usize = 128;

/// What is known of the optimum beforehand.
pub(super) struct Guess {
    pub duals: Duals,
    /// Pairs (source, target) that are likely to carry mass.
    pub pairs: Vec<(usize, usize)>,
}

/// The tree that a search ended with.
#[derive(Debug)]
pub(crate) struct Basis {
    pub(super) numbering: Support,
    pub(super) units: Units,
    pub(super) tree: Tree,
}

impl Basis {
    /// This tree with the costs of `problem`, if its flows are feasible there.
    pub(super) fn tree_for(&self, problem: &Problem, units: &Units) -> Option<Tree> {
        if self.units != *units {
            return None;
        }
        let (n, points) = (problem.r.len(), units.weights.len() as u32);
        let mut tree = self.tree.clone();
        tree.reprice(|arc| {
            if arc.tail < points && arc.head < points {
                problem.cost.get(arc.tail as usize, arc.head as usize - n)
            } else {
                0.0
            }
        });
        let allowed = tree.arcs().all(|(arc, _)| arc.cost.is_finite());
        allowed.then_some(tree)
    }
}

/// The orders that a coarser problem is made by, if the problem is large enough to want one.
pub(super) fn orders(problem: &Problem) -> Option<[Order; 2]> {
    is_large(problem).then(|| Order::of(&problem.cost))
}

fn is_large(problem: &Problem) -> bool {
    problem.r.len().max(problem.c.len()) >= COARSEN_FROM
}

/// Duals near the optimal ones. Where mass moves far, the cheapest arcs are nothing like the
/// plan's, but the arcs of least reduced cost under these are.
pub(super) fn guess(
    problem: &Problem,
    orders: Option<&[Order; 2]>,
    driver: &Driver,
) -> Result<Guess> {
    if let Some(orders) = orders.filter(|_| is_large(problem)) {
        let coarse = Coarse::new(problem, orders);
        let start = guess(&coarse.problem, Some(&coarse.orders), driver)?;
        let mut search = Search::new(
            &coarse.problem,
            Units::new(&coarse.problem),
            &start,
            None,
            driver,
        )?;
        match search.run(Goal::Guess, &mut driver.inner()) {
            Ok(Some(duals)) => {
                let network = &search.network;
                let pairs = network.flows().flat_map(|(arc, _)| {
                    coarse.pairs(orders, arc.tail as usize, arc.head as usize - network.n)
                });
                return Ok(Guess {
                    duals: coarse.refine(&problem.cost, &duals),
                    pairs: pairs.collect(),
                });
            }
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            // Merging may have lost the pairs that let the mass move.
            Ok(None) | Err(_) => {}
        }
    }
    let target = vec![0.0; problem.c.len()];
    let minima = super::row_minima(&problem.cost, &target);
    let price =
        best_price(&minima, &problem.r, problem.s).min(problem.penalty.unwrap_or(f64::INFINITY));
    let source = minima
        .iter()
        .map(|least| (least - price).min(0.0))
        .collect();
    Ok(Guess {
        duals: Duals {
            source,
            target,
            mass: price,
        },
        pairs: Vec::new(),
    })
}
