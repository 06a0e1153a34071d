use anyhow::Result;
use pot_core::Method;

use super::{CONVERGED, PAPER_ACCURACIES, Trial, Trials};
use crate::plot::label;
use crate::{Claim, Verdict};

/// The paper gives one draw, so a mean within this many points agrees with it.
const ALLOWANCE: f64 = 3.0;
/// A smaller gain in accuracy, in points, counts as none.
const LEAST_GAIN: f64 = 1.0;

pub fn criteria() -> String {
    format!(
        "An accuracy is the mean over the seeds, with its range. The paper reports one draw, \
         so a mean within {ALLOWANCE} points agrees with it. A gain below {LEAST_GAIN} point counts as none."
    )
}

pub fn judge(all: &[Trial]) -> Result<Vec<Claim>> {
    let claim = |paper: &str, ours, verdict| Claim {
        figure: 7,
        paper: paper.into(),
        ours,
        verdict,
    };
    let mut claims = Vec::new();
    for (method, reported) in PAPER_ACCURACIES {
        let trials = Trials::of(method, all)?;

        claims.push(claim(
            &format!("{reported}% for {}", label(method)),
            format!(
                "{}, at a mean E of {:.1e}. {} seeds converge",
                trials.accuracy(),
                trials.mean(|trial| trial.error),
                trials.converged()
            ),
            Verdict::of([(trials.mean(|trial| trial.accuracy) - reported).abs() <= ALLOWANCE]),
        ));
    }

    let (apdagd, sinkhorn) = (
        Trials::of(Method::Apdagd, all)?,
        Trials::of(Method::Sinkhorn, all)?,
    );
    for method in [Method::Aspot, Method::AspotCyclic] {
        let aspot = Trials::of(method, all)?;
        let seeds = aspot.0.iter().zip(&apdagd.0).zip(&sinkhorn.0);
        let in_order: Vec<bool> = seeds
            .map(|((a, b), c)| a.accuracy > b.accuracy && b.accuracy > c.accuracy)
            .collect();
        claims.push(claim(
            &format!(
                "The most accurate is {}, then APDAGD, then Sinkhorn",
                label(method)
            ),
            format!(
                "In that order on {} of {} seeds",
                in_order.iter().filter(|&&yes| yes).count(),
                in_order.len()
            ),
            Verdict::of(in_order),
        ));
    }

    let converged = Trials::of(CONVERGED, all)?;
    let gain = converged.mean(|trial| trial.accuracy) - sinkhorn.mean(|trial| trial.accuracy);
    claims.push(claim(
        "Better convergence brings the higher accuracy",
        format!(
            "The converged plan scores {}, or {:.1}% by true barycentres. Without adaptation the score is {:.1}%",
            converged.accuracy(),
            converged.mean(|trial| trial.accuracy_by_barycentres),
            converged.mean(|trial| trial.accuracy_without_adaptation),
        ),
        Verdict::of([gain >= LEAST_GAIN]),
    ));
    Ok(claims)
}
