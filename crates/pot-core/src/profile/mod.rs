//! The optimal cost against the mass that moves.

mod suggestion;

use std::time::Instant;

use crate::{Error, Mass, Method, Problem, Result, Solution, Solver, Status};

/// The fractions of a profile for which none are given.
const DEFAULT_FRACTIONS: usize = 50;
/// The cost has corners, at round fractions above all, and there the dual is any slope between the
/// two sides'. So each solve is this share of the smaller total to one side.
const NUDGE: f64 = 1e-10;
/// A nudge that is worth more than this share of the cost is not taken back along the slope.
const HARMLESS: f64 = 1e-7;

/// The optimal cost, and its slope, at each of some masses. The cost is convex in the mass.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Profile {
    /// Shares of the smaller total, ascending.
    pub fractions: Vec<f64>,
    /// The same in the weights' units.
    pub masses: Vec<f64>,
    /// The least cost of moving each mass.
    pub costs: Vec<f64>,
    /// The cost of one more unit. Where no more can move, it is that of the last unit.
    pub prices: Vec<f64>,
    /// The fraction at which the price starts to soar, if it does.
    pub suggested_fraction: Option<f64>,
    /// The most that can move, as a fraction, if forbidden pairs cut the curve short.
    pub movable_fraction: Option<f64>,
    /// Whether every solve ended [`Status::Optimal`]. If not, some costs may be too high.
    pub is_proven: bool,
    /// The time taken.
    pub seconds: f64,
}

impl Solver {
    /// Solves `problem` at each of `fractions`, each time from the solution before. The problem's
    /// own mass plays no part.
    ///
    /// The default is 50 evenly spaced fractions, up to the most that can move. Given ones are
    /// sorted, and any that forbidden pairs put out of reach give way to the most that can move.
    ///
    /// ```
    /// use pot_core::{Cost, Mass, Problem, Solver, ndarray::array};
    ///
    /// let cost = Cost::matrix(array![[1.0, 9.0], [9.0, 5.0]])?;
    /// let problem = Problem::new(cost, [1.0; 2], [1.0; 2], Mass::default())?;
    /// let profile = Solver::default().profile(&problem, Some(&[0.25, 0.5, 1.0]))?;
    /// assert_eq!(profile.prices, [1.0, 5.0, 5.0]);
    /// # Ok::<(), pot_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the method is not the exact one, a fraction is not from 0 to 1, no mass can move, or as
    /// [`solve`](Self::solve).
    pub fn profile(&self, problem: &Problem, fractions: Option<&[f64]>) -> Result<Profile> {
        let clock = Instant::now();
        if self.method() != Method::Exact {
            return Err(Error::InvalidOptions("a profile needs the exact method"));
        }
        let mut sweep = Sweep::new(self, problem)?;
        let mut profile = match fractions {
            Some(fractions) => sweep.over(&sorted(fractions)?)?,
            None => {
                let whole = sweep.over(&evenly_spaced(1.0))?;
                match whole.movable_fraction {
                    Some(most) => sweep.over(&evenly_spaced(most))?,
                    None => whole,
                }
            }
        };
        let Profile {
            fractions,
            masses,
            costs,
            prices,
            ..
        } = &profile;
        profile.suggested_fraction =
            suggestion::where_price_soars(fractions, masses, costs, prices);
        profile.seconds = clock.elapsed().as_secs_f64();
        Ok(profile)
    }
}

fn evenly_spaced(last: f64) -> Vec<f64> {
    let share = |step: usize| step as f64 / DEFAULT_FRACTIONS as f64;
    (1..=DEFAULT_FRACTIONS)
        .map(|step| last * share(step))
        .collect()
}

