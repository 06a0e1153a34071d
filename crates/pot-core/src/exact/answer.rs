//! Running a search to its end, and checking what it found against the caller's own numbers.

use super::{
    network::Network,
    refine::{CostsInUse, refine},
    search::{Aim, Search},
    tree::Edge,
};
use crate::{
    model::{
        certificate::certify,
        driver::Driver,
        problem::{Goal, MASS_ROUNDING, Problem, accurate_sum},
        solution::{Duals, Status},
    },
    tools::error::{Error, Result, Side},
};

/// A plan is optimal if its gap is at most this share of the costs that it pays.
pub(super) const GAP_TOLERANCE: f64 = 1e-10;

/// A plan and its certificate, in the search's numbering.
pub(super) struct Answer {
    pub status: Status,
    /// Source, target and mass.
    pub entries: Vec<(usize, usize, f64)>,
    pub mass: f64,
    pub cost: f64,
    /// With a penalty for each point, the mass that each source and then each target keeps.
    pub kept: Vec<f64>,
    pub paid: f64,
    pub duals: Duals,
    pub lower_bound: f64,
    /// The cost and the penalties, without their signs.
    size: f64,
}

pub(super) fn find(search: &mut Search, driver: &mut Driver) -> Result<Answer> {
    let problem = search.problem;
    loop {
        if !search.run(Aim::Optimum, driver)? {
            match at_limit(&search.network, problem, driver)? {
                Some(answer) => return Ok(answer),
                // Only more pivots can find a feasible plan, or show that there is none.
                None => driver.max_iterations = usize::MAX,
            }
            continue;
        }
        let shortfall = search.network.shortfall();
        let answer = prove(search, driver)?;
        let fell_back = search.network.shortfall() > shortfall + search.network.units.dust;
        if fell_back && search.price.wants_more(&search.network) {
            // The price was within a rounding error of what the last mass costs.
            let price = search.network.price();
            search.price.raise(&mut search.network, price.abs());
        } else {
            return Ok(answer.account_for_shortfall(search)?.at_reward(search));
        }
    }
}

/// The best that can be said without more pivots, unless no feasible plan is at hand.
fn at_limit(network: &Network, problem: &Problem, driver: &Driver) -> Result<Option<Answer>> {
    let stairs = match problem.reward() {
        Some(f64::INFINITY) => return Ok(None),
        Some(_) => Vec::new(),
        None => network.staircase(&problem.cost),
    };
    if stairs.iter().any(|(edge, _)| edge.cost.is_infinite()) {
        return Ok(None);
    }
    let duals = certify(problem, &network.duals().target, driver)?;
    let mut answer = Answer::new(Status::IterationLimit, network, stairs, problem, duals);
    // Duals far above the costs have lost digits, which must not raise the bound.
    answer.lower_bound -= 4.0 * f64::EPSILON * answer.duals.mass.abs() * answer.mass;
    Ok(Some(answer))
}

/// The answer of a tree that is optimal in floats. Where they cannot prove it, exact sums do.
fn prove(search: &mut Search, driver: &mut Driver) -> Result<Answer> {
    let Search {
        network,
        problem,
        violations,
        ..
    } = search;
    let answer = |network: &Network, duals| {
        Answer::new(Status::Optimal, network, Vec::new(), problem, duals)
    };
    if !CostsInUse::of(network).are_dwarfed_by(network.largest_potential()) {
        let answer = answer(network, feasible_duals(network, problem, violations));
        if (answer.cost - answer.lower_bound).abs() <= GAP_TOLERANCE * answer.size {
            return Ok(answer);
        }
    }
    if let Some(duals) = trivial_duals(network, problem) {
        return Ok(answer(network, duals).with_gap(0.0));
    }
    if !refine(network, problem, driver)? {
        let status = if driver.remaining() == 0 {
            Status::IterationLimit
        } else {
            Status::Unproven
        };
        let mut answer = answer(network, feasible_duals(network, problem, &[]));
        let minima = problem
            .cost
            .minima(Side::Source, &answer.duals.target, &|| driver.poll())?;
        answer.duals.source = problem.largest_duals(Side::Source, &minima, answer.duals.mass);
        answer.lower_bound =
            answer.bound(problem) - f64::EPSILON * network.largest_potential() * answer.mass;
        return Ok(Answer { status, ..answer });
    }
    // The tree is now optimal for the integer weights, which may lack the smallest weights' digits.
    let answer = answer(network, feasible_duals(network, problem, &[]));
    let (
        units,
        Duals {
            source,
            target,
            mass,
        },
    ) = (&network.units, &answer.duals);
    let weights = problem.r.iter().chain(&problem.c).zip(&units.weights);
    let lost = weights.map(|(weight, &count)| (weight.min(units.cap) - units.to_mass(count)).abs());
    let worth = source
        .iter()
        .chain(target)
        .map(|dual| dual.abs() + mass.abs());
    let mut gap = lost
        .zip(worth)
        .map(|(lost, worth)| lost * worth)
        .sum::<f64>();
    if gap > 0.0 && answer.kept.is_empty() {
        gap = gap.min(answer.cost - problem.cost.outer_span().least * answer.mass);
    }
    Ok(answer.with_gap(gap))
}

