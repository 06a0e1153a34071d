//! Applications of partial optimal transport: arrays and images in, results out.
//!
//! [`color`], [`registration`] and [`adaptation`] are made for real data and need no tuning.
//! [`paper`] holds the plainer versions that the paper's experiments use.

pub mod adaptation;
pub mod color;
mod error;
pub mod paper;
mod procrustes;
pub mod registration;
mod rigid;

pub use error::{Error, Result};
