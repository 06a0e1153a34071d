//! The three applications as *Accelerated Sinkhorn Algorithms for Partial Optimal Transport*
//! (Truong, Pham, Nguyen, Luong and Tran) states them, each with the solver as a parameter.
//!
//! They exist to compare solvers and add nothing to the paper's recipes. For your own data, use
//! [`color`](crate::color), [`registration`](crate::registration) and
//! [`adaptation`](crate::adaptation).

mod adaptation;
mod color;
mod registration;

pub use adaptation::{Adaptation, Adapted};
pub use color::{ColorTransfer, Recolored};
pub use registration::{Registered, Registration, Round};

use ndarray::ArrayView2;
use pot_core::{Cost, Mass, Metric, Problem};

use crate::Result;

/// The problem that all three share. Each side is points with a count for each.
///
/// Counts are divided by the larger total, and squared distances by the largest.
fn problem(
    (source, source_counts): (ArrayView2<f64>, &[usize]),
    (target, target_counts): (ArrayView2<f64>, &[usize]),
    fraction: f64,
) -> Result<Problem<'static>> {
    let total = usize::max(source_counts.iter().sum(), target_counts.iter().sum()) as f64;
    let weights = |counts: &[usize]| {
        counts
            .iter()
            .map(|&count| count as f64 / total)
            .collect::<Vec<_>>()
    };
    let cost = Cost::points(source, target, Metric::SqEuclidean)?.normalized();
    Ok(Problem::new(
        cost,
        weights(source_counts),
        weights(target_counts),
        Mass::Fraction(fraction),
    )?)
}
