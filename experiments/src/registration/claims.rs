use anyhow::Result;
use pot_core::Method;

use super::{ALPHAS, PAPER_RUNS};
use crate::clouds::{ALIGNED, Counting, Run, Runs};
use crate::plot::label;
use crate::text::extremes;
use crate::{Claim, Verdict};

/// The clouds are not the paper's, so a count of rounds may exceed its own by this share.
const ROUNDS_ALLOWANCE: f64 = 0.25;

pub fn criteria() -> String {
    format!(
        "The clouds are aligned if the source's points are off their places by less than {ALIGNED}% of the target's size, in root mean square. \
         Our clouds are not the paper's, so a count of rounds agrees with its count if it is at most {}% higher. \
         Each start is a case. The two methods are compared at the same α.",
        100.0 * ROUNDS_ALLOWANCE
    )
}

pub fn judge(runs: &Runs) -> Result<Vec<Claim>> {
    let mut claims = Vec::new();
    for (method, alpha, rounds) in PAPER_RUNS {
        claims.push(aligns(runs, method, alpha, rounds)?);
    }
    claims.push(fewer(runs, "rounds", |run| run.rounds as f64)?);
    claims.push(fewer_iterations(runs, Counting::Pairs)?);
    Ok(claims)
}

pub fn fewer_iterations(runs: &Runs, counting: Counting) -> Result<Claim> {
    fewer(runs, "iterations a round", |run| {
        run.iterations_per_round(counting)
    })
}

fn aligns(runs: &Runs, method: Method, alpha: f64, rounds: usize) -> Result<Claim> {
    let all = runs.all(method, alpha);
    let those = |aligned| all.iter().filter(move |run| run.aligned() == Some(aligned));
    let mut ours = format!("From start 0: {}", runs.get(method, alpha)?.outcome());
    if let Some(count) = runs.starts_aligned(method, alpha) {
        ours += &format!(". Aligned from {count} starts");
    }
    if let Some((least, most)) = extremes(those(true).map(|run| run.rounds as f64)) {
        ours += &format!(", in {} rounds", span(least, most, ""));
    }
    if let Some((least, most)) = extremes(those(false).filter_map(|run| run.rotation_error_degrees))
    {
        ours += &format!("; the rest end {} off", span(least, most, "°"));
        let total = |count: fn(&Run) -> usize| those(false).map(|run| count(run)).sum::<usize>();
        ours += &format!(
            ", with {} of their {} rounds at the iteration limit",
            total(|run| run.rounds_at_iteration_limit),
            total(|run| run.rounds)
        );
    }
    let allowed = (1.0 + ROUNDS_ALLOWANCE) * rounds as f64;
    let holds =
        |run: &&Run| Some(run.aligned()? && run.reached_threshold && run.rounds as f64 <= allowed);
    Ok(Claim {
        figure: 3,
        paper: format!(
            "{} at α = {alpha} aligns the clouds in {rounds} rounds",
            label(method)
        ),
        ours,
        verdict: Verdict::of(all.iter().filter_map(holds)),
    })
}

fn span(least: f64, most: f64, unit: &str) -> String {
    let [least, most] = [least, most].map(|value| format!("{value:.0}{unit}"));
    if least == most {
        least
    } else {
        format!("{least} to {most}")
    }
}

/// The claim that ASPOT needs less of `count` than Sinkhorn.
fn fewer(runs: &Runs, what: &str, count: impl Fn(&Run) -> f64) -> Result<Claim> {
    let (mut first_start, mut pairs) = (Vec::new(), Vec::new());
    for alpha in ALPHAS {
        let [aspot, sinkhorn] =
            [Method::Aspot, Method::Sinkhorn].map(|method| runs.get(method, alpha));
        first_start.push(format!(
            "{:.0} against {:.0} at α = {alpha}",
            count(aspot?),
            count(sinkhorn?)
        ));
        let both = runs
            .all(Method::Aspot, alpha)
            .into_iter()
            .zip(runs.all(Method::Sinkhorn, alpha));
        pairs.extend(both.map(|(aspot, sinkhorn)| count(aspot).total_cmp(&count(sinkhorn))));
    }
    Ok(Claim {
        figure: 3,
        paper: format!("ASPOT needs fewer {what} than Sinkhorn"),
        ours: format!(
            "From start 0: {}. Of {} pairs of runs, fewer in {} and more in {}",
            first_start.join("; "),
            pairs.len(),
            pairs.iter().filter(|order| order.is_lt()).count(),
            pairs.iter().filter(|order| order.is_gt()).count(),
        ),
        verdict: Verdict::of(pairs.iter().map(|order| order.is_lt())),
    })
}
