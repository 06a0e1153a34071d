//! The paper's Algorithm 3: Sinkhorn on the problem with one dummy node a side.
//!
//! | The paper | Here | What it is |
//! | --- | --- | --- |
//! | B(u, v) | `plan` | The plan with the dummies' row and column |
//! | r̃, c̃ | `dual.target`, `dual.spare` | The weights, and those of the dummies |
//! | K̃ | `dual.kernel` | The kernel, without the dummies' row and column of ones |
//! | A | | The cost between the dummies. exp(−A/γ) is zero in floating point, so it is forbidden |
//! | ε′ | `run.tolerance` | |
//!
//! Line 1 is in `recipe`, and `rounding` stands for lines 12 to 14.

use std::ops::ControlFlow::{self, Break, Continue};

use super::{
    dual::Point,
    extended::ExtendedPlan,
    recipe::{ROOMY, Slack},
    run::Run,
};
use crate::Result;

pub(super) fn minimize(run: &mut Run) -> Result<Point> {
    let (Break(point) | Continue(point)) = minimize_while(run, |_, _| true)?;
    Ok(point)
}

/// Iterates for as long as `goes_well` says so of the errors before and after an iteration. Breaks
/// if the run has ended.
pub(super) fn minimize_while(
    run: &mut Run,
    goes_well: impl Fn(f64, f64) -> bool,
) -> Result<ControlFlow<Point, Point>> {
    let is_roomy = |&spare: &f64| spare > ROOMY * run.dual.mass();
    if run.dual.mass_is_free || run.dual.has(Slack::Free) || run.dual.spare.iter().all(is_roomy) {
        return without_dummies(run, goes_well);
    }
    let mut plan = ExtendedPlan::new(&run.dual)?; // lines 2 to 7
    loop {
        plan.scale_rows(&mut run.dual)?; // line 9
        plan.scale_columns(&mut run.dual)?; // line 10
        let (before, error) = (run.error, plan.error(&mut run.dual, run.tolerance)?); // line 11
        if run.stops_with(&plan.z, error)? {
            return plan.into_point(&mut run.dual).map(Break);
        } else if !goes_well(before, error) {
            return plan.into_point(&mut run.dual).map(Continue);
        }
    }
}

/// Cycles of block steps, for three cases. A free mass gives the dummies no weights. Slacks without
/// entropy are no dummy nodes; the steps are then Dykstra's projections. And the dummies of two roomy
/// sides hardly feel the mass that moves, so they would take about ‖r‖/s iterations to set it.
fn without_dummies(
    run: &mut Run,
    goes_well: impl Fn(f64, f64) -> bool,
) -> Result<ControlFlow<Point, Point>> {
    let mut point = run.dual.at(run.dual.origin()?)?;
    loop {
        point = run.dual.cycle(&point)?;
        point = run.dual.balanced(point);
        let before = run.error;
        if run.stops_at(&point)? {
            return Ok(Break(point));
        } else if !goes_well(before, point.error) {
            return Ok(Continue(point));
        }
    }
}
