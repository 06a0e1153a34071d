//! The pictures of the `pot` command and of the experiments, drawn with plotters.
//!
//! A [`Chart`] holds data, and a [`Figure`] lays charts out as an image or as SVG. Lengths are in
//! the figure's own units, in which a label is 28 high. Legends sit above the charts, so that they
//! hide no data.
//!
//! ```
//! use pot_plot::{Axis, Chart, Figure, Marker, Pen, color};
//!
//! let mut chart = Chart::new("Cost by mass", Axis::linear("mass"), Axis::linear("cost"));
//! let (line, ring) = (Pen::new(color(0)).width(3.0), Pen::new(color(1)).marker(Marker::Ring));
//! chart.curve(line, [(0.0, 0.0), (0.8, 0.1), (1.0, 2.0)]);
//! chart.points(ring, [(0.8, 0.1)]);
//! chart.label("suggested", ring);
//! let svg = Figure::row(1).svg(|area| area.charts(&[chart]))?;
//! assert!(svg.contains("suggested"));
//! # Ok::<(), anyhow::Error>(())
//! ```

mod area;
mod axis;
mod chart;
mod draw;
mod figure;
mod panel;
mod pen;
mod surface;
mod ticks;

pub use area::Area;
pub use axis::Axis;
pub use chart::{Chart, Point, Segment};
pub use figure::{Figure, figure};
pub use panel::Panel;
pub use pen::{INK, Marker, Pen, color};
pub use plotters::style::RGBColor;
