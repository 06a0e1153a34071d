//! Round numbers along an axis, and how they are written.

/// A value and its text.
pub(crate) type Tick = (f64, String);

const MOST_TICKS: u8 = 7;

/// Multiples of 1, 2 or 5 times a power of ten, with as many digits as tell them apart.
pub(crate) fn even(low: f64, high: f64, least_step: f64) -> Vec<Tick> {
    let rough = ((high - low) / (f64::from(MOST_TICKS) - 0.5)).max(least_step);
    let decade = rough.log10().floor() as i32;
    let steps = [1.0, 2.0, 5.0, 10.0].map(|factor| factor * 10f64.powi(decade));
    let step = steps
        .into_iter()
        .find(|&step| step >= rough)
        .unwrap_or(rough);
    let is_plain = (1e-4..1e9).contains(&high.abs().max(low.abs()));
    let text = |value: f64| match is_plain || value == 0.0 {
        true => decimal(value, decade),
        false => scientific(value, decade),
    };
    // Whole multiples of the step, so that the one at zero is exactly zero.
    let values = (0..MOST_TICKS).map(|k| ((low / step).ceil() + f64::from(k)) * step);
    values.map(|value| (value, text(value))).collect()
}

/// Powers of ten between two exponents, and on a short axis 2 and 5 times them.
pub(crate) fn logarithmic(low: f64, high: f64) -> Vec<Tick> {
    let factors = &[1.0, 2.0, 5.0][..if high - low < 2.4 { 3 } else { 1 }];
    let stride = ((high - low) / f64::from(MOST_TICKS)).ceil() as i32;
    let is_plain = low >= -4.0 && high <= 5.0;
    let write = if is_plain { decimal } else { scientific };
    let decades = (low.floor() as i32..=high.ceil() as i32).filter(|decade| decade % stride == 0);
    let ticks = decades.flat_map(|decade| {
        let values = factors
            .iter()
            .map(move |factor| factor * 10f64.powi(decade));
        values.map(move |value| (value, write(value, decade)))
    });
    ticks.collect()
}

/// With commas between the thousands.
pub(crate) fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// `value` down to its digit of 10^`last`, without trailing zeros.
fn decimal(value: f64, last: i32) -> String {
    let digits = format!("{:.*}", (-last).max(1) as usize, value.abs());
    let sign = if value < 0.0 { "−" } else { "" };
    format!(
        "{sign}{}",
        digits.trim_end_matches('0').trim_end_matches('.')
    )
}

fn scientific(value: f64, last: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let exponent = (value.abs().log10() + 1e-13).floor() as i32;
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    let raised: String = exponent.to_string().chars().map(raise).collect();
    match decimal(value / 10f64.powi(exponent), last - exponent).as_str() {
        "1" => format!("10{raised}"),
        factor => format!("{factor}×10{raised}"),
    }
}
