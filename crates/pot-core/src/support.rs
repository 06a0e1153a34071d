//! Leaving out the points that have no weight, and putting them back.

use crate::{Duals, Problem, Result};

/// A weight below this share of the mass counts as none. It could not show in any sum, and its
/// part of a kernel would underflow.
const NEGLIGIBLE: f64 = 1e-60;

/// The sources and targets that take part.
#[derive(Clone, Debug)]
pub(crate) struct Support {
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
    /// The shape of the whole problem.
    pub shape: (usize, usize),
}

impl Support {
    pub fn of(problem: &Problem) -> Self {
        let kept = |weights: &[f64]| {
            let matters = |&k: &usize| problem.s > 0.0 && weights[k] > NEGLIGIBLE * problem.s;
            (0..weights.len()).filter(matters).collect()
        };
        Self {
            rows: kept(&problem.r),
            columns: kept(&problem.c),
            shape: problem.cost.shape(),
        }
    }

    pub fn whole(shape: (usize, usize)) -> Self {
        Self {
            rows: (0..shape.0).collect(),
            columns: (0..shape.1).collect(),
            shape,
        }
    }

    pub fn is_whole(&self) -> bool {
        (self.rows.len(), self.columns.len()) == self.shape
    }

    /// The problem that the methods see: all its weights are positive.
    pub fn restrict<'a>(&self, problem: &Problem<'a>) -> Result<Problem<'a>> {
        let cost = if self.is_whole() {
            problem.cost.clone()
        } else {
            problem.cost.select(&self.rows, &self.columns)
        };
        Ok(Problem {
            cost: cost.cached()?,
            r: gather(&problem.r, &self.rows),
            c: gather(&problem.c, &self.columns),
            s: problem.s,
            penalty: problem.penalty,
        })
    }

    pub fn restrict_duals(&self, duals: &Duals) -> Duals {
        Duals {
            source: gather(&duals.source, &self.rows),
            target: gather(&duals.target, &self.columns),
            mass: duals.mass,
        }
    }

    /// Duals of the whole problem: a point that was left out gets the largest feasible value.
    pub fn extend_duals(&self, problem: &Problem, duals: Duals) -> Duals {
        if self.is_whole() {
            return duals;
        }
        let t = duals.mass;
        let fill = |minima: Vec<f64>, kept: &[usize], known: &[f64]| {
            let mut values: Vec<f64> = minima.iter().map(|least| (least - t).min(0.0)).collect();
            scatter(known, kept, &mut values);
            values
        };
        let mut f = vec![f64::NEG_INFINITY; self.shape.0];
        scatter(&duals.source, &self.rows, &mut f);
        let target = fill(problem.cost.column_minima(&f), &self.columns, &duals.target);
        let source = fill(problem.cost.row_minima(&target), &self.rows, &duals.source);
        Duals {
            source,
            target,
            mass: t,
        }
    }
}

pub(crate) fn gather(values: &[f64], indices: &[usize]) -> Vec<f64> {
    indices.iter().map(|&k| values[k]).collect()
}

fn scatter(values: &[f64], indices: &[usize], out: &mut [f64]) {
    for (&k, &value) in indices.iter().zip(values) {
        out[k] = value;
    }
}
