//! The vote where all rows are about equally far apart, as with hundreds of features.
//!
//! A single row's neighbours say little there, so whole classes are transported. Ridge regression
//! on the source scores each target for each class, and a partial plan from the classes to the
//! targets turns the scores into shares. Each target's neighbours then add their shares to its
//! scores, and the plan is solved again.

use ndarray::{Array1, Array2, Axis};

use super::algebra::{
    centre_both_ways, first_largest, invert_positive_definite, normalize_rows, standard_scores,
    within_one,
};
use super::domain::{Domain, Source};
use super::graph::Graph;
use super::spacing::{Spacing, cheapest};
use super::transport::Transport;
use crate::Result;

/// The tables that this vote is for.
pub(super) struct Suited {
    /// The least [`Spacing::concentration`]. Below it, a row's nearest neighbours are informative.
    pub concentration: f64,
    /// Features. With fewer, only a tiny table is that concentrated.
    fewest_features: usize,
    /// Target rows. Their scores are centred, which takes a few of them.
    fewest_targets: usize,
    /// How much less accurate than the nearest neighbour the regression may be on the source
    /// itself. It carries over to another domain better.
    accuracy_allowance: f64,
}

pub(super) const SUITED: Suited = Suited {
    concentration: 0.3,
    fewest_features: 10,
    fewest_targets: 10,
    accuracy_allowance: 0.15,
};

/// How scores become shares. The values were chosen on Office-Caltech.
pub(super) struct Assignment {
    /// γ, in standard deviations of the scores.
    temperature: f64,
    /// The mass that a class may give, in its own shares of the source. Those only roughly hold
    /// in the target.
    pub capacity: f64,
    /// The weight of the neighbours' shares, beside 1 for a target's own scores.
    neighbour_weight: f64,
    /// Plans that are solved. The labels hardly change after these.
    rounds: usize,
}

pub(super) const ASSIGNMENT: Assignment = Assignment {
    temperature: 0.4,
    capacity: 1.5,
    neighbour_weight: 1.3,
    rounds: 7,
};

/// How classes that the target seems to lack are penalised, given a source fraction.
struct Absence {
    /// The weight of being the targets' nearest class, beside 1 for the spread of a class's score.
    neighbour_weight: f64,
    /// The rise of the penalty, in γ for each standard deviation by which the evidence falls short.
    slope: f64,
    /// The highest penalty, in γ. A class that pays it can still win a row that clearly is its own.
    highest_penalty: f64,
    /// The least standard deviation of the evidence. Differences of a few per cent are noise.
    noise: f64,
}

const ABSENCE: Absence = Absence {
    neighbour_weight: 0.3,
    slope: 4.0,
    highest_penalty: 6.0,
    noise: 0.05,
};

/// Ridge regression from the centred costs, taken as a kernel, to the classes.
pub(super) struct Ridge {
    /// Sources by classes.
    coefficients: Array2<f64>,
    /// The deviation of each class's score over the source, each row scored without its own label.
    source_spread: Array1<f64>,
}

impl Ridge {
    /// `None` if neighbours are the better guide. `within` holds the source's own costs.
    pub fn fit_if_suited(
        source: &Source,
        target: &Domain,
        within: &Array2<f64>,
        spacing: Spacing,
        transport: &Transport,
    ) -> Option<Self> {
        // Centred scores only compare targets with each other, which takes two classes.
        let expected_classes = source.class_count as f64 * transport.options.source_fraction;
        if spacing.concentration < SUITED.concentration
            || target.points.ncols() < SUITED.fewest_features
            || target.len() < SUITED.fewest_targets
            || expected_classes < 1.5
        {
            return None;
        }
        let nearest = within.outer_iter().enumerate().map(|(row, costs)| {
            cheapest(costs, |other| other != row).map_or(0, |other| source.classes[other])
        });
        let neighbour_accuracy = balanced_accuracy(source, nearest);

        let (coefficients, held_out) = regress(source, within.clone());
        let accuracy = balanced_accuracy(source, held_out.outer_iter().map(first_largest));
        let source_spread = held_out.std_axis(Axis(0), 0.0);
        let usable = source_spread.iter().all(|spread| spread.is_normal());
        (usable && accuracy + SUITED.accuracy_allowance >= neighbour_accuracy).then_some(Self {
            coefficients,
            source_spread,
        })
    }

