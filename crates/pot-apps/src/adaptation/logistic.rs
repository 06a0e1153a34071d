//! Multinomial logistic regression on standardised columns, with a ridge penalty.

use std::collections::VecDeque;

use ndarray::{Array1, Array2, ArrayViewMut1, Axis, concatenate};

use super::domain::Source;
use super::frame::{Frame, Moments};
use super::transport::Transport;
use crate::Result;

/// The settings of L-BFGS.
struct Descent {
    /// Steps. Later ones change the probabilities, but hardly ever a label.
    most_steps: usize,
    /// The largest slope of the mean loss at which it stops, as in scikit-learn.
    tolerance: f64,
    /// Earlier steps that shape the next one; the usual number.
    memory: usize,
    /// The share of its predicted gain that a step must deliver (Armijo's rule).
    least_gain: f64,
    /// Halvings of one step. After that many, rounding hides any gain.
    most_halvings: usize,
}

const DESCENT: Descent = Descent {
    most_steps: 150,
    tolerance: 1e-4,
    memory: 10,
    least_gain: 1e-4,
    most_halvings: 40,
};

pub(super) struct Logistic {
    frame: Frame,
    /// A row for each feature and a last one of intercepts, by classes.
    coefficients: Array2<f64>,
}

impl Logistic {
    /// The penalty is the customary one: half the squared coefficients against the summed loss.
    pub fn fit(source: &Source, transport: &Transport) -> Result<Self> {
        let (points, weights) = (&source.domain.points, &source.domain.weights);
        let frame = Frame::standardizing(&Moments::of(points, weights), 0.0);
        let design = with_ones(frame.apply(points));
        // Two classes share one difference, which the penalty should count once and not by halves.
        let copies = if source.class_count == 2 { 2.0 } else { 1.0 };
        let penalty = copies * weights.dot(weights);

        let loss_and_gradient = |coefficients: &Array2<f64>| {
            let (mut errors, mut loss) = (design.dot(coefficients), 0.0);
            let rows = errors.outer_iter_mut().zip(&source.classes).zip(weights);
            for ((mut row, &class), &weight) in rows {
                let own = row[class];
                loss += weight * (softmax(row.view_mut()) - own);
                row[class] -= 1.0;
                row *= weight;
            }
            let mut slopes = coefficients.clone();
            slopes.row_mut(points.ncols()).fill(0.0);
            loss += penalty / 2.0 * inner(&slopes, &slopes);
            (loss, design.t().dot(&errors) + penalty * slopes)
        };
        let start = Array2::zeros((design.ncols(), source.class_count));
        let coefficients = minimize(start, loss_and_gradient, transport)?;
        Ok(Self {
            frame,
            coefficients,
        })
    }

    /// Each point's probability of each class.
    pub fn probabilities(&self, points: &Array2<f64>) -> Array2<f64> {
        let mut scores = with_ones(self.frame.apply(points)).dot(&self.coefficients);
        for row in scores.outer_iter_mut() {
            softmax(row);
        }
        scores
    }

    /// Multiplies the odds of each class, as Bayes' rule does when its share changes by `ratios`.
    pub fn reweight(&mut self, ratios: &Array1<f64>) {
        let last = self.coefficients.nrows() - 1;
        (self.coefficients.row_mut(last)).scaled_add(1.0, &ratios.ln());
    }
}

fn with_ones(points: Array2<f64>) -> Array2<f64> {
    concatenate![Axis(1), points, Array2::ones((points.nrows(), 1))]
}

/// Turns scores into probabilities, and gives the logarithm of the sum of their exponentials.
fn softmax(mut scores: ArrayViewMut1<f64>) -> f64 {
    let largest = scores.fold(f64::MIN, |largest, &score| score.max(largest));
    scores.mapv_inplace(|score| (score - largest).exp());
    let total = scores.sum();
    scores /= total;
    largest + total.ln()
}

fn inner(a: &Array2<f64>, b: &Array2<f64>) -> f64 {
    ndarray::Zip::from(a)
        .and(b)
        .fold(0.0, |sum, a, b| sum + a * b)
}

/// L-BFGS, for a smooth and convex function that gives its value and its gradient.
fn minimize(
    mut point: Array2<f64>,
    function: impl Fn(&Array2<f64>) -> (f64, Array2<f64>),
    transport: &Transport,
) -> Result<Array2<f64>> {
    let (mut value, mut gradient) = function(&point);
    let mut history = VecDeque::new();
    for _ in 0..DESCENT.most_steps {
        transport.check_cancelled()?;
        if gradient.iter().all(|g| g.abs() < DESCENT.tolerance) {
            break;
        }
        let mut step = -inverse_hessian_times(gradient.clone(), &history);
        let accepted = (0..DESCENT.most_halvings).find_map(|_| {
            let next = function(&(&point + &step));
            let is_lower = next.0 <= value + DESCENT.least_gain * inner(&gradient, &step);
            if !is_lower {
                step /= 2.0;
            }
            is_lower.then_some(next)
        });
        let Some(next) = accepted else { break };
        point += &step;
        let change = &next.1 - &gradient;
        let curvature = inner(&step, &change);
        if curvature > 0.0 {
            history.push_front((step, change, curvature));
            history.truncate(DESCENT.memory);
        }
        (value, gradient) = next;
    }
    Ok(point)
}

/// The two-loop recursion. `history` holds steps, changes of the gradient and their products,
/// the newest first.
fn inverse_hessian_times(
    mut vector: Array2<f64>,
    history: &VecDeque<(Array2<f64>, Array2<f64>, f64)>,
) -> Array2<f64> {
    let mut lengths = Vec::new();
    for (step, change, curvature) in history {
        let length = inner(step, &vector) / curvature;
        vector.scaled_add(-length, change);
        lengths.push(length);
    }
    if let Some((_, change, curvature)) = history.front() {
        vector *= curvature / inner(change, change);
    }
    for ((step, change, curvature), length) in history.iter().zip(lengths).rev() {
        vector.scaled_add(length - inner(change, &vector) / curvature, step);
    }
    vector
}
