//! The objective `(1 − α)⟨M,X⟩ + α·Σ loss(A_ik, B_jl) X_ij X_kl`, and its gradient.
//!
//! Both losses split as `f(a) + g(b) − κ·a·h(b)` (Peyré, Cuturi and Solomon 2016), so the gradient
//! is a matrix product. Its inner size is the number of points that a sparse `X` touches.

use ndarray::{Array2, ArrayView2, Axis, CowArray, Ix2, Zip};

use super::{
    dense::{Poll, add_product, for_rows, row, size_and_asymmetry, zeros},
    problem::{GromovProblem, Loss},
};
use crate::{Error, Result, tools::parallel, tools::simd};

/// A source, a target and a mass. Lists of them are sorted by source and then by target.
pub(super) type Entry = (usize, usize, f64);
type Matrix<'a> = CowArray<'a, f64, Ix2>;

/// What POT adds to a distance before it takes the logarithm.
const LOG_FLOOR: f64 = 1e-18;
/// An asymmetry this small beside the largest distance is rounding, also that of `f32`.
const ROUNDING: f64 = 2e-7;
/// The inner size of one matrix product: enough for full speed, and quick to interrupt.
const PANEL: usize = 256;
/// A matrix product is about this many times as fast for each entry as a sparse one.
const DENSE_SPEEDUP: usize = 16;
/// The sizes of objective and gradient between which no digit is lost to the exponent's range.
const SAFE_SIZES: std::ops::Range<f64> = 1e-270..1e290;

