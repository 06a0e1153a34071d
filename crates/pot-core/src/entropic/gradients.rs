//! The derivatives of the entropic plan, from its optimality conditions ∇φ(z) = 0.
//!
//! Let G be a loss's derivative in the plan B, and H the Hessian of φ. Solve Hλ = the sums of G∘B by
//! row, by column and in all. Then λ is the loss's derivative in (r, c, s), and its derivative in
//! C_ij is B_ij·(λ_i + λ_j + λ_w − G_ij)/γ.

use ndarray::{Array2, ArrayView2};

use super::{
    dual::{Block, Dual},
    kernel::Scalings,
    newton::Hessian,
    poll::Poll,
    recipe::{Recipe, Slack},
};
use crate::{
    Error, Problem, Result, Settings, Side, Solution,
    model::{driver::Driver, solution::Restart, support::Support},
    tools::{memory, simd},
};

/// The share of the linear system that may be left unsolved.
const TOLERANCE: f64 = 1e-12;
/// The Hessian's diagonal grows by this share, since it is singular where the plan falls apart.
const DAMPING: f64 = 1e-14;
/// The stiffness, over its weight, of the spring that holds a point at its bound.
const STIFFNESS: f64 = 1e14;
/// The linear solve does not notice a point below this share of the mean mass.
const LIGHT: f64 = 1e-6;

/// The derivatives of a loss in a problem's data, as far as they act through the entropic plan.
///
/// Where only one direction is possible, they are those of more weight and of less mass.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gradients {
    /// In each cost.
    pub cost: Array2<f64>,
    /// In each source's weight, while the mass stays as it is.
    pub source_weights: Vec<f64>,
    /// In each target's weight, while the mass stays as it is.
    pub target_weights: Vec<f64>,
    /// In the mass, if that is given.
    pub mass: f64,
    /// In each source's penalty. Their sum is the derivative in a [`Mass::Penalty`](crate::Mass).
    pub source_penalties: Vec<f64>,
    /// In each target's penalty.
    pub target_penalties: Vec<f64>,
    /// In γ.
    pub gamma: f64,
    /// The share of the linear system that was left unsolved: 1e-12 or less if all went well.
    pub residual: f64,
}

pub(crate) fn gradients(
    whole: &Problem,
    settings: &Settings,
    solution: &Solution,
    cotangent: ArrayView2<f64>,
    driver: &Driver,
) -> Result<Gradients> {
    let (n, m) = whole.cost.shape();
    Error::check_size(Side::Source, "rows of the cotangent", cotangent.nrows(), n)?;
    Error::check_size(
        Side::Target,
        "columns of the cotangent",
        cotangent.ncols(),
        m,
    )?;
    let mut out = Gradients {
        cost: memory::zeros("the gradient in the costs", (n, m))?,
        source_weights: vec![0.0; n],
        target_weights: vec![0.0; m],
        mass: 0.0,
        source_penalties: vec![0.0; n],
        target_penalties: vec![0.0; m],
        gamma: 0.0,
        residual: 0.0,
    };
    if whole.s == 0.0 {
        return Ok(out);
    }
    let support = Support::of(whole);
    let size = support.rows.len() + support.columns.len() + 1;
    let potentials = match &solution.restart {
        Restart::Potentials(potentials) if potentials.len() == size => potentials,
        _ => {
            return Err(Error::InvalidOptions(
                "the plan's gradients need an entropic solution of this same problem",
            ));
        }
    };
    let mut problem = support.restrict(whole);
    if problem.mass().is_some() {
        problem.s = solution.mass;
    }
    let recipe = Recipe::new(&problem, solution.method, settings, driver)?;
    let mut dual = Dual::new(problem.cost.clone(), &recipe, Poll::new(driver, 0.0));
    dual.set_gamma(recipe.gamma, 0.0);
    let z: Vec<f64> = potentials.iter().map(|p| p / recipe.gamma).collect();
    let optimum = Optimum {
        scalings: dual.scalings(&z)?,
        points: [&support.rows, &support.columns],
        added: recipe
            .penalties
            .as_ref()
            .map_or([0.0; 2], |penalties| penalties.added),
        slack_entropy: settings.slack_entropy,
        dual,
        z,
        whole,
        cotangent: cotangent.view(),
    };

    let lambda;
    (lambda, out.residual) = optimum.solve(optimum.weighted_sums()?)?;
    out.mass = lambda[size - 1];
    out.source_weights = optimum.of_weights(Block::U, &lambda)?;
    out.target_weights = optimum.of_weights(Block::V, &lambda)?;
    let (rate, least) = (recipe.unit / recipe.gamma, problem.cost.span().least);
    let penalties = recipe
        .penalties
        .as_ref()
        .map(|penalties| penalties.values.concat());
    optimum.for_entries(|[i, j], place, mass| {
        let slope = rate * mass * (lambda[i] + lambda[j] + out.mass - cotangent[place]);
        out.cost[place] = slope;
        // The plan depends on (C − p − q)/γ alone. At a given mass, a constant in C changes nothing.
        let offset = penalties
            .as_ref()
            .map_or(least, |values| values[i] + values[j]);
        out.gamma -= slope * ((whole.cost.get(place[0], place[1]) - offset) / recipe.gamma);
        if penalties.is_some() {
            out.source_penalties[place[0]] -= slope;
            out.target_penalties[place[1]] -= slope;
        }
        Ok(())
    })?;
    Ok(out)
}