fn sorted(fractions: &[f64]) -> Result<Vec<f64>> {
    if fractions.is_empty() {
        return Err(Error::InvalidOptions(
            "a profile needs at least one fraction",
        ));
    }
    for &share in fractions {
        Error::check(
            "a fraction",
            share,
            (0.0..=1.0).contains(&share),
            "from 0 to 1",
        )?;
    }
    let mut fractions = fractions.to_vec();
    fractions.sort_by(f64::total_cmp);
    Ok(fractions)
}

struct Sweep<'s, 'a> {
    solver: &'s Solver,
    problem: &'s Problem<'a>,
    /// The smaller total.
    total: f64,
    /// The largest fraction that is not known to be out of reach.
    reach: f64,
    earlier: Option<Solution>,
    is_proven: bool,
}

impl<'s, 'a> Sweep<'s, 'a> {
    fn new(solver: &'s Solver, problem: &'s Problem<'a>) -> Result<Self> {
        let total = at_fraction(problem, 1.0)?.mass().unwrap_or(0.0);
        Error::check(
            "the smaller total of the weights",
            total,
            total > 0.0,
            "above 0",
        )?;
        Ok(Self {
            solver,
            problem,
            total,
            reach: 1.0,
            earlier: None,
            is_proven: true,
        })
    }

    fn over(&mut self, fractions: &[f64]) -> Result<Profile> {
        let mut profile = Profile::default();
        (self.earlier, self.is_proven) = (None, true);
        for &wanted in fractions {
            let (cost, price) = self.cost_and_price(wanted)?;
            let fraction = wanted.min(self.reach);
            let is_cut = fraction < wanted;
            if !(is_cut
                && profile
                    .fractions
                    .last()
                    .is_some_and(|last| last + NUDGE >= fraction))
            {
                profile.fractions.push(fraction);
                profile.masses.push(fraction * self.total);
                profile.costs.push(cost);
                profile.prices.push(price);
            }
            if is_cut {
                break;
            }
        }
        profile.is_proven = self.is_proven;
        profile.movable_fraction = (self.reach < 1.0).then_some(self.reach);
        Ok(profile)
    }

    /// At `wanted`, or at the most that can move if that is less.
    fn cost_and_price(&mut self, wanted: f64) -> Result<(f64, f64)> {
        loop {
            let fraction = wanted.min(self.reach);
            let nudge = if fraction + NUDGE <= self.reach {
                NUDGE
            } else {
                -NUDGE.min(fraction)
            };
            let Some((cost, price)) = self.solve(fraction + nudge)? else {
                continue;
            };
            let excess = price * nudge * self.total;
            if excess.abs() <= HARMLESS * cost.abs() {
                return Ok((cost - excess, price));
            } else if let Some((cost, _)) = self.solve(fraction)? {
                return Ok((cost, price));
            }
        }
    }

    /// The cost and the mass's dual, or `None` after shortening the reach.
    fn solve(&mut self, fraction: f64) -> Result<Option<(f64, f64)>> {
        let problem = at_fraction(self.problem, fraction)?;
        let outcome = match &self.earlier {
            Some(earlier) => self.solver.solve_from(&problem, earlier),
            None => self.solver.solve(&problem),
        };
        let movable = match outcome {
            // A mass that is only just out of reach is cut down without an error.
            Ok(solution) if solution.mass < (fraction - 0.25 * NUDGE) * self.total => solution.mass,
            Ok(solution) => {
                self.is_proven &= solution.status == Status::Optimal;
                let found = (solution.cost, solution.duals.mass);
                self.earlier = Some(solution);
                return Ok(Some(found));
            }
            Err(Error::Infeasible { movable, .. }) if movable > 0.0 => movable,
            Err(error) => return Err(error),
        };
        self.reach = movable / self.total;
        Ok(None)
    }
}

fn at_fraction<'a>(problem: &Problem<'a>, fraction: f64) -> Result<Problem<'a>> {
    let (r, c) = (problem.source_weights(), problem.target_weights());
    Problem::new(problem.cost().clone(), r, c, Mass::Fraction(fraction))
}
