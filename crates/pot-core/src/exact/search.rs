//! From a start to the optimum: optimise on the known arcs, price all pairs, add the best, and go
//! on from the same tree. Meanwhile the price of the shortfall rises until all the mass moves.

use super::{
    network::Network,
    pricing::{Pricer, Query},
    simplex::{self, is_improving},
    start::Guess,
    tree::{Arc, Tree},
    units::Units,
};
use crate::{Duals, Error, Problem, Result, model::driver::Driver, model::problem::MASS_ROUNDING};

/// The arcs that each point starts with.
const FIRST_ARCS: usize = 4;
/// The most that it gains in a round.
const NEW_ARCS: usize = 3;
/// Each rise of the price is this many times the last.
const PRICE_GROWTH: f64 = 3.0;
/// A coarse plan's pairs can carry all the mass, so the first rises need no new arcs.
const UNPRICED_RISES: usize = 9;
/// Sums of potentials must not overflow.
const HIGHEST_PRICE: f64 = 1e300;
/// Potentials this many times the costs in use have lost too many digits to prove anything.
const OVERSIZED: f64 = 1e5;

/// When a search may stop.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    Optimum,
    /// Close enough for its duals to serve as a guess.
    Guess,
}

pub(super) struct Search<'s, 'a> {
    pub network: Network,
    problem: &'s Problem<'a>,
    pricer: Pricer<'s, 'a>,
    /// The price's last rise.
    step: f64,
    /// Where the price was last lowered to.
    lowered_to: f64,
    /// How often the price may still rise without a pricing of all pairs.
    unpriced_rises: usize,
}

impl<'s, 'a> Search<'s, 'a> {
    /// Starts with the arcs that look best by the `guess`, from `tree` or else from a greedy flow.
    pub fn new(
        problem: &'s Problem<'a>,
        units: Units,
        guess: &Guess,
        tree: Option<Tree>,
        driver: &Driver,
    ) -> Result<Self> {
        let Guess {
            duals: guess,
            pairs,
        } = guess;
        let n = problem.r.len();
        let mut pricer = Pricer::new(&problem.cost);
        let f: Vec<f64> = guess.source.iter().map(|f| f + guess.mass).collect();
        let query = Query {
            f: &f,
            g: &guess.target,
            count: FIRST_ARCS,
            below: f64::INFINITY,
        };
        let reduced =
            |arc: Arc| arc.cost - f[arc.tail as usize] - guess.target[arc.head as usize - n];
        let mut ranked: Vec<(f64, Arc)> = pricer
            .price(&query, || driver.report(problem.s))?
            .arcs
            .into_iter()
            .map(|arc| (reduced(arc), arc))
            .collect();
        ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

        // The guess is good to about the spread of the reduced costs near it.
        let quantile = |eighths: usize| {
            ranked
                .get(ranked.len() * eighths / 8)
                .map_or(0.0, |entry| entry.0)
        };
        let step = (4.0 * (quantile(3) - quantile(1))).clamp(0.0, HIGHEST_PRICE);
        let price = (guess.mass + step).min(highest_price(problem));
        ranked.extend(
            pricer
                .arcs(pairs)
                .into_iter()
                .filter(|arc| arc.cost.is_finite())
                .map(|arc| (reduced(arc), arc)),
        );
        let arcs = ranked.into_iter().map(|(_, arc)| arc).collect();
        let network = match tree {
            Some(tree) => Network::with_tree(n, units, tree, arcs, price),
            None => Network::greedy(n, units, arcs, price),
        };
        Ok(Self {
            network,
            problem,
            pricer,
            step,
            lowered_to: f64::INFINITY,
            unpriced_rises: if pairs.is_empty() { 0 } else { UNPRICED_RISES },
        })
    }

    /// The duals at the goal, or `None` if the iterations run out first. It can then be run again.
    pub fn run(&mut self, goal: Goal, driver: &mut Driver) -> Result<Option<Duals>> {
        // The last pricing, for as long as the potentials have not changed since.
        let mut priced: Option<Vec<f64>> = None;
        loop {
            let before = driver.iterations;
            if !simplex::optimize(&mut self.network, driver)? {
                return Ok(None);
            }
            let wants_more =
                self.network.is_short() && self.network.price() < highest_price(self.problem);
            if wants_more && self.step > 0.0 && self.unpriced_rises > 0 {
                self.unpriced_rises -= 1;
                self.raise_price(0.0);
                continue;
            }
            // If the arcs that pricing found did not enter, they were rounding errors.
            let row_minima = match priced.take().filter(|_| driver.iterations == before) {
                Some(row_minima) => row_minima,
                None => {
                    let (found, row_minima) = self.add_best_arcs(driver)?;
                    if goal == Goal::Guess && !wants_more && found < self.network.n / 4 {
                        return Ok(Some(self.network.duals()));
                    } else if found > 0 && wants_more && self.step > 0.0 {
                        self.raise_price(0.0);
                        continue;
                    } else if found > 0 {
                        priced = Some(row_minima);
                        continue;
                    }
                    row_minima
                }
            };

            // The tree is optimal at this price.
            if wants_more {
                match self.cheapest_way_to_move_more() {
                    Some(extra) => self.raise_price((2.0 * extra).max(1e-3 * self.cost_scale())),
                    None if self.problem.penalty.is_some() => {
                        self.network.set_price(highest_price(self.problem))
                    }
                    None => {
                        return self
                            .refuse_if_short()
                            .map(|()| Some(self.feasible_duals(&row_minima)));
                    }
                }
            } else if self.network.is_short()
                && self
                    .problem
                    .penalty
                    .is_none_or(|penalty| penalty > HIGHEST_PRICE)
            {
                return Err(Error::Overflow("the costs"));
            } else if !self.lower_oversized_price() {
                return Ok(Some(self.feasible_duals(&row_minima)));
            }
        }
    }

