//! Carrying labels from one table to another.

mod moons;
mod svm;

pub use moons::two_moons;
pub use svm::Svm;
