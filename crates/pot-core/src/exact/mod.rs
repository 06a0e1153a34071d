//! The exact method: network simplex on a growing sparse set of arcs.

mod kd_tree;
mod network;
mod pricing;
mod shortlist;
mod tree;
mod units;

use network::Network;
use pricing::{Pricer, Query};
use units::Units;

use crate::{
    Duals, Error, Plan, Problem, Result, Status,
    certificate::{best_response, certify},
    driver::Driver,
    problem::{MASS_ROUNDING, accurate_sum, total},
    solution::{Outcome, Restart},
    support::gather,
};

pub(super) fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}

#[derive(Debug)]
pub(crate) struct Basis;

pub(crate) fn solve_inside(problem: &Problem, driver: &Driver) -> Result<Outcome> {
    solve(problem, None, &Restart::Nothing, &mut driver.inner())
}

fn coarse_guess(problem: &Problem, driver: &Driver) -> Result<Option<Duals>> {
    let (n, m) = problem.cost.shape();
    if n.min(m) < knob("COARSEST", 200.0) as usize {
        return Ok(None);
    }
    let step = knob("STEP", 4.0) as usize;
    let (rows, columns): (Vec<_>, Vec<_>) = (
        (0..n).step_by(step).collect(),
        (0..m).step_by(step).collect(),
    );
    let weights = |all: &[f64], kept: &[usize]| {
        let w = gather(all, kept);
        let f = total(all) / total(&w);
        w.iter().map(|w| w * f).collect::<Vec<_>>()
    };
    let coarse = Problem {
        cost: problem.cost.select(&rows, &columns),
        r: weights(&problem.r, &rows),
        c: weights(&problem.c, &columns),
        s: problem.s,
        penalty: problem.penalty,
    };
    let duals = match solve_inside(&coarse, driver) {
        Ok(outcome) => outcome.duals,
        Err(Error::Infeasible { .. }) => return Ok(None),
        Err(e) => return Err(e),
    };
    let all_rows: Vec<_> = (0..n).collect();
    let all_columns: Vec<_> = (0..m).collect();
    let t = duals.mass;
    let source = problem
        .cost
        .select(&all_rows, &columns)
        .row_minima(&duals.target)
        .iter()
        .map(|h| (h - t).min(0.0))
        .collect();
    let target = problem
        .cost
        .select(&rows, &all_columns)
        .column_minima(&duals.source)
        .iter()
        .map(|h| (h - t).min(0.0))
        .collect();
    Ok(Some(Duals {
        source,
        target,
        mass: t,
    }))
}

