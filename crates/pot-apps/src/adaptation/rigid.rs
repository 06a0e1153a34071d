//! Turning and shifting the source on to the target, by transport and an SVD in turn.

use nalgebra::DMatrix;
use ndarray::{Array2, Axis, concatenate};
use pot_core::{Cost, Metric, Solution};

use super::algebra::within_one;
use super::batches;
use super::domain::{Domain, Source};
use super::transport::Transport;
use crate::Result;
use crate::registration::RigidTransform;

/// Enough rows to find the motion within about a degree.
const SAMPLE_ROWS: usize = 1_000;
/// The sample cannot settle a rotation of more features, so only their principal axes are turned.
const MOST_DIMENSIONS: usize = 64;
const PRINCIPAL_AXES: usize = 16;
const POWER_ITERATIONS: usize = 10;
const MOST_ROUNDS: usize = 200;
/// A round that lowers the cost by less than this share is the last.
const LEAST_GAIN: f64 = 1e-5;

/// The motion nearest the identity at which the transport cost stops falling.
///
/// No other rotation is tried: a shape that is its own half turn, as two moons are, fits as well
/// with its classes swapped.
pub(super) fn align(
    source: &Source,
    target: &Domain,
    transport: &Transport,
) -> Result<RigidTransform> {
    let from = batches::of_source(source, SAMPLE_ROWS, usize::MAX)(0).domain;
    let to = batches::of_target(target, SAMPLE_ROWS, usize::MAX)(0);
    let dimensions = from.points.ncols();
    if dimensions <= MOST_DIMENSIONS {
        return best_descent(&from, &to, transport);
    }

    let basis = principal_axes(&from, &to);
    let project = |side: &Domain| Domain {
        points: side.points.dot(&basis),
        ..side.clone()
    };
    let motion = best_descent(&project(&from), &project(&to), transport)?;
    let turn = &motion.rotation() - Array2::<f64>::eye(basis.ncols());
    let rotation = Array2::<f64>::eye(dimensions) + basis.dot(&turn).dot(&basis.t());
    // Along the other axes the centroids meet.
    let apart = to.centroid() - from.centroid();
    let shift = basis.dot(&(&motion.translation() - apart.dot(&basis))) + apart;
    Ok(RigidTransform::from_parts(rotation, shift))
}

/// Orthonormal columns that span about the directions in which both sides vary most.
fn principal_axes(from: &Domain, to: &Domain) -> Array2<f64> {
    let [from, to] = [from, to].map(|side| &side.points - side.centroid());
    let both = within_one(concatenate![Axis(0), from, to]);
    let start = |(i, j)| ((i * PRINCIPAL_AXES + j + 1) as f64).powi(2).sin();
    let start = Array2::from_shape_fn((both.ncols(), PRINCIPAL_AXES), start);
    (0..POWER_ITERATIONS).fold(start, |axes, _| {
        let axes = both.t().dot(&both.dot(&axes));
        let matrix = DMatrix::from_fn(axes.nrows(), axes.ncols(), |i, j| axes[[i, j]]);
        let orthonormal = matrix.qr().q();
        Array2::from_shape_fn(axes.dim(), |index| orthonormal[index])
    })
}

fn best_descent(from: &Domain, to: &Domain, transport: &Transport) -> Result<RigidTransform> {
    let (options, dimensions) = (transport.options, from.points.ncols());
    let shift = to.centroid() - from.centroid();
    let centred = RigidTransform::from_parts(Array2::eye(dimensions), shift);
    let (best, cost) = descend(centred, from, to, transport)?;
    // The centroids mislead when only parts of the sides match.
    if options.source_fraction.min(options.target_fraction) < 1.0 {
        let unshifted = RigidTransform::identity(dimensions);
        let (motion, unshifted_cost) = descend(unshifted, from, to, transport)?;
        if unshifted_cost <= cost {
            return Ok(motion);
        }
    }
    Ok(best)
}

fn descend(
    mut motion: RigidTransform,
    from: &Domain,
    to: &Domain,
    transport: &Transport,
) -> Result<(RigidTransform, f64)> {
    let mut earlier: Option<Solution> = None;
    let mut last_cost = f64::INFINITY;
    for _ in 0..MOST_ROUNDS {
        // The SVD step minimises squared distances, so the plan must too, whatever the metric.
        let moved = motion.apply(from.points.view());
        let cost = Cost::points(moved.view(), to.points.view(), Metric::SqEuclidean)?;
        let solution = transport.partial(cost, from, to, earlier.as_ref())?;
        if solution.cost >= last_cost * (1.0 - LEAST_GAIN) {
            break;
        }
        motion = RigidTransform::fit(
            from.points.view(),
            to.points.view(),
            solution.plan.entries(),
        )?;
        last_cost = solution.cost;
        earlier = Some(solution);
    }
    Ok((motion, last_cost))
}
