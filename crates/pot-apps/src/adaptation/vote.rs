//! From two domains to each target's class shares and each source's destination.

use std::fmt;

use ndarray::{Array1, Array2, Axis};
use pot_core::{Cost, Metric, Plan};
use rayon::prelude::*;

use super::algebra::{first_largest, normalize_rows, within_one};
use super::domain::{Domain, Source};
use super::logistic::Logistic;
use super::ridge::{self, Ridge};
use super::spacing::Spacing;
use super::transport::Transport;
use super::{batches, neighbours};
use crate::Result;

/// With fewer rows on a side there is nothing to refine the plain vote by.
pub(super) const FEWEST_ROWS: usize = 20;
/// Larger tables go in batches, since the refined vote holds all costs.
const BATCH_ROWS: usize = 1_500;
/// A row that moved less than this share of its weight moved only rounding error.
const NEGLIGIBLE: f64 = 1e-3;
/// The least probability whose logarithm is a cost. Smaller ones would only slow the solver.
const LEAST_PROBABILITY: f64 = 1e-12;

/// What gave the target's rows their shares of the classes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Model {
    /// One plan: a row's share of a class is the part of its mass that came from that class.
    Plan,
    /// A sharp plan, whose votes spread among neighbouring target rows.
    Neighbours,
    /// Ridge regression, and a plan from whole classes to the target's rows.
    Ridge,
    /// Logistic regression.
    Logistic,
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Plan => "plan",
            Self::Neighbours => "neighbours",
            Self::Ridge => "ridge",
            Self::Logistic => "logistic",
        })
    }
}

/// What refines the vote.
pub(super) enum Voter {
    /// Ridge regression or the neighbours, whichever suits the spacing of the source's rows.
    BySpacing,
    /// The neighbours, in a target whose drift has been taken out.
    Neighbours,
    Logistic(Box<Logistic>),
}

pub(super) struct Votes {
    pub model: Model,
    /// Targets by classes. A row totals 1, or 0 if the target received no mass.
    pub shares: Array2<f64>,
    /// The share of its weight that each source gave. All zero unless a map was asked for.
    given: Array1<f64>,
    /// Each source's destination times `given`.
    weighted_places: Array2<f64>,
    /// The part of `given` that went to targets of another class.
    misplaced: Array1<f64>,
}

/// The votes of `source` on `target`. Given the `places` of the target's rows, also the source's
/// destinations among them.
pub(super) fn carry(
    source: &Source,
    target: &Domain,
    voter: &Voter,
    places: Option<&Array2<f64>>,
    transport: &Transport,
) -> Result<Votes> {
    let (n, m) = (source.domain.len(), target.len());
    let is_small = n.min(m) < FEWEST_ROWS && !matches!(voter, Voter::Logistic(_));
    if !transport.is_automatic() || is_small {
        return plain(source, target, places, transport);
    }
    let count = n.max(m).div_ceil(BATCH_ROWS);
    let source_batch = batches::of_source(source, BATCH_ROWS, count);
    let target_batch = batches::of_target(target, BATCH_ROWS, count);
    let batches = (0..count).into_par_iter().map(|batch| {
        let (from, to) = (source_batch(batch), target_batch(batch));
        let places = places.map(|places| places.select(Axis(0), &to.rows));
        let votes = refined(&from, &to, voter, places, transport)?;
        Ok((from.domain.rows, to.rows, votes))
    });
    let batches = batches.collect::<Result<Vec<_>>>()?;

    let shares = Array2::zeros((m, source.class_count));
    let mut total = Votes::new(batches[0].2.model, shares, &source.domain);
    let mut turns = vec![0.0; m];
    for (sources, targets, votes) in batches {
        for (&row, shares) in targets.iter().zip(votes.shares.outer_iter()) {
            total.shares.row_mut(row).scaled_add(1.0, &shares);
            turns[row] += 1.0;
        }
        for (index, &row) in sources.iter().enumerate() {
            total.given[row] += votes.given[index];
            total.misplaced[row] += votes.misplaced[index];
            total
                .weighted_places
                .row_mut(row)
                .scaled_add(1.0, &votes.weighted_places.row(index));
        }
    }
    // A target that was in several batches is labelled if about half of them or more chose it.
    normalize_rows(&mut total.shares, |row| 0.49 * turns[row]);
    Ok(total)
}

fn plain(
    source: &Source,
    target: &Domain,
    places: Option<&Array2<f64>>,
    transport: &Transport,
) -> Result<Votes> {
    let cost = transport.cost(&source.domain, target)?;
    let plan = transport.partial(cost, &source.domain, target, None)?.plan;
    let mut shares = plan.apply_transposed(source.indicators().view())?;
    normalize_rows(&mut shares, |row| NEGLIGIBLE * target.weights[row]);
    let mut votes = Votes::new(Model::Plan, shares, &source.domain);
    if let Some(places) = places {
        votes.map(&plan, &source.domain, places)?;
    }
    Ok(votes)
}

