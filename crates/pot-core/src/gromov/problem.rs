//! What is to be matched, checked to fit together.

use ndarray::{Array2, ArrayView2, Axis, CowArray, Ix2};

use super::dense::{Poll, zeros};
use crate::{Cost, Error, Mass, Metric, Problem, Result, Side};

/// The rows of distances that are computed between two looks at the callback.
const POLLED_ROWS: usize = 256;

/// A set whose members are known by their distances from one another.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Space<'a> {
    /// One point in each row, and how to measure between two of them.
    Points(ArrayView2<'a, f64>, Metric),
    /// A square matrix of finite numbers. It need not be symmetric, or a metric.
    Distances(ArrayView2<'a, f64>),
}

/// How a distance `a` between two sources is compared with the distance `b` between their targets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    /// `(a − b)²`.
    #[default]
    Square,
    /// `a·ln(a/b) − a + b`, for distances that are not negative.
    KullbackLeibler,
}

/// Two spaces, their weights and a mass, and perhaps a cost between them.
#[derive(Clone, Debug)]
pub struct GromovProblem<'a> {
    pub(super) source: Space<'a>,
    pub(super) target: Space<'a>,
    pub(super) r: Vec<f64>,
    pub(super) c: Vec<f64>,
    pub(super) mass: f64,
    pub(super) cost: Option<ArrayView2<'a, f64>>,
    pub(super) alpha: f64,
    pub(super) loss: Loss,
    pub(super) is_normalized: bool,
}

impl<'a> GromovProblem<'a> {
    /// A problem with one weight for each source and each target.
    ///
    /// # Errors
    /// If a space is empty, a matrix is not square, a number is not finite, the mass is a penalty,
    /// or [`Problem::new`] would refuse the weights and the mass.
    pub fn new(
        source: Space<'a>,
        target: Space<'a>,
        source_weights: impl Into<Vec<f64>>,
        target_weights: impl Into<Vec<f64>>,
        mass: Mass,
    ) -> Result<Self> {
        source.check(Side::Source)?;
        target.check(Side::Target)?;
        // The rules for weights and masses are those of any transport problem of this shape.
        let [x, y] = [source, target].map(|space| Array2::zeros((space.len(), 1)));
        let free = Cost::points(x.view(), y.view(), Metric::default())?;
        let checked = Problem::new(free, source_weights, target_weights, mass)?;
        Ok(Self {
            source,
            target,
            r: checked.source_weights().to_vec(),
            c: checked.target_weights().to_vec(),
            mass: checked.mass().ok_or(Error::InvalidOptions(
                "Gromov-Wasserstein takes a mass or a fraction, not a penalty",
            ))?,
            cost: None,
            alpha: 1.0,
            loss: Loss::default(),
            is_normalized: false,
        })
    }

    /// A problem with equal weights that total 1 on each side.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn uniform(source: Space<'a>, target: Space<'a>, mass: Mass) -> Result<Self> {
        let [r, c] = [source, target].map(|space| vec![1.0 / space.len() as f64; space.len()]);
        Self::new(source, target, r, c, mass)
    }

    /// The fused problem, in which `cost` weighs `1 − alpha` and the distortion `alpha`. The cost
    /// has a row for each source, and `f64::INFINITY` forbids a pair at any `alpha`.
    ///
    /// # Errors
    /// If the cost has another shape or holds NaN, or `alpha` is not from 0 to 1.
    pub fn fused(self, cost: ArrayView2<'a, f64>, alpha: f64) -> Result<Self> {
        Error::check("alpha", alpha, (0.0..=1.0).contains(&alpha), "from 0 to 1")?;
        self.check_shape(cost.dim(), ["rows of costs", "columns of costs"])?;
        Cost::matrix(cost)?;
        Ok(Self {
            cost: Some(cost),
            alpha,
            ..self
        })
    }

    /// The same problem under another loss.
    ///
    /// # Errors
    /// If the loss takes logarithms and a distance is negative.
    pub fn with_loss(self, loss: Loss) -> Result<Self> {
        for (side, space) in [(Side::Source, self.source), (Side::Target, self.target)] {
            if let (Loss::KullbackLeibler, Space::Distances(values)) = (loss, space) {
                let expected = "a number from 0 up under the Kullback-Leibler loss";
                check_distances(side, values, |value| value >= 0.0, expected)?;
            }
        }
        Ok(Self { loss, ..self })
    }

    /// The same problem with each side's distances, and the cost, divided by their own largest
    /// magnitude. Sets that were measured in different units need this.
    #[must_use]
    pub fn normalized(mut self) -> Self {
        self.is_normalized = true;
        self
    }

    /// The numbers of sources and of targets.
    pub fn shape(&self) -> (usize, usize) {
        (self.r.len(), self.c.len())
    }

    pub(super) fn check_shape(&self, found: (usize, usize), what: [&'static str; 2]) -> Result<()> {
        Error::check_size(Side::Source, what[0], found.0, self.r.len())?;
        Error::check_size(Side::Target, what[1], found.1, self.c.len())
    }
}

impl<'a> Space<'a> {
    fn len(self) -> usize {
        let (Self::Points(values, _) | Self::Distances(values)) = self;
        values.nrows()
    }

    fn check(self, side: Side) -> Result<()> {
        match self {
            _ if self.len() == 0 => Err(Error::Empty { side }),
            Self::Points(points, metric) => match Cost::points(points, points, metric) {
                Ok(_) => Ok(()),
                Err(Error::Empty { .. }) => Err(Error::Empty { side }),
                Err(Error::ZeroVector { index, .. }) => Err(Error::ZeroVector { side, index }),
                Err(Error::InvalidCoordinate { index, value, .. }) => {
                    Err(Error::InvalidCoordinate { side, index, value })
                }
                Err(error) => Err(error),
            },
            Self::Distances(values) if !values.is_square() => {
                let (rows, columns) = values.dim();
                Err(Error::NotSquare {
                    side,
                    rows,
                    columns,
                })
            }
            Self::Distances(values) => {
                check_distances(side, values, f64::is_finite, "a finite number")
            }
        }
    }

    /// The distances, stored by rows.
    pub(super) fn matrix(self, poll: Poll) -> Result<CowArray<'a, f64, Ix2>> {
        let blank = || zeros("the distances", (self.len(), self.len()));
        match self {
            Self::Distances(values) if values.is_standard_layout() => Ok(values.into()),
            Self::Distances(values) => {
                let mut matrix = blank()?;
                matrix.assign(&values);
                Ok(matrix.into())
            }
            Self::Points(points, metric) => {
                let mut matrix = blank()?;
                let blocks = points.axis_chunks_iter(Axis(0), POLLED_ROWS);
                for (block, mut out) in
                    blocks.zip(matrix.axis_chunks_iter_mut(Axis(0), POLLED_ROWS))
                {
                    poll()?;
                    out.assign(&Cost::points(block, points, metric)?.to_matrix()?);
                }
                Ok(matrix.into())
            }
        }
    }
}

fn check_distances(
    side: Side,
    values: ArrayView2<f64>,
    is_valid: impl Fn(f64) -> bool,
    expected: &'static str,
) -> Result<()> {
    // Without a branch the common case is one vector pass.
    if values.fold(true, |all, &value| all & is_valid(value)) {
        return Ok(());
    }
    let invalid = values.indexed_iter().find(|&(_, &value)| !is_valid(value));
    invalid.map_or(Ok(()), |((row, column), &value)| {
        Err(Error::InvalidDistance {
            side,
            row,
            column,
            value,
            expected,
        })
    })
}
