//! Vector loops, compiled for each instruction set and chosen at run time.
//!
//! The loops run over arrays of a fixed number of lanes and use no fused multiply-add, so every
//! instruction set adds in the same order and gives the same bytes.

/// Enough independent sums to hide the latency of an addition with AVX-512.
pub(crate) const LANES: usize = 32;

/// The numbers in a cache line. Loads and stores that straddle two take twice as long.
pub(crate) const CACHE_LINE: usize = 8;
/// The numbers in a page of memory.
const PAGE: usize = 512;

/// How many numbers lie between `address` and the next start of a cache line.
pub(crate) fn to_cache_line(address: *const f64) -> usize {
    address.addr().wrapping_neg() / size_of::<f64>() % CACHE_LINE
}

/// Runs `work` with the widest instructions at hand. Only code inlined into it gains from them.
#[inline(always)]
pub(crate) fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// Asks for `count` numbers a page after `place`, which need not exist. The processor's own
/// prefetching stops at each page's end, and reads a large matrix at half the speed.
#[inline(always)]
pub(crate) fn prefetch_after(place: *const f64, count: usize) {
    for ahead in (PAGE..PAGE + count).step_by(CACHE_LINE) {
        let _line = place.wrapping_add(ahead);
        #[cfg(target_arch = "x86_64")]
        if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_line.cast());
        }
    }
}

