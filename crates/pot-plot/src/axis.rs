//! Axes that fit themselves to the data.

use crate::ticks::{self, Tick};

/// Values further out are left out, so that no length overflows.
const FURTHEST: f64 = 1e300;
/// An axis is at least this share of its values long, so that floats can tell its ticks apart.
const FINEST: f64 = 1e-11;

#[derive(Clone, PartialEq)]
enum Scale {
    Linear,
    /// Linear, with ticks at whole numbers only.
    Count,
    /// A cell at each of 0, 1, 2 …, with no margin. They run downwards, as a matrix's rows do.
    Cells,
    Log,
    /// A name at each of 0, 1, 2 …
    Names(Vec<String>),
}

/// A labelled axis, which grows to hold what its chart shows.
#[derive(Clone)]
pub struct Axis {
    pub(crate) label: String,
    scale: Scale,
    /// The ends, as logarithms on a log axis.
    low: f64,
    high: f64,
}

impl Axis {
    fn new(label: &str, scale: Scale) -> Self {
        Self {
            label: label.into(),
            scale,
            low: f64::INFINITY,
            high: f64::NEG_INFINITY,
        }
    }

    /// An axis for any numbers.
    pub fn linear(label: &str) -> Self {
        Self::new(label, Scale::Linear)
    }

    /// An axis for whole numbers from 0.
    pub fn count(label: &str) -> Self {
        Self::new(label, Scale::Count).including([0.0])
    }

    /// A logarithmic axis, which leaves out values that are not positive.
    pub fn log(label: &str) -> Self {
        Self::new(label, Scale::Log)
    }

    /// An axis with a name at each of 0, 1, 2 …
    pub fn names(label: &str, names: Vec<String>) -> Self {
        let ends = [-0.3, names.len() as f64 - 0.7];
        Self::new(label, Scale::Names(names)).including(ends)
    }

    pub(crate) fn cells(label: &str, count: usize) -> Self {
        Self::new(label, Scale::Cells).including([-0.5, count as f64 - 0.5])
    }

    /// Widens the axis to show `values`.
    pub fn including(mut self, values: impl IntoIterator<Item = f64>) -> Self {
        for value in values {
            if self.can_show(value) {
                self.low = self.low.min(self.position(value));
                self.high = self.high.max(self.position(value));
            }
        }
        self
    }

    pub(crate) fn can_show(&self, value: f64) -> bool {
        self.position(value).abs() <= FURTHEST
    }

    pub(crate) fn has_cells(&self) -> bool {
        self.scale == Scale::Cells
    }

    /// The data's extent with a margin, or `None` if it has no extent to speak of.
    pub(crate) fn wanted_length(&self) -> Option<f64> {
        let margin = if self.has_cells() { 1.0 } else { 1.1 };
        (self.length() > self.finest()).then(|| margin * self.length())
    }

    /// The axis at this length, or else at one that shows a single value well.
    pub(crate) fn stretched(self, length: Option<f64>) -> Self {
        if self.low > self.high {
            return self.including([1.0]).stretched(length);
        }
        let middle = self.low.midpoint(self.high);
        let half = length.unwrap_or(1.0).max(self.finest()) / 2.0;
        Self {
            low: middle - half,
            high: middle + half,
            ..self
        }
    }

    /// How far along the axis `value` lies, from 0 to 1.
    pub(crate) fn share_of(&self, value: f64) -> f64 {
        (self.position(value) - self.low) / self.length()
    }

    pub(crate) fn value_at(&self, share: f64) -> f64 {
        let position = self.low + share * self.length();
        if self.scale == Scale::Log {
            10f64.powf(position)
        } else {
            position
        }
    }

    pub(crate) fn ticks(&self) -> Vec<Tick> {
        let (first, last) = (self.value_at(0.0), self.value_at(1.0));
        let mut ticks = match &self.scale {
            Scale::Names(names) => (0..).map(f64::from).zip(names.clone()).collect(),
            Scale::Log if self.length() > 0.9 => ticks::logarithmic(self.low, self.high),
            Scale::Linear | Scale::Log => ticks::even(first, last, 0.0),
            Scale::Count | Scale::Cells => (ticks::even(first, last, 1.0).into_iter())
                .filter(|tick| tick.0 >= 0.0)
                .map(|(value, _)| (value, ticks::grouped(value as u64)))
                .collect(),
        };
        ticks.retain(|tick| (first..last).contains(&tick.0));
        ticks
    }

    fn length(&self) -> f64 {
        self.high - self.low
    }

    fn finest(&self) -> f64 {
        (FINEST * self.high.abs()).max(FURTHEST.recip())
    }

    fn position(&self, value: f64) -> f64 {
        if self.scale == Scale::Log {
            value.log10()
        } else {
            value
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Axis;

    fn labels(axis: fn(&str) -> Axis, values: &[f64]) -> String {
        let axis = axis("").including(values.iter().copied());
        let ticks = axis.clone().stretched(axis.wanted_length()).ticks();
        ticks
            .into_iter()
            .map(|tick| tick.1)
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[test]
    fn ticks_are_round_in_any_unit() {
        assert_eq!(
            labels(Axis::linear, &[-0.2, 0.3]),
            "−0.2 −0.1 0 0.1 0.2 0.3"
        );
        assert_eq!(labels(Axis::linear, &[-6e-9, 9e-9]), "−5×10⁻⁹ 0 5×10⁻⁹");
        assert_eq!(
            labels(Axis::linear, &[5e6, 5e6 + 0.15]),
            "5000000 5000000.05 5000000.1 5000000.15"
        );
        assert_eq!(labels(Axis::count, &[2e3]), "0 500 1,000 1,500 2,000");
        assert_eq!(labels(Axis::log, &[200.0, 4000.0]), "200 500 1000 2000");
        assert_eq!(labels(Axis::log, &[1e-6, 1e-3]), "10⁻⁶ 10⁻⁵ 10⁻⁴ 10⁻³");
    }

    #[test]
    fn the_tick_at_zero_is_written_0() {
        for k in 1..500 {
            let (below, unit) = (0.013 * f64::from(k), 10f64.powi(k % 41 - 20));
            let labels = labels(Axis::linear, &[-below * unit, 0.7 * unit]);
            assert!(labels.split(' ').any(|label| label == "0"), "{labels}");
        }
    }

    #[test]
    fn data_with_no_extent_still_has_an_axis() {
        assert_eq!(labels(Axis::log, &[0.0, f64::NAN, 10.0]), "5 10 20");
        assert!(!labels(Axis::linear, &[]).is_empty());
    }
}
