//! Frank-Wolfe: solve the transport problem whose costs are the gradient, and go toward its plan
//! as far as pays (Chapel, Alaya and Gasso 2020, *Partial Optimal Transport with Applications on
//! Positive-Unlabeled Learning*).

use std::{cmp::Ordering, ops::ControlFlow, sync::Arc};

use ndarray::Array2;

use super::{
    dense::{Poll, zeros},
    objective::{Entry, Objective, inner, marginals},
    profiles,
    sketch::Sketch,
};
use crate::{Cost, Error, Mass, Problem, Result, Solution, Solver, tools::memory};

/// A step that shifts less than this share of the mass follows rounding errors.
const SHORTEST_STEP: f64 = 1e-12;
/// How far, relatively, a first plan may miss its constraints by rounding alone.
const FEASIBLE: f64 = 1e-12;
/// A plan is summed pair by pair while that costs at most this many passes over the gradient.
const PAIRWISE_PASSES: usize = 64;

/// How far a Gromov-Wasserstein solve has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct GromovProgress {
    /// The numbers of sources and targets in hand: fewer than all while merged points are searched.
    pub shape: (usize, usize),
    /// The steps taken from the current start.
    pub iteration: usize,
    /// The objective reached from that start, once there is a plan.
    pub objective: Option<f64>,
}

pub(super) type Callback = Arc<dyn Fn(&GromovProgress) -> ControlFlow<()> + Send + Sync>;

/// Where a descent starts.
pub(super) enum Seed {
    /// The gradient of the plan that spreads the mass over all pairs.
    Product,
    /// The costs of [`profiles`].
    Profiles,
    /// The gradient of these entries, which need not be feasible.
    Hint(Vec<Entry>),
    /// The gradient of this plan, with its own pairs forbidden.
    ///
    /// Along a curve, a plan that is off by one place is a local optimum: the pull toward the right
    /// pairs is less than their spacing. It does decide which partner is second best.
    Beside(Vec<Entry>),
}

/// A feasible plan on its way down.
pub(super) struct Descent {
    pub plan: Vec<Entry>,
    pub value: f64,
    /// The objective of each plan so far.
    pub history: Vec<f64>,
    pub iterations: usize,
    /// By how much the last step lowered the objective.
    pub gain: f64,
    /// The last transport problem's solution, from which the next starts.
    pub vertex: Option<Solution>,
    /// What the gradient has yet to take in.
    pending: Pending,
}

enum Pending {
    Everything,
    Change(Vec<Entry>),
}

/// An objective, and the gradient of the descent in hand.
pub(super) struct Workspace<'w, 'a> {
    objective: &'w Objective<'a>,
    /// With a sketch the gradient is rough, so steps go all the way or not at all.
    sketch: Option<&'w Sketch>,
    gradient: Array2<f64>,
    callback: &'w Callback,
}

impl<'w, 'a> Workspace<'w, 'a> {
    pub fn new(
        objective: &'w Objective<'a>,
        sketch: Option<&'w Sketch>,
        callback: &'w Callback,
    ) -> Result<Self> {
        Ok(Self {
            gradient: zeros("the gradient", objective.shape())?,
            objective,
            sketch,
            callback,
        })
    }

    /// Jumps to the best plan under the seed's costs, which counts as a step.
    pub fn start(&mut self, seed: &Seed) -> Result<Descent> {
        let (objective, callback) = (self.objective, self.callback);
        let poll = || poll(callback, objective.shape());
        objective.reset(&mut self.gradient);
        match seed {
            Seed::Product => objective.add_product_gradient(&mut self.gradient),
            Seed::Profiles => profiles::add_costs(objective, &mut self.gradient, &poll)?,
            Seed::Hint(entries) => self.add_gradient(entries, &poll)?,
            Seed::Beside(plan) => {
                self.add_gradient(plan, &poll)?;
                for &(i, j, _) in plan {
                    self.gradient[[i, j]] = f64::INFINITY;
                }
            }
        }
        let vertex = self.best_vertex(None)?;
        let plan: Vec<_> = vertex.plan.entries().collect();
        Ok(Descent {
            iterations: 1,
            vertex: Some(vertex),
            ..Descent::new(objective.value(&plan), plan, Pending::Everything)
        })
    }