pub(super) struct Objective<'a> {
    /// A and h(B).
    pub distances: [Matrix<'a>; 2],
    /// Their transposes, unless both are symmetric.
    transposes: Option<[Matrix<'a>; 2]>,
    pub cost: Option<Matrix<'a>>,
    pub weights: [Vec<f64>; 2],
    pub mass: f64,
    pub alpha: f64,
    loss: Loss,
}

impl<'a> Objective<'a> {
    /// `reserve` is told the further entries that asymmetric distances need, and may refuse.
    pub fn new(
        problem: &GromovProblem<'a>,
        reserve: impl Fn(usize) -> Result<()>,
        poll: Poll,
    ) -> Result<Self> {
        let (mut source, mut target) = (problem.source.matrix(poll)?, problem.target.matrix(poll)?);
        let mut cost = problem.cost.map(Matrix::from);
        if problem.is_normalized {
            [&mut source, &mut target]
                .into_iter()
                .chain(&mut cost)
                .for_each(normalize);
        }
        if problem.loss == Loss::KullbackLeibler {
            target.mapv_inplace(|b| (b + LOG_FLOOR).ln());
        }
        let [a, b] = [&source, &target].map(|matrix| size_and_asymmetry(matrix.view()));
        let (size, mass) = (a.0.max(b.0), problem.mass);
        let sizes = [size * size, size * size * mass, (size * mass).powi(2)];
        if sizes.iter().any(|&size| size >= SAFE_SIZES.end) {
            return Err(Error::Overflow("the squared distances times the weights"));
        } else if size > 0.0 && mass > 0.0 && sizes.iter().any(|&size| size < SAFE_SIZES.start) {
            return Err(Error::Underflow("the squared distances times the weights"));
        }
        let is_symmetric = a.1 <= ROUNDING * a.0 && b.1 <= ROUNDING * b.0;
        if !is_symmetric {
            reserve(source.len() + target.len())?;
        }
        let distances = [source, target];
        Ok(Self {
            transposes: (!is_symmetric).then(|| transposed(&distances)),
            distances,
            cost,
            weights: [problem.r.clone(), problem.c.clone()],
            mass,
            alpha: problem.alpha,
            loss: problem.loss,
        })
    }

    /// The same objective between other sets.
    pub fn between(
        &self,
        distances: [Array2<f64>; 2],
        cost: Option<Array2<f64>>,
        weights: [Vec<f64>; 2],
    ) -> Self {
        let distances = distances.map(Into::into);
        Self {
            transposes: self.transposes.as_ref().map(|_| transposed(&distances)),
            distances,
            cost: cost.map(Into::into),
            weights,
            mass: self.mass,
            alpha: self.alpha,
            loss: self.loss,
        }
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.weights[0].len(), self.weights[1].len())
    }

    /// `(1 − α)⟨M,X⟩`.
    pub fn linear(&self, plan: &[Entry]) -> f64 {
        let Some(cost) = &self.cost else { return 0.0 };
        (1.0 - self.alpha) * inner(cost.view(), plan)
    }

    /// `α·Σ loss(A_ik, B_jl) X_ij X_kl`, term by term: nothing cancels, so a copy scores 0.
    pub fn quadratic(&self, plan: &[Entry]) -> f64 {
        self.alpha
            * match self.loss {
                Loss::Square => self.sum_over_pairs(plan, |a, b| (a - b) * (a - b)),
                Loss::KullbackLeibler => {
                    self.sum_over_pairs(plan, |a, h| entropy(a) + h.exp() - a * h)
                }
            }
    }

    pub fn value(&self, plan: &[Entry]) -> f64 {
        self.linear(plan) + self.quadratic(plan)
    }

    fn sum_over_pairs(&self, plan: &[Entry], loss: impl Fn(f64, f64) -> f64 + Sync) -> f64 {
        if plan.is_empty() {
            return 0.0;
        }
        let [source, target] = self.distances.each_ref().map(Matrix::view);
        let with_all = |&(i, j, mass): &Entry| {
            let (a, b) = (row(source, i), row(target, j));
            let terms = plan.iter().map(|&(k, l, mass)| mass * loss(a[k], b[l]));
            mass * terms.sum::<f64>()
        };
        let shape = (plan.len(), plan.len());
        let sums =
            parallel::map_blocks(shape, |block| plan[block].iter().map(with_all).sum::<f64>());
        sums.iter().sum()
    }

    /// Sets `gradient` to that of the empty plan: `(1 − α)M`, and infinite where M is.
    pub fn reset(&self, gradient: &mut Array2<f64>) {
        let Some(cost) = &self.cost else {
            return gradient.fill(0.0);
        };
        let share = 1.0 - self.alpha;
        Zip::from(gradient).and(cost).for_each(|out, &cost| {
            *out = if cost.is_finite() { share * cost } else { cost };
        });
    }

    /// Adds what the gradient gains when the plan gains `change`.
    pub fn add_gradient(
        &self,
        gradient: &mut Array2<f64>,
        change: &[Entry],
        poll: Poll,
    ) -> Result<()> {
        let sums = marginals(self.shape(), change);
        self.add_own_terms(gradient, &sums);
        // The product is summed over the side on which the change touches fewer points.
        let [sources, targets] = touched_points(self.shape(), change);
        let flipped = (targets < sources).then(|| {
            let mut flipped: Vec<_> = change.iter().map(|&(i, j, mass)| (j, i, mass)).collect();
            flipped.sort_by_key(|entry| entry.0);
            flipped
        });
        let entries = flipped.as_deref().unwrap_or(change);
        let groups: Vec<_> = entries.chunk_by(|a, b| a.0 == b.0).collect();
        for ([source, target], factor) in self.orientations() {
            for groups in groups.chunks(PANEL) {
                poll()?;
                let [left, right] = if flipped.is_some() {
                    let [right, left] = factors(target, source, groups)?;
                    [left, right]
                } else {
                    factors(source, target, groups)?
                };
                let factor = -self.coupling() * factor;
                add_product(gradient.view_mut(), factor, left.t(), right.view());
            }
        }
        Ok(())
    }

    /// Adds the gradient of the plan that spreads the mass in proportion to both sides' weights.
    pub fn add_product_gradient(&self, gradient: &mut Array2<f64>) {
        let sums = self.weights.each_ref().map(|weights| {
            let share = self.mass / simd::sum(weights);
            weights.iter().map(|weight| share * weight).collect()
        });
        self.add_own_terms(gradient, &sums);
        for ([source, target], factor) in self.orientations() {
            let [left, right] = [(source, &sums[0]), (target, &sums[1])]
                .map(|(matrix, sums)| weighted_rows(matrix, sums, |value| value));
            let factor = -self.coupling() * factor / self.mass;
            for_rows(gradient.view_mut(), |i, out| {
                simd::add_scaled(out, factor * left[i], &right);
            });
        }
    }

    /// Adds the terms in `f(a)` and `g(b)`, which depend on the plan's marginals alone.
    pub fn add_own_terms(&self, gradient: &mut Array2<f64>, [p, q]: &[Vec<f64>; 2]) {
        for ([source, target], factor) in self.orientations() {
            let (left, right) = match self.loss {
                Loss::Square => (
                    weighted_rows(source, p, |a| a * a),
                    weighted_rows(target, q, |b| b * b),
                ),
                Loss::KullbackLeibler => (
                    weighted_rows(source, p, entropy),
                    weighted_rows(target, q, f64::exp),
                ),
            };
            for_rows(gradient.view_mut(), |i, out| {
                let left = left[i];
                simd::update(out, &right, move |out, right| out + factor * (left + right));
            });
        }
    }

    /// κ.
    pub fn coupling(&self) -> f64 {
        match self.loss {
            Loss::Square => 2.0,
            Loss::KullbackLeibler => 1.0,
        }
    }

    /// The gradient has a term for the distances to a pair and one for those from it. These are
    /// their matrices and factors; symmetric distances have one term twice.
    pub fn orientations(&self) -> impl Iterator<Item = ([ArrayView2<'_, f64>; 2], f64)> {
        let factor = self.alpha * if self.transposes.is_some() { 1.0 } else { 2.0 };
        let all = std::iter::once(&self.distances).chain(&self.transposes);
        all.filter(move |_| factor > 0.0)
            .map(move |matrices| (matrices.each_ref().map(Matrix::view), factor))
    }
}

fn normalize(matrix: &mut Matrix) {
    let finite = |value: f64| if value.is_finite() { value.abs() } else { 0.0 };
    let largest = matrix.fold(0.0, |largest, &value| simd::max(largest, finite(value)));
    if largest > 0.0 && largest != 1.0 {
        matrix.mapv_inplace(|value| value / largest);
    }
}

fn entropy(a: f64) -> f64 {
    a * (a + LOG_FLOOR).ln() - a
}

fn transposed<'a>(matrices: &[Matrix; 2]) -> [Matrix<'a>; 2] {
    matrices
        .each_ref()
        .map(|matrix| matrix.t().as_standard_layout().into_owned().into())
}

