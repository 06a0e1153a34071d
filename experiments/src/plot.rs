//! The pens and names that the figures share.

use pot_core::Method;
pub use pot_plot::{Axis, Chart, Marker, Pen, figure};
use pot_plot::{INK, RGBColor};

/// The points that move. They take no method's colour.
pub const SOURCE: Pen = Pen::new(INK).marker(Marker::Dot).size(2.8);
/// The points that stay.
pub const TARGET: Pen = Pen::new(RGBColor(170, 170, 170))
    .marker(Marker::Dot)
    .size(4.8);

/// The name of `method` in figures and sentences.
pub fn label(method: Method) -> &'static str {
    match method {
        Method::Aspot => "ASPOT",
        Method::AspotCyclic => "cyclic ASPOT",
        Method::AspotRestart => "aspot-restart (extra)",
        Method::Sinkhorn => "Sinkhorn",
        Method::TunedSinkhorn => "tuned Sinkhorn",
        Method::Apdagd => "APDAGD",
        other => other.name(),
    }
}

/// A legend's entries for `methods`.
pub fn legend_of(methods: &[Method]) -> Vec<(String, Pen)> {
    methods
        .iter()
        .map(|&method| (label(method).into(), Pen::of(method)))
        .collect()
}
