//! A trust region for the duals, as in the boxstep method of Marsten, Hogan and Blankenship (1975).
//!
//! Left free, a tree's potentials stray far from a good guess, and most pivots only bring them back.
//! So each dual gets a ceiling a little above its guess: the point may keep its mass at that price.
//! The tree then falls into many small pieces, with short cycles. The ceilings rise in stages until
//! none holds any mass back, and the pieces grow together.

use super::network::Network;
use crate::{
    cost::Offer,
    model::{problem::Problem, solution::Duals},
    tools::error::Side,
};

/// Each stage's radius is this many times the last.
const GROWTH: f64 = 1.5;
/// A point's radius is the sum of these shares of the spread of all first offers and of its own,
/// since the guess is worse where points are sparse.
const COMMON_SHARE: f64 = 0.5;
const OWN_SHARE: f64 = 0.3;
/// The offers that a point's own spread is taken from.
const OWN_OFFERS: u8 = 6;
/// The first stage ignores violations below this share of the radius, and each later one less.
const FIRST_SLACK: f64 = 0.2;
const SLACK_DECAY: f64 = 0.7;

pub(super) struct TrustRegion {
    /// How far each dual may rise in the first stage.
    radii: Vec<f64>,
    /// The same for the price of mass.
    price_radius: f64,
    centre: Duals,
    pub stage: i32,
}

impl TrustRegion {
    /// A region around `guess`, unless the `offers` under it, least first, give it no size.
    pub fn new(guess: Duals, offers: &[Offer]) -> Option<Self> {
        let middle = offers.get(offers.len() / 4)?.reduced;
        let deviation = |offers: &[Offer]| {
            offers
                .iter()
                .map(|offer| (offer.reduced - middle).abs())
                .sum::<f64>()
                / offers.len() as f64
        };
        let halves = [&offers[..offers.len().div_ceil(2)], offers];
        let spread = halves
            .into_iter()
            .map(deviation)
            .find(|&spread| spread > 0.0)?;

        let n = guess.source.len();
        let mut own = vec![(0.0, 0.0, 0); n + guess.target.len()];
        for offer in offers {
            for point in [offer.source as usize, n + offer.target as usize] {
                let (best, last, count) = &mut own[point];
                if *count == 0 {
                    *best = offer.reduced;
                }
                if *count < OWN_OFFERS {
                    (*last, *count) = (offer.reduced, *count + 1);
                }
            }
        }
        let radius =
            |(best, last, _): (f64, f64, u8)| COMMON_SHARE * spread + OWN_SHARE * (last - best);
        Some(Self {
            radii: own.into_iter().map(radius).collect(),
            price_radius: spread,
            centre: guess,
            stage: 0,
        })
    }

    pub fn price_step(&self) -> f64 {
        self.price_radius * GROWTH.powi(self.stage)
    }

    pub fn price(&self) -> f64 {
        self.centre.mass + self.price_step()
    }

    pub fn slack(&self) -> f64 {
        FIRST_SLACK * self.price_radius * SLACK_DECAY.powi(self.stage)
    }

    pub fn ceilings(&self, problem: &Problem) -> Vec<f64> {
        let (growth, duals) = (
            GROWTH.powi(self.stage),
            self.centre.source.iter().chain(&self.centre.target),
        );
        let ceiling =
            |((dual, radius), penalty): ((&f64, &f64), f64)| (dual + growth * radius).min(penalty);
        duals
            .zip(&self.radii)
            .zip(penalties(problem))
            .map(ceiling)
            .collect()
    }

    /// Moves on to the next stage, around the network's duals.
    pub fn widen(&mut self, network: &Network) {
        (self.centre, self.stage) = (network.duals(), self.stage + 1);
    }
}

/// The problem's own ceilings.
pub(super) fn penalties(problem: &Problem) -> impl Iterator<Item = f64> {
    let of_side =
        move |side| (0..problem.weights(side).len()).map(move |k| problem.penalty(side, k));
    Side::BOTH.into_iter().flat_map(of_side)
}

/// The number of points that keep mass at less than their own penalty.
pub(super) fn held_back(network: &Network, problem: &Problem) -> usize {
    let points = network
        .leftovers()
        .into_iter()
        .zip(&network.edges)
        .zip(penalties(problem));
    points
        .filter(|((left, edge), penalty)| *left > network.units.dust && edge.cost < *penalty)
        .count()
}
