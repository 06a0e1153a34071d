//! From a start to the optimum: optimise on the known edges, price all pairs, add the best, and go
//! on from the same tree. Meanwhile the price of the shortfall rises until all the mass moves.

use super::{
    network::{Network, edge_between},
    price::{self, Price},
    simplex::{self, Margins},
    tree::{Edge, Tree},
    trust::TrustRegion,
    units::Units,
};
use crate::{
    cost::{Cost, Query},
    model::{driver::Driver, problem::Problem, solution::Duals},
    tools::{
        error::{Error, Result},
        parallel,
    },
};

/// The edges that each point starts with.
const FIRST_EDGES: usize = 4;
/// The most that it gains in a round.
pub(super) const NEW_EDGES: usize = 3;
/// In shallower or smaller trees cycles are short anyway, and a trust region costs more than it saves.
const TRUST_FROM_DEPTH: f64 = 60.0;
const TRUST_FROM_POINTS: usize = 6_000;
/// By then the region is thousands of times its first size, and steadies nothing.
const MOST_STAGES: usize = 24;
/// A pricing that finds edges for fewer than one in this many sources leaves little to find.
const FEW_FOUND: usize = 16;
/// The share by which an expected rise is taken to be off.
const RISE_ERROR: f64 = 0.05;

/// What is known of the optimum beforehand.
pub(super) struct Guess {
    pub duals: Duals,
    /// Pairs (source, target) that are likely to carry mass.
    pub pairs: Vec<(u32, u32)>,
    /// The mean depth of the coarser or earlier problem's tree; 0 if there was none.
    pub depth: f64,
    /// How far the price of mass is expected to rise; 0 if unknown.
    pub rise: f64,
}

/// When a search may stop.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    Optimum,
    /// Close enough for its duals to serve as a guess.
    Guess,
}

/// Why pivoting and pricing came to rest.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rest {
    OutOfIterations,
    CloseEnough,
    OptimalAtThisPrice,
}

pub(super) struct Search<'s, 'a> {
    pub network: Network,
    pub problem: &'s Problem<'a>,
    /// Each source's least reduced cost at the last pricing, or 0 if that is lower.
    pub violations: Vec<f64>,
    pub price: Price,
    /// Taken when its stages are run.
    region: Option<TrustRegion>,
    /// The number of improving edges that the last pricing found.
    found: usize,
    /// Whether the first edges are expected to carry all the mass.
    is_near: bool,
}

impl<'s, 'a> Search<'s, 'a> {
    /// Starts with the edges that look best by the `guess`, from `tree` or else from a greedy flow.
    pub fn new(
        problem: &'s Problem<'a>,
        units: Units,
        guess: Guess,
        tree: Option<Tree>,
        driver: &Driver,
    ) -> Result<Self> {
        let Guess {
            duals,
            pairs,
            depth,
            rise,
        } = guess;
        let f: Vec<f64> = duals.source.iter().map(|f| f + duals.mass).collect();
        let query = Query {
            f: &f,
            g: &duals.target,
            count: FIRST_EDGES,
            below: f64::INFINITY,
            sources_suffice: false,
        };
        let mut offers = problem.cost.best_pairs(&query, &|| driver.poll())?;
        parallel::sort_by_value(&mut offers, |offer| offer.reduced);
        driver.poll()?;

        // The guess is good to about the spread of the reduced costs near it.
        let quantile = |eighths: usize| {
            offers
                .get(offers.len() * eighths / 8)
                .map_or(0.0, |offer| offer.reduced)
        };
        let spread = (4.0 * (quantile(3) - quantile(1))).clamp(0.0, price::HIGHEST);
        let (first_step, step) = if rise > 0.0 {
            (rise, RISE_ERROR * rise)
        } else {
            (spread, spread)
        };
        let price = Price::new(problem, step);
        let first_price = (duals.mass + first_step).min(price.limit);
        // An earlier tree is nearly right as it is, and ceilings would only break it up.
        let is_deep = depth >= TRUST_FROM_DEPTH && units.weights.len() >= TRUST_FROM_POINTS;
        let region = (is_deep && tree.is_none())
            .then(|| TrustRegion::new(duals, &offers))
            .flatten();
        let mut edges = edges_of(&problem.cost, &offers, |offer| (offer.source, offer.target));
        drop(offers);
        edges.extend(edges_of(&problem.cost, &pairs, |&pair| pair));
        let is_near = rise > 0.0 || !pairs.is_empty();
        drop(pairs);
        driver.poll()?;
        let network = match tree {
            Some(tree) => Network::with_tree(problem, units, tree, edges, first_price),
            None => Network::greedy(problem, units, edges, first_price),
        };
        Ok(Self {
            network,
            problem,
            violations: Vec::new(),
            price,
            region,
            found: if rise > 0.0 { 0 } else { usize::MAX },
            is_near,
        })
    }

    /// Says whether the aim was reached before the iterations ran out. If not, it can be run again.
    /// Mass that is still short then cannot move, or is not worth moving.
    pub fn run(&mut self, aim: Aim, driver: &mut Driver) -> Result<bool> {
        if let Some(region) = self.region.take() {
            self.widen_until_free(region, driver)?;
        }
        loop {
            let rest = self.pivot_and_price(aim, driver)?;
            if rest != Rest::OptimalAtThisPrice {
                return Ok(rest == Rest::CloseEnough);
            }
            let changed = if self.price.wants_more(&self.network) {
                self.price
                    .raise_to_move_more(&mut self.network, self.problem, driver)?
            } else if self.network.is_short() && self.network.price() >= price::HIGHEST {
                return Err(Error::Overflow("the costs"));
            } else {
                self.price.lower_if_oversized(&mut self.network)
            };
            if !changed {
                return Ok(true);
            }
        }
    }

