//! The transform type and its least-squares fit.

use ndarray::{Array2, array};
use pot_apps::registration::RigidTransform;

use crate::scenes::{noisy, scatter};
use crate::trial::{motion, rms, rng};

#[test]
fn no_nearby_pose_fits_weighted_pairs_better() {
    let rng = &mut rng(0);
    for dimensions in [2, 3] {
        let source = scatter(30, dimensions, rng);
        let target = noisy(
            motion(dimensions, 2.0, 9.0, rng).apply(source.view()),
            0.1,
            rng,
        );
        let pairs = || (0..30).map(|i| (i, i, (i % 4) as f64));
        let cost = |pose: &RigidTransform| -> f64 {
            let squares = (pose.apply(source.view()) - &target).pow2();
            pairs()
                .map(|(i, _, weight)| weight * squares.row(i).sum())
                .sum()
        };
        let fit = RigidTransform::fit(source.view(), target.view(), pairs()).unwrap();
        for angle in [1e-4, -1e-4, 0.0].repeat(20) {
            assert!(cost(&motion(dimensions, angle, 1e-4, rng).then(&fit)) > cost(&fit));
        }
    }
}

#[test]
fn points_on_a_line_are_turned_no_more_than_needed() {
    let source = array![[0.0, 0.0, 0.0], [1.0, 2.0, 3.0]];
    let target = &source + 5.0;
    let fit = RigidTransform::fit(source.view(), target.view(), [(0, 0, 1.0), (1, 1, 1.0)]);
    assert!(fit.unwrap().angle() < 1e-9);
}

#[test]
fn a_transform_and_its_inverse_cancel() {
    let pose = motion(3, 2.5, 4.0, &mut rng(0));
    assert!((pose.angle() - 2.5).abs() < 1e-12);
    assert!(rms(&(pose.then(&pose.inverse()).to_homogeneous() - Array2::<f64>::eye(4))) < 1e-12);
}

#[test]
fn a_rounded_matrix_is_mended_and_one_that_is_not_rigid_refused() {
    let read = |matrix: Array2<f64>| RigidTransform::from_homogeneous(matrix.view());
    let rounded = read(array![
        [0.71, -0.71, 3.0],
        [0.71, 0.71, 4.0],
        [0.0, 0.0, 1.0]
    ])
    .unwrap();
    assert!((rounded.rotation()[[0, 0]] - 0.5_f64.sqrt()).abs() < 1e-12);
    for (matrix, cause) in [
        (Array2::from_diag(&array![2.0, 2.0, 1.0]), "scales"),
        (Array2::from_diag(&array![-1.0, 1.0, 1.0]), "mirrors"),
        (rounded.to_homogeneous().reversed_axes(), "transposed"),
    ] {
        assert!(read(matrix).unwrap_err().to_string().contains(cause));
    }
}
