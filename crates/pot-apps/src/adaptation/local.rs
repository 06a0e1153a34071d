//! The vote where rows have close neighbours: one sharp plan, smoothed along the target.

use ndarray::Array2;
use pot_core::{Cost, Metric};

use super::algebra::{first_largest, median, normalize_rows};
use super::domain::{Domain, Source};
use super::graph::Graph;
use super::transport::Transport;
use crate::Result;

/// γ as a share of the cost to a nearest neighbour.
const BLUR: f64 = 0.3;
/// Below this contrast the entropic plan is all but exact, and the exact one is faster.
const SHARP: f64 = 0.01;
/// The same holds for a γ below this share of the largest cost, as when the target lies far off.
const FINEST: f64 = 1e-4;
/// How far a source row may exceed its weight. Two samples never hold their classes in quite the
/// same proportions, and a strict plan would mislabel the difference.
const LEEWAY: f64 = 1.2;
/// A row's neighbours are at most this share of an average class.
const NEIGHBOURHOOD: f64 = 0.25;
/// The walks by which shares spread further, one after another. Small classes need no long ones.
const WALKS: [usize; 4] = [16, 48, 192, 768];
const STEPS_PER_ROW: f64 = 8.0;
/// New borders count if they cut less than this share of what the first ones cut.
const CLEANER: f64 = 0.3;
/// A class that keeps less than this share of its rows is being swallowed by a larger one.
const LEAST_KEPT: f64 = 0.7;

/// The typical costs within one table.
#[derive(Clone, Copy)]
pub(super) struct Spacing {
    /// The median cost from a row to the nearest different one.
    nearest: f64,
    /// That over the median cost between two rows. It nears 1 as the dimension grows.
    pub contrast: f64,
}

impl Spacing {
    pub fn of(costs: &Array2<f64>) -> Self {
        let (mut nearest, mut typical) = (Vec::new(), Vec::new());
        for row in costs.outer_iter() {
            let positive: Vec<f64> = row.iter().copied().filter(|&cost| cost > 0.0).collect();
            nearest.extend(positive.iter().copied().reduce(f64::min));
            typical.extend(median(positive));
        }
        match median(nearest).zip(median(typical)) {
            Some((nearest, typical)) => Self {
                nearest,
                contrast: nearest / typical,
            },
            None => Self {
                nearest: 0.0,
                contrast: 0.0,
            },
        }
    }
}

/// Each target's class shares. All of `target` takes part. `within` holds the source's own costs.
pub(super) fn shares(
    source: &Source,
    target: &Domain,
    within: &Array2<f64>,
    spacing: Spacing,
    transport: &Transport,
) -> Result<Array2<f64>> {
    let (metric, fraction) = (transport.options.metric, transport.options.source_fraction);
    let (cost, supply) = if fraction == 1.0 && metric == Metric::SqEuclidean {
        // Here a shift or a scaling changes no strict plan. Taking them out first keeps the leeway
        // from being spent on them.
        let points = placed_like(target, &source.domain);
        let cost = Cost::points(source.domain.points.view(), points.view(), metric)?;
        (cost, &source.domain.weights * LEEWAY)
    } else {
        (
            transport.cost(&source.domain, target)?,
            &source.domain.weights / fraction,
        )
    };
    let gamma = BLUR * spacing.nearest;
    let blurred = spacing.contrast > SHARP && gamma > FINEST * cost.largest();
    let gamma = blurred.then_some(gamma);
    let plan = transport
        .filling(cost, &supply, &target.weights, gamma)?
        .plan;
    let mut votes = plan.apply_transposed(source.indicators().view())?;
    normalize_rows(&mut votes, |_| 0.0);

    let class_size = target.len() as f64 / (source.class_count as f64 * fraction);
    let graph = Graph::within_clusters(
        &transport.cost_matrix(target, target)?,
        NEIGHBOURHOOD * class_size,
    );
    let source_class_size = source.domain.len() as f64 / source.class_count as f64;
    let source_graph = Graph::within_clusters(within, NEIGHBOURHOOD * source_class_size);
    let source_cut = source_graph.cut(&source.classes);
    let mut shares = settle(graph.smooth(&votes), &graph, source_cut, class_size);
    normalize_rows(&mut shares, |_| 0.0);
    Ok(shares)
}

/// Where gaps part the source's classes, moves the borders between the target's into gaps too.
///
/// A plan often gives the end of a long cluster to another class. Spreading the shares much further
/// mends that, but would harm classes that touch, so it counts only if it finds far better borders.
fn settle(mut shares: Array2<f64>, graph: &Graph, source_cut: f64, class_size: f64) -> Array2<f64> {
    let classes_of = |shares: &Array2<f64>| Vec::from_iter(shares.outer_iter().map(first_largest));
    let class_count = shares.ncols();
    let sizes_of = |classes: &[usize]| {
        let mut sizes = vec![0.0; class_count];
        classes.iter().for_each(|&class| sizes[class] += 1.0);
        sizes
    };
    let first = classes_of(&shares);
    let (first_sizes, mut to_beat) = (sizes_of(&first), CLEANER * graph.cut(&first));

    let mut spread = shares.clone();
    for steps in WALKS {
        if to_beat <= source_cut || steps as f64 > STEPS_PER_ROW * class_size {
            break;
        }
        spread = graph.walk(spread, steps);
        let classes = classes_of(&spread);
        let mut sizes = sizes_of(&classes).into_iter().zip(&first_sizes);
        if sizes.any(|(size, first)| size < LEAST_KEPT * first) {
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
fn placed_like(domain: &Domain, model: &Domain) -> Array2<f64> {
    let radius = |side: &Domain| side.weights.dot(&side.squared_radii()).sqrt();
    let scale = radius(model) / radius(domain);
    let scale = if scale.is_normal() { scale } else { 1.0 };
    (&domain.points - &domain.centroid()) * scale + model.centroid()
}
