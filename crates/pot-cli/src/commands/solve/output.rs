//! The files that `pot solve` writes.

use std::path::Path;

use pot_core::{Duals, Plan, Solution};
use pot_io::{Outputs, Points};
use serde_json::json;

use super::input::{Geometry, Input};
use super::{Args, picture};
use crate::failure::Result;
use crate::plot;

pub fn is_dense(plan_path: &Path) -> bool {
    pot_io::extension(plan_path) == "npy"
}

pub fn stage(outputs: &mut Outputs, args: &Args, input: &Input, solution: &Solution) -> Result<()> {
    if let Some(path) = &args.plan {
        stage_plan(outputs, path, input, &solution.plan)?;
    }
    if let Some(path) = &args.duals {
        stage_duals(outputs, path, input, &solution.duals)?;
    }
    if let (Some(path), Geometry::Points(_, points)) = (&args.mapped, &input.geometry) {
        stage_map(outputs, path, input, &points[1], &solution.plan)?;
    }
    if let Some(path) = &args.plot {
        plot::stage(outputs, path, &[picture::of(input, solution)])?;
    }
    Ok(())
}

fn stage_plan(outputs: &mut Outputs, path: &Path, input: &Input, plan: &Plan) -> Result<()> {
    let (sources, targets) = (&input.source.file_rows, &input.target.file_rows);
    let entries = plan
        .entries()
        .map(|(i, j, mass)| (sources[i], targets[j], mass));
    if is_dense(path) {
        return Ok(outputs.npy_from_entries(path, input.shape_in_files(), entries)?);
    }
    Ok(outputs.csv(path, |csv| {
        csv.header(&["source", "target", "mass"])?;
        for (source, target, mass) in entries {
            csv.integer(source)?;
            csv.integer(target)?;
            csv.number(mass)?;
            csv.end_row()?;
        }
        Ok(())
    })?)
}

fn stage_duals(outputs: &mut Outputs, path: &Path, input: &Input, duals: &Duals) -> Result<()> {
    let duals = json!({
        "source": input.source.by_file_row(&duals.source),
        "target": input.target.by_file_row(&duals.target),
        "mass": duals.mass,
    });
    Ok(outputs.write(path, |file| writeln!(file, "{duals}"))?)
}

/// The barycentric map. A source that sends nothing has no image, and so no row.
fn stage_map(
    outputs: &mut Outputs,
    path: &Path,
    input: &Input,
    target: &Points,
    plan: &Plan,
) -> Result<()> {
    let map = plan.barycentric_map(target.coordinates.view())?;
    let sent = plan.row_sums();
    Ok(outputs.csv(path, |csv| {
        csv.text("source")?;
        csv.text("mass")?;
        for axis in 0..map.points.ncols() {
            csv.text(target.names.get(axis).unwrap_or(&format!("x{}", axis + 1)))?;
        }
        csv.end_row()?;
        for (i, point) in map
            .points
            .outer_iter()
            .enumerate()
            .filter(|&(i, _)| map.matched[i])
        {
            csv.integer(input.source.file_rows[i])?;
            csv.number(sent[i])?;
            point
                .iter()
                .try_for_each(|&coordinate| csv.number(coordinate))?;
            csv.end_row()?;
        }
        Ok(())
    })?)
}
