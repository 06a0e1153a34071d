//! Poses as the command reads and reports them: 4×4, also for points in the plane.

use std::path::Path;

use ndarray::{Array2, Axis, s};
use pot_apps::registration::RigidTransform;

use crate::failure::{Failure, Result};
use crate::options::TableArgs;
use crate::report::significant;

/// The rows and columns of a 4×4 matrix that act on the plane z = 0.
const PLANE: [usize; 3] = [0, 1, 3];

pub fn read(path: &Path, table: &TableArgs, dimensions: usize) -> Result<RigidTransform> {
    // Options such as `--header yes` are most likely meant for the clouds alone.
    let mut matrix = pot_io::read_transform(path, &Default::default())
        .or_else(|_| pot_io::read_transform(path, &table.table_options()))?;
    let refuse = |cause: &str| Err(Failure::in_file(path, cause));
    match (matrix.nrows(), dimensions) {
        (3, 3) => return refuse("the matrix is 3×3, and 3-D points need a 4×4 one"),
        (4, 2) if (matrix[[2, 2]] - 1.0).abs() > 1e-3 => {
            return refuse("the points are 2-D, so the pose may turn them only about z");
        }
        (4, 2) => matrix = matrix.select(Axis(0), &PLANE).select(Axis(1), &PLANE),
        _ => {}
    }
    RigidTransform::from_homogeneous(matrix.view()).map_err(|error| Failure::in_file(path, error))
}

pub fn matrix(transform: &RigidTransform) -> Array2<f64> {
    let d = transform.dimensions();
    let mut matrix = Array2::eye(4);
    matrix.slice_mut(s![..d, ..d]).assign(&transform.rotation());
    matrix
        .slice_mut(s![..d, 3])
        .assign(&transform.translation());
    // Adding 0 turns −0 into 0.
    matrix + 0.0
}

/// The matrix for people, in aligned columns.
pub fn display(matrix: &Array2<f64>) -> String {
    let rounded = |value: f64| (value * 1e6).round() / 1e6 + 0.0;
    let lines = matrix.outer_iter().map(|row| {
        let [a, b, c] = [0, 1, 2].map(|k| rounded(row[k]));
        format!("{a:9.6} {b:9.6} {c:9.6}  {:>12}\n", significant(row[3], 7))
    });
    lines.collect()
}
