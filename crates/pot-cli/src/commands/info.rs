//! `pot info`

use std::path::{Path, PathBuf};

use ndarray::ArrayView2;
use pot_io::{FileKind, PointOptions, TableOptions};
use serde_json::{Value, json};

use crate::console;
use crate::failure::{Failure, Result};
use crate::options::TableArgs;
use crate::progress::Spinner;
use crate::report::{Report, number, significant};

const EXAMPLES: &str = "\
Examples:
  pot info scan.ply
  pot info survey.csv --columns easting,northing
  pot info --cost costs.csv
  pot info --pairs routes.csv
  pot info photo.jpg --json";

/// The summary cuts longer lists short. The JSON holds them whole.
const LISTED: usize = 8;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A table, NumPy array, point cloud, mesh, photo or .cube LUT
    file: PathBuf,

    /// Read the file as a cost matrix, as `pot solve --cost` does
    #[arg(long, conflicts_with = "columns")]
    cost: bool,

    /// Read the file as a list of pairs, as `pot solve --pairs` does
    #[arg(long, conflicts_with = "cost")]
    pairs: bool,

    /// Read the file as a grid of weights, as `pot solve --grid` does
    #[arg(long, conflicts_with_all = ["cost", "pairs", "columns"])]
    grid: bool,

    #[command(flatten)]
    table: TableArgs,
}

pub fn run(args: &Args) -> Result<Report> {
    let _spinner = Spinner::start("Reading");
    if args.cost {
        return describe_costs(&args.file, &args.table.table_options());
    }
    if args.pairs {
        return describe_pairs(&args.file, &args.table.point_options());
    }
    if args.grid {
        return describe_grid(&args.file, &args.table.table_options());
    }
    match pot_io::file_kind(&args.file)? {
        FileKind::Photo => describe_photo(&args.file),
        FileKind::Lut => describe_lut(&args.file),
        _ => describe_points(&args.file, args.table.point_options()),
    }
}

fn describe_points(path: &Path, mut options: PointOptions) -> Result<Report> {
    (options.faces, options.keeps_attributes) = (true, true);
    let points = pot_io::read_points(path, &options)?;
    console::notes(path, &points.notes);
    let (count, dimensions) = points.coordinates.dim();
    let Spread { min, max, centroid } = Spread::of(points.coordinates.view());

    let mut report = Report::new(
        format!("{}: {}", path.display(), points.format),
        json!({
            "format": points.format,
            "points": count,
            "triangles": points.triangles.len(),
            "dimensions": dimensions,
            "centroid": centroid,
            "min": min,
            "max": max,
            "columns": points.names,
            "left_out": points.left_out,
            "dropped": points.dropped.len(),
            "has_colors": points.colors.is_some(),
            "has_normals": points.normals.is_some(),
        }),
    );
    report.line("points", count);
    if !points.triangles.is_empty() {
        report.line("triangles", points.triangles.len());
    }
    report.line("dimensions", dimensions);
    // An empty list makes no line.
    report.line("columns", list(&points.names, String::clone));
    report.line("left out", list(&points.left_out, String::clone));
    for (label, values) in [("centroid", centroid), ("min", min), ("max", max)] {
        // Nine digits keep the centimetres of map coordinates.
        report.line(label, list(&values, |&value| significant(value, 9)));
    }
    if points.colors.is_some() || points.normals.is_some() {
        report.line("colours", yes_or_no(points.colors.is_some()));
        report.line("normals", yes_or_no(points.normals.is_some()));
    }
    Ok(report)
}

fn describe_costs(path: &Path, options: &TableOptions) -> Result<Report> {
    let matrix = pot_io::read_matrix(path, options)?;
    console::notes(path, &matrix.notes);
    let costs = matrix.view();
    pot_core::Cost::matrix(costs).map_err(|error| Failure::in_file(path, error))?;
    let names = [&matrix.row_names[..], &matrix.column_names];
    let headline = format!("{}: cost matrix", path.display());
    Ok(cost_report(
        headline,
        json!({}),
        costs.dim(),
        names,
        costs.iter(),
    ))
}

fn describe_pairs(path: &Path, options: &PointOptions) -> Result<Report> {
    let pairs = pot_io::read_pairs(path, options)?;
    console::notes(path, &pairs.notes);
    let shape = (pairs.sources.count(), pairs.targets.count());
    let names = [&pairs.sources.names[..], &pairs.targets.names];
    let headline = format!("{}: list of pairs", path.display());
    let json =
        json!({ "pairs": pairs.costs.len(), "source_names": names[0], "target_names": names[1] });
    Ok(cost_report(
        headline,
        json,
        shape,
        names,
        pairs.costs.iter(),
    ))
}