    /// Prices all pairs. Returns the number of improving arcs, and each source's least reduced cost
    /// or 0.
    fn add_best_arcs(&mut self, driver: &Driver) -> Result<(usize, Vec<f64>)> {
        let Self {
            network,
            problem,
            pricer,
            ..
        } = self;
        let (f, rest) = network.potentials.split_at(network.n);
        let g: Vec<f64> = rest[..problem.c.len()]
            .iter()
            .map(|potential| -potential)
            .collect();
        let query = Query {
            f,
            g: &g,
            count: NEW_ARCS,
            below: 0.0,
        };
        let unplaced = network.units.to_mass(network.shortfall());
        let mut offers = pricer.price(&query, || driver.report(unplaced))?;
        offers
            .arcs
            .retain(|&arc| is_improving(arc, &network.potentials));
        let found = offers.arcs.len();
        // Where many costs are equal, the best arcs may all lead to the same few points.
        let stairs = network
            .staircase(&problem.cost)
            .into_iter()
            .map(|(arc, _)| arc);
        offers
            .arcs
            .extend(stairs.filter(|arc| arc.cost.is_finite()));
        network.add_arcs(offers.arcs);
        Ok((found, offers.row_minima))
    }

    fn raise_price(&mut self, at_least: f64) {
        self.step = (PRICE_GROWTH * self.step).max(at_least).min(HIGHEST_PRICE);
        self.network
            .set_price((self.network.price() + self.step).min(highest_price(self.problem)));
    }

    /// How far the price must rise at the least before more mass moves; `None` if no more can.
    fn cheapest_way_to_move_more(&mut self) -> Option<f64> {
        let Self {
            network, problem, ..
        } = self;
        if problem.cost.as_points().is_some() {
            return Some(0.0);
        }
        // More mass must cross from the root's side of the shortfall arc to the other.
        let (n, beyond) = (network.n, network.tree.subtree(network.spare_source()));
        let g: Vec<f64> = (n..n + problem.c.len())
            .map(|j| {
                if beyond[j] {
                    -network.potentials[j]
                } else {
                    f64::NEG_INFINITY
                }
            })
            .collect();
        let minima = problem.cost.row_minima(&g);
        let crossings = (0..n).filter(|&i| !beyond[i] && minima[i] < f64::INFINITY);
        crossings
            .map(|i| minima[i] - network.potentials[i])
            .min_by(f64::total_cmp)
    }

    fn refuse_if_short(&self) -> Result<()> {
        let Network { units, .. } = &self.network;
        let (mass, movable) = (
            self.problem.s,
            self.network
                .flows()
                .map(|(_, flow)| units.to_mass(flow))
                .sum::<f64>()
                .max(0.0),
        );
        if mass > movable * (1.0 + MASS_ROUNDING) {
            Err(Error::Infeasible { mass, movable })
        } else {
            Ok(())
        }
    }

    /// The size of the costs that matter: the largest in use, or failing that the least known.
    fn cost_scale(&self) -> f64 {
        let real = self
            .network
            .arcs
            .iter()
            .filter(|arc| arc.tail < self.network.spare_source());
        let least_known = real
            .map(|arc| arc.cost.abs())
            .filter(|&size| size > 0.0)
            .min_by(f64::total_cmp);
        let in_use = self
            .network
            .flows()
            .map(|(arc, _)| arc.cost.abs())
            .fold(0.0, f64::max);
        if in_use > 0.0 {
            in_use
        } else {
            least_known.unwrap_or(1.0).min(1.0)
        }
    }

    /// A price that overshot lets enormous costs into the tree. They carry no flow, but swamp the
    /// potentials. Lowering the price drives them out; if it was needed, it will rise again.
    fn lower_oversized_price(&mut self) -> bool {
        let scale = self.cost_scale();
        let largest = self
            .network
            .potentials
            .iter()
            .fold(0.0, |largest: f64, potential| largest.max(potential.abs()));
        let lowers = !self.network.is_short()
            && largest > OVERSIZED * scale
            && scale < self.lowered_to / OVERSIZED;
        if lowers {
            (self.step, self.lowered_to) = (scale, scale);
            self.network
                .set_price((2.0 * scale).min(self.network.price()));
        }
        lowers
    }

    /// The duals, without the rounding errors that would make them infeasible.
    fn feasible_duals(&self, row_minima: &[f64]) -> Duals {
        let mut duals = self.network.duals();
        duals
            .source
            .iter_mut()
            .zip(row_minima)
            .for_each(|(f, least)| *f = (*f + least).min(0.0));
        duals.target.iter_mut().for_each(|g| *g = g.min(0.0));
        duals
    }
}

fn highest_price(problem: &Problem) -> f64 {
    problem.penalty.unwrap_or(f64::INFINITY).min(HIGHEST_PRICE)
}
