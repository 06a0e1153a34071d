//! One side of the problem: checked, scaled, weighted rows.

use std::collections::HashMap;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use pot_core::{Metric, Side};

use super::Options;
use crate::{Error, Result};

/// Sums of squares of larger values could overflow.
const LARGEST_VALUE: f64 = 1e100;

/// Points with positive weights that total 1.
#[derive(Clone)]
pub(super) struct Domain {
    pub points: Array2<f64>,
    pub weights: Array1<f64>,
    /// Each point's row in the table or domain that this one was taken from.
    pub rows: Vec<usize>,
}

/// A domain whose points have classes. Every class has a point.
pub(super) struct Source {
    pub domain: Domain,
    pub classes: Vec<usize>,
    pub class_count: usize,
}

/// What was taken off each column, and what it was then divided by.
pub(super) struct Scaling {
    centre: Array1<f64>,
    deviation: Array1<f64>,
}

impl Domain {
    /// Checks `table`, drops its rows of zero weight, and standardises it if the options say so.
    pub fn prepare(
        side: Side,
        table: ArrayView2<f64>,
        options: &Options,
    ) -> Result<(Self, Scaling)> {
        if table.is_empty() {
            return Err(pot_core::Error::Empty { side }.into());
        }
        let usable = |value: f64| value.abs() <= LARGEST_VALUE;
        if let Some(((row, column), value)) =
            table.indexed_iter().find(|(_, value)| !usable(**value))
        {
            return Err(Error::Input(format!(
                "{side} row {row} has {value:e} in feature {column} (both counting from 0); \
                 features are numbers within ±{LARGEST_VALUE:e}"
            )));
        }
        let given = match side {
            Side::Source => &options.source_weights,
            _ => &options.target_weights,
        };
        let weights = relative_weights(side, given.as_deref(), table.nrows())?;
        let rows: Vec<usize> = (0..table.nrows())
            .filter(|&row| weights[row] > 0.0)
            .collect();
        let mut domain = Self::new(
            table.select(Axis(0), &rows),
            weights.select(Axis(0), &rows),
            rows,
        );

        let scaling = match options.standardize {
            true => domain.standardize(),
            false => Scaling {
                centre: Array1::zeros(table.ncols()),
                deviation: Array1::ones(table.ncols()),
            },
        };
        let is_zero = |point: ArrayView1<f64>| point.iter().all(|&value| value == 0.0);
        if options.metric == Metric::Cosine
            && let Some(point) = domain.points.outer_iter().position(is_zero)
        {
            let when = if options.standardize {
                " once standardised"
            } else {
                ""
            };
            return Err(Error::Input(format!(
                "{side} row {} (counting from 0) is all zeros{when}, so it has no cosine with \
                 another; remove it or choose another metric",
                domain.rows[point]
            )));
        }
        Ok((domain, scaling))
    }

    pub fn new(points: Array2<f64>, weights: Array1<f64>, rows: Vec<usize>) -> Self {
        Self {
            points,
            weights: &weights / weights.sum(),
            rows,
        }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn centroid(&self) -> Array1<f64> {
        self.weights.dot(&self.points)
    }

    /// Each point's squared distance from the centroid.
    pub fn squared_radii(&self) -> Array1<f64> {
        let centroid = self.centroid();
        self.points
            .map_axis(Axis(1), |point| (&point - &centroid).pow2().sum())
    }

    /// These `rows` with these `weights`.
    pub fn select(&self, rows: Vec<usize>, weights: Array1<f64>) -> Self {
        Self::new(self.points.select(Axis(0), &rows), weights, rows)
    }

    /// Joins equal points, so that they get one label. Also gives the point that stands for each
    /// of the table's rows.
    pub fn merge_duplicates(self, table_rows: usize) -> (Self, Vec<Option<usize>>) {
        let mut places = HashMap::new();
        let mut place_of_row = vec![None; table_rows];
        let (mut firsts, mut weights) = (Vec::new(), Vec::new());
        for (index, point) in self.points.outer_iter().enumerate() {
            // Adding zero turns −0 into +0.
            let bits: Vec<u64> = point.iter().map(|value| (value + 0.0).to_bits()).collect();
            let place = *places.entry(bits).or_insert_with(|| {
                firsts.push(index);
                weights.push(0.0);
                firsts.len() - 1
            });
            weights[place] += self.weights[index];
            place_of_row[self.rows[index]] = Some(place);
        }
        (self.select(firsts, weights.into()), place_of_row)
    }

    fn standardize(&mut self) -> Scaling {
        // Measuring from the first row leaves a constant column exactly zero.
        let first = self.points.row(0).to_owned();
        self.points -= &first;
        let mean = self.centroid();
        self.points -= &mean;
        let variance = self.weights.dot(&self.points.pow2());
        let deviation = variance.mapv(|v| if v > 0.0 { v.sqrt() } else { 1.0 });
        self.points /= &deviation;
        Scaling {
            centre: first + mean,
            deviation,
        }
    }
}

impl Source {
    /// A row for each point, with 1 in the column of its class.
    pub fn indicators(&self) -> Array2<f64> {
        let shape = (self.classes.len(), self.class_count);
        Array2::from_shape_fn(shape, |(row, class)| f64::from(self.classes[row] == class))
    }

    pub fn class_weights(&self) -> Array1<f64> {
        let mut totals = Array1::zeros(self.class_count);
        for (&class, weight) in self.classes.iter().zip(&self.domain.weights) {
            totals[class] += weight;
        }
        totals
    }
}

impl Scaling {
    pub fn undo(&self, point: ArrayView1<f64>) -> Array1<f64> {
        &point * &self.deviation + &self.centre
    }
}

/// The weights divided by the largest. One too small to count beside it becomes zero.
fn relative_weights(side: Side, given: Option<&[f64]>, rows: usize) -> Result<Array1<f64>> {
    let Some(weights) = given else {
        return Ok(Array1::ones(rows));
    };
    if weights.len() != rows {
        return Err(Error::Input(format!(
            "there are {} weights for {rows} {side} rows",
            weights.len()
        )));
    }
    if let Some(index) = weights
        .iter()
        .position(|weight| !(weight.is_finite() && *weight >= 0.0))
    {
        return Err(pot_core::Error::InvalidWeight {
            side,
            index,
            value: weights[index],
        }
        .into());
    }
    let largest = weights.iter().copied().fold(0.0, f64::max);
    if largest == 0.0 {
        return Err(Error::Input(format!("every {side} weight is zero")));
    }
    let relative = weights.iter().map(|weight| weight / largest);
    Ok(relative
        .map(|weight| if weight < f64::EPSILON { 0.0 } else { weight })
        .collect())
}
