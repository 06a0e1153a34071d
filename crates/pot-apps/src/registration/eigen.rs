//! Principal axes in closed form. Every patch of a scan needs them, and this is several times as
//! fast as an iteration.
//!
//! Only the eigenvalue that stands furthest from the others comes from the cubic, whose close
//! roots lose half their digits. The other two come from the plane across its axis (Eberly, A
//! Robust Eigensolver for 3 × 3 Symmetric Matrices, 2014).

use nalgebra::{Matrix3, Vector3};

/// A variance, and the unit vector along which it is measured.
pub(super) type Axis = (f64, Vector3<f64>);

/// The eigenvalues and eigenvectors of a symmetric matrix, largest first.
pub(super) fn principal_axes(matrix: &Matrix3<f64>) -> [Axis; 3] {
    let lone = lone_axis(matrix).unwrap_or(Vector3::z());
    let across = lone.cross(&Vector3::ith(lone.iamin(), 1.0)).normalize();
    let [long, short] = axes_in_plane(matrix, across, lone.cross(&across));
    let lone = (lone.dot(&(matrix * lone)), lone);
    if lone.0 > long.0 {
        [lone, long, short]
    } else if lone.0 > short.0 {
        [long, lone, short]
    } else {
        [long, short, lone]
    }
}

/// The same within the plane of the orthonormal vectors `u` and `v`.
pub(super) fn axes_in_plane(matrix: &Matrix3<f64>, u: Vector3<f64>, v: Vector3<f64>) -> [Axis; 2] {
    let (uu, uv, vv) = (
        u.dot(&(matrix * u)),
        v.dot(&(matrix * u)),
        v.dot(&(matrix * v)),
    );
    let (mean, half) = ((uu + vv) / 2.0, (uu - vv) / 2.0);
    let gap = (half * half + uv * uv).sqrt();
    // Of the two forms of the eigenvector, this takes the one in which nothing cancels.
    let (cos, sin) = match half >= 0.0 {
        true => (gap + half, uv),
        false => (uv, gap - half),
    };
    let length = (cos * cos + sin * sin).sqrt();
    let (cos, sin) = match length > 1e-150 {
        true => (cos / length, sin / length),
        false => (1.0, 0.0),
    };
    [
        (mean + gap, u * cos + v * sin),
        (mean - gap, v * cos - u * sin),
    ]
}

/// The eigenvector of the eigenvalue furthest from the others, unless all are equal.
fn lone_axis(matrix: &Matrix3<f64>) -> Option<Vector3<f64>> {
    let centred = matrix - Matrix3::from_diagonal_element(matrix.trace() / 3.0);
    let scaled = centred * (6.0 / centred.norm_squared()).sqrt();
    // Its eigenvalues are the roots of x³ − 3x = determinant.
    let determinant = scaled.determinant();
    let root = 2.0 * ((determinant.abs() / 2.0).min(1.0).acos() / 3.0).cos();
    let singular = scaled - Matrix3::from_diagonal_element(root.copysign(determinant));
    let normals =
        [(0, 1), (0, 2), (1, 2)].map(|(a, b)| singular.column(a).cross(&singular.column(b)));
    let lengths = Vector3::from(normals.map(|normal| normal.norm_squared()));
    let longest = lengths.imax();
    (lengths[longest] > 0.0).then(|| normals[longest] * lengths[longest].sqrt().recip())
}

#[cfg(test)]
mod tests {
    use nalgebra::Rotation3;

    use super::*;

    #[test]
    fn known_axes_return_even_for_lines_discs_and_balls() {
        let spectra = [
            [3.0, 2.0, 1.0],
            [1.0, 1e-12, 1e-13],
            [1.0, 1.0, 1e-13],
            [1.0, 1.0 - 1e-15, 1.0 - 2e-15],
            [1.0, 0.0, 0.0],
            [0.0; 3],
        ];
        for (spectrum, size) in spectra
            .iter()
            .flat_map(|it| [1e-40, 1.0, 1e40].map(|size| (it, size)))
        {
            for k in 0..50 {
                let turn =
                    Vector3::new(0.7, -1.3, 0.4).map(|rate: f64| (rate * f64::from(k)).sin());
                let turn = Rotation3::new(2.0 * turn).into_inner();
                let variances = Vector3::from(*spectrum) * size;
                let matrix = turn * Matrix3::from_diagonal(&variances) * turn.transpose();
                let axes = principal_axes(&matrix);
                for ((variance, axis), expected) in axes.iter().zip(&variances) {
                    assert!((variance - expected).abs() < 1e-14 * size);
                    assert!((matrix * axis - axis * *expected).norm() < 1e-14 * size);
                }
                assert!(Matrix3::from_columns(&axes.map(|it| it.1)).is_orthogonal(1e-14));
            }
        }
    }
}
