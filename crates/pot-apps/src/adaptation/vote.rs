//! From two domains to each target's class shares and each source's destination.

use ndarray::{Array1, Array2, Axis};
use pot_core::{Cost, Plan};
use rayon::prelude::*;

use super::algebra::{first_largest, normalize_rows, within_one};
use super::domain::{Domain, Source};
use super::local::Spacing;
use super::transport::Transport;
use super::{batches, linear, local};
use crate::Result;

/// With fewer rows on a side there is nothing to refine the plain vote by.
const FEWEST_ROWS: usize = 20;
/// Larger tables go in batches, since the refined vote holds all costs.
const BATCH_ROWS: usize = 1_500;
/// A row that moved less than this share of its weight moved only rounding error.
const NEGLIGIBLE: f64 = 1e-3;

pub(super) struct Votes {
    /// Targets by classes. A row totals 1, or 0 if the target received no mass.
    pub shares: Array2<f64>,
    /// The share of its weight that each source gave. All zero unless a map was asked for.
    given: Array1<f64>,
    /// Each source's destination times `given`.
    pulls: Array2<f64>,
    /// The part of `given` that the refined vote overruled.
    astray: Array1<f64>,
}

/// The votes of `source` on `target`, with the source's destinations if `map` is set.
pub(super) fn carry(
    source: &Source,
    target: &Domain,
    transport: &Transport,
    map: bool,
) -> Result<Votes> {
    let (n, m) = (source.domain.len(), target.len());
    if !transport.is_automatic() || n.min(m) < FEWEST_ROWS {
        return plain(source, target, transport, map);
    }
    let count = n.max(m).div_ceil(BATCH_ROWS);
    let source_batch = batches::of_source(source, BATCH_ROWS, count);
    let target_batch = batches::of_target(target, BATCH_ROWS, count);
    let batches = (0..count).into_par_iter().map(|batch| {
        let (from, to) = (source_batch(batch), target_batch(batch));
        let votes = refined(&from, &to, transport, map)?;
        Ok((from.domain.rows, to.rows, votes))
    });

    let mut total = Votes::unmapped(Array2::zeros((m, source.class_count)), &source.domain);
    let mut turns = vec![0.0; m];
    for (sources, targets, votes) in batches.collect::<Result<Vec<_>>>()? {
        for (&row, shares) in targets.iter().zip(votes.shares.outer_iter()) {
            total.shares.row_mut(row).scaled_add(1.0, &shares);
            turns[row] += 1.0;
        }
        for (index, &row) in sources.iter().enumerate() {
            total.given[row] += votes.given[index];
            total.astray[row] += votes.astray[index];
            total
                .pulls
                .row_mut(row)
                .scaled_add(1.0, &votes.pulls.row(index));
        }
    }
    // A target that was in several batches is labelled if about half of them or more chose it.
    normalize_rows(&mut total.shares, |row| 0.49 * turns[row]);
    Ok(total)
}

fn plain(source: &Source, target: &Domain, transport: &Transport, map: bool) -> Result<Votes> {
    let cost = transport.cost(&source.domain, target)?;
    let plan = transport.partial(cost, &source.domain, target, None)?.plan;
    let mut shares = plan.apply_transposed(source.indicators().view())?;
    normalize_rows(&mut shares, |row| NEGLIGIBLE * target.weights[row]);
    match map {
        true => Votes::mapped(shares, &plan, &source.domain, target),
        false => Ok(Votes::unmapped(shares, &source.domain)),
    }
}

fn refined(source: &Source, target: &Domain, transport: &Transport, map: bool) -> Result<Votes> {
    let chosen = taking_part(&source.domain, target, transport)?;
    let within = transport.cost_matrix(&source.domain, &source.domain)?;
    let spacing = Spacing::of(&within);
    let chosen_shares =
        match linear::Model::fit_if_suited(source, &chosen, &within, spacing, transport) {
            Some(model) => model.shares(source, &chosen, transport)?,
            None => local::shares(source, &chosen, &within, spacing, transport)?,
        };

    let mut shares = Array2::zeros((target.len(), source.class_count));
    for (&row, values) in chosen.rows.iter().zip(chosen_shares.outer_iter()) {
        shares.row_mut(row).assign(&values);
    }
    if !map {
        return Ok(Votes::unmapped(shares, &source.domain));
    }
    let plan = plan_by_class(source, &chosen, &chosen_shares, transport)?;
    let mut votes = Votes::mapped(shares, &plan, &source.domain, &chosen)?;
    for (i, j, mass) in plan.entries() {
        if first_largest(chosen_shares.row(j)) != source.classes[i] {
            votes.astray[i] += mass / source.domain.weights[i];
        }
    }
    Ok(votes)
}

