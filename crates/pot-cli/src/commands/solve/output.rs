//! The files that `pot solve` writes.

use std::io::{self, Write};
use std::path::Path;

use pot_core::{Duals, Plan, Problem, Solution};
use pot_io::{CsvWriter, Outputs};

use super::input::{Cloud, Geometry, Input};
use super::side::Side;
use super::{Args, picture};
use crate::failure::Result;
use crate::plot;

pub fn is_dense(plan_path: &Path) -> bool {
    pot_io::extension(plan_path) == "npy"
}

pub fn stage(
    outputs: &mut Outputs,
    args: &Args,
    input: &Input,
    problem: &Problem,
    solution: &Solution,
) -> Result<()> {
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
        plot::stage(
            outputs,
            path,
            &[picture::of(args, input, problem, solution)],
        )?;
    }
    Ok(())
}

pub fn stage_plan(outputs: &mut Outputs, path: &Path, input: &Input, plan: &Plan) -> Result<()> {
    let (source, target) = (&input.source, &input.target);
    let entries =
        (plan.entries()).map(|(i, j, mass)| (source.file_row(i), target.file_row(j), mass));
    if is_dense(path) {
        return Ok(outputs.npy_from_entries(path, input.shape_in_files(), entries)?);
    }
    Ok(outputs.csv(path, |csv| {
        csv.header(&["source", "target", "mass"])?;
        for (i, j, mass) in entries {
            write_point(csv, source, i)?;
            write_point(csv, target, j)?;
            csv.number(mass)?;
            csv.end_row()?;
        }
        Ok(())
    })?)
}

fn write_point(csv: &mut CsvWriter, side: &Side, row: usize) -> io::Result<()> {
    match side.shows_names {
        true => csv.text(&side.names[row]),
        false => csv.integer(row),
    }
}

/// Written piece by piece: a JSON value would take four times the memory of its numbers.
fn stage_duals(outputs: &mut Outputs, path: &Path, input: &Input, duals: &Duals) -> Result<()> {
    Ok(outputs.write(path, |file| {
        let mut file = io::BufWriter::new(file);
        let sides = [
            (&input.source, &duals.source),
            (&input.target, &duals.target),
        ];
        for (opening, (side, potentials)) in ['{', ','].into_iter().zip(sides) {
            write!(file, "{opening}\"{}\":", side.role)?;
            serde_json::to_writer(&mut file, &*side.by_file_row(potentials))?;
            if side.shows_names {
                write!(file, ",\"{}_names\":", side.role)?;
                serde_json::to_writer(&mut file, &side.names)?;
            }
        }
        writeln!(file, ",\"mass\":{}}}", serde_json::json!(duals.mass))?;
        file.flush()
    })?)
}

/// The barycentric map. A source that sends nothing has no image, and so no row.
pub fn stage_map(
    outputs: &mut Outputs,
    path: &Path,
    input: &Input,
    target: &Cloud,
    plan: &Plan,
) -> Result<()> {
    let map = plan.barycentric_map(target.coordinates.widened()?.view())?;
    let sent = plan.row_sums();
    Ok(outputs.csv(path, |csv| {
        csv.text("source")?;
        csv.text("mass")?;
        for axis in 0..map.points.ncols() {
            csv.text(target.axes.get(axis).unwrap_or(&format!("x{}", axis + 1)))?;
        }
        csv.end_row()?;
        for (i, point) in map
            .points
            .outer_iter()
            .enumerate()
            .filter(|&(i, _)| map.matched[i])
        {
            csv.integer(input.source.file_row(i))?;
            csv.number(sent[i])?;
            point
                .iter()
                .try_for_each(|&coordinate| csv.number(coordinate))?;
            csv.end_row()?;
        }
        Ok(())
    })?)
}
