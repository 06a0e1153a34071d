//! Reading the two clouds, and writing the moved one.

use std::path::Path;

use ndarray::aview1;
use pot_apps::registration::RigidTransform;
use pot_io::{CloudOptions, Outputs, Points};

use super::args::Args;
use crate::console;
use crate::failure::{Failure, Result};

/// The source and the target, with the same two or three coordinates.
pub fn read(args: &Args) -> Result<(Points, Points)> {
    let mut options = args.table.point_options();
    options.faces = true;
    options.keeps_attributes = true;
    let (source, target) = rayon::join(
        || pot_io::read_points(&args.source, &options),
        || pot_io::read_points(&args.target, &options),
    );
    let source = checked(&args.source, source?)?;
    let mut target = checked(&args.target, target?)?;

    let (source_path, target_path) = (args.source.display(), args.target.display());
    let (wanted, found) = (source.coordinates.ncols(), target.coordinates.ncols());
    if wanted != found {
        return Err(Failure::Input(format!(
            "the points have dimension {wanted} in {source_path} but {found} in {target_path}; \
             `pot info` shows the columns, and --columns chooses among them"
        )));
    }
    if target.align_columns(&source) {
        console::warn(format_args!(
            "{target_path}: took the columns in the order of {source_path}"
        ));
    }
    Ok((source, target))
}

fn checked(path: &Path, points: Points) -> Result<Points> {
    console::notes(path, &points.notes);
    match points.coordinates.ncols() {
        2 | 3 => Ok(points),
        other => Err(Failure::in_file(
            path,
            format!(
                "the points have dimension {other}, and registration needs 2 or 3; \
                 `pot info` shows the columns, and --columns chooses among them"
            ),
        )),
    }
}

pub fn stage_moved(
    outputs: &mut Outputs,
    path: &Path,
    mut points: Points,
    transform: &RigidTransform,
    float: bool,
) -> Result<()> {
    points.coordinates = transform.apply(points.coordinates.view());
    let (rotation, dimensions) = (transform.rotation(), transform.dimensions());
    for normal in points.normals.iter_mut().flatten() {
        let before = *normal;
        for (turned, row) in normal.iter_mut().zip(rotation.rows()) {
            *turned = row.dot(&aview1(&before[..dimensions]));
        }
    }
    let mut options = CloudOptions::default();
    options.float = float;
    console::notes(path, &outputs.cloud(path, &points, &options)?);
    Ok(())
}