/// The target's fraction: the rows that the exact plan fills most, and of equals the cheapest.
fn taking_part(source: &Domain, target: &Domain, transport: &Transport) -> Result<Domain> {
    let fraction = transport.options.target_fraction;
    let mut rows: Vec<usize> = (0..target.len()).collect();
    if fraction < 1.0 {
        let costs = transport.cost_matrix(source, target)?;
        let cost = Cost::matrix(costs.view())?;
        let plan = transport.partial(cost, source, target, None)?.plan;
        let (mut filled, mut paid) = (vec![0.0; rows.len()], vec![0.0; rows.len()]);
        for (i, j, mass) in plan.entries() {
            let share = mass * fraction / target.weights[j];
            filled[j] += share;
            paid[j] += share * costs[[i, j]];
        }
        let level = |row: usize| (filled[row] / NEGLIGIBLE).round();
        rows.retain(|&row| level(row) > 0.0);
        rows.sort_by(|&a, &b| (level(b).total_cmp(&level(a))).then(paid[a].total_cmp(&paid[b])));
        let mut taken = 0.0;
        rows.retain(|&row| {
            let fits = taken == 0.0 || taken + target.weights[row] / 2.0 <= fraction;
            taken += target.weights[row];
            fits
        });
        rows.sort_unstable();
    }
    let weights = target.weights.select(Axis(0), &rows);
    Ok(target.select(rows, weights))
}

/// The exact plan when it costs extra to reach a target of another class, so that the moved source
/// agrees with the labels.
fn plan_by_class(
    source: &Source,
    target: &Domain,
    shares: &Array2<f64>,
    transport: &Transport,
) -> Result<Plan> {
    let mut costs = within_one(transport.cost_matrix(&source.domain, target)?);
    for (mut row, &class) in costs.outer_iter_mut().zip(&source.classes) {
        row -= &shares.column(class);
    }
    let supply = &source.domain.weights / transport.options.source_fraction;
    Ok(transport
        .filling(Cost::matrix(costs)?, &supply, &target.weights, None)?
        .plan)
}

impl Votes {
    fn unmapped(shares: Array2<f64>, source: &Domain) -> Self {
        Self {
            shares,
            given: Array1::zeros(source.len()),
            pulls: Array2::zeros(source.points.dim()),
            astray: Array1::zeros(source.len()),
        }
    }

    fn mapped(shares: Array2<f64>, plan: &Plan, source: &Domain, target: &Domain) -> Result<Self> {
        let weights = source.weights.view().insert_axis(Axis(1));
        Ok(Self {
            shares,
            given: Array1::from(plan.row_sums()) / &source.weights,
            pulls: plan.apply(target.points.view())? / weights,
            astray: Array1::zeros(source.len()),
        })
    }

    /// The sources that gave mass, and the mean of the targets that each gave it to.
    pub fn destinations(&self) -> (Vec<usize>, Array2<f64>) {
        self.destinations_where(|_| true)
    }

    /// The same without those that landed in another class, as some must if proportions differ.
    pub fn examples(&self) -> (Vec<usize>, Array2<f64>) {
        let sound = self.destinations_where(|row| self.astray[row] < self.given[row] / 2.0);
        if sound.0.is_empty() {
            self.destinations()
        } else {
            sound
        }
    }

    fn destinations_where(&self, keep: impl Fn(usize) -> bool) -> (Vec<usize>, Array2<f64>) {
        let movers: Vec<usize> = (0..self.given.len())
            .filter(|&row| self.given[row] > NEGLIGIBLE && keep(row))
            .collect();
        let given = self.given.select(Axis(0), &movers).insert_axis(Axis(1));
        let places = self.pulls.select(Axis(0), &movers) / given;
        (movers, places)
    }
}
