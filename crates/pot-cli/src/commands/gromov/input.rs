//! From the files to two sets, a cost and a first plan, all in the order of the sets' rows.

use std::path::Path;

use ndarray::Array2;
use pot_core::Side::{Source, Target};
use pot_core::{Plan, memory};
use pot_io::{Endpoints, Floats, Pairing};

use super::Args;
use crate::commands::solve::input::Cloud;
use crate::commands::solve::side::{List, Side};
use crate::console;
use crate::failure::{Failure, Result};

/// With `--distances`, a cloud's coordinates are its square matrix.
pub fn read_sets(args: &Args) -> Result<([Cloud; 2], [Side; 2])> {
    let read = |role, path: &Path, weights: Option<&Path>| -> Result<(Cloud, Side)> {
        let (cloud, mut side) = match args.distances {
            true => read_distances(args, role, path)?,
            false => read_points(args, role, path)?,
        };
        if let Some(path) = weights {
            side.read(List::Weights(path), &args.table.table_options())?;
        }
        Ok((cloud, side))
    };
    let [source_weights, target_weights] = args.weights.files();
    let (x, source) = read(Source, &args.source, source_weights)?;
    let (y, target) = read(Target, &args.target, target_weights)?;
    Ok(([x, y], [source, target]))
}

fn read_points(args: &Args, role: pot_core::Side, path: &Path) -> Result<(Cloud, Side)> {
    let mut options = args.table.point_options();
    options.weight_column = args.weights.weight_column.clone();
    options.row_names = true;
    let mut points = pot_io::read_points(path, &options)?;
    console::notes(path, &points.notes);
    let side = Side::of_points(role, &mut points);
    let (coordinates, axes) = (points.coordinates.into(), points.names);
    Ok((Cloud { coordinates, axes }, side))
}

fn read_distances(args: &Args, role: pot_core::Side, path: &Path) -> Result<(Cloud, Side)> {
    let matrix = read_matrix(args, path)?;
    let (rows, columns) = matrix.dim();
    if rows != columns {
        let cause = format!("the matrix is {rows} × {columns}, but distances must be square");
        return Err(Failure::in_file(path, cause));
    }
    let names = matrix
        .double()
        .map(|table| match table.row_names.is_empty() {
            true => table.column_names.clone(),
            false => table.row_names.clone(),
        });
    let side = Side::new(role, rows, names.unwrap_or_default());
    let (coordinates, axes) = (arranged(path, matrix, [&side, &side])?, Vec::new());
    Ok((Cloud { coordinates, axes }, side))
}

/// A matrix with a row for each source and a column for each target.
pub fn read_between(args: &Args, path: &Path, sides: [&Side; 2]) -> Result<Floats> {
    arranged(path, read_matrix(args, path)?, sides)
}

fn read_matrix(args: &Args, path: &Path) -> Result<Floats> {
    let matrix = pot_io::read_costs(path, &args.table.table_options())?;
    if let Some(table) = matrix.double() {
        console::notes(path, &table.notes);
    }
    Ok(matrix)
}

/// `matrix` in the order of the sides' names, and without the points that were dropped.
fn arranged(path: &Path, matrix: Floats, sides: [&Side; 2]) -> Result<Floats> {
    let ((rows, columns), [n, m]) = (matrix.dim(), sides.map(|side| side.rows_in_file));
    if (rows, columns) != (n, m) {
        let cause = format!("the matrix is {rows} × {columns}, for {n} sources and {m} targets");
        return Err(Failure::in_file(path, cause));
    }
    let names = matrix.double().map_or([&[][..]; 2], |table| {
        [&table.row_names, &table.column_names]
    });
    let [rows, columns] = [0, 1].map(|axis| places(path, sides[axis], names[axis]));
    if rows.iter().copied().eq(0..n) && columns.iter().copied().eq(0..m) {
        return Ok(matrix);
    }
    memory::ensure("the reordered matrix", 8 * n as u64 * m as u64)?;
    let entry = |(i, j): (usize, usize)| matrix.get(rows[i], columns[j]);
    Ok(Array2::from_shape_fn((rows.len(), columns.len()), entry).into())
}

/// Where each point of `side` stands among rows or columns with these `names`.
fn places(path: &Path, side: &Side, names: &[String]) -> Vec<usize> {
    let rows = (0..side.count()).map(|point| side.file_row(point));
    match pot_io::pair_names(&side.names, names) {
        Pairing::ByName(order) => return rows.map(|row| order[row]).collect(),
        Pairing::Doubtful(place) => console::warn(format_args!(
            "{}: it shares only some names with the {}s, or repeats one, so they pair by position: \
             `{}` with `{}`",
            path.display(),
            side.role,
            side.names[place],
            names[place]
        )),
        _ => {}
    }
    rows.collect()
}

pub fn read_plan(args: &Args, path: &Path, sides: [&Side; 2]) -> Result<Plan> {
    let entries: Vec<_> = if pot_io::extension(path) == "npy" {
        let matrix = read_between(args, path, sides)?;
        let masses = matrix.widened()?;
        let entries = masses.indexed_iter().map(|((i, j), &mass)| (i, j, mass));
        entries.filter(|entry| entry.2 != 0.0).collect()
    } else {
        let listed = pot_io::read_pairs(path, &Default::default())?;
        console::notes(path, &listed.notes);
        let sources = points(path, &listed.sources, sides[0])?;
        let pairs = sources
            .into_iter()
            .zip(points(path, &listed.targets, sides[1])?);
        pairs
            .zip(listed.costs)
            .map(|((i, j), mass)| (i, j, mass))
            .collect()
    };
    if entries.iter().all(|entry| entry.2 == 0.0) {
        let cause = "the plan moves no mass, so it says nothing about where to start";
        return Err(Failure::in_file(path, cause));
    }
    Plan::from_entries((sides[0].count(), sides[1].count()), entries)
        .map_err(|error| Failure::in_file(path, error))
}

/// The points that a list calls by their names, or by their rows in the file.
fn points(path: &Path, listed: &Endpoints, side: &Side) -> Result<Vec<usize>> {
    let mut point_in_row = vec![None; side.rows_in_file];
    (0..side.count()).for_each(|point| point_in_row[side.file_row(point)] = Some(point));
    let named_rows = pot_io::find_names(&listed.names, &side.names);
    let point = |&index: &usize| {
        let row = named_rows.get(index).copied().unwrap_or(Some(index));
        row.and_then(|row| *point_in_row.get(row)?).ok_or_else(|| {
            let name = listed
                .names
                .get(index)
                .cloned()
                .unwrap_or(index.to_string());
            Failure::in_file(path, format!("there is no {} `{name}`", side.role))
        })
    };
    listed.indices.iter().map(point).collect()
}
