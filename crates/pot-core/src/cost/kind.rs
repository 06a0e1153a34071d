//! The questions that every kind of cost answers. The defaults read all its rows, and a kind
//! replaces those for which it knows a faster way.

use super::{
    line::Line,
    query::{Choose, Offer, Poll, Query},
    span::Span,
    sweep::{self, Rows},
};
use crate::tools::error::{Result, Side};

/// A point's place among the others of its side: points with similar features have similar costs.
pub(crate) type Features = [f64; FEATURES];
pub(crate) const FEATURES: usize = 8;

/// Features are squared, which must not overflow.
const LARGEST_FEATURE: f64 = 1e100;

pub(super) trait Kind: Rows {
    /// The c-transform: for each point of `side`, the least of its costs minus the potentials of
    /// the `others`. A potential of −∞ leaves its point out.
    fn minima(&self, side: Side, others: &[f64], poll: Poll) -> Result<Vec<f64>> {
        sweep::minima(self, side, others, poll)
    }

    /// Each point's best few pairs. Every source's very best is among them.
    fn best_pairs(&self, query: &Query, poll: Poll) -> Result<Vec<Offer>> {
        sweep::best_pairs(self, query, poll)
    }

    /// Lets `choose` pick, for each source, among all its targets of negative reduced cost.
    fn violations(
        &self,
        potentials: [&[f64]; 2],
        choose: Choose,
        poll: Poll,
    ) -> Result<Vec<Offer>> {
        sweep::violations(self, potentials, choose, poll)
    }

    fn span(&self, poll: Poll) -> Result<Span> {
        Span::of(self, poll)
    }

    /// Whether the answers come from bounds on all pairs, which the first question computes and a
    /// selection would have to compute anew.
    fn is_screened(&self) -> bool {
        false
    }

    /// The points' places on a line, if each cost is a convex function of a distance along one.
    fn line(&self) -> Option<Line> {
        None
    }

    fn features(&self, side: Side, index: usize) -> Features {
        landmark_features(self, side, index)
    }
}

/// A point's costs to a few landmarks of the other side, less their mean: a constant in a row says
/// nothing of where it will go.
pub(super) fn landmark_features(cost: &(impl Rows + ?Sized), side: Side, index: usize) -> Features {
    let (n, m) = cost.shape();
    let costs: Features = std::array::from_fn(|landmark| {
        match side {
            Side::Source => cost.get(index, landmark * m / FEATURES),
            Side::Target => cost.get(landmark * n / FEATURES, index),
        }
        .clamp(-LARGEST_FEATURE, LARGEST_FEATURE)
    });
    let mean = costs.iter().sum::<f64>() / FEATURES as f64;
    costs.map(|cost| cost - mean)
}
