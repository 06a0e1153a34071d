//! Rigid registration of point clouds in two or three dimensions, from any pose.
//!
//! [`register`] needs no scale, no starting pose and no tuning, and says when its answer cannot be
//! trusted.

mod frame;
mod geometry;
mod landmarks;
mod surface;
mod tree;
mod verdict;
mod voxels;

use ndarray::ArrayView2;
use pot_core::Solver;
use rayon::prelude::*;

use self::frame::Clouds;
use self::geometry::{moved, spread};
use self::landmarks::Landmarks;
use self::surface::Scans;
use self::verdict::Outcome;
pub use self::verdict::{Doubt, Status};
pub use crate::rigid::RigidTransform;
use crate::{Error, Result};

/// Clouds of this many points that look like surfaces are surfaces.
const DENSE: usize = 2000;

/// What is known beforehand. The default assumes nothing.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The share of the source that the target also shows, above 0 and at most 1. Poses that
    /// overlap far less are passed over.
    pub overlap: Option<f64>,
    /// A rough pose. It is then only refined.
    pub init: Option<RigidTransform>,
    /// Solves the transport problems, so its progress callback can cancel. It should be exact.
    pub solver: Solver,
}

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
    /// The root mean square distance from those points to the nearest target points, or 0 if
    /// there is none.
    pub rmse: f64,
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
    let clouds = Clouds::new(source, target)?;
    options.check(source.ncols())?;
    let outcome = align(&clouds, options)?;
    let (overlap, rmse) = measure(&clouds, &outcome);
    Ok(Registration {
        status: outcome
            .doubt
            .map_or(Status::Aligned, |_| Status::Unreliable),
        doubt: outcome.doubt,
        transform: clouds.export(&outcome.pose),
        overlap,
        rmse: rmse * clouds.unit,
    })
}

impl Options {
    fn check(&self, dimensions: usize) -> Result<()> {
        if let Some(overlap) = self.overlap.filter(|&share| !(share > 0.0 && share <= 1.0)) {
            return Err(Error::Input(format!(
                "the overlap must be above 0 and at most 1, not {overlap}"
            )));
        }
        if let Some(init) = self
            .init
            .as_ref()
            .filter(|init| init.dimensions() != dimensions)
        {
            return Err(Error::Input(format!(
                "the starting pose is for {}-D points, but the clouds are {dimensions}-D",
                init.dimensions()
            )));
        }
        Ok(self.solver.validate()?)
    }
}

/// Treats the clouds as scans of a surface, and failing that as sets of landmarks.
fn align(clouds: &Clouds, options: &Options) -> Result<Outcome> {
    let init = options.init.as_ref().map(|init| clouds.import(init));
    let landmarks = Landmarks::new(clouds, options);
    let as_landmarks = |hints: &[_]| match &init {
        Some(init) => landmarks.improve(init),
        None => landmarks.search(hints),
    };
    let Some(scans) = Scans::new(clouds) else {
        return as_landmarks(&[clouds.unmoved()]);
    };
    let mut outcome = match &init {
        Some(init) => scans.improve(init, options)?,
        None => scans.search(&clouds.unmoved(), options)?,
    };
    if outcome.doubt.is_some() {
        let hints = [clouds.unmoved(), outcome.pose];
        let dense = clouds.source.len().min(clouds.target.len()) >= DENSE;
        let other = match dense && init.is_none() {
            true => landmarks.glance(&hints),
            false => Some(as_landmarks(&hints)?),
        };
        // A scanner draws the same pattern on any flat ground, so the surfaces must agree too.
        let credible = |other: &Outcome| !dense || scans.admits(&other.pose, &outcome.pose);
        if let Some(other) = other.filter(|other| other.doubt.is_none() && credible(other)) {
            return Ok(other);
        }
    }
    outcome.pose = landmarks.snap(&outcome.pose).unwrap_or(outcome.pose);
    // Two samplings of a surface lie up to a few spacings apart along it.
    outcome.reach = outcome.reach.max(3.0 * clouds.target.spacing());
    Ok(outcome)
}

/// The overlap and the RMSE, from a sample of the source if it is large.
fn measure(clouds: &Clouds, outcome: &Outcome) -> (f64, f64) {
    let sample: Vec<usize> = spread(clouds.source.len(), 20_000).collect();
    let squared = |&i: &usize| {
        let point = moved(&outcome.pose, &clouds.source.points[i]);
        Some(clouds.target.nearest(&point, outcome.reach)?.squared)
    };
    let squares: Vec<f64> = sample.par_iter().filter_map(squared).collect();
    let mean = squares.iter().fold(0.0, |sum, square| sum + square) / squares.len().max(1) as f64;
    (squares.len() as f64 / sample.len() as f64, mean.sqrt())
}