    /// Starts at `plan` if it is feasible. Otherwise it is scaled to the mass, and is a hint.
    pub fn start_at(&mut self, mut plan: Vec<Entry>) -> Result<Descent> {
        let objective = self.objective;
        let sums = marginals(objective.shape(), &plan);
        let total: f64 = sums[0].iter().sum();
        let mut pairs = sums
            .iter()
            .flatten()
            .zip(objective.weights.iter().flatten());
        let is_feasible = (total - objective.mass).abs() <= FEASIBLE * objective.mass
            && pairs.all(|(sum, weight)| *sum <= weight * (1.0 + FEASIBLE))
            && objective.linear(&plan).is_finite();
        if !is_feasible {
            for entry in &mut plan {
                entry.2 = entry.2 / total * objective.mass;
            }
            return self.start(&Seed::Hint(plan));
        }
        let mut descent = Descent::new(0.0, plan, Pending::Everything);
        self.settle_value(&mut descent)?;
        descent.history = vec![descent.value];
        Ok(descent)
    }

    /// Starts at the plan that spreads the mass over all pairs, as POT does.
    pub fn start_at_product(&mut self) -> Result<Descent> {
        let objective = self.objective;
        let [r, c] = &objective.weights;
        let totals = [r, c].map(|weights| weights.iter().sum::<f64>());
        let mut plan = memory::with_capacity("the first plan", r.len() * c.len())?;
        for (i, r) in r.iter().enumerate() {
            let share = r / totals[0] * objective.mass / totals[1];
            let entries = c.iter().enumerate().map(|(j, c)| (i, j, share * c));
            plan.extend(entries.filter(|entry| entry.2 > 0.0));
        }
        if !objective.linear(&plan).is_finite() {
            return self.start(&Seed::Product);
        }
        objective.reset(&mut self.gradient);
        objective.add_product_gradient(&mut self.gradient);
        let value = self.value_from_gradient(&plan);
        Ok(Descent::new(value, plan, Pending::Change(Vec::new())))
    }

    /// Takes steps until `is_done`, or until none gains anything.
    pub fn descend(
        &mut self,
        descent: &mut Descent,
        is_done: impl Fn(&Descent) -> bool,
    ) -> Result<()> {
        while descent.gain > 0.0 && !is_done(descent) {
            self.step(descent)?;
        }
        Ok(())
    }

    fn step(&mut self, descent: &mut Descent) -> Result<()> {
        self.update_gradient(descent)?;
        let solution = self.best_vertex(Some(descent))?;
        let vertex: Vec<_> = solution.plan.entries().collect();
        let mut direction = combine(&vertex, -1.0, &descent.plan)?;

        // Along the direction the objective is a parabola, known by its slope and its two ends.
        let slope = inner(self.gradient.view(), &direction);
        let at_vertex = self.objective.value(&vertex);
        let curvature = at_vertex - descent.value - slope;
        let before = descent.value;
        if self.sketch.is_none() && curvature > 0.0 && -slope < 2.0 * curvature {
            let length = -slope / (2.0 * curvature);
            let shifted: f64 = direction.iter().map(|entry| entry.2.abs()).sum();
            if length * shifted > SHORTEST_STEP * self.objective.mass {
                descent.plan = combine(&descent.plan, length, &direction)?;
                descent.value += 0.5 * length * slope;
                direction.iter_mut().for_each(|entry| entry.2 *= length);
                descent.pending = Pending::Change(direction);
            }
        } else if at_vertex < descent.value {
            // An entry that moves is two entries of the direction, but only one row of the product.
            descent.pending = if 2 * direction.len() > 3 * vertex.len() {
                Pending::Everything
            } else {
                Pending::Change(direction)
            };
            (descent.plan, descent.value) = (vertex, at_vertex);
        }
        descent.gain = before - descent.value;
        descent.iterations += 1;
        descent.history.push(descent.value);
        descent.vertex = Some(solution);
        Ok(())
    }

    /// Computes the objective anew, without the rounding errors that the steps have added up.
    pub fn settle_value(&mut self, descent: &mut Descent) -> Result<()> {
        let pairs = descent.plan.len().saturating_pow(2);
        descent.value = if pairs <= PAIRWISE_PASSES * self.gradient.len() {
            self.objective.value(&descent.plan)
        } else {
            self.update_gradient(descent)?;
            self.value_from_gradient(&descent.plan)
        };
        Ok(())
    }

