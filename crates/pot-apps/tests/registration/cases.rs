//! Small inputs whose answers are plain, and inputs that must be refused.

use ndarray::{Array2, array, s};
use pot_apps::registration::{Options, RigidTransform, Status, register};

use crate::trial::rms;

#[test]
fn a_stated_overlap_leaves_the_strangers_out() {
    let source = array![[0.0, 0.0], [4.0, 0.0], [0.0, 1.0], [-7.0, 5.0]];
    let target = array![[0.1, 0.2], [4.1, 0.2], [0.1, 1.2], [15.0, -9.0]];
    let mut options = Options::default();
    options.overlap = Some(0.75);
    let found = register(source.view(), target.view(), &options).unwrap();
    let expected = array![[1.0, 0.0, 0.1], [0.0, 1.0, 0.2], [0.0, 0.0, 1.0]];
    assert!(
        rms(&(found.transform.to_homogeneous() - expected)) < 1e-12,
        "{found:?}"
    );
    assert_eq!((found.status, found.overlap), (Status::Aligned, 0.75));
}

#[test]
fn map_coordinates_keep_their_digits() {
    let corner = array![
        [0.0, 0.0, 0.0],
        [2.0, 0.0, 0.0],
        [0.0, 1.0, 0.0],
        [0.0, 0.0, 3.0]
    ];
    let source = corner + array![500_000.0, 5_400_000.0, 100.0];
    let target = &source + &array![0.1, 0.2, 0.0];
    let found = register(source.view(), target.view(), &Options::default()).unwrap();
    assert_eq!(found.status, Status::Aligned);
    assert!(rms(&(found.transform.apply(source.view()) - target)) < 1e-7);
}

#[test]
fn neither_a_mirror_image_nor_a_double_bends_the_transform() {
    let source = array![[0.0, 0.0], [2.0, 0.0], [0.0, 1.0]];
    for target in [&source * &array![-1.0, 1.0], &source * 2.0] {
        let found = register(source.view(), target.view(), &Options::default()).unwrap();
        let r = found.transform.rotation();
        assert!((r[[0, 0]] * r[[1, 1]] - r[[0, 1]] * r[[1, 0]] - 1.0).abs() < 1e-12);
        assert!(rms(&(r.t().dot(&r) - Array2::<f64>::eye(2))) < 1e-12);
        assert_eq!(found.status, Status::Unreliable);
    }
}

#[test]
fn bad_input_is_refused_by_name() {
    let good = Array2::<f64>::eye(3);
    let refused = |source: &Array2<f64>, options: &Options, words: &str| {
        let message = register(source.view(), good.view(), options)
            .unwrap_err()
            .to_string();
        assert!(message.contains(words), "{message}");
    };
    let mut options = Options::default();
    refused(&Array2::zeros((0, 3)), &options, "source has no points");
    refused(&Array2::eye(4), &options, "needs 2 or 3");
    refused(
        &good.slice(s![.., ..2]).to_owned(),
        &options,
        "has 2 coordinates and the target 3",
    );
    refused(
        &array![[0.0, 0.0, 0.0], [0.0, f64::NAN, 0.0]],
        &options,
        "NaN in row 1",
    );
    refused(&(&good + 1e305), &options, "too large");
    options.init = Some(RigidTransform::identity(2));
    refused(&good, &options, "starting pose is for 2-D");
    for overlap in [0.0, 1.5, f64::NAN] {
        options.overlap = Some(overlap);
        refused(&good, &options, "overlap must be");
    }
}
