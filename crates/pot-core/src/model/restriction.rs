//! Restricting a problem to some of its points, and putting the others back.

use super::{driver::Driver, problem::Problem, solution::Duals, support::Support};
use crate::tools::error::{Result, Side};

/// To an entropic method, a weight below this share of the mass counts as none. It could not show
/// in any sum, and its part of a kernel would underflow.
const NEGLIGIBLE: f64 = 1e-60;

impl Support {
    /// The points that an entropic method keeps.
    pub fn of(problem: &Problem) -> Self {
        // Where penalties decide, the mass that moves may be far below `s`.
        Self::heavier_than(NEGLIGIBLE * problem.mass().unwrap_or(0.0), problem)
    }

    pub fn heavier_than(floor: f64, problem: &Problem) -> Self {
        let kept = |weights: &[f64]| (0..weights.len()).filter(|&k| weights[k] > floor).collect();
        Self {
            rows: kept(&problem.r),
            columns: kept(&problem.c),
            shape: problem.cost.shape(),
        }
    }

    pub fn indices(&self, side: Side) -> &[usize] {
        [&self.rows, &self.columns][side as usize]
    }

    pub fn restrict<'a>(&self, problem: &Problem<'a>) -> Problem<'a> {
        if self.is_whole() {
            return problem.clone();
        }
        Problem {
            cost: problem.cost.select(&self.rows, &self.columns),
            r: gather(&problem.r, &self.rows),
            c: gather(&problem.c, &self.columns),
            s: problem.s,
            goal: problem
                .goal
                .map_penalties(|side, all| gather(all, self.indices(side))),
        }
    }

    pub fn restrict_duals(&self, duals: &Duals) -> Duals {
        Duals {
            source: gather(&duals.source, &self.rows),
            target: gather(&duals.target, &self.columns),
            mass: duals.mass,
        }
    }

    /// The duals in the whole problem's numbering; −∞ for the points that were left out.
    pub fn scatter_duals(&self, duals: &Duals) -> Duals {
        let scatter = |values: &[f64], indices: &[usize], count| {
            let mut all = vec![f64::NEG_INFINITY; count];
            indices
                .iter()
                .zip(values)
                .for_each(|(&k, &value)| all[k] = value);
            all
        };
        Duals {
            source: scatter(&duals.source, &self.rows, self.shape.0),
            target: scatter(&duals.target, &self.columns, self.shape.1),
            mass: duals.mass,
        }
    }

    /// Duals of the whole problem: a point that was left out gets the largest feasible value.
    pub fn extend_duals(&self, problem: &Problem, duals: &Duals, driver: &Driver) -> Result<Duals> {
        let mut duals = self.scatter_duals(duals);
        for side in [Side::Target, Side::Source] {
            let (own, others) = match side {
                Side::Source => (&mut duals.source, &duals.target),
                Side::Target => (&mut duals.target, &duals.source),
            };
            if self.indices(side).len() == own.len() {
                continue;
            }
            let left_out = (0..own.len())
                .filter(|&k| own[k] == f64::NEG_INFINITY)
                .collect();
            let part = match side {
                Side::Source => Self {
                    rows: left_out,
                    ..Self::whole(self.shape)
                },
                Side::Target => Self {
                    columns: left_out,
                    ..Self::whole(self.shape)
                },
            };
            let rest = part.restrict(problem);
            let minima = rest.cost.minima(side, others, &|| driver.poll())?;
            for (&k, dual) in part
                .indices(side)
                .iter()
                .zip(rest.largest_duals(side, &minima, duals.mass))
            {
                own[k] = dual.max(f64::MIN);
            }
        }
        Ok(duals)
    }
}

fn gather(values: &[f64], indices: &[usize]) -> Vec<f64> {
    indices.iter().map(|&k| values[k]).collect()
}