pub(crate) fn solve(
    problem: &Problem,
    guess: Option<Duals>,
    _restart: &Restart,
    driver: &mut Driver,
) -> Result<Outcome> {
    let (n, m) = problem.cost.shape();
    let guess = match guess {
        Some(guess) => Some(guess),
        None => coarse_guess(problem, driver)?,
    };
    let guess = guess.unwrap_or_else(|| {
        let target = vec![0.0; m];
        let (source, mass) =
            best_response(&problem.cost.row_minima(&target), &problem.r, problem.s);
        Duals {
            source,
            target,
            mass,
        }
    });
    let cap = problem.penalty.unwrap_or(f64::MAX / 1e6);
    let mut pricer = Pricer::new(&problem.cost);
    let f: Vec<f64> = guess.source.iter().map(|f| f + guess.mass).collect();
    let mut arcs = pricer
        .price(&Query {
            f: &f,
            g: &guess.target,
            count: knob("K0", 5.0) as usize,
            below: f64::INFINITY,
        })
        .arcs;
    let reduced =
        |arc: &tree::Arc| arc.cost - f[arc.tail as usize] - guess.target[arc.head as usize - n];
    arcs.sort_by(|a, b| reduced(a).total_cmp(&reduced(b)));
    let mut step = arcs
        .get(arcs.len() / 2)
        .map_or(0.0, |arc| reduced(arc).abs())
        * knob("DELTA", 1.0);
    let boxed = knob("BOX", 0.0) > 0.0;
    let costs = |duals: &Duals, step: f64, boxed: bool| -> Vec<f64> {
        duals
            .source
            .iter()
            .chain(&duals.target)
            .map(|d| if boxed { (d + step).min(0.0) } else { 0.0 })
            .chain([(duals.mass + step).min(cap)])
            .collect()
    };
    let mut network = Network::greedy(n, Units::new(problem), arcs, costs(&guess, step, boxed));
    let mut status = Status::Optimal;
    let mut last_offers = usize::MAX;
    let row_minima = loop {
        let before = driver.iterations;
        if !network.optimize(driver)? {
            status = Status::IterationLimit;
            driver.max_iterations = usize::MAX;
            continue;
        }
        let stalled = driver.iterations == before && last_offers != usize::MAX;
        let f: Vec<f64> = network.potentials[..n].to_vec();
        let g: Vec<f64> = network.potentials[n..n + m].iter().map(|p| -p).collect();
        let offers = pricer.price(&Query {
            f: &f,
            g: &g,
            count: knob("K", 2.0) as usize,
            below: 0.0,
        });
        let mut arcs = offers.arcs;
        arcs.retain(|arc| {
            let (f, g) = (f[arc.tail as usize], g[arc.head as usize - n]);
            arc.cost - f - g < -network::TOLERANCE * (f.abs() + g.abs())
        });
        let clean = arcs.is_empty() || stalled;
        last_offers = arcs.len();
        network.add_arcs(arcs);
        let price = network.dummy_costs[n + m];
        let in_box = network.dummy_costs[..n + m].iter().any(|&c| c < 0.0);
        let duals = network.duals();
        if in_box {
            let binding = network.tree.arcs().any(|(arc, flow)| {
                flow > network.units.dust
                    && arc.cost < 0.0
                    && (arc.tail as usize >= n + m) != (arc.head as usize >= n + m)
            }) || network.is_short();
            step *= knob("GROW", 2.0);
            network.set_dummy_costs(costs(&duals, step, binding && !clean));
            last_offers = usize::MAX;
            continue;
        }
        if network.is_short() && price < cap {
            step *= knob("GROW", 2.0);
            if clean {
                let beyond = network.tree.subtree((n + m) as u32);
                let f: Vec<f64> = (0..n)
                    .map(|i| {
                        if beyond[i] == 0.0 {
                            f[i]
                        } else {
                            f64::NEG_INFINITY
                        }
                    })
                    .collect();
                let g: Vec<f64> = (0..m)
                    .map(|j| {
                        if beyond[n + j] > 0.0 {
                            g[j]
                        } else {
                            f64::NEG_INFINITY
                        }
                    })
                    .collect();
                let crossing = Pricer::new(&problem.cost).price(&Query {
                    f: &f,
                    g: &g,
                    count: 2,
                    below: f64::INFINITY,
                });
                let least = crate::simd::least(&crossing.row_minima);
                if least == f64::INFINITY && problem.penalty.is_none() {
                    let movable = network
                        .units
                        .to_mass(network.units.mass - network.shortfall());
                    if movable * (1.0 + MASS_ROUNDING) < problem.s {
                        return Err(Error::Infeasible {
                            mass: problem.s,
                            movable,
                        });
                    }
                    break offers.row_minima;
                }
                network.add_arcs(crossing.arcs);
                step = step.max(2.0 * least).max(1e-6 * price.abs()).max(1e-300);
            }
            let mut costs = network.dummy_costs.clone();
            costs[n + m] = (price + step).min(cap);
            network.set_dummy_costs(costs);
            last_offers = usize::MAX;
        } else if clean {
            break offers.row_minima;
        }
    };
    let mut duals = network.duals();
    duals
        .source
        .iter_mut()
        .zip(row_minima)
        .for_each(|(f, least)| *f = (*f + least).min(0.0));
    duals.target.iter_mut().for_each(|g| *g = g.min(0.0));
    let flows: Vec<_> = network
        .basic_arcs()
        .filter(|&(_, flow)| flow > network.units.dust)
        .map(|(arc, flow)| (arc, network.units.to_mass(flow)))
        .collect();
    let mass = if network.is_short() {
        accurate_sum(flows.iter().map(|f| f.1))
    } else {
        problem.s
    };
    let _ = certify;
    Ok(Outcome {
        status,
        cost: accurate_sum(flows.iter().map(|(arc, flow)| arc.cost * flow)),
        plan: Plan::sparse(
            (n, m),
            flows
                .iter()
                .map(|&(arc, flow)| (arc.tail, arc.head - n as u32, flow))
                .collect(),
        ),
        mass,
        lower_bound: duals.bound(&problem.r, &problem.c, mass),
        duals,
        gamma: None,
        error: None,
        restart: Restart::Nothing,
    })
}
