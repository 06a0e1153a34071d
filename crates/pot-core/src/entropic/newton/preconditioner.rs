//! A preconditioner for plans with few entries, where the Hessian's diagonal is a poor one.
//!
//! The Hessian is a Laplacian in disguise. Give source i the potential uᵢ, target j the potential
//! −(vⱼ + w), and a hub −w. Then an entry of B joins its source and target, a source's slack joins it
//! to the ground, and a target's slack joins it to the hub.

use super::laplacian::{Factor, Graph};
use crate::{
    Result,
    entropic::{dual::Dual, kernel::Scalings},
    tools::{memory, simd},
};

/// With more entries a point than this, factoring costs more than it saves.
const MOST_ENTRIES: usize = 40;
/// An entry is left out below this share of both its points' weights, and of the mean weight.
const NEGLIGIBLE: f64 = 1e-10;
/// An entry is two links in the graph and about one in the factor, in vectors that double.
const BYTES_AN_ENTRY: usize = 96;

pub(super) struct Preconditioner {
    factor: Factor,
    n: usize,
    /// The hub's node, which is the ground if w is not needed.
    hub: usize,
}

impl Preconditioner {
    /// `extra` is what the Hessian's diagonal has beside B's sums. `None` if B has too many entries.
    pub fn new(dual: &Dual, scalings: &Scalings, extra: &[f64]) -> Result<Option<Self>> {
        let (n, m) = (dual.n, dual.m);
        let ground = n + m + 1;
        let hub = if dual.holds_w() { ground } else { n + m };
        let anchor = |k: usize| if (n..n + m).contains(&k) { hub } else { ground };

        let bytes = BYTES_AN_ENTRY * (MOST_ENTRIES * (n + m)).min(n * m);
        memory::ensure("the Hessian's factor", bytes as u64)?;
        let (mut graph, mut entries) = (Graph::new(ground + 1), 0);
        let (mean, poll) = (dual.mass() / (n + m) as f64, || dual.kernel.poll.check());
        for (i, a) in scalings.rows.iter().enumerate() {
            poll()?;
            let of_row = dual.target[i].min(mean);
            dual.kernel.matrix.row(i).for_each(|j, value| {
                let entry = a * value * scalings.columns[j];
                if entry > NEGLIGIBLE * simd::min(of_row, dual.target[n + j]) {
                    graph.join(i, n + j, entry);
                    entries += 1;
                }
            });
            if entries > MOST_ENTRIES * (n + m) {
                return Ok(None);
            }
        }
        for (k, &weight) in extra.iter().enumerate() {
            graph.join(k, anchor(k), weight);
        }
        let factor = graph.factor(poll)?;
        Ok(Some(Self { factor, n, hub }))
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
