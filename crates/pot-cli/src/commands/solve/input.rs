//! From the files to costs and weights, with errors that name the file.

use std::mem::take;
use std::path::Path;

use pot_core::Cost;
use pot_core::Side::{Source, Target};
use pot_io::{Floats, Pairs, PointOptions, Points, TableOptions};

use super::side::{List, Side};
use super::{InputArgs, pairs};
use crate::console;
use crate::failure::{Failure, Result};
use crate::options::TableArgs;

pub struct Input<'a> {
    pub geometry: Geometry<'a>,
    pub source: Side,
    pub target: Side,
}

pub enum Geometry<'a> {
    Matrix(&'a Path, Box<Floats>),
    Points([&'a Path; 2], Box<[Cloud; 2]>),
    Pairs(&'a Path, Pairs),
}

/// One point a row, and the names of the axes if there are any.
pub struct Cloud {
    pub coordinates: Floats,
    pub axes: Vec<String>,
}

impl<'a> Input<'a> {
    /// `penalties` are the files, if any, with one for each source and for each target.
    pub fn read(
        args: &'a InputArgs,
        table: &TableArgs,
        penalties: [Option<&Path>; 2],
    ) -> Result<Self> {
        let options = table.table_options();
        let weights = args.weights.files();
        let mut lists = [0, 1].map(|side| {
            let both = [
                weights[side].map(List::Weights),
                penalties[side].map(List::Penalties),
            ];
            Vec::from_iter(both.into_iter().flatten())
        });
        let mut input = match (&args.cost, &args.pairs, &args.source, &args.target) {
            (Some(path), ..) => Self::read_matrix(path, &options)?,
            (_, Some(path), ..) => {
                // A side's first list says who its points are.
                let firsts = lists
                    .each_mut()
                    .map(|lists| (!lists.is_empty()).then(|| lists.remove(0)));
                Self::read_pairs(path, firsts, table)?
            }
            (_, _, Some(source), Some(target)) if args.grid => {
                return Self::read_grids([source, target], &lists, &options);
            }
            (_, _, Some(source), Some(target)) => {
                let mut options = table.point_options();
                options.weight_column = args.weights.weight_column.clone();
                options.row_names = lists.iter().any(|lists| !lists.is_empty());
                Self::read_points([source, target], &options)?
            }
            _ => unreachable!("the parser requires --cost, --pairs, or SOURCE and TARGET"),
        };
        for (side, lists) in [&mut input.source, &mut input.target]
            .into_iter()
            .zip(lists)
        {
            lists
                .into_iter()
                .try_for_each(|list| side.read(list, &options))?;
        }
        Ok(input)
    }

    pub fn cost(&self, args: &InputArgs) -> Result<Cost<'_>> {
        let cost = match &self.geometry {
            Geometry::Matrix(path, costs) => match costs.single() {
                Some(costs) => Cost::matrix_f32(costs),
                None => Cost::matrix(costs.widened()?),
            }
            .map_err(|error| Failure::in_file(path, error)),
            Geometry::Points(paths, clouds) => {
                let [x, y] = clouds.each_ref().map(|cloud| &cloud.coordinates);
                match x.single().zip(y.single()) {
                    Some((x, y)) => Cost::points_f32(x, y, args.metric),
                    None => Cost::points(x.widened()?.view(), y.widened()?.view(), args.metric),
                }
                .map_err(|error| {
                    let [source, target] = paths.map(Path::display);
                    Failure::Input(format!("{source} and {target}: {error}"))
                })
            }
            Geometry::Pairs(path, listed) => {
                let (sources, targets) = (&listed.sources.indices, &listed.targets.indices);
                Cost::pairs(self.shape_in_files(), sources, targets, &listed.costs).map_err(
                    |error| Failure::in_file(path, pairs::fault(error, &self.source, &self.target)),
                )
            }
        }?;
        Ok(if args.normalize {
            cost.normalized()
        } else {
            cost
        })
    }

    pub fn shape_in_files(&self) -> (usize, usize) {
        (self.source.rows_in_file, self.target.rows_in_file)
    }

    fn read_matrix(path: &'a Path, options: &TableOptions) -> Result<Self> {
        let costs = pot_io::read_costs(path, options)?;
        let (row_names, column_names) = costs.double().map_or_else(Default::default, |table| {
            console::notes(path, &table.notes);
            (table.row_names.clone(), table.column_names.clone())
        });
        Ok(Self {
            source: Side::new(Source, costs.dim().0, row_names),
            target: Side::new(Target, costs.dim().1, column_names),
            geometry: Geometry::Matrix(path, costs.into()),
        })
    }

    fn read_pairs(path: &'a Path, lists: [Option<List>; 2], table: &TableArgs) -> Result<Self> {
        let options = table.point_options();
        let mut listed = pot_io::read_pairs(path, &options)?;
        console::notes(path, &listed.notes);
        Ok(Self {
            source: pairs::side(
                Source,
                (path, &mut listed.sources),
                lists[0],
                &options.table,
            )?,
            target: pairs::side(
                Target,
                (path, &mut listed.targets),
                lists[1],
                &options.table,
            )?,
            geometry: Geometry::Pairs(path, listed),
        })
    }

    fn read_grids(
        paths: [&'a Path; 2],
        lists: &[Vec<List>; 2],
        options: &TableOptions,
    ) -> Result<Self> {
        let read = |role, path: &Path, lists: &[List]| -> Result<(Cloud, Side)> {
            let grid = pot_io::read_grid(path, options)?;
            console::notes(path, &grid.notes);
            let mut side = Side::new(role, grid.weights.len(), Vec::new());
            side.weights = Some(grid.weights);
            for &list in lists {
                // The penalties may be laid out as the cells are.
                let as_matrix = || pot_io::read_matrix(list.path(), options).ok();
                match (list.path().is_file().then(as_matrix).flatten())
                    .filter(|matrix| matrix.view().shape() == grid.shape)
                {
                    Some(matrix) => side.set(list, matrix.view().iter().copied().collect()),
                    None => side.read(list, options)?,
                }
            }
            let axes = match grid.shape.len() {
                2 => vec!["row".into(), "column".into()],
                _ => Vec::new(),
            };
            let coordinates = grid.coordinates.into();
            Ok((Cloud { coordinates, axes }, side))
        };
        let (x, source) = read(Source, paths[0], &lists[0])?;
        let (y, target) = read(Target, paths[1], &lists[1])?;
        Self::of_clouds(
            paths,
            [x, y],
            [source, target],
            "both grids need as many axes",
        )
    }

    fn read_points(paths: [&'a Path; 2], options: &PointOptions) -> Result<Self> {
        let takes_all_columns = options.columns.is_none()
            && options.weight_column.is_none()
            && options.table.index_column != Some(true);
        let read = |path: &Path| -> Result<Read> {
            if takes_all_columns && let Some(plain) = pot_io::read_plain_points(path)? {
                return Ok(Read::Plain(plain));
            }
            Ok(Read::Points(pot_io::read_points(path, options)?.into()))
        };
        let (source, target) = rayon::join(|| read(paths[0]), || read(paths[1]));
        let mut both = [source?, target?];
        for (path, read) in paths.iter().zip(&both) {
            if let Read::Points(points) = read {
                console::notes(path, &points.notes);
            }
        }
        if let [Read::Points(source), Read::Points(target)] = &mut both {
            pair_columns(paths, source, target);
        }
        let [source, target] = both;
        let ((x, source), (y, target)) = (source.split(Source), target.split(Target));
        let remedy = "`pot info` shows the columns, and --columns chooses among them";
        Self::of_clouds(paths, [x, y], [source, target], remedy)
    }

    fn of_clouds(
        paths: [&'a Path; 2],
        clouds: [Cloud; 2],
        [source, target]: [Side; 2],
        remedy: &str,
    ) -> Result<Self> {
        let [wanted, found] = clouds.each_ref().map(|cloud| cloud.coordinates.dim().1);
        if wanted != found {
            let [source, target] = paths.map(Path::display);
            return Err(Failure::Input(format!(
                "the points have dimension {wanted} in {source} but {found} in {target}; {remedy}"
            )));
        }
        Ok(Self {
            geometry: Geometry::Points(paths, clouds.into()),
            source,
            target,
        })
    }
}

/// A file of points. An array that needs no sifting is used as it lies in the file.
enum Read {
    Plain(Floats),
    Points(Box<Points>),
}

impl Read {
    fn split(self, role: pot_core::Side) -> (Cloud, Side) {
        let (side, axes, coordinates) = match self {
            Self::Plain(plain) => (
                Side::new(role, plain.dim().0, Vec::new()),
                Vec::new(),
                plain,
            ),
            Self::Points(mut points) => (
                Side::of_points(role, &mut points),
                take(&mut points.names),
                points.coordinates.into(),
            ),
        };
        (Cloud { coordinates, axes }, side)
    }
}

/// Columns pair by name when both files have the same names, and otherwise by position.
fn pair_columns(paths: [&Path; 2], source: &Points, target: &mut Points) {
    let [source_path, target_path] = paths.map(Path::display);
    if target.align_columns(source) {
        console::warn(format_args!(
            "{target_path}: took the columns in the order of {source_path}"
        ));
    }
    let mut pairs = source.names.iter().zip(&target.names);
    if source.names.len() == target.names.len()
        && let Some((ours, theirs)) = pairs.find(|(a, b)| a.to_lowercase() != b.to_lowercase())
    {
        console::warn(format_args!(
            "the columns' names differ, so they pair by position: \
             `{ours}` of {source_path} with `{theirs}` of {target_path}"
        ));
    }
}