    fn value_from_gradient(&self, plan: &[Entry]) -> f64 {
        0.5 * (inner(self.gradient.view(), plan) + self.objective.linear(plan))
    }

    fn update_gradient(&mut self, descent: &mut Descent) -> Result<()> {
        let (callback, progress) = (
            self.callback,
            GromovProgress::at(self.gradient.dim(), Some(descent)),
        );
        let poll = || report(callback, &progress);
        let pending = std::mem::replace(&mut descent.pending, Pending::Change(Vec::new()));
        let change = match &pending {
            Pending::Change(change) if change.is_empty() => return Ok(()),
            Pending::Change(change) => change,
            Pending::Everything => {
                self.objective.reset(&mut self.gradient);
                &descent.plan
            }
        };
        self.add_gradient(change, &poll)
    }

    fn add_gradient(&mut self, change: &[Entry], poll: Poll) -> Result<()> {
        match self.sketch {
            Some(sketch) => sketch.add_gradient(self.objective, &mut self.gradient, change),
            None => self
                .objective
                .add_gradient(&mut self.gradient, change, poll),
        }
    }

    fn best_vertex(&self, descent: Option<&Descent>) -> Result<Solution> {
        let (callback, progress) = (
            self.callback.clone(),
            GromovProgress::at(self.gradient.dim(), descent),
        );
        report(&callback, &progress)?;
        let solver = Solver::default().on_progress(move |_| callback(&progress));
        let [r, c] = self.objective.weights.clone();
        let mass = Mass::Absolute(self.objective.mass);
        let problem = Problem::new(Cost::matrix(self.gradient.view())?, r, c, mass)?;
        match descent.and_then(|descent| descent.vertex.as_ref()) {
            Some(earlier) => solver.solve_from(&problem, earlier),
            None => solver.solve(&problem),
        }
    }
}

impl GromovProgress {
    fn at(shape: (usize, usize), descent: Option<&Descent>) -> Self {
        Self {
            shape,
            iteration: descent.map_or(0, |descent| descent.iterations),
            objective: descent.map(|descent| descent.value),
        }
    }
}

impl Descent {
    fn new(value: f64, plan: Vec<Entry>, pending: Pending) -> Self {
        Self {
            plan,
            value,
            history: vec![value],
            iterations: 0,
            gain: f64::INFINITY,
            vertex: None,
            pending,
        }
    }

    /// Whether the last step gained at most this share of the objective.
    pub fn is_within(&self, tolerance: f64) -> bool {
        self.gain <= tolerance * self.value.abs()
    }

    /// Prepares to go on in another workspace.
    pub fn move_on(&mut self) {
        (self.pending, self.gain) = (Pending::Everything, f64::INFINITY);
    }
}

/// Tells the caller that work on a problem of this shape goes on, and fails if they want to stop.
pub(super) fn poll(callback: &Callback, shape: (usize, usize)) -> Result<()> {
    report(callback, &GromovProgress::at(shape, None))
}

fn report(callback: &Callback, progress: &GromovProgress) -> Result<()> {
    match callback(progress) {
        ControlFlow::Continue(()) => Ok(()),
        ControlFlow::Break(()) => Err(Error::Cancelled),
    }
}

/// `x + factor·y`, without its zeros.
fn combine(x: &[Entry], factor: f64, y: &[Entry]) -> Result<Vec<Entry>> {
    let mut sum = memory::with_capacity("a plan", x.len() + y.len())?;
    let (mut x, mut y) = (x, y);
    while let ([a, x_rest @ ..], [b, y_rest @ ..]) = (x, y) {
        let entry;
        (entry, x, y) = match (a.0, a.1).cmp(&(b.0, b.1)) {
            Ordering::Less => (*a, x_rest, y),
            Ordering::Greater => ((b.0, b.1, factor * b.2), x, y_rest),
            Ordering::Equal => ((a.0, a.1, a.2 + factor * b.2), x_rest, y_rest),
        };
        if entry.2 != 0.0 {
            sum.push(entry);
        }
    }
    sum.extend(x);
    sum.extend(y.iter().map(|&(i, j, mass)| (i, j, factor * mass)));
    Ok(sum)
}
