//! The figures' shared look, on top of plotters.
//!
//! Lengths are in pixels of the finished figure. Legends sit in a strip of their own, so that they
//! hide no data.

mod axis;
mod canvas;
mod chart;
mod pen;

pub use axis::Axis;
pub use canvas::figure;
pub use chart::Chart;
pub use pen::{Marker, Pen, SOURCE, TARGET, label, legend_of};
