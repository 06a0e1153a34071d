//! Partial Gromov-Wasserstein, plain and fused: matching two sets that share no coordinates.
//!
//! [`search`] chooses a start, with the help of [`coarse`] problems and the points' [`profiles`].
//! From there [`descent`] lowers the [`objective`] by one exact transport solve a step. The search
//! takes the same steps, along the rough gradients of a [`sketch`].

mod coarse;
mod dense;
mod descent;
mod objective;
mod problem;
mod profiles;
mod search;
mod sketch;

use std::{fmt, ops::ControlFlow, sync::Arc, time::Instant};

pub use descent::GromovProgress;
use descent::{Callback, Descent, Seed, Workspace, poll};
use objective::Objective;
pub use problem::{GromovProblem, Loss, Space};

use crate::{DEFAULT_MEMORY_LIMIT, Duals, Error, Plan, Result, Status, tools::memory};

/// Where the descent starts.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Start {
    /// At the best of many starts, most of them tried on merged points.
    #[default]
    Search,
    /// At the plan that spreads the mass over all pairs, as the Python library POT does.
    Product,
    /// At this plan, and the result is no worse. One that is not feasible, such as a few known
    /// pairs, guides the first step.
    Plan(Plan),
}

/// A feasible plan, at a local optimum unless the iterations ran out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GromovSolution {
    /// [`Status::Converged`] or [`Status::IterationLimit`]: nothing proves a plan optimal.
    pub status: Status,
    /// How much goes from each source to each target.
    pub plan: Plan,
    /// `(1 − α)⟨M,X⟩ + α·Σ (A_ik − B_jl)² X_ij X_kl`.
    pub objective: f64,
    /// The mass that the plan moves.
    pub mass: f64,
    /// The steps from the start that won.
    pub iterations: usize,
    /// The time taken, with the search.
    pub seconds: f64,
    /// The objective of each plan on the way from that start.
    pub history: Vec<f64>,
    /// The duals of the last step's transport problem, whose costs were the gradient.
    pub duals: Duals,
}

/// A solver for partial Gromov-Wasserstein problems, and its options.
///
/// ```
/// use pot_core::{Gromov, GromovProblem, Mass, Metric, Space, ndarray::array};
///
/// // Three points on a line; the same three in a plane, in another order, with an outlier.
/// let line = array![[0.0], [1.0], [3.0]];
/// let plane = array![[5.0, 3.0], [5.0, 0.0], [40.0, 9.0], [5.0, 1.0]];
/// let [source, target] = [&line, &plane].map(|x| Space::Points(x.view(), Metric::Euclidean));
/// let problem = GromovProblem::new(source, target, [1.0; 3], [1.0; 4], Mass::Absolute(3.0))?;
/// let solution = Gromov::default().solve(&problem)?;
/// let pairs: Vec<_> = solution.plan.entries().map(|(i, j, _)| (i, j)).collect();
/// assert_eq!((pairs, solution.objective), (vec![(0, 1), (1, 3), (2, 0)], 0.0));
/// # Ok::<(), pot_core::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Gromov {
    start: Start,
    tolerance: f64,
    max_iterations: usize,
    memory_limit: u64,
    callback: Callback,
}

impl Default for Gromov {
    fn default() -> Self {
        Self {
            start: Start::default(),
            tolerance: 1e-6,
            max_iterations: 10_000,
            memory_limit: DEFAULT_MEMORY_LIMIT,
            callback: Arc::new(|_| ControlFlow::Continue(())),
        }
    }
}

impl Gromov {
    /// Where the descent starts.
    pub fn start(self, start: Start) -> Self {
        Self { start, ..self }
    }

    /// Stops once a step gains at most this share of the objective. The default is 1e-6.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The most steps from one start. The default is 10,000.
    pub fn max_iterations(mut self, limit: usize) -> Self {
        self.max_iterations = limit;
        self
    }