fn refined(
    source: &Source,
    target: &Domain,
    voter: &Voter,
    places: Option<Array2<f64>>,
    transport: &Transport,
) -> Result<Votes> {
    let chosen = taking_part(&source.domain, target, transport)?;
    let (model, chosen_shares) = voter.shares(source, &chosen, transport)?;
    let mut shares = Array2::zeros((target.len(), source.class_count));
    for (&row, values) in chosen.rows.iter().zip(chosen_shares.outer_iter()) {
        shares.row_mut(row).assign(&values);
    }
    let mut votes = Votes::new(model, shares, &source.domain);
    if let Some(places) = places {
        let plan = plan_by_class(source, &chosen, &chosen_shares, transport)?;
        votes.map(&plan, &source.domain, &places.select(Axis(0), &chosen.rows))?;
        for (i, j, mass) in plan.entries() {
            if first_largest(chosen_shares.row(j)) != source.classes[i] {
                votes.misplaced[i] += mass / source.domain.weights[i];
            }
        }
    }
    Ok(votes)
}

impl Voter {
    /// Each target's class shares. All of `target` takes part.
    fn shares(
        &self,
        source: &Source,
        target: &Domain,
        transport: &Transport,
    ) -> Result<(Model, Array2<f64>)> {
        let (metric, fraction) = (transport.options.metric, transport.options.source_fraction);
        if let Self::Logistic(model) = self {
            transport.check_cancelled()?;
            let mut shares = model.probabilities(&target.points);
            if fraction < 1.0 {
                let costs = shares.mapv(|share| -share.max(LEAST_PROBABILITY).ln());
                let supply = source.class_weights() * (ridge::ASSIGNMENT.capacity / fraction);
                shares = transport.by_class(&costs, &supply, target)?;
            }
            return Ok((Model::Logistic, shares));
        }

        let within = transport.cost_matrix(&source.domain.points, &source.domain.points)?;
        let spacing = Spacing::of(&within);
        let by_neighbours = |target: &Domain, in_place| {
            let shares =
                neighbours::shares(source, target, in_place, (&within, spacing), transport);
            Ok((Model::Neighbours, shares?))
        };
        if let Self::Neighbours = self {
            by_neighbours(target, true)
        } else if let Some(model) =
            Ridge::fit_if_suited(source, target, &within, spacing, transport)
        {
            Ok((Model::Ridge, model.shares(source, target, transport)?))
        } else if fraction == 1.0 && metric == Metric::SqEuclidean {
            // Here a shift or a scaling changes no strict plan, so they can be taken out.
            let points = neighbours::placed_like(target, &source.domain);
            by_neighbours(&target.moved_to(points), true)
        } else {
            by_neighbours(target, false)
        }
    }
}

/// The target's fraction: the rows that the exact plan fills most, and of equals the cheapest.
fn taking_part(source: &Domain, target: &Domain, transport: &Transport) -> Result<Domain> {
    let fraction = transport.options.target_fraction;
    let mut rows: Vec<usize> = (0..target.len()).collect();
    if fraction == 1.0 {
        return Ok(target.select(rows));
    }
    let costs = transport.cost_matrix(&source.points, &target.points)?;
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
    Ok(target.leading(rows, fraction))
}

/// The exact plan when it costs extra to reach a target of another class, so that the moved source
/// agrees with the labels.
fn plan_by_class(
    source: &Source,
    target: &Domain,
    shares: &Array2<f64>,
    transport: &Transport,
) -> Result<Plan> {
    let mut costs = within_one(transport.cost_matrix(&source.domain.points, &target.points)?);
    for (mut row, &class) in costs.outer_iter_mut().zip(&source.classes) {
        row -= &shares.column(class);
    }
    let supply = &source.domain.weights / transport.options.source_fraction;
    Ok(transport
        .filling(Cost::matrix(costs)?, &supply, &target.weights, None)?
        .plan)
}

impl Votes {
    fn new(model: Model, shares: Array2<f64>, source: &Domain) -> Self {
        Self {
            model,
            shares,
            given: Array1::zeros(source.len()),
            weighted_places: Array2::zeros(source.points.dim()),
            misplaced: Array1::zeros(source.len()),
        }
    }

    /// Records where `plan` sends the source, among targets that lie at `places`.
    fn map(&mut self, plan: &Plan, source: &Domain, places: &Array2<f64>) -> Result<()> {
        self.given = Array1::from(plan.row_sums()) / &source.weights;
        self.weighted_places =
            plan.apply(places.view())? / source.weights.view().insert_axis(Axis(1));
        Ok(())
    }

    /// The sources that gave mass, and the mean of the targets that each gave it to.
    pub fn destinations(&self) -> (Vec<usize>, Array2<f64>) {
        self.destinations_where(|_| true)
    }

    /// The same without those that landed in another class, as some must if proportions differ.
    pub fn examples(&self) -> (Vec<usize>, Array2<f64>) {
        let sound = self.destinations_where(|row| self.misplaced[row] < self.given[row] / 2.0);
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
        let places = self.weighted_places.select(Axis(0), &movers) / given;
        (movers, places)
    }
}
