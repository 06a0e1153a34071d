//! Turning and shifting the source on to the target, by transport and an SVD in turn.

use pot_core::{Cost, Metric, Solution};

use super::batches;
use super::domain::{Domain, Source};
use super::transport::Transport;
use crate::Result;
use crate::registration::RigidTransform;

/// Enough rows to find the motion within about a degree.
const SAMPLE_ROWS: usize = 1_000;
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

    let shift = to.centroid() - from.centroid();
    let centred = RigidTransform::from_parts(ndarray::Array2::eye(dimensions), shift);
    let (mut best, cost) = descend(centred, &from, &to, transport)?;
    // The centroids mislead when only parts of the sides match.
    if transport
        .options
        .source_fraction
        .min(transport.options.target_fraction)
        < 1.0
    {
        let (motion, unshifted_cost) =
            descend(RigidTransform::identity(dimensions), &from, &to, transport)?;
        if unshifted_cost <= cost {
            best = motion;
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
