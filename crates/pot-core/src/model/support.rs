//! Leaving out the points that have no weight, and putting them back.

use crate::{Duals, Problem, exact};

/// A weight below this share of the mass counts as none. It could not show in any sum, and its
/// part of a kernel would underflow.
const NEGLIGIBLE: f64 = 1e-60;

/// The sources and targets that take part, in the order in which a method numbers them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Support {
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
    /// The shape of the whole problem.
    pub shape: (usize, usize),
}

impl Support {
    pub fn of(problem: &Problem) -> Self {
        let kept = |weights: &[f64]| {
            let matters = |&k: &usize| weights[k] > NEGLIGIBLE * problem.s;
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

    fn is_whole(&self) -> bool {
        self.rows.iter().copied().eq(0..self.shape.0)
            && self.columns.iter().copied().eq(0..self.shape.1)
    }

    /// The problem that the methods see: all its weights are positive.
    pub fn restrict<'a>(&self, problem: &Problem<'a>) -> Problem<'a> {
        let cost = if self.is_whole() {
            problem.cost.clone()
        } else {
            problem.cost.select(&self.rows, &self.columns)
        };
        Problem {
            cost: cost.cached(),
            r: gather(&problem.r, &self.rows),
            c: gather(&problem.c, &self.columns),
            ..*problem
        }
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
        let (n, m) = self.shape;
        let (mut source, mut target, t) = (
            vec![f64::NEG_INFINITY; n],
            vec![f64::NEG_INFINITY; m],
            duals.mass,
        );
        scatter(&duals.source, &self.rows, &mut source);
        scatter(&duals.target, &self.columns, &mut target);
        let left_out = |duals: &[f64]| {
            (0..duals.len())
                .filter(|&k| duals[k] == f64::NEG_INFINITY)
                .collect::<Vec<_>>()
        };
        let capped = |minima: Vec<f64>| {
            minima
                .iter()
                .map(|least| (least - t).min(0.0))
                .collect::<Vec<_>>()
        };
        if self.columns.len() < m {
            let columns = left_out(&target);
            let cost = problem.cost.select(&Self::whole(self.shape).rows, &columns);
            scatter(
                &capped(exact::column_minima(&cost, &source)),
                &columns,
                &mut target,
            );
        }
        if self.rows.len() < n {
            let rows = left_out(&source);
            let cost = problem.cost.select(&rows, &Self::whole(self.shape).columns);
            scatter(
                &capped(exact::row_minima(&cost, &target)),
                &rows,
                &mut source,
            );
        }
        Duals {
            source,
            target,
            mass: t,
        }
    }
}

fn gather(values: &[f64], indices: &[usize]) -> Vec<f64> {
    indices.iter().map(|&k| values[k]).collect()
}

pub(crate) fn scatter(values: &[f64], indices: &[usize], out: &mut [f64]) {
    for (&k, &value) in indices.iter().zip(values) {
        out[k] = value;
    }
}
