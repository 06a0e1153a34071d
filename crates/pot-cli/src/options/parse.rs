//! Parsers for option values. A value that fails here is wrong usage.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use pot_core::{Method, Metric, Rounding};

type Parsed<T> = Result<T, String>;

pub fn finite(text: &str) -> Parsed<f64> {
    match text.trim().parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        _ => Err("expected a finite number, such as 0.5 or 1e-3".into()),
    }
}

pub fn positive(text: &str) -> Parsed<f64> {
    within(text, |value| value > 0.0, "above 0")
}

pub fn non_negative(text: &str) -> Parsed<f64> {
    within(text, |value| value >= 0.0, "of 0 or more")
}

/// A share from 0 to 1, both included.
pub fn fraction(text: &str) -> Parsed<f64> {
    within(text, |value| (0.0..=1.0).contains(&value), "from 0 to 1")
}

fn within(text: &str, accept: impl Fn(f64) -> bool, range: &str) -> Parsed<f64> {
    let value = finite(text).ok().filter(|&value| accept(value));
    value.ok_or_else(|| format!("expected a number {range}, such as 0.5"))
}

/// Bytes, or a number of K, M, G or T in powers of 1,024. `2G`, `2GB` and `2GiB` are alike.
pub fn bytes(text: &str) -> Parsed<u64> {
    let text = text.to_ascii_lowercase();
    let amount = text.trim_end_matches(char::is_alphabetic);
    let power = match &text[amount.len()..] {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(1),
        "m" | "mb" | "mib" => Some(2),
        "g" | "gb" | "gib" => Some(3),
        "t" | "tb" | "tib" => Some(4),
        _ => None,
    };
    match (positive(amount), power) {
        (Ok(amount), Some(power)) => Ok((amount * 1024f64.powi(power)) as u64),
        _ => Err("expected a size, such as 512M or 16G".into()),
    }
}

pub fn method() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name()))
        .try_map(|name| name.parse())
}

pub fn metric() -> impl TypedValueParser<Value = Metric> {
    PossibleValuesParser::new(Metric::ALL.iter().map(|metric| metric.name()))
        .try_map(|name| name.parse())
}

pub fn rounding() -> impl TypedValueParser<Value = Rounding> {
    PossibleValuesParser::new(Rounding::ALL.iter().map(|rounding| rounding.name()))
        .try_map(|name| name.parse())
}

#[cfg(test)]
mod tests {
    use super::bytes;

    #[test]
    fn sizes_take_binary_units() {
        assert_eq!(bytes("1000"), Ok(1000));
        assert_eq!(bytes("512M"), Ok(512 << 20));
        assert_eq!(bytes("1.5 GiB"), Ok(3 << 29));
        for wrong in ["", "G", "-1G", "0", "12 apples", "inf"] {
            assert!(bytes(wrong).is_err(), "{wrong}");
        }
    }
}