/// The network's duals, without the rounding errors that would make them infeasible.
fn feasible_duals(network: &Network, problem: &Problem, violations: &[f64]) -> Duals {
    let mut duals = network.duals();
    duals
        .source
        .iter_mut()
        .zip(violations)
        .for_each(|(f, least)| *f += least);
    duals.source = problem.largest_duals(Side::Source, &duals.source, 0.0);
    duals.target = problem.largest_duals(Side::Target, &duals.target, 0.0);
    duals
}

/// A plan that pays only the least cost of all, as between equal sets, needs no other proof.
fn trivial_duals(network: &Network, problem: &Problem) -> Option<Duals> {
    if network.is_short() || matches!(problem.goal, Goal::Penalties(_)) {
        return None;
    }
    let mut costs = network.flows().map(|(edge, _)| edge.cost);
    let mass = costs
        .next()
        .filter(|&first| costs.all(|cost| cost == first))?;
    (mass == problem.cost.outer_span().least).then(|| Duals {
        source: vec![0.0; problem.r.len()],
        target: vec![0.0; problem.c.len()],
        mass,
    })
}

impl Answer {
    /// The network's plan, with `stairs` that carry its shortfall.
    fn new(
        status: Status,
        network: &Network,
        mut stairs: Vec<(Edge, i128)>,
        problem: &Problem,
        duals: Duals,
    ) -> Self {
        let (units, n) = (&network.units, network.n);
        let moves_all = !network.is_short() || !stairs.is_empty();
        stairs.extend(network.flows());
        let (mut entries, mut costs) = (
            Vec::with_capacity(stairs.len()),
            Vec::with_capacity(stairs.len()),
        );
        for (edge, flow) in stairs {
            let (i, j) = (edge.tail as usize, edge.head as usize - n);
            // A weight below one unit was rounded up.
            let mass = units.to_mass(flow).min(problem.r[i]).min(problem.c[j]);
            entries.push((i, j, mass));
            costs.push(edge.cost * mass);
        }
        let (mut kept, mut penalties) = (Vec::new(), Vec::new());
        if let Goal::Penalties([p, q]) = &problem.goal {
            let weights = problem.r.iter().chain(&problem.c);
            kept.extend(
                network
                    .leftovers()
                    .into_iter()
                    .zip(weights)
                    .map(|(left, &weight)| {
                        let left = if left > units.dust {
                            units.to_mass(left)
                        } else {
                            0.0
                        };
                        (left + (weight - units.cap).max(0.0)).min(weight)
                    }),
            );
            penalties.extend(
                p.iter()
                    .chain(q)
                    .zip(&kept)
                    .map(|(penalty, left)| penalty * left),
            );
        }
        let mut answer = Self {
            status,
            mass: if moves_all {
                problem.s
            } else {
                accurate_sum(entries.iter().map(|entry| entry.2))
            },
            entries,
            size: costs.iter().chain(&penalties).map(|term| term.abs()).sum(),
            cost: accurate_sum(costs),
            kept,
            paid: accurate_sum(penalties),
            duals,
            lower_bound: 0.0,
        };
        answer.lower_bound = answer.bound(problem);
        answer
    }

    fn bound(&self, problem: &Problem) -> f64 {
        self.duals.bound(&problem.r, &problem.c, self.mass) - self.paid
    }

    fn with_gap(self, gap: f64) -> Self {
        let status = if gap <= GAP_TOLERANCE * self.size {
            self.status
        } else {
            Status::Unproven
        };
        Self {
            status,
            lower_bound: self.cost - gap,
            ..self
        }
    }

    /// Refuses a mass that forbidden pairs keep from moving, unless nearly all of it moves.
    fn account_for_shortfall(self, search: &Search) -> Result<Self> {
        let Search {
            network, problem, ..
        } = search;
        if !network.is_short() || problem.reward().is_some() {
            return Ok(self);
        } else if problem.s > self.mass * (1.0 + MASS_ROUNDING) {
            return Err(Error::Infeasible {
                mass: problem.s,
                movable: self.mass,
            });
        }
        let short = network.units.to_mass(network.shortfall());
        if problem.is_rounding(short) {
            return Ok(self);
        }
        let worth = short * network.largest_potential();
        let lower_bound = (self.lower_bound.min(self.cost) - worth).next_down();
        Ok(Self {
            status: Status::Unproven,
            lower_bound,
            ..self
        })
    }

    /// Raises the price of mass to a reward that the search did not need. The bound stays, and so
    /// keeps the digits that a huge reward would cost.
    fn at_reward(mut self, search: &Search) -> Self {
        let Search {
            network, problem, ..
        } = search;
        let Some(reward) = problem
            .reward()
            .filter(|&reward| reward.is_finite() && reward > self.duals.mass)
        else {
            return self;
        };
        // The points that make up the difference are full, and cover every allowed pair.
        let n = network.n;
        let is_full: Vec<bool> = if network.is_short() {
            let beyond = network.beyond();
            beyond
                .iter()
                .enumerate()
                .map(|(node, &beyond)| beyond == (node < n))
                .collect()
        } else {
            let (sources, targets) = network.units.weights.split_at(n);
            let sources_are_less = sources.iter().sum::<i128>() <= targets.iter().sum();
            (0..n + targets.len())
                .map(|node| sources_are_less == (node < n))
                .collect()
        };
        let Duals {
            source,
            target,
            mass,
        } = &mut self.duals;
        for (dual, _) in source
            .iter_mut()
            .chain(target)
            .zip(is_full)
            .filter(|(_, is_full)| *is_full)
        {
            *dual = (*dual - (reward - *mass)).max(f64::MIN);
        }
        *mass = reward;
        self
    }
}