/// The plan B(z) of the points that have weight.
struct Optimum<'o, 'a> {
    dual: Dual<'a>,
    z: Vec<f64>,
    scalings: Scalings,
    slack_entropy: bool,
    /// What the dual adds to each side's penalties.
    added: [f64; 2],
    whole: &'o Problem<'a>,
    /// The numbers of its sources and targets in the whole problem.
    points: [&'o [usize]; 2],
    cotangent: ArrayView2<'o, f64>,
}

impl Optimum<'_, '_> {
    /// Visits each entry that has mass, with its points' places in z and its own in the whole plan.
    fn for_entries(
        &self,
        mut visit: impl FnMut([usize; 2], [usize; 2], f64) -> Result<()>,
    ) -> Result<()> {
        let (kernel, [rows, columns]) = (&self.dual.kernel, self.points);
        for (i, a) in self.scalings.rows.iter().enumerate() {
            let mut outcome = kernel.poll.check();
            kernel.matrix.row(i).for_each(|j, value| {
                let mass = value * (a * self.scalings.columns[j]);
                if mass > 0.0 && outcome.is_ok() {
                    outcome = visit([i, self.dual.n + j], [rows[i], columns[j]], mass);
                }
            });
            outcome?;
        }
        Ok(())
    }

    /// The sums of G∘B.
    fn weighted_sums(&self) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; self.z.len()];
        self.for_entries(|[i, j], place, mass| {
            let slope = self.cotangent[place];
            Error::check(
                "an entry of the cotangent",
                slope,
                true,
                "finite where the plan has mass",
            )?;
            sums[i] += mass * slope;
            sums[j] += mass * slope;
            Ok(())
        })?;
        sums[self.z.len() - 1] = simd::sum(&sums[..self.dual.n]);
        Ok(sums)
    }

    /// λ, and the share of the system that it leaves unsolved.
    fn solve(&self, sums: Vec<f64>) -> Result<(Vec<f64>, f64)> {
        let (dual, norm) = (&self.dual, |x: &[f64]| simd::sum_by(x, x, |x, _| x.abs()));
        let size = norm(&sums);
        if size == 0.0 {
            return Ok((sums, 0.0));
        }
        let point = dual.with_sums(self.z.clone(), self.scalings.sums(&dual.kernel.matrix));
        let stakes = dual.stakes();
        let mut extra = simd::zip(&point.slacks, &stakes, |slack, stake| {
            slack + DAMPING * stake
        });
        for side in Block::SIDES {
            for k in dual.range(side).filter(|_| dual.slack(side) == Slack::Free) {
                extra[k] = stakes[k] * if self.z[k] < 0.0 { DAMPING } else { STIFFNESS };
            }
        }
        let gradient: Vec<f64> = sums.iter().map(|sum| -sum / size).collect();
        let hessian = Hessian::new(dual, &point.sums, &self.scalings, extra);
        let (mut lambda, residual) = hessian.solve(&gradient, TOLERANCE, &mut false)?;
        lambda.iter_mut().for_each(|slope| *slope *= size);

        // A side without slack can trade a constant with w. It is fixed as by a tiny slack, which
        // lies on the points by their eᵘ, or without entropy on the one with the largest u.
        for side in Block::SIDES
            .into_iter()
            .filter(|&side| dual.slack(side) == Slack::None)
        {
            let (z, own) = (&self.z[dual.range(side)], &mut lambda[dual.range(side)]);
            let top = simd::largest(z);
            let shares = simd::zip(z, z, |z, _| match self.slack_entropy {
                true => (z - top).exp(),
                false => f64::from(z == top),
            });
            let constant = simd::dot(&shares, own) / simd::sum(&shares);
            own.iter_mut().for_each(|slope| *slope -= constant);
            lambda[dual.n + dual.m] += constant;
        }
        Ok((lambda, residual))
    }

    /// The derivatives in all weights of one side. A point of little or no weight moves no other
    /// point's potential, so its derivative follows from where it would send its mass.
    fn of_weights(&self, side: Block, lambda: &[f64]) -> Result<Vec<f64>> {
        let (dual, own) = (&self.dual, side as usize);
        let mut slopes = vec![None; [&self.whole.r, &self.whole.c][own].len()];
        for (k, &point) in dual.range(side).zip(self.points[own]) {
            let is_light = dual.target[k] < LIGHT * dual.mass() / self.points[own].len() as f64;
            let is_held = dual.slack(side) == Slack::Free && self.z[k] >= 0.0;
            slopes[point] = if is_held {
                Some(0.0)
            } else {
                (!is_light).then_some(lambda[k])
            };
        }
        let of_light = |point: usize| {
            dual.kernel.poll.check()?;
            Ok(self.of_light_point(side, point, lambda))
        };
        let slopes = slopes.into_iter().enumerate();
        slopes
            .map(|(point, slope)| slope.map_or_else(|| of_light(point), Ok))
            .collect()
    }

    fn of_light_point(&self, side: Block, point: usize, lambda: &[f64]) -> f64 {
        let (dual, other, w) = (&self.dual, 1 - side as usize, self.z.len() - 1);
        let least = dual.kernel.cost.span().least;
        let partners = dual.range(Block::SIDES[other]).zip(self.points[other]);
        let (exponents, gains): (Vec<f64>, Vec<f64>) = partners
            .map(|(k, &partner)| {
                let [i, j] = if side == Block::U {
                    [point, partner]
                } else {
                    [partner, point]
                };
                let exponent = (least - self.whole.cost.get(i, j)) / dual.kernel.gamma;
                let slope = Some(self.cotangent[[i, j]]).filter(|slope| slope.is_finite());
                let gain = slope.map_or(0.0, |slope| slope - lambda[k] - lambda[w]);
                (
                    exponent + self.z[k] + dual.shift[k] + self.z[w] + dual.shift[w],
                    gain,
                )
            })
            .unzip();
        // Beside its pairs, whose exponents these are, a slack with entropy has minus its penalty.
        let mut all = simd::log_sum_exp(&exponents);
        if dual.slack(side) == Slack::Entropic {
            let penalty = self.whole.penalty(Side::BOTH[1 - other], point) + self.added[1 - other];
            all = simd::log_sum_exp(&[
                all,
                (-penalty / dual.kernel.gamma).clamp(f64::MIN, f64::MAX),
            ]);
        }
        match all.is_finite() {
            true => simd::sum_by(&exponents, &gains, |exponent, gain| {
                (exponent - all).exp() * gain
            }),
            false => 0.0,
        }
    }
}
