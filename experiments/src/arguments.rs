//! Parsers for the experiments' numeric arguments.

/// Parses a number above zero.
pub fn positive(text: &str) -> Result<f64, String> {
    let number = text
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite() && *number > 0.0);
    number.ok_or("expected a number above 0".into())
}

/// Parses a share of a whole.
pub fn share(text: &str) -> Result<f64, String> {
    let number = positive(text).ok().filter(|number| *number <= 1.0);
    number.ok_or("expected a number above 0 and at most 1".into())
}

/// Parses a whole number from `LEAST` to `MOST`.
pub fn whole<const LEAST: usize, const MOST: usize>(text: &str) -> Result<usize, String> {
    let number = text
        .parse()
        .ok()
        .filter(|number| (LEAST..=MOST).contains(number));
    number.ok_or(format!("expected a whole number from {LEAST} to {MOST}"))
}

/// Parses a limit on iterations or rounds.
pub fn limit(text: &str) -> Result<usize, String> {
    let number = text.parse().ok().filter(|&number| number > 0);
    number.ok_or("expected a whole number from 1 up".into())
}
