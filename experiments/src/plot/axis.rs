//! Axes that fit themselves to the data, with round ticks.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

#[derive(Clone)]
enum Scale {
    Linear,
    /// Linear, with ticks at whole numbers only.
    Count,
    Log,
    /// A name at each of 0, 1, 2 …
    Names(Vec<String>),
}

#[derive(Clone)]
pub struct Axis {
    pub(super) label: String,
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

    pub fn linear(label: &str) -> Self {
        Self::new(label, Scale::Linear)
    }

    pub fn count(label: &str) -> Self {
        Self::new(label, Scale::Count).including([0.0])
    }

    pub fn log(label: &str) -> Self {
        Self::new(label, Scale::Log)
    }

    pub fn names(label: &str, names: Vec<String>) -> Self {
        let ends = [-0.3, names.len() as f64 - 0.7];
        Self::new(label, Scale::Names(names)).including(ends)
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

    pub(super) fn can_show(&self, value: f64) -> bool {
        self.position(value).is_finite()
    }

    /// Adds a margin, and gives some length to an axis that has one value or none.
    pub(super) fn padded(self) -> Self {
        if self.low > self.high {
            return Self {
                low: 0.0,
                high: 1.0,
                ..self
            };
        }
        let flat = self.length() <= 1e-9 * self.high.abs();
        let length = if flat { 1.0 } else { 1.1 * self.length() };
        self.stretched(length)
    }

    pub(super) fn length(&self) -> f64 {
        self.high - self.low
    }

    pub(super) fn stretched(self, length: f64) -> Self {
        let middle = (self.low + self.high) / 2.0;
        Self {
            low: middle - length / 2.0,
            high: middle + length / 2.0,
            ..self
        }
    }

    /// The value that lies `share` of the way along the axis.
    pub(super) fn value_at(&self, share: f64) -> f64 {
        let position = self.low + share * self.length();
        if matches!(self.scale, Scale::Log) {
            10f64.powf(position)
        } else {
            position
        }
    }

    fn position(&self, value: f64) -> f64 {
        if matches!(self.scale, Scale::Log) {
            value.log10()
        } else {
            value
        }
    }

    pub(super) fn tick_labels(&self) -> Vec<String> {
        self.ticks()
            .iter()
            .map(|tick| self.format_ext(tick))
            .collect()
    }

    fn ticks(&self) -> Vec<f64> {
        let range = self.range();
        let mut ticks = match &self.scale {
            Scale::Names(names) => (0..names.len()).map(|k| k as f64).collect(),
            Scale::Log if self.length() > 0.9 => self.log_ticks(),
            Scale::Count => even_ticks(&range, 1.0),
            Scale::Linear | Scale::Log => even_ticks(&range, 0.0),
        };
        let is_count = matches!(self.scale, Scale::Count);
        ticks.retain(|&tick| range.contains(&tick) && !(is_count && tick < 0.0));
        ticks
    }

    fn log_ticks(&self) -> Vec<f64> {
        let factors: &[f64] = if self.length() < 2.4 {
            &[1.0, 2.0, 5.0]
        } else {
            &[1.0]
        };
        let stride = (self.length() / 7.0).ceil() as i32;
        (self.low.floor() as i32..=self.high.ceil() as i32)
            .filter(|decade| decade % stride == 0)
            .flat_map(|decade| {
                factors
                    .iter()
                    .map(move |factor| factor * 10f64.powi(decade))
            })
            .collect()
    }
}

/// At most seven multiples of 1, 2 or 5 times a power of ten.
fn even_ticks(range: &Range<f64>, least_step: f64) -> Vec<f64> {
    let rough = ((range.end - range.start) / 6.5).max(least_step);
    let decade = 10f64.powf(rough.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|factor| factor * decade);
    let step = steps
        .into_iter()
        .find(|&step| step >= rough)
        .unwrap_or(10.0 * decade);
    let first = (range.start / step).ceil();
    (0..7).map(|k| (first + f64::from(k)) * step).collect()
}

fn decimal(value: f64) -> String {
    let digits = format!("{:.7}", value.abs());
    let sign = if value < 0.0 { "−" } else { "" };
    format!(
        "{sign}{}",
        digits.trim_end_matches('0').trim_end_matches('.')
    )
}

fn power_of_ten(value: f64) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let exponent = (value.log10() + 1e-9).floor() as i32;
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    let raised: String = exponent.to_string().chars().map(raise).collect();
    match decimal(value / 10f64.powi(exponent)).as_str() {
        "1" => format!("10{raised}"),
        factor => format!("{factor}×10{raised}"),
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        let share = (self.position(*value) - self.low) / self.length();
        start + (share * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks()
    }

    fn range(&self) -> Range<f64> {
        self.value_at(0.0)..self.value_at(1.0)
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        match &self.scale {
            Scale::Names(names) => names[*value as usize].clone(),
            Scale::Log if self.low < -4.0 || self.high > 5.0 => power_of_ten(*value),
            Scale::Count => crate::text::grouped(value.round() as usize),
            _ => decimal(*value),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, values: &[f64]) -> String {
        let axis = axis.including(values.iter().copied()).padded();
        axis.tick_labels().join(" ")
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(
            labels(Axis::linear(""), &[-0.2, 0.3]),
            "−0.2 −0.1 0 0.1 0.2 0.3"
        );
        assert_eq!(labels(Axis::count(""), &[2.0]), "0 1 2");
        assert_eq!(labels(Axis::log(""), &[200.0, 4000.0]), "200 500 1000 2000");
        assert_eq!(labels(Axis::log(""), &[1e-6, 1e-3]), "10⁻⁶ 10⁻⁵ 10⁻⁴ 10⁻³");
    }

    #[test]
    fn data_with_no_extent_still_has_an_axis() {
        assert_eq!(labels(Axis::log(""), &[0.0, f64::NAN, 10.0]), "5 10 20");
        assert!(!labels(Axis::linear(""), &[]).is_empty());
    }
}
