use anyhow::Result;
use pot_core::Method;

use super::{METHODS, PAPER_METHODS, Step, Summary};
use crate::plot::label;
use crate::rows::find;
use crate::text::grouped;
use crate::{Claim, Folder, Verdict};

/// Pictures closer than this, in levels of 255, count as the same.
const SAME_PICTURE: f64 = 1.0;
/// A cost within this share of the converged one counts as good.
const GOOD_COST: f64 = 0.01;

pub fn criteria() -> String {
    format!(
        "A picture is judged by its root mean square distance from the picture of the converged plan, \
         which every method approaches. It is better than another if it is closer by {SAME_PICTURE} level of 255. The comparison with each other method counts as one case."
    )
}

pub fn judge(folder: &Folder) -> Result<Vec<Claim>> {
    let summaries: Vec<Summary> = folder.rows("summary.csv")?;
    let [aspot, sinkhorn, apdagd] =
        PAPER_METHODS.map(|method| find(&summaries, method, |row| row.method == method));
    let (aspot, rivals) = (aspot?, [sinkhorn?, apdagd?]);
    let first_by = |paper: &str, measure: fn(&Summary) -> f64, show: fn(&Summary) -> String| {
        let ours = |row: &Summary| match row.status.converged() {
            true => format!("{} {}", label(row.method), show(row)),
            false => format!("{} unconverged after {}", label(row.method), show(row)),
        };
        let beaten = |rival: &Summary| !rival.status.converged() || measure(aspot) < measure(rival);
        Claim {
            figure: 1,
            paper: paper.into(),
            ours: summaries.iter().map(ours).collect::<Vec<_>>().join("; "),
            verdict: Verdict::of([aspot.status.converged() && rivals.into_iter().all(beaten)]),
        }
    };
    Ok(vec![
        first_by(
            "ASPOT converges first, in iterations",
            |row| row.iterations as f64,
            |row| grouped(row.iterations),
        ),
        first_by(
            "ASPOT converges first, in time",
            |row| row.seconds,
            |row| format!("{:.3} s", row.seconds),
        ),
        good_cost_first(&summaries, &folder.rows("trace.csv")?),
        looks_best(&summaries, aspot, rivals),
    ])
}

fn good_cost_first(summaries: &[Summary], steps: &[Step]) -> Claim {
    let converged_cost = summaries
        .iter()
        .find(|row| row.status.converged())
        .map(|row| row.cost);
    let good_from = |method: Method| {
        let limit = converged_cost? * (1.0 + GOOD_COST);
        let backwards = steps.iter().rev().filter(|step| step.method == method);
        backwards
            .take_while(|step| f64::from(step.cost) <= limit)
            .last()
            .map(|step| step.iteration)
    };
    let show = |method| {
        format!(
            "{} {}",
            label(method),
            good_from(method).map_or("never".into(), grouped)
        )
    };
    let [aspot, sinkhorn, apdagd] =
        PAPER_METHODS.map(|method| good_from(method).unwrap_or(usize::MAX));
    Claim {
        figure: 1,
        paper: "ASPOT reaches a good cost before the others".into(),
        ours: format!(
            "The iteration from which ⟨C,X⟩ stays within {}% of the converged cost: {}",
            100.0 * GOOD_COST,
            METHODS.map(show).join("; ")
        ),
        verdict: Verdict::of(converged_cost.map(|_| aspot < sinkhorn.min(apdagd))),
    }
}

fn looks_best(summaries: &[Summary], aspot: &Summary, rivals: [&Summary; 2]) -> Claim {
    let show = |row: &Summary| format!("{} {:.1}", label(row.method), row.picture_distance);
    Claim {
        figure: 1,
        paper: "ASPOT's picture is better than Sinkhorn's and APDAGD's".into(),
        ours: format!(
            "Distance from the converged plan's picture, in levels of 255: {}",
            summaries.iter().map(show).collect::<Vec<_>>().join("; ")
        ),
        verdict: Verdict::of(
            rivals.map(|rival| rival.picture_distance > aspot.picture_distance + SAME_PICTURE),
        ),
    }
}
