//! Rigid transforms in any dimension, and their least-squares fit to pairs of points.

use nalgebra::DMatrix;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};

use crate::{Error, Result};

/// How far from orthonormal a given rotation may be: files often hold only a few digits.
const ROUNDING: f64 = 2e-2;
/// A singular value below this share of the largest leaves its direction undetermined.
const NEGLIGIBLE: f64 = 1e-13;

/// A rotation followed by a shift, x ↦ R·x + t, with det R = +1.
#[derive(Clone, Debug, PartialEq)]
pub struct RigidTransform {
    rotation: Array2<f64>,
    translation: Array1<f64>,
}

impl RigidTransform {
    /// The transform that moves nothing.
    pub fn identity(dimensions: usize) -> Self {
        Self::from_parts(Array2::eye(dimensions), Array1::zeros(dimensions))
    }

    /// Reads the (d+1)×(d+1) matrix `[R t; 0 1]`.
    ///
    /// An R that is a rotation but for rounding becomes the nearest true one. A matrix that
    /// scales, shears or mirrors is refused.
    pub fn from_homogeneous(matrix: ArrayView2<f64>) -> Result<Self> {
        let refuse = |why: &str| Err(Error::Input(format!("not a rigid transform: {why}")));
        let (rows, columns) = matrix.dim();
        if rows != columns || rows < 2 {
            return refuse(&format!("it is {rows}×{columns}; 3-D points need 4×4"));
        }
        if !matrix.iter().all(|value| value.is_finite()) {
            return refuse("an entry is not finite");
        }
        let d = rows - 1;
        if (0..=d).any(|k| (matrix[[d, k]] - f64::from(k == d)).abs() > 1e-6) {
            return refuse("its last row must be 0 … 0 1; is it transposed?");
        }
        let linear = DMatrix::from_fn(d, d, |i, j| matrix[[i, j]]);
        let departure = linear.transpose() * &linear - DMatrix::identity(d, d);
        if !departure.iter().all(|value| value.abs() <= ROUNDING) {
            return refuse("it scales or shears");
        }
        if linear.determinant() < 0.0 {
            return refuse("it mirrors");
        }
        let translation = matrix.slice(s![..d, d]).to_owned();
        Ok(Self::from_parts(nearest_rotation(linear), translation))
    }

    /// The transform that minimises Σ w·‖R·source\[i\] + t − target\[j\]‖² over `pairs` of
    /// `(i, j, w)`, such as a plan's entries (Kabsch's method).
    ///
    /// Where the pairs leave the rotation open, as points on one line do, it is the smallest.
    ///
    /// ```
    /// use ndarray::array;
    /// use pot_apps::registration::RigidTransform;
    ///
    /// let source = array![[0.0, 0.0], [1.0, 0.0]];
    /// let target = array![[5.0, 5.0], [5.0, 6.0]];
    /// let fit = RigidTransform::fit(source.view(), target.view(), [(0, 0, 1.0), (1, 1, 1.0)])?;
    /// assert!((fit.angle().to_degrees() - 90.0).abs() < 1e-9);
    /// # Ok::<(), pot_apps::Error>(())
    /// ```
    pub fn fit(
        source: ArrayView2<f64>,
        target: ArrayView2<f64>,
        pairs: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        let ((n, d), (m, target_d)) = (source.dim(), target.dim());
        if d != target_d || d == 0 {
            return Err(Error::Input(format!(
                "the source has {d} coordinates and the target {target_d}; they must agree"
            )));
        }
        // Sums are taken about one of the pairs, so no digit is spent on the distance from 0.
        let mut pivot = None;
        let mut sent = Array1::<f64>::zeros(n);
        let mut pulls = Array2::<f64>::zeros((n, d));
        for (i, j, weight) in pairs {
            if i >= n || j >= m || !(weight >= 0.0 && weight.is_finite()) {
                return Err(Error::Input(format!(
                    "cannot pair source {i} of {n} with target {j} of {m} at weight {weight}"
                )));
            }
            if weight > 0.0 {
                let (_, pivot_j) = *pivot.get_or_insert((i, j));
                sent[i] += weight;
                for k in 0..d {
                    pulls[[i, k]] += weight * (target[[j, k]] - target[[pivot_j, k]]);
                }
            }
        }
        let Some((pivot_i, pivot_j)) = pivot else {
            return Err(Error::Input("no pair of points has any weight".into()));
        };

        let paired: Vec<usize> = (0..n).filter(|&i| sent[i] > 0.0).collect();
        let shares = sent.select(Axis(0), &paired) / sent.sum();
        let pulls = pulls.select(Axis(0), &paired) / sent.sum();
        let offsets = source.select(Axis(0), &paired) - source.row(pivot_i);
        let (source_mean, target_mean) = (shares.dot(&offsets), pulls.sum_axis(Axis(0)));
        let covariance = pulls.t().dot(&(offsets - &source_mean));
        if !covariance.iter().all(|value| value.is_finite()) {
            return Err(Error::Input(
                "a paired point has a coordinate that is not finite, or too large".into(),
            ));
        }
        let rotation = nearest_rotation(DMatrix::from_fn(d, d, |i, j| covariance[[i, j]]));
        let translation = (&target.row(pivot_j) - rotation.dot(&source.row(pivot_i)))
            + (target_mean - rotation.dot(&source_mean));
        Ok(Self::from_parts(rotation, translation))
    }

