//! The support vector machine alone.

use ndarray::array;
use pot_apps::adaptation::Svm;

use crate::samples::blobs;

#[test]
fn two_points_give_the_closed_form() {
    // Both are support vectors with margin 1, so f(x) = (k(x, 2) − k(x, 0)) / (1 − k(0, 2)).
    let kernel = |a: f64, b: f64| (-(a - b).powi(2) / 3.0).exp();
    let svm = Svm::fit(array![[0.0], [2.0]].view(), &[0, 1], 1.5, 100.0).unwrap();
    for x in [-1.0, 0.0, 0.7, 1.0, 2.5] {
        let expected = (kernel(x, 2.0) - kernel(x, 0.0)) / (1.0 - kernel(0.0, 2.0));
        let values = svm.decision_values(array![[x]].view()).unwrap();
        assert!((values[[0, 1]] - expected).abs() < 1e-6 && values[[0, 0]] == -values[[0, 1]]);
    }
}

#[test]
fn several_classes_are_told_apart_and_an_unseen_one_is_never_predicted() {
    let centres = array![
        [0.0, 0.0],
        [5.0, 5.0],
        [10.0, 0.0],
        [0.0, 10.0],
        [10.0, 10.0]
    ];
    let (points, classes) = blobs(&centres, &[30, 0, 30, 30, 30], 1);
    let svm = Svm::fit(points.view(), &classes, 4.0, 1.0).unwrap();
    let (fresh, truth) = blobs(&centres, &[20, 0, 20, 20, 20], 2);
    assert_eq!(svm.predict(fresh.view()).unwrap(), truth);
    assert!(!svm.predict(centres.view()).unwrap().contains(&1));
    assert!(svm.predict(array![[0.0]].view()).is_err());
}
