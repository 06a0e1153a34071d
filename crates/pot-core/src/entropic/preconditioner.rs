//! A preconditioner for plans with few entries, where the Hessian's diagonal is a poor one.
//!
//! The Hessian is a Laplacian in disguise. Give source i the potential uᵢ, target j the potential
//! −(vⱼ + w), and a hub −w. Then an entry of B joins its source and target, a source's slack joins it
//! to the ground, and a target's slack joins it to the hub.

use super::{
    dual::Dual,
    kernel::Scalings,
    laplacian::{Factor, Graph},
};
use crate::tools::simd;

/// With more entries a point than this, factoring costs more than it saves.
const MOST_ENTRIES: usize = 40;
/// An entry below this share of the mean weight is left out.
const NEGLIGIBLE: f64 = 1e-10;

pub(super) struct Preconditioner {
    factor: Factor,
    n: usize,
    /// The hub's node, which is the ground if w is not needed.
    hub: usize,
}

impl Preconditioner {
    /// `extra` is what the Hessian's diagonal has beside B's sums. `None` if B has too many entries.
    pub fn new(dual: &Dual, scalings: &Scalings, extra: &[f64]) -> Option<Self> {
        let (n, m) = (dual.n, dual.m);
        let ground = n + m + 1;
        let hub = if dual.needs_w() { n + m } else { ground };
        let anchor = |k: usize| if (n..n + m).contains(&k) { hub } else { ground };

        let mut graph = Graph::new(ground + 1);
        let (floor, mut entries) = (NEGLIGIBLE * dual.mass() / (n + m) as f64, 0);
        for (i, a) in scalings.rows.iter().enumerate() {
            dual.kernel.matrix.row(i).for_each(|j, value| {
                let entry = a * value * scalings.columns[j];
                if entry > floor {
                    graph.join(i, n + j, entry);
                    entries += 1;
                }
            });
            if entries > MOST_ENTRIES * (n + m) {
                return None;
            }
        }
        for (k, &weight) in extra.iter().enumerate() {
            graph.join(k, anchor(k), weight);
        }
        Some(Self {
            factor: graph.factor(),
            n,
            hub,
        })
    }

    /// Roughly the change of (v, w) that changes the gradient there by `residual`.
    pub fn solve(&self, residual: &[f64]) -> Vec<f64> {
        let (n, hub, m) = (self.n, self.hub, residual.len() - 1);
        let mut values = vec![0.0; n + m + 2];
        simd::add_scaled(&mut values[n..n + m], -1.0, &residual[..m]);
        values[hub] = simd::sum(&residual[..m]) - residual[m];
        self.factor.solve(&mut values);
        let dv = values[n..n + m].iter().map(|value| values[hub] - value);
        dv.chain([-values[hub]]).collect()
    }
}
