//! Floor 5: many problems at once, with the threads spread across the problems.

mod batch;
mod matching;
mod pairwise;

pub use batch::BatchError;
pub use matching::Pairing;
pub use pairwise::{Pairwise, PointSet};
