//! Turning and shifting the source on to the target, by transport and an SVD in turn.

use nalgebra::DMatrix;
use ndarray::{Array2, Axis, concatenate};
use pot_core::{Cost, Metric, Solution};

use super::algebra::within_one;
use super::batches;
use super::domain::{Domain, Source};
use super::transport::Transport;
use crate::Result;
use crate::rigid::RigidTransform;

struct Settings {
    /// Rows of each side. They give the motion within about a degree.
    sample_rows: usize,
    /// Features. The sample cannot settle a rotation of more, so only principal axes are turned.
    most_features: usize,
    /// The axes that are turned then.
    principal_axes: usize,
    /// Rounds of subspace iteration. The axes need only be about right.
    power_iterations: usize,
    /// Rounds of transport and an SVD. A turn of 70° takes a few dozen.
    most_rounds: usize,
    /// A round that lowers the cost by less than this share is the last.
    least_gain: f64,
}

const SETTINGS: Settings = Settings {
    sample_rows: 1_000,
    most_features: 64,
    principal_axes: 16,
    power_iterations: 10,
    most_rounds: 200,
    least_gain: 1e-5,
};

/// The motion nearest the identity at which the transport cost stops falling.
///
/// No other rotation is tried: a shape that is its own half turn, as two moons are, fits as well
/// with its classes swapped.
pub(super) fn align(
    source: &Source,
    target: &Domain,
    transport: &Transport,
) -> Result<RigidTransform> {
    let from = batches::source_sample(source, SETTINGS.sample_rows).domain;
    let to = batches::target_sample(target, SETTINGS.sample_rows);
    let dimensions = from.points.ncols();
    if dimensions <= SETTINGS.most_features {
        return best_descent(&from, &to, transport);
    }

    let basis = principal_axes(&from, &to);
    let project = |side: &Domain| side.moved_to(side.points.dot(&basis));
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
    let start = |(i, j)| ((i * SETTINGS.principal_axes + j + 1) as f64).powi(2).sin();
    let start = Array2::from_shape_fn((both.ncols(), SETTINGS.principal_axes), start);
    (0..SETTINGS.power_iterations).fold(start, |axes, _| {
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
    for _ in 0..SETTINGS.most_rounds {
        // The SVD step minimises squared distances, so the plan must too, whatever the metric.
        let moved = motion.apply(from.points.view());
        let cost = Cost::points(moved.view(), to.points.view(), Metric::SqEuclidean)?;
        let solution = transport.partial(cost, from, to, earlier.as_ref())?;
        if solution.cost >= last_cost * (1.0 - SETTINGS.least_gain) {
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