/// Adds what a matrix and a list of pairs share to `json`.
fn cost_report<'a>(
    headline: String,
    mut json: Value,
    (sources, targets): (usize, usize),
    [source_names, target_names]: [&[String]; 2],
    costs: impl ExactSizeIterator<Item = &'a f64> + Clone,
) -> Report {
    let allowed = || costs.clone().copied().filter(|cost| cost.is_finite());
    let (min, max) = (allowed().reduce(f64::min), allowed().reduce(f64::max));
    let forbidden = costs.len() - allowed().count();

    json["sources"] = sources.into();
    json["targets"] = targets.into();
    json["min"] = min.into();
    json["max"] = max.into();
    json["forbidden"] = forbidden.into();
    let mut report = Report::new(headline, json);
    for (label, count, names) in [
        ("sources", sources, source_names),
        ("targets", targets, target_names),
    ] {
        match names {
            [] => report.line(label, count),
            _ => report.line(label, format!("{count}: {}", list(names, String::clone))),
        }
    }
    report.line("pairs", costs.len());
    if let Some((min, max)) = min.zip(max) {
        report.line("costs", format!("{} to {}", number(min), number(max)));
    }
    report.line("forbidden pairs", forbidden);
    report
}

fn describe_grid(path: &Path, options: &TableOptions) -> Result<Report> {
    let grid = pot_io::read_grid(path, options)?;
    console::notes(path, &grid.notes);
    let total: f64 = grid.weights.iter().sum();
    let empty = grid.weights.iter().filter(|&&weight| weight == 0.0).count();
    let mut report = Report::new(
        format!("{}: grid", path.display()),
        json!({ "shape": grid.shape, "total": total, "empty": empty }),
    );
    report.line(
        "shape",
        Vec::from_iter(grid.shape.iter().map(usize::to_string)).join(" × "),
    );
    report.line("total weight", number(total));
    report.line("empty cells", empty);
    Ok(report)
}

fn describe_photo(path: &Path) -> Result<Report> {
    let photo = pot_io::read_photo(path)?;
    console::notes(path, &photo.notes);
    let (width, height) = (photo.image.width(), photo.image.height());
    let mean_rgb = photo.mean_rgb();

    let mut report = Report::new(
        format!("{}: {}", path.display(), photo.format),
        json!({
            "format": photo.format,
            "width": width,
            "height": height,
            "has_alpha": photo.has_alpha(),
            "bits": photo.bits(),
            "mean_rgb": mean_rgb,
        }),
    );
    report.line("size", format!("{width} × {height}"));
    report.line("bits", photo.bits());
    report.line("alpha", yes_or_no(photo.has_alpha()));
    report.line("EXIF", yes_or_no(photo.exif.is_some()));
    match mean_rgb {
        Some(mean) => report.line("mean sRGB", list(&mean, |level| format!("{level:.1}"))),
        None => report.line("mean sRGB", "none: every pixel is transparent"),
    }
    Ok(report)
}

fn describe_lut(path: &Path) -> Result<Report> {
    let cube = pot_io::read_cube(path)?;
    let mut report = Report::new(
        format!("{}: colour look-up table", path.display()),
        json!({ "format": "cube", "size": cube.size, "title": cube.title }),
    );
    if let Some(curves) = &cube.curves {
        report.line("curves", format!("{} entries", curves.values.len()));
    }
    if let Some(cube) = cube
        .curves
        .as_ref()
        .map_or(Some(&cube), |curves| curves.cube.as_deref())
    {
        report.line("size", format!("{0} × {0} × {0}", cube.size));
    }
    report.line("title", cube.title.unwrap_or_default());
    Ok(report)
}

/// One value for each column.
struct Spread {
    min: Vec<f64>,
    max: Vec<f64>,
    centroid: Vec<f64>,
}

impl Spread {
    /// Goes by rows, as the points lie in memory.
    fn of(points: ArrayView2<f64>) -> Self {
        let mut min = points.row(0).to_vec();
        let mut max = min.clone();
        for point in points.rows() {
            for ((min, max), &value) in min.iter_mut().zip(&mut max).zip(point) {
                (*min, *max) = (min.min(value), max.max(value));
            }
        }
        // Summing about the middle keeps the digits of points far from the origin.
        let middle: Vec<_> = min.iter().zip(&max).map(|(a, b)| a.midpoint(*b)).collect();
        let (mut offsets, count) = (vec![0.0; middle.len()], points.nrows() as f64);
        for point in points.rows() {
            for ((offset, middle), value) in offsets.iter_mut().zip(&middle).zip(point) {
                *offset += (value - middle) / count;
            }
        }
        let centroid = middle.iter().zip(offsets).map(|(a, b)| a + b).collect();
        Self { min, max, centroid }
    }
}

fn list<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    let mut shown: Vec<_> = items.iter().take(LISTED).map(show).collect();
    if items.len() > LISTED {
        shown.push(format!("and {} more", items.len() - LISTED));
    }
    shown.join(", ")
}

fn yes_or_no(answer: bool) -> &'static str {
    if answer { "yes" } else { "no" }
}
