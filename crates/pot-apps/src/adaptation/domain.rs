//! One side of the problem: checked and weighted rows.

use std::collections::HashMap;

use ndarray::{Array1, Array2, ArrayView2, Axis};
use pot_core::Side;

use super::frame::{Frame, Moments};
use super::options::Options;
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

/// A domain whose points have classes. In a whole table or a batch, every class has a point.
pub(super) struct Source {
    pub domain: Domain,
    pub classes: Vec<usize>,
    pub class_count: usize,
}

impl Domain {
    /// Checks `table`, and drops its rows of zero weight.
    pub fn prepare(side: Side, table: ArrayView2<f64>, options: &Options) -> Result<Self> {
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
        let weights = weights.select(Axis(0), &rows);
        Ok(Self::new(table.select(Axis(0), &rows), weights, rows))
    }

    /// Refuses a point that has no direction.
    pub fn check_cosines(&self, side: Side, standardized: bool) -> Result<()> {
        let mut points = self.points.outer_iter();
        let Some(point) = points.position(|point| point.iter().all(|&value| value == 0.0)) else {
            return Ok(());
        };
        let when = if standardized {
            " once standardised"
        } else {
            ""
        };
        Err(Error::Input(format!(
            "{side} row {} (counting from 0) is all zeros{when}, so it has no cosine with \
             another; remove it or choose another metric",
            self.rows[point]
        )))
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

    pub fn moments(&self) -> Moments {
        Moments::of(&self.points, &self.weights)
    }

    /// The same rows at other places.
    pub fn moved_to(&self, points: Array2<f64>) -> Self {
        Self {
            points,
            weights: self.weights.clone(),
            rows: self.rows.clone(),
        }
    }

    pub fn in_frame(&self, frame: &Frame) -> Self {
        self.moved_to(frame.apply(&self.points))
    }

    pub fn select(&self, rows: Vec<usize>) -> Self {
        let weights = self.weights.select(Axis(0), &rows);
        Self::new(self.points.select(Axis(0), &rows), weights, rows)
    }

    /// The first of these `rows` that make up `fraction` of the weight, and at least one.
    pub fn leading(&self, mut rows: Vec<usize>, fraction: f64) -> Self {
        let mut taken = 0.0;
        rows.retain(|&row| {
            let fits = taken == 0.0 || taken + self.weights[row] / 2.0 <= fraction;
            taken += self.weights[row];
            fits
        });
        rows.sort_unstable();
        self.select(rows)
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
        let points = self.points.select(Axis(0), &firsts);
        let rows = firsts.iter().map(|&first| self.rows[first]).collect();
        (Self::new(points, weights.into(), rows), place_of_row)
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

    /// The rows' weights if the classes had these `shares`.
    pub fn row_weights(&self, shares: &Array1<f64>) -> Array1<f64> {
        (shares / self.class_weights()).select(Axis(0), &self.classes) * &self.domain.weights
    }

    pub fn with_shares(&self, shares: &Array1<f64>) -> Self {
        let mut domain = self.domain.clone();
        domain.weights = self.row_weights(shares);
        self.with_domain(domain)
    }

    pub fn in_frame(&self, frame: &Frame) -> Self {
        self.with_domain(self.domain.in_frame(frame))
    }

    pub fn select(&self, rows: Vec<usize>) -> Self {
        Self {
            classes: rows.iter().map(|&row| self.classes[row]).collect(),
            class_count: self.class_count,
            domain: self.domain.select(rows),
        }
    }

    fn with_domain(&self, domain: Domain) -> Self {
        Self {
            domain,
            classes: self.classes.clone(),
            class_count: self.class_count,
        }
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
