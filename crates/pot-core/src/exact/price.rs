//! The price of the shortfall, which rises until all the mass moves or is not worth moving.

use super::{network::Network, tree::Edge};
use crate::{
    model::{driver::Driver, problem::Problem},
    tools::error::{Result, Side},
};

/// Each rise is this many times the last.
const GROWTH: f64 = 3.0;
/// A rise that must move more mass is at least this share of the costs in use.
const LEAST_RISE: f64 = 1e-3;
/// Sums of potentials must not overflow.
pub(super) const HIGHEST: f64 = 1e300;
/// Potentials this many times the costs in use have lost too many digits to prove anything.
pub(super) const OVERSIZED: f64 = 1e5;

pub(super) struct Price {
    /// The last rise.
    pub step: f64,
    /// The reward, if there is one.
    pub limit: f64,
    lowered_to: f64,
}

impl Price {
    pub fn new(problem: &Problem, step: f64) -> Self {
        Self {
            step,
            limit: problem.reward().unwrap_or(HIGHEST).min(HIGHEST),
            lowered_to: f64::INFINITY,
        }
    }

    /// Whether mass is short that a higher price might move.
    pub fn wants_more(&self, network: &Network) -> bool {
        network.is_short() && network.price() < self.limit
    }

    pub fn raise(&mut self, network: &mut Network, at_least: f64) {
        self.step = (GROWTH * self.step).max(at_least).min(HIGHEST);
        network.set_price((network.price() + self.step).min(self.limit));
    }

    /// Rises far enough for more mass to move in an optimal network, and says whether any can.
    pub fn raise_to_move_more(
        &mut self,
        network: &mut Network,
        problem: &Problem,
        driver: &Driver,
    ) -> Result<bool> {
        // More mass must cross from the root's side of the shortfall edge to the other.
        let (n, beyond, potentials) = (network.n, network.beyond(), &network.potentials);
        let mut g = vec![f64::NEG_INFINITY; problem.c.len()];
        for j in (n..beyond.len()).filter(|&j| beyond[j]) {
            g[j - n] = -potentials[j];
        }
        let minima = problem.cost.minima(Side::Source, &g, &|| driver.poll())?;
        let crossings = (0..n).filter(|&i| !beyond[i] && minima[i] < f64::INFINITY);
        let Some(cheapest) = crossings
            .map(|i| minima[i] - potentials[i])
            .min_by(f64::total_cmp)
        else {
            return Ok(false);
        };
        self.raise(
            network,
            (2.0 * cheapest).max(LEAST_RISE * cost_scale(network)),
        );
        Ok(true)
    }

    /// A price that overshot lets enormous costs into the tree. They carry no flow, but swamp the
    /// potentials. Lowering the price drives them out; if it was needed, it will rise again.
    pub fn lower_if_oversized(&mut self, network: &mut Network) -> bool {
        let scale = cost_scale(network);
        let lowers = !network.is_short()
            && network.largest_potential() > OVERSIZED * scale
            && scale < self.lowered_to / OVERSIZED;
        if lowers {
            (self.step, self.lowered_to) = (scale, scale);
            network.set_price((2.0 * scale).min(network.price()));
        }
        lowers
    }
}

/// The size of the costs that matter: the largest in use, or failing that the least known.
fn cost_scale(network: &Network) -> f64 {
    let is_real = |edge: &Edge| edge.head != network.spare_source();
    let in_use = network
        .tree
        .edges()
        .filter(|(edge, flow)| is_real(edge) && *flow > network.units.dust);
    let largest = in_use.map(|(edge, _)| edge.cost.abs()).fold(0.0, f64::max);
    if largest > 0.0 {
        return largest;
    }
    let sizes = network
        .edges
        .iter()
        .filter(|edge| is_real(edge))
        .map(|edge| edge.cost.abs());
    sizes.filter(|&size| size > 0.0).fold(1.0, f64::min)
}
