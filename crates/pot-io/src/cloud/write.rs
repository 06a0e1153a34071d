//! Choosing the writer for points, and saying what its format cannot hold.

use std::io::{self, Seek, Write};

use super::{las, writers};
use crate::error::list;
use crate::{CsvWriter, Points, npy};

/// How to write points.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CloudOptions {
    /// Store PLY as `float`, and declare PCD as `SIZE 4` even for map coordinates. The point types
    /// of the Point Cloud Library (PCL) need that.
    pub float: bool,
}

/// Why `points` cannot be written in the format of this extension, if they cannot.
pub(crate) fn refusal(points: &Points, extension: &str) -> Option<String> {
    let (count, dimensions) = points.coordinates.dim();
    let lengths = [
        points.colors.as_ref().map(Vec::len),
        points.normals.as_ref().map(Vec::len),
    ];
    let is_finite = || points.coordinates.iter().all(|value| value.is_finite());
    if let Some(length) = lengths
        .into_iter()
        .flatten()
        .find(|&length| length != count)
    {
        return Some(format!(
            "there are {count} points, and {length} colours or normals"
        ));
    }
    Some(match extension {
        "npy" | "csv" => return None,
        _ if dimensions > 3 => format!(
            "this format holds 3 coordinates, and the points have {dimensions}; write .csv or .npy"
        ),
        "ply" | "stl"
            if points
                .triangles
                .as_flattened()
                .iter()
                .any(|&row| row >= count) =>
        {
            format!("a triangle has a corner that is not among the {count} points")
        }
        "stl" if points.triangles.is_empty() => {
            "STL holds only triangles, and these points are no mesh; write .ply".into()
        }
        "las" | "laz" if count == 0 || u32::try_from(count).is_err() || !is_finite() => {
            "LAS needs from 1 to 4 billion points, all with finite coordinates".into()
        }
        _ => return None,
    })
}

/// Writes points that have no [`refusal`], and adds notes on what the format could not hold.
pub(crate) fn write(
    out: &mut (impl Write + Seek + Send + Sync),
    points: &Points,
    extension: &str,
    options: &CloudOptions,
    notes: &mut Vec<String>,
) -> io::Result<()> {
    notes.extend(left_out(points, extension));
    let rounds = extension == "stl" || (extension == "ply" && options.float);
    let float_error = (rounds || extension == "pcd")
        .then(|| float_error(points))
        .flatten();
    match float_error {
        Some(f64::INFINITY) if rounds => {
            return Err(io::Error::other("the coordinates are beyond the range of 32-bit floats"));
        }
        Some(error) if rounds || options.float => notes.push(format!(
            "the points are far from the origin, so 32-bit floats move them by up to {error:.1e}"
        )),
        Some(error) => notes.push(format!(
            "the coordinates are declared as SIZE 8, since 32-bit floats would move points this far \
             from the origin by up to {error:.1e}; PCL's usual point types need SIZE 4, which --float forces"
        )),
        None => {}
    }
    match extension {
        "npy" => npy::write::dense(out, points.coordinates.view()),
        "csv" => writers::csv(&mut CsvWriter::new(out), points),
        "ply" => writers::ply(out, points, options.float),
        "pcd" => writers::pcd(out, points, options.float || float_error.is_none()),
        "stl" => writers::stl(out, points),
        "las" | "laz" => las::write(out, points, extension == "laz", notes),
        _ => writers::xyz(out, points),
    }
}

/// How far rounding to `f32` would move a coordinate, if that matters: for map coordinates, and for
/// any cloud that is small beside its distance from the origin.
fn float_error(points: &Points) -> Option<f64> {
    /// From here on, neighbouring floats are nearly a hundredth of a unit apart.
    const MAP_COORDINATE: f64 = 1e5;
    /// The share of the cloud's size from which rounding shows in a scan.
    const VISIBLE: f64 = 2e-5;
    let bounds = points.bounds();
    let size = bounds
        .iter()
        .map(|[low, high]| high - low)
        .fold(0.0, f64::max);
    let reach = bounds
        .as_flattened()
        .iter()
        .map(|end| end.abs())
        .fold(0.0, f64::max);
    let errors = points
        .coordinates
        .iter()
        .map(|&value| (f64::from(value as f32) - value).abs());
    let error = errors.fold(0.0, f64::max);
    let is_on_map = reach >= MAP_COORDINATE && reach > 2.0 * size;
    ((is_on_map && error > 0.0) || (size > 0.0 && error > VISIBLE * size)).then_some(error)
}

/// A note on what the points or their file have, and this format does not keep.
fn left_out(points: &Points, extension: &str) -> Option<String> {
    let is_las = ["las", "laz"].contains(&extension);
    if is_las && las::keeps_records(points) {
        return (points.normals.is_some()).then(|| {
            "the normals in the extra bytes are as in the source, and were not turned".into()
        });
    }
    let is_bare = ["npy", "stl"].contains(&extension);
    let noun = if points.unread.len() == 1 {
        "column"
    } else {
        "columns"
    };
    let columns = format!("the source's {noun} {}", list(&points.unread));
    let parts = [
        (points.colors.is_some() && is_bare, "the colours"),
        (
            points.normals.is_some() && (is_bare || is_las),
            "the normals",
        ),
        (
            !points.triangles.is_empty() && !["ply", "stl"].contains(&extension),
            "the faces",
        ),
        (points.weights.is_some(), "the weights"),
        (!points.unread.is_empty(), &columns),
    ];
    let lost: Vec<_> = parts
        .iter()
        .filter(|part| part.0)
        .map(|part| part.1)
        .collect();
    let hint = match points.las_file.is_some() && !is_las {
        true => "; .las and .laz keep everything",
        false => "",
    };
    (!lost.is_empty()).then(|| format!("written without {}{hint}", lost.join(" or ")))
}
