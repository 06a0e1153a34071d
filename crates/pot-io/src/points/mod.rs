//! Points, and gathering them from the rows of any format.

mod collector;
mod data;
mod faces;
mod options;

pub(crate) use collector::{Collector, Origin};
pub use data::Points;
pub(crate) use faces::Faces;
pub use options::PointOptions;
