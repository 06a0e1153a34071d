//! A trust region for the duals, as in the boxstep method of Marsten, Hogan and Blankenship (1975).
//!
//! Left free, a deep tree's potentials stray far from a good guess, and most pivots only bring them
//! back. So each dual gets a ceiling a little above its guess: the point may keep its mass at that
//! price. The tree then falls into many small pieces, with short cycles. The ceilings rise in stages
//! until none holds any mass back, and the pieces grow together.
//!
//! The constants were tuned on pictures and on clouds in 2 and 3 dimensions. They change only the
//! time, which is flat within a factor of two around each.

use super::network::Network;
use crate::{
    cost::Offer,
    model::{problem::Problem, solution::Duals},
};

/// A point's *spread* is the range of its few best reduced costs. The guess is good to about that.
const SPREAD_OFFERS: u8 = 6;
/// Its first radius is this share of its own spread, since sparse regions need more room, plus this
/// share of the median spread, since its own may be 0.
const OWN_SHARE: f64 = 0.3;
const MEDIAN_SHARE: f64 = 0.2;
/// The first step of the price of mass, as a share of the median spread.
const PRICE_SHARE: f64 = 0.25;
/// The price takes its full step once the shortfall and the mass held back differ by this share.
const FULL_STEP_FROM: f64 = 0.25;
/// The first stage ignores violations below this share of the lower quartile of the spreads, and
/// each later stage this share of what the last one ignored.
const FIRST_TOLERANCE: f64 = 0.1;
const TOLERANCE_DECAY: f64 = 0.7;
/// Each stage's radii are this many times the last.
const GROWTH: f64 = 1.6;
/// The growth after a stage that frees less than half the points, or leaves fewer than these.
const FAST_GROWTH: f64 = 3.0;
const FEW_HELD: usize = 16;

pub(super) struct TrustRegion {
    centre: Duals,
    /// How far each dual may rise in this stage.
    radii: Vec<f64>,
    /// How far the price of mass may move, and which share of that it does, from −1 to 1.
    pub price_step: f64,
    lean: f64,
    /// How negative an edge may stay in this stage.
    pub tolerance: f64,
    /// The number of points that the last stage held back.
    pub held: usize,
}

impl TrustRegion {
    /// A region around `guess`, unless the `offers` under it, least first, give it no size.
    pub fn new(guess: Duals, offers: &[Offer]) -> Option<Self> {
        let n = guess.source.len();
        let mut ranges = vec![(0.0, 0.0, 0); n + guess.target.len()];
        for offer in offers {
            for point in [offer.source as usize, n + offer.target as usize] {
                let (best, last, count) = &mut ranges[point];
                if *count == 0 {
                    *best = offer.reduced;
                }
                if *count < SPREAD_OFFERS {
                    (*last, *count) = (offer.reduced, *count + 1);
                }
            }
        }
        let spreads = || ranges.iter().map(|(best, last, _)| last - best);
        let mut positive = Vec::from_iter(spreads().filter(|&spread| spread > 0.0));
        let last = positive.len().checked_sub(1)?;
        let [quartile, median] = [last / 4, last / 2]
            .map(|rank| *positive.select_nth_unstable_by(rank, f64::total_cmp).1);
        Some(Self {
            centre: guess,
            radii: spreads()
                .map(|own| OWN_SHARE * own + MEDIAN_SHARE * median)
                .collect(),
            price_step: PRICE_SHARE * median,
            lean: 0.0,
            tolerance: FIRST_TOLERANCE * quartile,
            held: ranges.len(),
        })
    }

    pub fn price(&self) -> f64 {
        self.centre.mass + self.lean * self.price_step
    }

    pub fn ceilings(&self, problem: &Problem) -> Vec<f64> {
        let duals = self.centre.source.iter().chain(&self.centre.target);
        let ceiling = |((dual, radius), penalty): ((&f64, &f64), f64)| (dual + radius).min(penalty);
        duals
            .zip(&self.radii)
            .zip(problem.penalties())
            .map(ceiling)
            .collect()
    }

    /// Moves on to the next stage, around the network's duals.
    pub fn widen(&mut self, network: &Network, problem: &Problem) {
        let (mut held, mut held_mass) = (0, 0.0);
        let points = network.leftovers().into_iter().zip(&network.edges);
        for ((left, edge), penalty) in points.zip(problem.penalties()) {
            if left > network.units.dust && edge.cost < penalty {
                (held, held_mass) = (held + 1, held_mass + 0.5 * left as f64);
            }
        }
        // What is held back will move anyway, so only the rest of the shortfall calls for a higher price.
        let excess = (network.shortfall() as f64 - held_mass) / held_mass.max(1.0);
        self.lean = if network.is_short() {
            (excess / FULL_STEP_FROM).clamp(-1.0, 1.0)
        } else {
            0.0
        };

        let growth = if held < FEW_HELD || held > self.held / 2 {
            FAST_GROWTH
        } else {
            GROWTH
        };
        self.radii.iter_mut().for_each(|radius| *radius *= growth);
        self.price_step *= growth;
        self.tolerance *= TOLERANCE_DECAY;
        (self.centre, self.held) = (network.duals(), held);
    }
}
