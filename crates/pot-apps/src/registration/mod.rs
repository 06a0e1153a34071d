//! Rigid registration of point clouds and meshes in two or three dimensions, from any pose.
//!
//! [`register`] needs no scale, no starting pose and no tuning, and says when its answer cannot be
//! trusted.

mod align;
mod eigen;
mod frame;
mod geometry;
mod landmarks;
mod mesh;
mod motion;
mod options;
mod outliers;
mod part;
mod surface;
mod tangent;
mod tree;
mod verdict;
mod voxels;

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use self::align::{align, as_landmarks};
use self::frame::Clouds;
use self::geometry::{Point, moved, spread};
use self::mesh::Mesh;
pub use self::options::Options;
use self::verdict::Outcome;
pub use self::verdict::{Doubt, Status};
use crate::Result;
pub use crate::rigid::RigidTransform;

/// The pose found, and how well it fits.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Registration {
    /// Whether the pose can be trusted.
    pub status: Status,
    /// Why not, if it is unreliable.
    pub doubt: Option<Doubt>,
    /// Takes the source onto the target.
    pub transform: RigidTransform,
    /// The share of the source's distinct points that lands on the target.
    pub overlap: f64,
    /// The root mean square distance from those points to the nearest target points or faces,
    /// or 0 if there is none.
    pub rmse: f64,
    /// If the pose is unreliable because the clouds differ in size: the factor by which the source
    /// would have to be scaled to fit.
    pub scale: Option<f64>,
}

/// Finds the rotation and shift that take `source` onto `target`. Each holds one point a row.
///
/// Clouds that do not fit are no error: the result is then [`Status::Unreliable`].
///
/// ```
/// use ndarray::array;
/// use pot_apps::registration::{Options, Status, register};
///
/// let source = array![[0.0, 0.0], [4.0, 0.0], [0.0, 1.0], [3.0, 5.0]];
/// let target = array![[10.0, 0.0], [10.0, 4.0], [9.0, 0.0], [5.0, 3.0]];
/// let found = register(source.view(), target.view(), &Options::default())?;
/// assert_eq!(found.status, Status::Aligned);
/// assert!((found.transform.angle().to_degrees() - 90.0).abs() < 1e-9);
/// # Ok::<(), pot_apps::Error>(())
/// ```
pub fn register(
    source: ArrayView2<f64>,
    target: ArrayView2<f64>,
    options: &Options,
) -> Result<Registration> {
    let faces = [&options.source_faces[..], &options.target_faces];
    let clouds = Clouds::new(source, target, faces)?;
    options.check(source.ncols())?;
    options.solver.check_cancelled()?;
    let outcome = align(&clouds, options)?;
    let has_faces = clouds.source.mesh.is_some() || clouds.target.mesh.is_some();
    if has_faces && outcome.doubt.is_some() && outcome.scale.is_none() {
        // One side may hold the other's very vertices, which can settle what the faces leave open.
        let vertices = Clouds::new(source, target, [&[], &[]])?;
        let hint = vertices.import(&clouds.export(&outcome.pose));
        let found = as_landmarks(&vertices, &[hint], true, options)?;
        if let Some(found) = found.filter(|found| found.doubt.is_none()) {
            return Ok(report(&vertices, &found));
        }
    }
    Ok(report(&clouds, &outcome))
}

/// About `count` points spread evenly over the triangles `faces` of a mesh, as [`register`] spreads
/// them. There are none if no face has an area.
pub fn sample_faces(
    vertices: ArrayView2<f64>,
    faces: &[[usize; 3]],
    count: usize,
) -> Result<Array2<f64>> {
    frame::check("mesh", vertices, faces)?;
    let corner = |i| Point::from_fn(|axis, _| vertices[[i, axis]]);
    let mesh = Mesh::new(faces.iter().map(|face| face.map(corner)));
    let samples = mesh.map_or(Vec::new(), |mesh| mesh.sample(count));
    Ok(Array2::from_shape_fn((samples.len(), 3), |(i, axis)| {
        samples[i].0[axis]
    }))
}

fn report(clouds: &Clouds, outcome: &Outcome) -> Registration {
    let (overlap, rmse) = measure(clouds, outcome);
    Registration {
        status: outcome
            .doubt
            .map_or(Status::Aligned, |_| Status::Unreliable),
        doubt: outcome.doubt,
        transform: clouds.export(&outcome.pose),
        overlap,
        rmse: rmse * clouds.unit,
        scale: outcome.scale,
    }
}

/// The overlap and the RMSE, from a sample of the source if it is large.
fn measure(clouds: &Clouds, outcome: &Outcome) -> (f64, f64) {
    let sample: Vec<usize> = spread(clouds.source.tree.len(), 10_000).collect();
    let squared = |&i: &usize| {
        let point = moved(&outcome.pose, &clouds.source.tree.points[i]);
        Some(clouds.target.distance(&point, outcome.reach)?.powi(2))
    };
    let squares: Vec<f64> = sample.par_iter().filter_map(squared).collect();
    let mean = squares.iter().fold(0.0, |sum, square| sum + square) / squares.len().max(1) as f64;
    (squares.len() as f64 / sample.len() as f64, mean.sqrt())
}
