use std::{fmt, ops::ControlFlow, sync::Arc};

use crate::{
    Cost, Duals, Error, Method, Plan, Problem, Progress, Result, Rounding, Settings, Side,
    Solution, Status, assignment, entropic, exact,
    model::driver::{Callback, Driver},
    model::solution::{Outcome, Restart},
    model::support::Support,
    tools::parallel,
};

/// A method and its options. One solver can solve any number of problems.
///
/// ```
/// use pot_core::{Cost, Mass, Method, Problem, Solver, Status, ndarray::array};
///
/// let problem = Problem::uniform(Cost::matrix(array![[0.0, 1.0], [1.0, 0.2]])?, Mass::Fraction(0.8))?;
/// let solution = Solver::new(Method::Aspot).gamma(0.05).tolerance(1e-6).solve(&problem)?;
/// assert_eq!(solution.status, Status::Converged);
/// assert!(solution.gap() < 0.05);
/// # Ok::<(), pot_core::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Solver {
    settings: Settings,
    callback: Option<Callback>,
}

impl Solver {
    /// A solver with this method and the default options.
    pub fn new(method: Method) -> Self {
        Self::from(Settings {
            method,
            ..Settings::default()
        })
    }

    /// The weight γ of the entropy, in the costs' units. An entropic method given neither γ nor ε
    /// takes a thousandth of the costs' range.
    pub fn gamma(mut self, gamma: f64) -> Self {
        self.settings.gamma = Some(gamma);
        self
    }

    /// The error E at which an entropic method stops, in the weights' units. The default is 1e-7
    /// of the mass, or what ε prescribes.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.settings.tolerance = Some(tolerance);
        self
    }

    /// Chooses γ and the tolerance by the paper's recipe for a cost within ε of the optimum.
    /// [`Solution::gap`] shows what was reached.
    pub fn epsilon(mut self, epsilon: f64) -> Self {
        self.settings.epsilon = Some(epsilon);
        self
    }

    /// The exponent p ≥ 1 in [`Method::TunedSinkhorn`]'s recipe. The default is 2.
    pub fn exponent(mut self, exponent: f64) -> Self {
        self.settings.exponent = Some(exponent);
        self
    }

    /// The most iterations. By default the exact method has no limit, `newton` has 1,000 and the
    /// others 10,000. With entropy, `auto` runs `newton` and then, if need be, `sinkhorn`.
    /// The exact method goes past it if forbidden pairs leave no other way to a
    /// feasible plan.
    pub fn max_iterations(mut self, limit: usize) -> Self {
        self.settings.max_iterations = Some(limit);
        self
    }

    /// Whether the mass that stays behind has entropy too, as in the paper (the default). Without
    /// it the problem is that of the Python library POT, which `newton` and `sinkhorn` can solve.
    pub fn slack_entropy(mut self, included: bool) -> Self {
        self.settings.slack_entropy = included;
        self
    }

    /// How an entropic plan is made feasible.
    pub fn rounding(mut self, rounding: Rounding) -> Self {
        self.settings.rounding = rounding;
        self
    }

    /// The most bytes that an entropic method may need for n × m arrays; beyond it the problem is
    /// refused at once. The default is [`DEFAULT_MEMORY_LIMIT`](crate::DEFAULT_MEMORY_LIMIT).
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.settings.memory_limit = bytes;
        self
    }

    /// Whether to fill [`Solution::trace`]: with each of the first hundred iterations, then with
    /// iterations 1% apart, and with the last.
    pub fn trace(mut self, wanted: bool) -> Self {
        self.settings.trace = wanted;
        self
    }

    /// Calls `callback` often, perhaps from another thread. If it returns [`ControlFlow::Break`],
    /// the solve ends with [`Error::Cancelled`].
    pub fn on_progress(
        mut self,
        callback: impl Fn(&Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.callback = Some(Arc::new(callback));
        self
    }

    /// The method that will run: [`Method::Auto`] is resolved.
    pub fn method(&self) -> Method {
        self.settings.resolved_method()
    }

    /// Checks the options, as [`solve`](Self::solve) does before it starts.
    ///
    /// # Errors
    /// If one is out of range, or two contradict each other.
    pub fn validate(&self) -> Result<()> {
        self.settings.validate()
    }

    /// Solves `problem`.
    ///
    /// # Errors
    /// If the options are invalid, forbidden pairs keep the mass from moving, an entropic method
    /// would exceed the memory limit, or the callback cancels.
    pub fn solve(&self, problem: &Problem) -> Result<Solution> {
        self.run(problem, None, assignment::BEATS_A_WARM_START)
    }

    /// As [`solve`](Self::solve), when no later solve will start from the solution. That is faster
    /// for up to a few hundred points of equal weight.
    ///
    /// # Errors
    /// As [`solve`](Self::solve).
    pub fn solve_once(&self, problem: &Problem) -> Result<Solution> {
        self.run(problem, None, assignment::BEATS_A_COLD_START)
    }

    /// Solves `problem`, starting from the solution of a similar one with the same sizes. This
    /// speeds up `exact` and `newton`; the other methods start afresh.
    ///
    /// # Errors
    /// As [`solve`](Self::solve).
    pub fn solve_from(&self, problem: &Problem, earlier: &Solution) -> Result<Solution> {
        let sizes = (earlier.duals.source.len(), earlier.duals.target.len());
        let earlier = (sizes == problem.cost.shape()).then_some(earlier);
        self.run(problem, earlier, assignment::BEATS_A_WARM_START)
    }

    /// The derivatives of a loss in the problem's data, given its derivative in each entry of an
    /// entropic plan: the `cotangent`. This solver must have found `solution` for `problem`. γ counts
    /// as given, also where it was chosen by default or from ε. If nothing moves, all are zero.
    ///
    /// # Errors
    /// If the solution is not entropic, the cotangent has another shape than the plan or is not
    /// finite where the plan has mass, memory runs out, or the callback cancels.
    pub fn plan_gradients(
        &self,
        problem: &Problem,
        solution: &Solution,
        cotangent: ndarray::ArrayView2<f64>,
    ) -> Result<crate::Gradients> {
        let driver = Driver::new(0, false, self.callback.clone());
        parallel::inside_pool(problem.cost.shape(), || {
            entropic::gradients(problem, &self.settings, solution, cotangent, &driver)
        })
    }

    /// Calls the callback once, for long work between solves.
    ///
    /// # Errors
    /// If it cancels.
    pub fn check_cancelled(&self) -> Result<()> {
        Driver::new(0, false, self.callback.clone()).poll()
    }

    /// [`Cost::normalized`], which the callback can cancel.
    ///
    /// # Errors
    /// If it does.
    pub fn normalized<'a>(&self, cost: Cost<'a>) -> Result<Cost<'a>> {
        let driver = Driver::new(0, false, self.callback.clone());
        Ok(cost.measured(&|| driver.poll())?.normalized())
    }

    pub(crate) fn with_default_settings(&self) -> Self {
        Self {
            settings: Settings::default(),
            callback: self.callback.clone(),
        }
    }

    /// Equal weights on at most `most_matched` points a side are solved as a matching.
    fn run(
        &self,
        problem: &Problem,
        earlier: Option<&Solution>,
        most_matched: usize,
    ) -> Result<Solution> {
        self.validate()?;
        let mut method = self.method();
        if problem.cost.is_sparse() && method != Method::Exact {
            return Err(Error::InvalidOptions(
                "only the exact method can use listed pairs; leave out the method, gamma and epsilon, or give a whole matrix",
            ));
        }
        let limit = self.settings.max_iterations.unwrap_or(match method {
            Method::Exact => usize::MAX,
            _ => entropic::iteration_limit(self.settings.method),
        });
        let mut driver = Driver::new(limit, self.settings.trace, self.callback.clone());

        parallel::inside_pool(problem.cost.shape(), || {
            let support = match method {
                Method::Exact => Support::heavier_than(0.0, problem),
                _ => Support::of(problem),
            };
            let restart = earlier.map_or(&Restart::Nothing, |earlier| &earlier.restart);
            let mut part = support.restrict(problem);
            part.cost = match method {
                Method::Exact => part.cost.cached_for_search(&|| driver.poll())?,
                _ => part.cost.cached(&|| driver.poll())?,
            };
            let outcome = if problem.s == 0.0 {
                nothing_moves(&part)
            } else if method == Method::Exact
                && let Some(outcome) = assignment::solve(&part, most_matched, &mut driver)
            {
                driver.poll().map(|()| outcome)
            } else if method == Method::Exact {
                let earlier =
                    earlier.map(|earlier| (support.restrict_duals(&earlier.duals), restart));
                exact::solve(part, earlier, &mut driver)
            } else {
                entropic::solve(part, &mut method, &self.settings, restart, &mut driver)
            }
            .map_err(|error| in_callers_numbering(error, &support))?;
            if !(outcome.cost + outcome.paid).is_finite() || !outcome.lower_bound.is_finite() {
                return Err(Error::Overflow("the costs times the weights"));
            }
            let reward = problem.reward().filter(|reward| reward.is_finite());
            let earned = reward.unwrap_or(0.0) * outcome.mass;
            Ok(Solution {
                status: outcome.status,
                method,
                cost: outcome.cost,
                objective: (outcome.cost + outcome.paid - earned).clamp(f64::MIN, f64::MAX),
                mass: outcome.mass,
                lower_bound: outcome.lower_bound.min(outcome.cost),
                duals: support.extend_duals(problem, &outcome.duals, &driver)?,
                plan: outcome.plan.within(support),
                iterations: driver.iterations,
                seconds: driver.seconds(),
                gamma: outcome.gamma,
                error: outcome.error,
                trace: driver.trace.take().unwrap_or_default(),
                restart: outcome.restart,
            })
        })
    }
}

