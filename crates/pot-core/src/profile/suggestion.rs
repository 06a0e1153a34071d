//! Where the price starts to soar.
//!
//! A slope is measured against the price's mean slope so far, so neither the costs' unit nor an
//! offset matters. The limits were chosen on Gaussian, uniform and heavy-tailed points in 2 to 10
//! dimensions, with and without outliers.

/// A jump is measured over this share of the curve, and a ramp over twice as much.
const STEP: f64 = 0.02;
/// Sets without outliers hardly ever have a step this steep before their tail.
const JUMP: f64 = 30.0;
/// This is steep enough for a ramp that flattens again, which a tail does not.
const RAMP: f64 = 6.0;
/// A jump's first two steps hold at least this share of the rise over six. The smooth rise that
/// follows the overlap of two shifted sets does not, however flat the curve was before.
const ABRUPT: f64 = 0.25;
/// Over less than this share of the curve, the mean slope is mostly noise.
const RUN_UP: f64 = 0.1;
/// Beyond this share the last points of any set are dear, so an earlier rise says more.
const TAIL: f64 = 0.9;
/// A step whose units paid less than this share of its rise ends before the jump, or nearly.
const CHEAP: f64 = 0.25;
/// Relative differences below this are rounding errors.
const ROUNDING: f64 = 1e-12;

/// The one of the ascending `fractions` at which the price jumps or, failing that, climbs a ramp.
pub(super) fn where_price_soars(
    fractions: &[f64],
    masses: &[f64],
    costs: &[f64],
    prices: &[f64],
) -> Option<f64> {
    let foot = foot_of_soaring(fractions, prices)?;
    let (low, high) = (prices[foot], prices[foot + 1]);
    // A price is that of the next unit, so the step's own units may all have been cheap.
    let paid = (costs[foot + 1] - costs[foot]) / (masses[foot + 1] - masses[foot]);
    let was_cheap = paid - low < CHEAP * (high - low);
    Some(fractions[foot + usize::from(was_cheap)])
}

fn foot_of_soaring(fractions: &[f64], prices: &[f64]) -> Option<usize> {
    let (last, length) = (fractions.len() - 1, *fractions.last()?);
    let slope =
        |from: usize, to: usize| (prices[to] - prices[from]) / (fractions[to] - fractions[from]);
    let at = |fraction: f64| {
        fractions
            .partition_point(|&f| f < fraction - ROUNDING)
            .min(last)
    };
    let ahead = |from: usize, steps: f64| at(fractions[from] + steps * STEP * length);
    let noise = ROUNDING * prices[0].abs().max(prices[last].abs()) / length;
    let steepness =
        |from: usize, steps: f64| slope(from, ahead(from, steps)) / slope(0, from).max(noise);
    let steepest = |places: &mut dyn Iterator<Item = usize>, steps: f64, least: f64| {
        let scored = places.map(|place| (place, steepness(place, steps)));
        let steep = scored.filter(|&(_, score)| score >= least);
        steep
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(place, _)| place)
    };

    let first = at(fractions[0] + RUN_UP * length).max(1);
    let tail = at(TAIL * length).max(first).min(last);
    let is_abrupt = |&from: &usize| {
        let near = ahead(from, 2.0);
        let far = ahead(from, 6.0).min(tail).max(near);
        prices[near] - prices[from] >= ABRUPT * (prices[far] - prices[from])
    };
    let ramp = || {
        // The very last units are dear whatever came before.
        let end = at((1.0 - STEP) * length);
        let flattens = |&from: &usize| {
            let top = ahead(from, 2.0);
            top < end && slope(from, top) >= slope(top, end)
        };
        let foot = steepest(&mut (first..tail).filter(flattens), 2.0, RAMP)?;
        steepest(&mut (foot..ahead(foot, 2.0)), 1.0, 0.0)
    };
    let place = steepest(&mut (first..tail).filter(is_abrupt), 1.0, JUMP)
        .or_else(ramp)
        .or_else(|| steepest(&mut (tail..last), 1.0, JUMP))?;
    // On a fine grid the step that was measured holds several fractions.
    let rise = |place: &usize| prices[place + 1] - prices[*place];
    (place..ahead(place, 1.0)).max_by(|a, b| rise(a).total_cmp(&rise(b)))
}