    /// The most bytes for distances and the gradient; beyond it the problem is refused at once.
    /// The default is [`DEFAULT_MEMORY_LIMIT`].
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.memory_limit = bytes;
        self
    }

    /// Calls `callback` often, from any thread. If it returns [`ControlFlow::Break`], the solve
    /// ends with [`Error::Cancelled`].
    pub fn on_progress(
        mut self,
        callback: impl Fn(&GromovProgress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.callback = Arc::new(callback);
        self
    }

    /// Checks the options, as [`solve`](Self::solve) does before it starts.
    ///
    /// # Errors
    /// If one is out of range.
    pub fn validate(&self) -> Result<()> {
        let (limit, tolerance) = (self.max_iterations, self.tolerance);
        Error::check("the iteration limit", limit as f64, limit > 0, "at least 1")?;
        Error::check(
            "the tolerance",
            tolerance,
            tolerance >= 0.0,
            "a number from 0 up",
        )
    }

    /// Solves `problem`.
    ///
    /// # Errors
    /// If an option is invalid, the first plan has another shape, the problem would exceed the
    /// memory limit, forbidden pairs keep the mass from moving, or the callback cancels.
    pub fn solve(&self, problem: &GromovProblem) -> Result<GromovSolution> {
        let clock = Instant::now();
        self.validate()?;
        if let Start::Plan(plan) = &self.start {
            problem.check_shape(
                plan.shape(),
                ["rows of the first plan", "columns of the first plan"],
            )?;
        }
        self.reserve(problem, 0)?;
        let shape = problem.shape();
        let poll = || poll(&self.callback, shape);
        let objective = Objective::new(problem, |more| self.reserve(problem, more), &poll)?;

        let (mut workspace, mut descent) = self.begin(&objective)?;
        workspace.descend(&mut descent, |descent| {
            descent.is_within(self.tolerance) || descent.iterations >= self.max_iterations
        })?;
        workspace.settle_value(&mut descent)?;
        if !descent.value.is_finite() {
            return Err(Error::Overflow("the costs times the weights"));
        }

        let status = if descent.is_within(self.tolerance) {
            Status::Converged
        } else {
            Status::IterationLimit
        };
        let vertex = descent.vertex.expect("every descent takes a step");
        Ok(GromovSolution {
            status,
            plan: Plan::from_entries(shape, descent.plan)?,
            objective: descent.value,
            mass: vertex.mass,
            iterations: descent.iterations,
            seconds: clock.elapsed().as_secs_f64(),
            history: descent.history,
            duals: vertex.duals,
        })
    }

    fn begin<'w, 'a>(
        &'w self,
        objective: &'w Objective<'a>,
    ) -> Result<(Workspace<'w, 'a>, Descent)> {
        let workspace = || Workspace::new(objective, None, &self.callback);
        // With α = 0 it is a transport problem, which has no local optima.
        if matches!(self.start, Start::Search) && objective.mass > 0.0 && objective.alpha > 0.0 {
            let descent = search::best_start(
                objective,
                &self.callback,
                self.max_iterations,
                self.tolerance,
            )?;
            return Ok((workspace()?, descent));
        }
        let mut workspace = workspace()?;
        let descent = match &self.start {
            _ if objective.mass == 0.0 => workspace.start_at(Vec::new()),
            Start::Search => workspace.start(&Seed::Product),
            Start::Product => workspace.start_at_product(),
            Start::Plan(plan) => workspace.start_at(plan.entries().collect()),
        }?;
        Ok((workspace, descent))
    }

    /// Refuses a problem whose arrays, with `more` numbers besides, would not fit.
    fn reserve(&self, problem: &GromovProblem, more: usize) -> Result<()> {
        let (sources, targets) = problem.shape();
        let (n, m) = (sources as f64, targets as f64);
        let own = |space: Space, count: f64| match space {
            Space::Distances(values) if values.is_standard_layout() && !problem.is_normalized => {
                0.0
            }
            _ => count * count,
        };
        let logarithms = if problem.loss == Loss::Square {
            0.0
        } else {
            m * m
        };
        // A dense first plan, its step and their sum have three numbers an entry.
        let plans = if matches!(self.start, Start::Product) {
            9.0
        } else {
            0.0
        };
        let costs = f64::from(problem.is_normalized && problem.cost.is_some());
        // Merged problems and the products' factors.
        let scratch = (n * n + m * m + n * m) / 6.0;
        let numbers = own(problem.source, n)
            + own(problem.target, m).max(logarithms)
            + (1.0 + plans + costs) * n * m
            + scratch
            + more as f64;
        let (needed, limit) = ((8.0 * numbers) as u64, self.memory_limit);
        if needed > limit {
            return Err(Error::TooManyPoints {
                sources,
                targets,
                needed,
                limit,
            });
        }
        memory::ensure("the distances and the gradient", needed)
    }
}

impl fmt::Debug for Gromov {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Gromov")
            .field("start", &self.start)
            .field("tolerance", &self.tolerance)
            .field("max_iterations", &self.max_iterations)
            .field("memory_limit", &self.memory_limit)
            .finish_non_exhaustive()
    }
}