    /// Each target's class shares. All of `target` takes part.
    pub fn shares(
        &self,
        source: &Source,
        target: &Domain,
        transport: &Transport,
    ) -> Result<Array2<f64>> {
        let fraction = transport.options.source_fraction;
        let kernel = -within_one(centre_both_ways(
            transport.cost_matrix(&target.points, &source.domain.points)?,
        ));
        let mut scores = within_one(kernel.dot(&self.coefficients));
        let spread = scores
            .std_axis(Axis(0), 0.0)
            .mapv(|spread| spread.max(1e-9));
        let class_weights = source.class_weights();
        let penalties = if fraction < 1.0 {
            // A class's score varies widely over a target that holds it, and little over one that
            // does not. Its rows are also more often a target's nearest.
            let variation = spread.ln() - 0.5 * self.source_spread.ln();
            let evidence =
                variation + ABSENCE.neighbour_weight * nearest_class_ratios(source, kernel).ln();
            penalties(&evidence, &class_weights, fraction)
        } else {
            // Every class is there, so none should be drowned by a louder one.
            scores /= &spread;
            Array1::zeros(source.class_count)
        };
        let scores = standard_scores(scores);

        let supply = class_weights * (ASSIGNMENT.capacity / fraction);
        let assign = |scores: Array2<f64>| -> Result<Array2<f64>> {
            let costs = &penalties - standard_scores(scores) / ASSIGNMENT.temperature;
            transport.by_class(&costs, &supply, target)
        };
        // Centring the costs keeps the rows near the centroid from being everyone's neighbours.
        let costs = centre_both_ways(transport.cost_matrix(&target.points, &target.points)?);
        let graph = Graph::nearest(
            &costs,
            target.len() as f64 / (source.class_count as f64 * fraction),
        );
        let mut shares = assign(graph.smooth(&scores))?;
        for _ in 1..ASSIGNMENT.rounds {
            shares = assign(
                &scores + ASSIGNMENT.neighbour_weight * standard_scores(graph.around(&shares)),
            )?;
        }
        Ok(shares)
    }
}

/// Each class's share of the targets' soft nearest neighbours, over its share of the source.
fn nearest_class_ratios(source: &Source, kernel: Array2<f64>) -> Array1<f64> {
    let mut nearness = standard_scores(kernel);
    for mut row in nearness.outer_iter_mut() {
        let nearest = row.fold(f64::MIN, |most, &value| value.max(most));
        // The floor keeps every class's share above zero.
        row.mapv_inplace(|value| (2.0 * (value - nearest)).max(-30.0).exp());
        row *= &source.domain.weights;
    }
    normalize_rows(&mut nearness, |_| 0.0);
    let shares = nearness.sum_axis(Axis(0)) / nearness.nrows() as f64;
    shares.dot(&source.indicators()) / source.class_weights()
}

/// The extra cost of using each class. Those with the most `evidence` of being in the target, up to
/// `fraction` of the source, come cheap.
fn penalties(evidence: &Array1<f64>, class_weights: &Array1<f64>, fraction: f64) -> Array1<f64> {
    let mut order: Vec<usize> = (0..evidence.len()).collect();
    order.sort_by(|&a, &b| evidence[b].total_cmp(&evidence[a]));

    // Interpolate the evidence at `fraction`, with each class at the middle of its weight.
    let mut threshold = evidence[order[0]];
    let mut position = class_weights[order[0]] / 2.0;
    for pair in order.windows(2) {
        let step = (class_weights[pair[0]] + class_weights[pair[1]]) / 2.0;
        let covered = ((fraction - position) / step).clamp(0.0, 1.0);
        threshold += covered * (evidence[pair[1]] - evidence[pair[0]]);
        position += step;
    }
    let unit = evidence.std(0.0).max(ABSENCE.noise);
    evidence.mapv(|value| {
        (ABSENCE.slope * (threshold - value) / unit)
            .exp()
            .ln_1p()
            .min(ABSENCE.highest_penalty)
    })
}

/// The coefficients, and each row's centred scores by a fit that leaves it out.
fn regress(source: &Source, within: Array2<f64>) -> (Array2<f64>, Array2<f64>) {
    let (rows, classes) = (source.domain.len() as f64, source.class_count as f64);
    // The centred, negated costs of all four metrics are positive semidefinite.
    let mut kernel = -centre_both_ways(within);
    let unit = kernel.diag().sum() / rows;
    kernel /= unit;
    // Each class weighs the same in the fit.
    let class_weights = source.class_weights();
    for (row, &class) in source.classes.iter().enumerate() {
        let ridge = classes * class_weights[class] / (rows * source.domain.weights[row]);
        kernel[[row, row]] += ridge.max(1e-3);
    }
    let inverse = invert_positive_definite(kernel.view());
    let wanted = source.indicators() - 1.0 / classes;
    let coefficients = inverse.dot(&wanted);
    let held_out = wanted - &coefficients / &inverse.diag().insert_axis(Axis(1));
    let means = held_out.sum_axis(Axis(0)) / rows;
    (coefficients / unit, held_out - means)
}

fn balanced_accuracy(source: &Source, guesses: impl Iterator<Item = usize>) -> f64 {
    let class_weights = source.class_weights();
    let rows = guesses.zip(&source.classes).zip(&source.domain.weights);
    let right = rows.filter(|((guess, class), _)| guess == *class);
    right
        .map(|((class, _), weight)| weight / class_weights[class])
        .sum::<f64>()
        / source.class_count as f64
}
