//! A support vector machine with a Gaussian kernel, for any number of classes.

use std::collections::BTreeMap;

use linfa::Dataset;
use linfa::traits::Fit;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use rayon::prelude::*;

use super::algebra::first_largest;
use crate::{Error, Result};

/// LIBSVM's stopping tolerance. linfa's default is far tighter and only costs time.
const TOLERANCE: f64 = 1e-3;

/// One binary machine for each pair of classes, with the kernel exp(−‖x − y‖² / 2σ²).
#[derive(Debug, Clone)]
pub struct Svm {
    sigma_squared: f64,
    class_count: usize,
    /// The classes that had a training point.
    seen: Vec<usize>,
    support: Array2<f64>,
    machines: Vec<Machine>,
}

#[derive(Debug, Clone)]
struct Machine {
    negative: usize,
    positive: usize,
    /// Rows of the support vectors, with their signed coefficients.
    terms: Vec<(usize, f64)>,
    offset: f64,
}

impl Svm {
    /// Trains on the rows of `points`, whose `classes` count from 0. `c` is the penalty on a point
    /// inside the margin. Memory grows with the square of the two largest classes' size.
    pub fn fit(
        points: ArrayView2<f64>,
        classes: &[usize],
        sigma_squared: f64,
        c: f64,
    ) -> Result<Self> {
        if points.nrows() != classes.len() || classes.is_empty() {
            return Err(Error::Input(format!(
                "the SVM needs one class for each of at least one point, but got {} points and {} classes",
                points.nrows(),
                classes.len()
            )));
        }
        if ![sigma_squared, c].iter().all(|x| x.is_finite() && *x > 0.0) {
            return Err(Error::Input(format!(
                "the SVM needs a positive σ² and C, but got {sigma_squared} and {c}"
            )));
        }
        require_finite(points)?;

        let mut members = BTreeMap::<usize, Vec<usize>>::new();
        for (row, &class) in classes.iter().enumerate() {
            members.entry(class).or_default().push(row);
        }
        let seen: Vec<usize> = members.keys().copied().collect();
        let pairs: Vec<_> = (0..seen.len())
            .flat_map(|b| (0..b).map(move |a| (a, b)))
            .map(|(a, b)| (seen[a], seen[b]))
            .collect();
        let mut machines = pairs
            .into_par_iter()
            .map(|pair| Machine::fit(points, &members, pair, sigma_squared, c))
            .collect::<Result<Vec<_>>>()?;

        // The machines share their support vectors, so each kernel value is taken once.
        let terms = machines.iter().flat_map(|machine| &machine.terms);
        let mut rows: Vec<_> = terms.map(|&(row, _)| row).collect();
        rows.sort_unstable();
        rows.dedup();
        for (row, _) in machines.iter_mut().flat_map(|machine| &mut machine.terms) {
            *row = rows.partition_point(|other| other < row);
        }
        Ok(Self {
            sigma_squared,
            class_count: seen[seen.len() - 1] + 1,
            seen,
            support: points.select(Axis(0), &rows),
            machines,
        })
    }

    /// A row for each point and a column for each class: the class's least margin against any other.
    ///
    /// With two classes, column 1 is the usual decision function and column 0 its negative. A class
    /// with no training point gets −∞, and one with no rival +∞.
    pub fn decision_values(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        if points.ncols() != self.support.ncols() {
            return Err(Error::Input(format!(
                "the SVM was trained on {} features, but the points have {}",
                self.support.ncols(),
                points.ncols()
            )));
        }
        require_finite(points)?;
        let mut values = vec![f64::NEG_INFINITY; points.nrows() * self.class_count];
        values
            .par_chunks_mut(self.class_count)
            .enumerate()
            .for_each(|(row, margins)| self.fill_margins(points.row(row), margins));
        Ok(
            Array2::from_shape_vec((points.nrows(), self.class_count), values)
                .expect("one value for each point and class"),
        )
    }

    /// The class with the largest decision value, for each point.
    pub fn predict(&self, points: ArrayView2<f64>) -> Result<Vec<usize>> {
        let values = self.decision_values(points)?;
        Ok(values.outer_iter().map(first_largest).collect())
    }

    fn fill_margins(&self, point: ArrayView1<f64>, margins: &mut [f64]) {
        let similarity = |vector: ArrayView1<f64>| {
            let squared: f64 = vector.iter().zip(point).map(|(a, b)| (a - b).powi(2)).sum();
            (-squared / (2.0 * self.sigma_squared)).exp()
        };
        let kernel: Vec<f64> = self.support.outer_iter().map(similarity).collect();
        for &class in &self.seen {
            margins[class] = f64::INFINITY;
        }
        for machine in &self.machines {
            let sum: f64 = machine.terms.iter().map(|&(row, a)| a * kernel[row]).sum();
            let margin = sum - machine.offset;
            margins[machine.positive] = margins[machine.positive].min(margin);
            margins[machine.negative] = margins[machine.negative].min(-margin);
        }
    }
}

impl Machine {
    fn fit(
        points: ArrayView2<f64>,
        members: &BTreeMap<usize, Vec<usize>>,
        (negative, positive): (usize, usize),
        sigma_squared: f64,
        c: f64,
    ) -> Result<Self> {
        let rows = [&members[&negative][..], &members[&positive]].concat();
        let sides = Array1::from_shape_fn(rows.len(), |k| k >= members[&negative].len());
        let model = linfa_svm::Svm::<f64, bool>::params()
            .eps(TOLERANCE)
            .pos_neg_weights(c, c)
            .gaussian_kernel(2.0 * sigma_squared)
            .fit(&Dataset::new(points.select(Axis(0), &rows), sides))
            .map_err(|error| Error::Fit(error.to_string()))?;
        let terms = rows.into_iter().zip(model.alpha);
        Ok(Self {
            negative,
            positive,
            terms: terms.filter(|&(_, alpha)| alpha != 0.0).collect(),
            offset: model.rho,
        })
    }
}

fn require_finite(points: ArrayView2<f64>) -> Result<()> {
    match points.indexed_iter().find(|(_, value)| !value.is_finite()) {
        Some(((row, column), value)) => Err(Error::Input(format!(
            "the SVM got {value} in row {row}, column {column} (counting from 0)"
        ))),
        None => Ok(()),
    }
}