    /// Solves roughly within the `region`, and widens it until it holds no mass back.
    fn widen_until_free(&mut self, mut region: TrustRegion, driver: &mut Driver) -> Result<()> {
        for stage in 0..MOST_STAGES {
            let (shortfall, tolerance) = (self.network.shortfall(), region.tolerance);
            self.network.set_ceilings(&region.ceilings(self.problem));
            self.network.set_price(region.price().min(self.price.limit));
            if !simplex::optimize(&mut self.network, tolerance, driver)? {
                break;
            }
            region.widen(&self.network, self.problem);
            if region.held == 0
                && !(self.price.wants_more(&self.network) && self.network.shortfall() < shortfall)
            {
                break;
            }
            // Stages are short, so that pricing after each pays only while it finds much.
            if stage % 2 == 1 || (stage > 0 && self.found > self.network.n / FEW_FOUND) {
                self.add_best_edges(tolerance, driver)?;
            }
        }
        self.network
            .set_ceilings(&Vec::from_iter(self.problem.penalties()));
        self.price.step = region.price_step;
        Ok(())
    }

    fn pivot_and_price(&mut self, aim: Aim, driver: &mut Driver) -> Result<Rest> {
        let mut was_priced = false;
        loop {
            let (before, shortfall) = (driver.iterations, self.network.shortfall());
            if !simplex::optimize(&mut self.network, 0.0, driver)? {
                return Ok(Rest::OutOfIterations);
            }
            let is_close = |search: &Self| {
                aim == Aim::Guess
                    && !search.price.wants_more(&search.network)
                    && search.found < search.network.n / 4
            };
            if is_close(self) {
                return Ok(Rest::CloseEnough);
            }
            let may_rise = self.price.wants_more(&self.network) && self.price.step > 0.0;
            // For as long as the known edges take more mass, pricing can wait.
            if may_rise && self.is_near && self.network.shortfall() < shortfall {
                self.price.raise(&mut self.network, 0.0);
                was_priced = false;
                continue;
            }
            // If the edges that pricing found did not enter, they were rounding errors.
            if was_priced && driver.iterations == before {
                return Ok(Rest::OptimalAtThisPrice);
            }
            self.add_best_edges(0.0, driver)?;
            if is_close(self) {
                return Ok(Rest::CloseEnough);
            } else if self.found == 0 {
                return Ok(Rest::OptimalAtThisPrice);
            } else if may_rise {
                self.price.raise(&mut self.network, 0.0);
            }
            was_priced = !may_rise;
        }
    }

    /// Prices all pairs.
    fn add_best_edges(&mut self, tolerance: f64, driver: &mut Driver) -> Result<()> {
        let Self {
            network, problem, ..
        } = self;
        let margins = Margins::new(&network.potentials, tolerance);
        let (sources, rest) = margins.0.split_at(network.n);
        let f = Vec::from_iter(sources.iter().map(|potential| potential[0]));
        let g = Vec::from_iter(
            rest[..problem.c.len()]
                .iter()
                .map(|potential| -potential[1]),
        );
        let query = Query {
            f: &f,
            g: &g,
            count: NEW_EDGES,
            below: 0.0,
            sources_suffice: self.found < network.n / FEW_FOUND,
        };
        let offers = problem.cost.best_pairs(&query, &|| driver.poll())?;
        self.violations = vec![0.0; network.n];
        for offer in &offers {
            let least = &mut self.violations[offer.source as usize];
            *least = offer.reduced.min(*least);
        }

        let mut edges = edges_of(&problem.cost, &offers, |offer| (offer.source, offer.target));
        edges.retain(|&edge| margins.reduced_cost(edge) < 0.0);
        self.found = edges.len();
        // Where many costs are equal, the best edges may all lead to the same few points.
        let stairs = network
            .staircase(&problem.cost)
            .into_iter()
            .map(|(edge, _)| edge);
        edges.extend(stairs.filter(|edge| edge.cost.is_finite()));
        network.add_edges(edges);
        driver.gap = self.relative_gap();
        Ok(())
    }

    /// What the sources would save on their best pairs, as a share of the cost.
    fn relative_gap(&self) -> Option<f64> {
        let (mut saving, mut cost) = (0.0, 0.0);
        for (edge, flow) in self.network.flows() {
            let mass = (flow >> 64) as i64 as f64;
            saving -= mass * self.violations[edge.tail as usize];
            cost += mass * edge.cost.abs();
        }
        Some(saving / cost).filter(|gap| gap.is_finite())
    }
}

/// The edges of those `items` whose pairs are allowed.
pub(super) fn edges_of<T: Sync>(
    cost: &Cost,
    items: &[T],
    pair: impl Fn(&T) -> (u32, u32) + Sync,
) -> Vec<Edge> {
    let chunks = parallel::map_chunks(items.len(), 2048, |range| {
        let pairs = items[range].iter().map(&pair);
        let edges = pairs.map(|(i, j)| edge_between(cost, i as usize, j as usize));
        Vec::from_iter(edges.filter(|edge| edge.cost.is_finite()))
    });
    chunks.concat()
}