    /// `rotation` must be one.
    pub(crate) fn from_parts(rotation: Array2<f64>, translation: Array1<f64>) -> Self {
        Self {
            rotation,
            translation,
        }
    }

    /// The number of coordinates of the points it moves.
    pub fn dimensions(&self) -> usize {
        self.translation.len()
    }

    /// R.
    pub fn rotation(&self) -> ArrayView2<'_, f64> {
        self.rotation.view()
    }

    /// t.
    pub fn translation(&self) -> ArrayView1<'_, f64> {
        self.translation.view()
    }

    /// The matrix `[R t; 0 1]`.
    pub fn to_homogeneous(&self) -> Array2<f64> {
        let d = self.dimensions();
        let mut matrix = Array2::eye(d + 1);
        matrix.slice_mut(s![..d, ..d]).assign(&self.rotation);
        matrix.slice_mut(s![..d, d]).assign(&self.translation);
        matrix
    }

    /// Moves `points`, one a row.
    ///
    /// # Panics
    /// If they have another dimension than the transform.
    pub fn apply(&self, points: ArrayView2<f64>) -> Array2<f64> {
        points.dot(&self.rotation.t()) + &self.translation
    }

    /// This transform followed by `next`.
    ///
    /// # Panics
    /// If their dimensions differ.
    pub fn then(&self, next: &Self) -> Self {
        Self::from_parts(
            next.rotation.dot(&self.rotation),
            next.rotation.dot(&self.translation) + &next.translation,
        )
    }

    /// The transform that undoes this one.
    pub fn inverse(&self) -> Self {
        let rotation = self.rotation.t().as_standard_layout().into_owned();
        let translation = -rotation.dot(&self.translation);
        Self::from_parts(rotation, translation)
    }

    /// The angle of the rotation in radians, from 0 to π.
    ///
    /// Beyond three dimensions it is the angle of a turn in one plane that is as far from the
    /// identity, or π if none is.
    pub fn angle(&self) -> f64 {
        let change = &self.rotation - Array2::<f64>::eye(self.dimensions());
        let half_chord = (change.iter().map(|value| value * value).sum::<f64>() / 8.0).sqrt();
        2.0 * half_chord.min(1.0).asin()
    }
}

/// The rotation R that maximises ⟨R, matrix⟩; among several, the one nearest the identity.
fn nearest_rotation(matrix: DMatrix<f64>) -> Array2<f64> {
    let d = matrix.nrows();
    let (mut u, values, mut v) = decompose(matrix);
    let rank = values
        .iter()
        .filter(|&&s| s > NEGLIGIBLE * values[0])
        .count();
    if rank < d {
        // Any bases of the null spaces fit equally well, so turn them to face each other.
        let (null_u, null_v) = (u.columns(rank, d - rank), v.columns(rank, d - rank));
        let (turn_u, _, turn_v) = decompose(null_u.transpose() * null_v);
        let (null_u, null_v) = (null_u * turn_u, null_v * turn_v);
        u.columns_mut(rank, d - rank).copy_from(&null_u);
        v.columns_mut(rank, d - rank).copy_from(&null_v);
    }
    if u.determinant() * v.determinant() < 0.0 {
        u.column_mut(d - 1).neg_mut();
    }
    let rotation = u * v.transpose();
    Array2::from_shape_fn((d, d), |(i, j)| rotation[(i, j)])
}

/// U, the singular values from the largest down, and V.
fn decompose(matrix: DMatrix<f64>) -> (DMatrix<f64>, Vec<f64>, DMatrix<f64>) {
    let svd = matrix.svd(true, true);
    let (u, v_t) = svd.u.zip(svd.v_t).expect("both factors were asked for");
    (u, svd.singular_values.as_slice().to_vec(), v_t.transpose())
}
