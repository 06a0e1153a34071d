//! The vote where rows have close neighbours: one sharp plan, smoothed along the target.

use ndarray::Array2;

use super::algebra::{first_largest, normalize_rows};
use super::domain::{Domain, Source};
use super::graph::Graph;
use super::spacing::Spacing;
use super::transport::Transport;
use crate::Result;

/// The plan that votes.
struct Plan {
    /// γ, as a share of the cost to a nearest neighbour, so that a few neighbours vote.
    blur: f64,
    /// Below this [`Spacing::concentration`] the entropic plan is all but exact, and the exact one
    /// is faster.
    least_concentration: f64,
    /// The same holds for a γ below this share of the largest cost, as when the target is far off.
    least_gamma: f64,
    /// The mass that a source row may give, in its own weights. Two samples never hold their
    /// classes in quite the same shares, and a strict plan would mislabel the difference.
    capacity: f64,
}

const PLAN: Plan = Plan {
    blur: 0.3,
    least_concentration: 0.01,
    least_gamma: 1e-4,
    capacity: 1.2,
};

/// How the votes spread along the target's graph.
struct Propagation {
    /// A row's neighbours are at most this share of an average class.
    neighbourhood: f64,
    /// The steps of the random walks that are tried, one after another.
    walks: [usize; 4],
    /// Steps for each row of an average class. A longer walk would only blur small classes.
    most_steps_per_row: f64,
    /// New borders count if they cut less than this share of the links that the first ones cut.
    cut_left: f64,
    /// A class that keeps less than this share of its rows is being swallowed by a larger one.
    least_kept: f64,
}

const PROPAGATION: Propagation = Propagation {
    neighbourhood: 0.25,
    walks: [16, 48, 192, 768],
    most_steps_per_row: 8.0,
    cut_left: 0.3,
    least_kept: 0.7,
};

/// Each target's class shares. All of `target` takes part. `within` holds the source's own costs.
///
/// Only a target that is `in_place`, with its drift taken out, gives the source rows spare
/// capacity. Otherwise they would spend it on the drift.
pub(super) fn shares(
    source: &Source,
    target: &Domain,
    in_place: bool,
    (within, spacing): (&Array2<f64>, Spacing),
    transport: &Transport,
) -> Result<Array2<f64>> {
    let fraction = transport.options.source_fraction;
    let supply = match in_place && fraction == 1.0 {
        true => &source.domain.weights * PLAN.capacity,
        false => &source.domain.weights / fraction,
    };
    let cost = transport.cost(&source.domain, target)?;
    let gamma = PLAN.blur * spacing.nearest;
    let is_blurred = spacing.concentration > PLAN.least_concentration
        && gamma > PLAN.least_gamma * cost.largest();
    let gamma = is_blurred.then_some(gamma);
    let plan = transport
        .filling(cost, &supply, &target.weights, gamma)?
        .plan;
    let mut votes = plan.apply_transposed(source.indicators().view())?;
    normalize_rows(&mut votes, |_| 0.0);

    let class_size = target.len() as f64 / (source.class_count as f64 * fraction);
    let graph = Graph::within_clusters(
        &transport.cost_matrix(&target.points, &target.points)?,
        PROPAGATION.neighbourhood * class_size,
    );
    let source_class_size = source.domain.len() as f64 / source.class_count as f64;
    let source_graph =
        Graph::within_clusters(within, PROPAGATION.neighbourhood * source_class_size);
    let source_cut = source_graph.cut(&source.classes);
    let mut shares = propagate(graph.smooth(&votes), &graph, source_cut, class_size);
    normalize_rows(&mut shares, |_| 0.0);
    Ok(shares)
}

/// Spreads the shares much further, if that moves the class borders into empty space.
///
/// A plan often gives the end of a long cluster to another class. Long random walks mend that, but
/// would harm classes that touch. So their result counts only if its borders cut far fewer links,
/// and they stop once the borders are as clean as the source's own.
fn propagate(
    mut shares: Array2<f64>,
    graph: &Graph,
    source_cut: f64,
    class_size: f64,
) -> Array2<f64> {
    let classes_of = |shares: &Array2<f64>| Vec::from_iter(shares.outer_iter().map(first_largest));
    let class_count = shares.ncols();
    let sizes_of = |classes: &[usize]| {
        let mut sizes = vec![0.0; class_count];
        classes.iter().for_each(|&class| sizes[class] += 1.0);
        sizes
    };
    let first = classes_of(&shares);
    let (first_sizes, mut to_beat) = (sizes_of(&first), PROPAGATION.cut_left * graph.cut(&first));

    let mut spread = shares.clone();
    for steps in PROPAGATION.walks {
        if to_beat <= source_cut || steps as f64 > PROPAGATION.most_steps_per_row * class_size {
            break;
        }
        spread = graph.walk(spread, steps);
        let classes = classes_of(&spread);
        let mut sizes = sizes_of(&classes).into_iter().zip(&first_sizes);
        if sizes.any(|(size, first)| size < PROPAGATION.least_kept * first) {
            break;
        }
        let cut = graph.cut(&classes);
        if cut < to_beat {
            (shares, to_beat) = (spread.clone(), cut);
        }
    }
    shares
}

/// The points of `domain`, given the centroid and the mean squared radius of `model`.
pub(super) fn placed_like(domain: &Domain, model: &Domain) -> Array2<f64> {
    let radius = |side: &Domain| side.weights.dot(&side.squared_radii()).sqrt();
    let scale = radius(model) / radius(domain);
    let scale = if scale.is_normal() { scale } else { 1.0 };
    (&domain.points - &domain.centroid()) * scale + model.centroid()
}
