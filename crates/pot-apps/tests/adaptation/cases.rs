//! Small inputs that can be worked out by hand.

use ndarray::array;
use pot_apps::adaptation::{Classifier, adapt};
use pot_core::{Method, Solver};

use crate::samples::options;

#[test]
fn shares_follow_the_mass_and_a_target_without_mass_has_no_label() {
    let (source, target) = (array![[0.0], [1.0], [10.0]], array![[0.4], [10.5], [70.0]]);
    for method in [Method::Exact, Method::Auto] {
        let options = options(|options| {
            options.target_weights = Some(vec![2.0, 1.0, 1.0]);
            options.target_fraction = 0.75;
            options.solver = Solver::new(method);
        });
        let result = adapt(source.view(), &["A", "B", "B"], target.view(), &options).unwrap();
        let error = result.shares - array![[0.5, 0.5], [0.0, 1.0], [0.0, 0.0]];
        assert!(error.iter().all(|entry| entry.abs() < 1e-12));
        assert_eq!(result.classes, ["A", "B"]);
        assert_eq!(result.labels[1..], [Some("B"), None]);
        assert_eq!(result.confidence[1..], [1.0, 0.0]);
    }
}

#[test]
fn equal_targets_share_their_votes() {
    let (source, target) = (array![[0.0], [1.0]], array![[0.0], [-0.0]]);
    let result = adapt(source.view(), &["A", "B"], target.view(), &options(|_| ())).unwrap();
    assert_eq!(result.shares, array![[0.5, 0.5], [0.5, 0.5]]);
    assert_eq!(result.labels, [Some("A"); 2]);
}

#[test]
fn the_moved_source_is_in_the_targets_units() {
    let source = array![[0.0, 0.1], [1.0, 0.1], [2.0, 0.1], [50.0, 9.0]];
    let target = array![[300.0, 7.0], [100.0, 7.0], [200.0, 7.0]];
    let options = options(|options| {
        options.standardize = true;
        options.map_source = true;
        options.source_weights = Some(vec![1.0, 1.0, 1.0, 0.0]);
    });
    let result = adapt(source.view(), &[1, 2, 3, 4], target.view(), &options).unwrap();
    assert_eq!(result.labels, [3, 1, 2].map(Some));
    let mapped = result.mapped.unwrap();
    assert_eq!(mapped.matched, [true, true, true, false]);
    let error = mapped.points - array![[100.0, 7.0], [200.0, 7.0], [300.0, 7.0], [50.0, 9.0]];
    assert!(error.iter().all(|entry| entry.abs() < 1e-10));
}

#[test]
fn a_class_that_stays_behind_labels_nothing() {
    let (source, target) = (array![[-90.0], [0.0], [10.0]], array![[11.0], [1.0]]);
    for classifier in [Classifier::Vote, Classifier::Svm] {
        let options = options(|options| {
            options.source_fraction = 2.0 / 3.0;
            options.classifier = classifier;
        });
        let result = adapt(source.view(), &["a", "b", "c"], target.view(), &options).unwrap();
        assert_eq!(result.labels, [Some("c"), Some("b")]);
    }
}
