//! From the files to costs and weights, with errors that name the file.

use std::path::Path;

use pot_core::Cost;
use pot_io::{Matrix, Points, TableOptions};

use super::Args;
use crate::console;
use crate::failure::{Failure, Result};

pub struct Input<'a> {
    pub geometry: Geometry<'a>,
    pub source: Side,
    pub target: Side,
}

pub enum Geometry<'a> {
    Matrix(&'a Path, Matrix),
    Points([&'a Path; 2], Box<[Points; 2]>),
}

/// The sources or the targets. Points that were dropped on reading are not among them, but the
/// outputs count rows as the file does.
pub struct Side {
    pub weights: Vec<f64>,
    pub file_rows: Vec<usize>,
    pub rows_in_file: usize,
}

impl<'a> Input<'a> {
    pub fn read(args: &'a Args) -> Result<Self> {
        let mut input = match (&args.cost, &args.source, &args.target) {
            (Some(path), _, _) => Self::read_matrix(path, args)?,
            (_, Some(source), Some(target)) => Self::read_points([source, target], args)?,
            _ => unreachable!("the parser requires --cost, or SOURCE and TARGET"),
        };
        let options = args.table.table_options();
        if let Some(path) = &args.source_weights {
            input.source.read_weights(path, &options, "sources")?;
        }
        if let Some(path) = &args.target_weights {
            input.target.read_weights(path, &options, "targets")?;
        }
        Ok(input)
    }

    pub fn cost(&self, args: &Args) -> Result<Cost<'_>> {
        match &self.geometry {
            Geometry::Matrix(path, matrix) => {
                Cost::matrix(matrix.view()).map_err(|error| Failure::in_file(path, error))
            }
            Geometry::Points(paths, points) => {
                let [source, target] = points.each_ref().map(|side| side.coordinates.view());
                Cost::points(source, target, args.metric).map_err(|error| {
                    let [source, target] = paths.map(Path::display);
                    Failure::Input(format!("{source} and {target}: {error}"))
                })
            }
        }
    }

    pub fn shape_in_files(&self) -> (usize, usize) {
        (self.source.rows_in_file, self.target.rows_in_file)
    }

    fn read_matrix(path: &'a Path, args: &Args) -> Result<Self> {
        let matrix = pot_io::read_matrix(path, &args.table.table_options())?;
        console::notes(path, &matrix.notes);
        let (rows, columns) = matrix.view().dim();
        Ok(Self {
            geometry: Geometry::Matrix(path, matrix),
            source: Side::uniform((0..rows).collect(), rows),
            target: Side::uniform((0..columns).collect(), columns),
        })
    }

    fn read_points(paths: [&'a Path; 2], args: &Args) -> Result<Self> {
        let mut options = args.table.point_options();
        options.weight_column = args.weight_column.clone();
        let read = |path: &Path| -> Result<(Points, Side)> {
            let mut points = pot_io::read_points(path, &options)?;
            console::notes(path, &points.notes);
            let mut side = Side::uniform(points.file_rows(), points.rows_in_file());
            if let Some(weights) = points.weights.take() {
                side.set_weights(path, weights)?;
            }
            Ok((points, side))
        };
        let (source_points, source) = read(paths[0])?;
        let (mut target_points, target) = read(paths[1])?;
        pair_columns(paths, &source_points, &mut target_points)?;
        Ok(Self {
            geometry: Geometry::Points(paths, Box::new([source_points, target_points])),
            source,
            target,
        })
    }
}

/// Columns pair by name when both files have the same names, and otherwise by position.
fn pair_columns(paths: [&Path; 2], source: &Points, target: &mut Points) -> Result<()> {
    let [source_path, target_path] = paths.map(Path::display);
    let (wanted, found) = (source.coordinates.ncols(), target.coordinates.ncols());
    if wanted != found {
        return Err(Failure::Input(format!(
            "the points have dimension {wanted} in {source_path} but {found} in {target_path}; \
             `pot info` shows the columns, and --columns chooses among them"
        )));
    }
    if target.align_columns(source) {
        console::warn(format_args!(
            "{target_path}: took the columns in the order of {source_path}"
        ));
    }
    let mut pairs = source.names.iter().zip(&target.names);
    if let Some((ours, theirs)) = pairs.find(|(a, b)| a.to_lowercase() != b.to_lowercase()) {
        console::warn(format_args!(
            "the columns' names differ, so they pair by position: \
             `{ours}` of {source_path} with `{theirs}` of {target_path}"
        ));
    }
    Ok(())
}

impl Side {
    fn uniform(file_rows: Vec<usize>, rows_in_file: usize) -> Self {
        let weights = vec![1.0 / file_rows.len() as f64; file_rows.len()];
        Self {
            weights,
            file_rows,
            rows_in_file,
        }
    }

    fn read_weights(&mut self, path: &Path, options: &TableOptions, side: &str) -> Result<()> {
        let fits = |weights: &pot_io::Weights| weights.values.len() == self.rows_in_file;
        let weights = match pot_io::read_weights(path, options) {
            Ok(weights) if fits(&weights) => weights,
            // Options such as `--header yes` may have been meant for the other files alone.
            as_told => match pot_io::read_weights(path, &TableOptions::default()) {
                Ok(weights) if fits(&weights) => weights,
                _ => as_told?,
            },
        };
        console::notes(path, &weights.notes);
        if !fits(&weights) {
            let (found, wanted) = (weights.values.len(), self.rows_in_file);
            let cause = format!("{found} weights for {wanted} {side}; give one for each");
            return Err(Failure::in_file(path, cause));
        }
        self.set_weights(
            path,
            self.file_rows
                .iter()
                .map(|&row| weights.values[row])
                .collect(),
        )
    }

    fn set_weights(&mut self, path: &Path, weights: Vec<f64>) -> Result<()> {
        if let Some(index) = weights.iter().position(|w| !(w.is_finite() && *w >= 0.0)) {
            let (place, weight) = (self.file_rows[index] + 1, weights[index]);
            let cause = format!("weight {place} is {weight}; weights are finite and not negative");
            return Err(Failure::in_file(path, cause));
        }
        self.weights = weights;
        Ok(())
    }

    /// One value for each row of the file, with 0 for the points that were dropped.
    pub fn by_file_row(&self, values: &[f64]) -> Vec<f64> {
        let mut spread = vec![0.0; self.rows_in_file];
        for (&row, &value) in self.file_rows.iter().zip(values) {
            spread[row] = value;
        }
        spread
    }
}
