//! From Python's arguments to the library's problem.

use ndarray::ArrayView2;
use pot_core::{Cost, Mass, Metric, Problem};
use pyo3::prelude::*;

use crate::arrays::{Matrix, Vector, slice, view};
use crate::error::refusal;

/// The keywords `mass`, `fraction` and `penalty`.
#[derive(Clone, Copy, FromPyObject)]
pub struct Amount(Option<f64>, Option<f64>, Option<f64>);

impl Amount {
    pub fn mass(&self) -> PyResult<Mass> {
        match *self {
            Self(None, None, None) => Ok(Mass::default()),
            Self(Some(mass), None, None) => Ok(Mass::Absolute(mass)),
            Self(None, Some(share), None) => Ok(Mass::Fraction(share)),
            Self(None, None, Some(penalty)) => Ok(Mass::Penalty(penalty)),
            _ => Err(refusal("give only one of mass, fraction and penalty")),
        }
    }
}

/// A matrix of costs or of points, or else the shape, sources, targets and costs of listed pairs.
#[derive(FromPyObject)]
pub enum Values<'py> {
    Double(Matrix<'py>),
    Single(Matrix<'py, f32>),
    Pairs(
        (usize, usize),
        Vector<'py, usize>,
        Vector<'py, usize>,
        Vector<'py>,
    ),
}

/// An array for the sources and one for the targets.
pub type Sides<'py> = (Vector<'py>, Vector<'py>);

/// The tuple `Problem` of `_problem.py`.
#[derive(FromPyObject)]
pub struct Arguments<'py>(
    pub Values<'py>,
    /// The target points and the metric, if the values are the source points.
    pub Option<(Values<'py>, String)>,
    /// The weights.
    pub Sides<'py>,
    pub Amount,
    /// Whether to normalise the costs.
    pub bool,
    /// The penalties, in place of the amount.
    pub Option<Sides<'py>>,
);

/// The same as views, which need no GIL.
pub struct Input<'a> {
    costs: Costs<'a>,
    weights: [&'a [f64]; 2],
    mass: Mass,
    normalize: bool,
    penalties: Option<[&'a [f64]; 2]>,
}

#[derive(Clone, Copy)]
enum Costs<'a> {
    Matrix(ArrayView2<'a, f64>),
    SingleMatrix(ArrayView2<'a, f32>),
    Points(ArrayView2<'a, f64>, ArrayView2<'a, f64>, Metric),
    SinglePoints(ArrayView2<'a, f32>, ArrayView2<'a, f32>, Metric),
    Pairs((usize, usize), &'a [usize], &'a [usize], &'a [f64]),
}

impl Arguments<'_> {
    pub fn input(&self) -> PyResult<Input<'_>> {
        use Values::{Double, Pairs, Single};
        let Self(values, target, weights, amount, normalize, penalties) = self;
        let parse = |metric: &String| metric.parse().map_err(refusal);
        let costs = match (values, target) {
            (Double(costs), None) => Costs::Matrix(view(costs)),
            (Single(costs), None) => Costs::SingleMatrix(view(costs)),
            (Pairs(shape, sources, targets, costs), None) => {
                Costs::Pairs(*shape, slice(sources)?, slice(targets)?, slice(costs)?)
            }
            (Double(x), Some((Double(y), metric))) => {
                Costs::Points(view(x), view(y), parse(metric)?)
            }
            (Single(x), Some((Single(y), metric))) => {
                Costs::SinglePoints(view(x), view(y), parse(metric)?)
            }
            _ => return Err(refusal("both sets of points must have one type")),
        };
        Ok(Input {
            costs,
            weights: slices(weights)?,
            mass: amount.mass()?,
            normalize: *normalize,
            penalties: penalties.as_ref().map(slices).transpose()?,
        })
    }
}

fn slices<'a>((sources, targets): &'a Sides) -> PyResult<[&'a [f64]; 2]> {
    Ok([slice(sources)?, slice(targets)?])
}

impl<'a> Input<'a> {
    /// The number of pairs.
    pub fn size(&self) -> usize {
        self.weights[0].len().saturating_mul(self.weights[1].len())
    }

    /// Checks the input. `solver` can cancel that.
    pub fn problem(&self, solver: &pot_core::Solver) -> pot_core::Result<Problem<'a>> {
        let mut cost = match self.costs {
            Costs::Matrix(costs) => Cost::matrix(costs),
            Costs::SingleMatrix(costs) => Cost::matrix_f32(costs),
            Costs::Points(x, y, metric) => Cost::points(x, y, metric),
            Costs::SinglePoints(x, y, metric) => Cost::points_f32(x, y, metric),
            Costs::Pairs(shape, sources, targets, costs) => {
                Cost::pairs(shape, sources, targets, costs)
            }
        }?;
        if self.normalize {
            cost = solver.normalized(cost)?;
        }
        let [r, c] = self.weights;
        match self.penalties {
            Some([p, q]) => Problem::with_penalties(cost, r, c, p, q),
            None => Problem::new(cost, r, c, self.mass),
        }
    }
}