/// `f64::min` without its rule for NaN, which makes it one instruction.
#[inline(always)]
pub(crate) fn min(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

#[inline(always)]
pub(crate) fn max(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// `out[k] = f(out[k], x[k])`.
#[inline]
pub(crate) fn update(out: &mut [f64], x: &[f64], f: impl Fn(f64, f64) -> f64) {
    debug_assert_eq!(out.len(), x.len());
    vectorized(
        #[inline(always)]
        move || {
            for (out, &x) in out.iter_mut().zip(x) {
                *out = f(*out, x);
            }
        },
    );
}

/// `out[k] = f(out[k], x[k], y[k])`.
#[inline]
pub(crate) fn update2(out: &mut [f64], x: &[f64], y: &[f64], f: impl Fn(f64, f64, f64) -> f64) {
    debug_assert!(out.len() == x.len() && out.len() == y.len());
    vectorized(
        #[inline(always)]
        move || {
            for ((out, &x), &y) in out.iter_mut().zip(x).zip(y) {
                *out = f(*out, x, y);
            }
        },
    );
}

/// The vector of `f(x[k], y[k])`.
#[inline]
pub(crate) fn zip(x: &[f64], y: &[f64], f: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let mut out = x.to_vec();
    update(&mut out, y, f);
    out
}

/// All `term(x[k], y[k])`, joined by `join`, whose identity is `start`.
#[inline]
pub(crate) fn reduce(
    x: &[f64],
    y: &[f64],
    start: f64,
    term: impl Fn(f64, f64) -> f64,
    join: impl Fn(f64, f64) -> f64,
) -> f64 {
    debug_assert_eq!(x.len(), y.len());
    vectorized(
        #[inline(always)]
        move || {
            let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<LANES>(), y.as_chunks::<LANES>());
            let mut lanes = [start; LANES];
            for (x, y) in x.iter().zip(y) {
                for k in 0..LANES {
                    lanes[k] = join(lanes[k], term(x[k], y[k]));
                }
            }
            // Without the barrier the optimiser shapes the loop above to suit the lines below.
            let mut lanes = std::hint::black_box(lanes);
            for ((lane, &x), &y) in lanes.iter_mut().zip(x_rest).zip(y_rest) {
                *lane = join(*lane, term(x, y));
            }
            for half in [16, 8, 4, 2, 1] {
                for k in 0..half {
                    lanes[k] = join(lanes[k], lanes[k + half]);
                }
            }
            lanes[0]
        },
    )
}

/// The sum of `term(x[k], y[k])`.
#[inline]
pub(crate) fn sum_by(x: &[f64], y: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    reduce(x, y, 0.0, term, |a, b| a + b)
}

pub(crate) fn sum(x: &[f64]) -> f64 {
    sum_by(x, x, |x, _| x)
}

/// The sum of one cache line's lanes, in the same order with any instruction set.
#[inline(always)]
pub(crate) fn sum_line([a, b, c, d, e, f, g, h]: [f64; CACHE_LINE]) -> f64 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

pub(crate) fn dot(x: &[f64], y: &[f64]) -> f64 {
    sum_by(x, y, |x, y| x * y)
}

pub(crate) fn largest(x: &[f64]) -> f64 {
    reduce(x, x, f64::NEG_INFINITY, |x, _| x, max)
}

/// How many k have `test(x[k], y[k])`.
#[inline]
pub(crate) fn count(x: &[f64], y: &[f64], test: impl Fn(f64, f64) -> bool) -> usize {
    sum_by(x, y, move |x, y| if test(x, y) { 1.0 } else { 0.0 }) as usize
}

/// Calls `visit` with each k that has `test(x[k], y[k])`, in order. Fast when they are few.
#[inline]
pub(crate) fn for_each_where(
    x: &[f64],
    y: &[f64],
    test: impl Fn(f64, f64) -> bool,
    mut visit: impl FnMut(usize),
) {
    vectorized(
        #[inline(always)]
        move || {
            let ((x_chunks, x_rest), (y_chunks, y_rest)) =
                (x.as_chunks::<LANES>(), y.as_chunks::<LANES>());
            for (chunk, (x, y)) in x_chunks.iter().zip(y_chunks).enumerate() {
                for_each_bit(mask(|k| test(x[k], y[k])), |k| visit(chunk * LANES + k));
            }
            for (k, (&x, &y)) in x_rest.iter().zip(y_rest).enumerate() {
                if test(x, y) {
                    visit(x_chunks.len() * LANES + k);
                }
            }
        },
    );
}

/// One bit for each lane.
#[inline(always)]
pub(crate) fn mask(test: impl Fn(usize) -> bool) -> u64 {
    let mut bits = 0;
    for k in 0..LANES {
        bits |= u64::from(test(k)) << k;
    }
    bits
}

#[inline(always)]
pub(crate) fn for_each_bit(mut bits: u64, mut visit: impl FnMut(usize)) {
    while bits != 0 {
        visit(bits.trailing_zeros() as usize);
        bits &= bits - 1;
    }
}

/// `out += factor · x`.
pub(crate) fn add_scaled(out: &mut [f64], factor: f64, x: &[f64]) {
    update(out, x, move |out, x| out + factor * x);
}

/// Replaces each entry by its exponential.
pub(crate) fn exp_in_place(x: &mut [f64]) {
    vectorized(
        #[inline(always)]
        move || {
            for x in x {
                *x = exp_and_expm1(*x).0;
            }
        },
    );
}

/// The logarithms of positive normal numbers, to a few units in the last place.
pub(crate) fn ln(x: &[f64]) -> Vec<f64> {
    zip(
        x,
        x,
        #[inline(always)]
        |x, _| ln_of_ratio(x, 1.0, x - 1.0),
    )
}

/// ln(a/b) for a positive normal ratio. Near 1 its digits come from the `difference` a − b.
#[inline(always)]
pub(crate) fn ln_of_ratio(a: f64, b: f64, difference: f64) -> f64 {
    const ONE: u64 = 1.0_f64.to_bits();
    const LOWEST: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    // An integer in the low bits of this number adds itself to it.
    const CARRIER: f64 = (1u64 << 52) as f64;
    // x = 2^power · y with y from √½ to √2, and ln y = 2·artanh(q).
    let x = a / b;
    let biased = x.to_bits().wrapping_add(ONE - LOWEST) >> 52;
    let power = f64::from_bits(CARRIER.to_bits() | biased) - (CARRIER + 1023.0);
    let y = f64::from_bits(x.to_bits().wrapping_sub(biased << 52).wrapping_add(ONE));
    let (above, below) = if power == 0.0 {
        (difference, a + b)
    } else {
        (y - 1.0, y + 1.0)
    };
    let q = above / below;
    let mut series = 0.0;
    for odd in [21.0, 19.0, 17.0, 15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0] {
        series = series * (q * q) + 2.0 / odd;
    }
    power * std::f64::consts::LN_2 + q * series
}

/// log Σ exp(x), without overflow.
pub(crate) fn log_sum_exp(x: &[f64]) -> f64 {
    let top = largest(x);
    if !top.is_finite() {
        return top;
    }
    let mut terms = zip(x, x, move |x, _| x - top);
    exp_in_place(&mut terms);
    top + sum(&terms).ln()
}

/// Exponents below this give 0. That leaves room to scale a result without making it denormal,
/// which would slow a sweep many times over.
const LEAST_EXPONENT: f64 = -400.0;
/// Exponents above this give infinity.
const MOST_EXPONENT: f64 = 700.0;

/// eˣ and eˣ − 1, to a few units in the last place. It has no branches, so loops over it vectorise.
#[inline(always)]
pub(crate) fn exp_and_expm1(x: f64) -> (f64, f64) {
    // Adding this leaves the nearest integer in the low bits.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    // ln 2 in two parts. The first has 32 bits, so its product with an integer here is exact.
    const LN_2_HIGH: f64 = f64::from_bits(std::f64::consts::LN_2.to_bits() & !0x1f_ffff);
    const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
    const TAYLOR: [f64; 14] = {
        let (mut terms, mut k) = ([1.0; 14], 1);
        while k < terms.len() {
            terms[k] = terms[k - 1] / k as f64;
            k += 1;
        }
        terms
    };

    let clamped = min(max(x, LEAST_EXPONENT), MOST_EXPONENT);
    let rounded = clamped * std::f64::consts::LOG2_E + ROUNDER;
    let power = rounded - ROUNDER;
    let r = clamped - power * LN_2_HIGH - power * LN_2_LOW;
    // Estrin's scheme has a shorter chain of dependent operations than Horner's.
    let (r2, pair) = (r * r, |k: usize| TAYLOR[k] + TAYLOR[k + 1] * r);
    let r4 = r2 * r2;
    let high = (pair(6) + pair(8) * r2) + (pair(10) + pair(12) * r2) * r4;
    let series = r + r2 * ((pair(2) + pair(4) * r2) + high * r4);
    let value = (1.0 + series) * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    let value = if x < LEAST_EXPONENT { 0.0 } else { value };
    let value = if x > MOST_EXPONENT {
        f64::INFINITY
    } else {
        value
    };
    (value, if power == 0.0 { series } else { value - 1.0 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_matches_the_standard_library() {
        let x: Vec<f64> = (0..100_003)
            .map(|k| -399.0 + 0.01097 * f64::from(k))
            .collect();
        let mut ours = x.clone();
        exp_in_place(&mut ours);
        for (x, ours) in x.iter().zip(ours) {
            assert!((ours / x.exp() - 1.0).abs() < 5e-16, "at {x}");
        }
    }

    #[test]
    fn ln_matches_the_standard_library() {
        let near_one = (-500..500).map(|k| 1.0 + 1.1e-9 * f64::from(k));
        let x: Vec<f64> = (-9_000..9_000)
            .map(|k| 1.07_f64.powi(k))
            .chain(near_one)
            .collect();
        for (x, ours) in x.iter().zip(ln(&x)) {
            assert!((ours - x.ln()).abs() <= 1e-15 * x.ln().abs(), "at {x}");
        }
    }

    #[test]
    fn expm1_and_ln_keep_the_digits_of_small_changes() {
        for x in (0..3_000).flat_map(|k| [0.9_f64.powi(k), -0.5 * 0.9_f64.powi(k)]) {
            assert!(
                (exp_and_expm1(x).1 / x.exp_m1() - 1.0).abs() < 2e-15,
                "at {x}"
            );
            assert!(
                (ln_of_ratio(1.0 + x, 1.0, x) / x.ln_1p() - 1.0).abs() < 2e-15,
                "at {x}"
            );
        }
    }

    #[test]
    fn exp_saturates() {
        let mut x = [f64::NEG_INFINITY, -1e300, -401.0, 0.0, 701.0, f64::INFINITY];
        exp_in_place(&mut x);
        assert_eq!(x, [0.0, 0.0, 0.0, 1.0, f64::INFINITY, f64::INFINITY]);
    }

    #[test]
    fn reductions_match_naive_loops_at_every_length() {
        for length in 1..100 {
            let x: Vec<f64> = (0..length)
                .map(|k| f64::from((k * 37 + 11) % 101) - 50.0)
                .collect();
            assert_eq!(dot(&x, &x), x.iter().map(|x| x * x).sum::<f64>());
            assert_eq!(largest(&x), x.iter().copied().fold(f64::MIN, f64::max));
        }
    }
}