/// `⟨matrix, plan⟩`.
pub(super) fn inner(matrix: ArrayView2<f64>, plan: &[Entry]) -> f64 {
    plan.iter().map(|&(i, j, mass)| mass * matrix[[i, j]]).sum()
}

pub(super) fn marginals((n, m): (usize, usize), plan: &[Entry]) -> [Vec<f64>; 2] {
    let (mut p, mut q) = (vec![0.0; n], vec![0.0; m]);
    for &(i, j, mass) in plan {
        p[i] += mass;
        q[j] += mass;
    }
    [p, q]
}

fn touched_points((n, m): (usize, usize), plan: &[Entry]) -> [usize; 2] {
    let mut touched = [vec![false; n], vec![false; m]];
    for &(i, j, _) in plan {
        (touched[0][i], touched[1][j]) = (true, true);
    }
    touched.map(|flags| flags.into_iter().filter(|&flag| flag).count())
}

/// `Σ_k weights_k · f(matrix_ki)` for each i.
fn weighted_rows(
    matrix: ArrayView2<f64>,
    weights: &[f64],
    f: impl Fn(f64) -> f64 + Sync + Copy,
) -> Vec<f64> {
    let parts = parallel::map_blocks(matrix.dim(), |block| {
        let mut sums = vec![0.0; matrix.ncols()];
        for k in block.filter(|&k| weights[k] != 0.0) {
            let weight = weights[k];
            simd::update(&mut sums, row(matrix, k), move |sum, x| sum + weight * f(x));
        }
        sums
    });
    parallel::merge(parts, |a, b| a + b)
}

/// For each group of entries that share a point: that point's row of `own`, and its partners' rows
/// of `other` summed by their masses.
fn factors(
    own: ArrayView2<f64>,
    other: ArrayView2<f64>,
    groups: &[&[Entry]],
) -> Result<[Array2<f64>; 2]> {
    let blank = |columns| zeros("a factor of the gradient", (groups.len(), columns));
    let (mut rows, mut sums) = (blank(own.ncols())?, blank(other.ncols())?);
    for_rows(rows.view_mut(), |index, out| {
        out.copy_from_slice(row(own, groups[index][0].0));
    });
    let entries: usize = groups.iter().map(|group| group.len()).sum();
    if entries * DENSE_SPEEDUP > sums.len() + PANEL * PANEL {
        let mut masses = blank(other.nrows())?;
        for (mut out, group) in masses.axis_iter_mut(Axis(0)).zip(groups) {
            group.iter().for_each(|&(_, l, mass)| out[l] = mass);
        }
        add_product(sums.view_mut(), 1.0, masses.view(), other);
    } else {
        for_rows(sums.view_mut(), |index, out| {
            for &(_, l, mass) in groups[index] {
                simd::add_scaled(out, mass, row(other, l));
            }
        });
    }
    Ok([rows, sums])
}