fn in_callers_numbering(mut error: Error, support: &Support) -> Error {
    if let Error::Unserved { side, index, .. } = &mut error {
        *index = support.indices(*side)[*index];
    }
    error
}

/// At a price no higher than any cost, or with one side weightless, each dual is its penalty.
fn nothing_moves(problem: &Problem) -> Result<Outcome> {
    let [source, target] = Side::BOTH.map(|side| {
        Vec::from_iter((0..problem.weights(side).len()).map(|k| problem.penalty(side, k)))
    });
    for (side, penalties) in Side::BOTH.into_iter().zip([&source, &target]) {
        if let Some(index) = penalties.iter().position(|penalty| penalty.is_infinite()) {
            return Err(Error::Unserved {
                side,
                index,
                left: problem.weights(side)[index],
            });
        }
    }
    let reward = problem.reward().filter(|reward| reward.is_finite());
    let mass = reward.unwrap_or_else(|| problem.cost.outer_span().least.min(0.0));
    let duals = Duals {
        source,
        target,
        mass,
    };
    Ok(Outcome {
        status: Status::Optimal,
        plan: Plan::sparse(problem.cost.shape(), Vec::new()),
        cost: 0.0,
        paid: duals.bound(&problem.r, &problem.c, 0.0),
        mass: 0.0,
        lower_bound: 0.0,
        duals,
        gamma: None,
        error: None,
        restart: Restart::Nothing,
    })
}

impl From<Settings> for Solver {
    fn from(settings: Settings) -> Self {
        Self {
            settings,
            callback: None,
        }
    }
}

impl Default for Solver {
    fn default() -> Self {
        Self::new(Method::Auto)
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}
