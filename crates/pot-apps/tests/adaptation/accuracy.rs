//! Generated domains whose true classes are known.

use ndarray::{Array2, Axis, array, concatenate};
use pot_apps::adaptation::{Alignment, Classifier, two_moons};
use pot_core::Metric;

use crate::samples::{accuracy, blobs, carry, gaussian, options};

#[test]
fn rigid_alignment_undoes_a_turn_of_the_moons() {
    for (seed, degrees) in [(1, 30.0), (2, -50.0), (3, 70.0)] {
        let source = two_moons(300, 0.05, 0.0, seed);
        let mut target = two_moons(360, 0.05, degrees, seed + 10);
        target.0 += &array![40.0, -7.0];
        for classifier in [Classifier::Vote, Classifier::Svm] {
            let options = options(|options| {
                options.alignment = Alignment::Rigid;
                options.classifier = classifier;
            });
            let result = carry(&source, &target, &options);
            assert!(
                accuracy(&result, &target.1) >= 0.99,
                "{degrees}° by {classifier}"
            );
            let angle = result.alignment.unwrap().angle().to_degrees();
            assert!(
                (angle - f64::abs(degrees)).abs() < 5.0,
                "{angle}° for {degrees}°"
            );
        }
    }
}

#[test]
fn a_turn_is_undone_among_many_quiet_features() {
    let widen = |degrees, seed| {
        let (points, classes) = two_moons(200, 0.05, degrees, seed);
        let quiet = gaussian(200, 100, seed) * 0.01 + degrees;
        (concatenate![Axis(1), quiet, points], classes)
    };
    let (source, target) = (widen(0.0, 1), widen(70.0, 2));
    let result = carry(
        &source,
        &target,
        &options(|o| o.alignment = Alignment::Rigid),
    );
    assert!(accuracy(&result, &target.1) >= 0.99);
    let moved = result.alignment.unwrap().apply(source.0.view());
    let apart = (moved - target.0).mean_axis(Axis(0)).unwrap();
    assert!(apart.iter().all(|gap| gap.abs() < 1e-9));
}

#[test]
fn the_target_fraction_is_the_share_of_rows_labelled() {
    let centres = gaussian(4, 100, 1) * 0.5;
    let (source, target) = (blobs(&centres, &[80; 4], 2), blobs(&centres, &[25; 4], 3));
    let result = carry(&source, &target, &options(|o| o.target_fraction = 0.8));
    assert_eq!(result.labels.iter().flatten().count(), 80);
    assert!(accuracy(&result, &target.1) > 0.77);
}

#[test]
fn gaps_between_classes_mend_the_vote_without_alignment() {
    for (seed, degrees) in [(1, 30.0), (2, -45.0)] {
        let source = two_moons(300, 0.05, 0.0, seed);
        let target = two_moons(360, 0.05, degrees, seed + 10);
        let found = accuracy(&carry(&source, &target, &options(|_| ())), &target.1);
        assert!(found >= 0.99, "{found} at {degrees}°");
    }
}

#[test]
fn a_small_class_that_touches_a_large_one_is_not_swallowed() {
    let source = blobs(&array![[0.0, 0.0], [10.0, 0.0]], &[300, 30], 1);
    let target = blobs(&array![[0.0, 0.0], [4.0, 0.0]], &[300, 30], 2);
    let result = carry(&source, &target, &options(|o| o.raw = true));
    let kept = result.labels[300..]
        .iter()
        .filter(|&&label| label == Some(1));
    assert!(kept.count() >= 20 && accuracy(&result, &target.1) > 0.95);
}

#[test]
fn a_shift_a_scaling_and_uneven_samples_cost_no_labels() {
    let centres = array![[0.0, 0.0], [12.0, 0.0], [0.0, 12.0]];
    let source = blobs(&centres, &[100, 100, 100], 1);
    let mut target = blobs(&centres, &[110, 95, 85], 2);
    target.0 = target.0 * 0.3 + 1e6;
    assert_eq!(
        accuracy(&carry(&source, &target, &options(|_| ())), &target.1),
        1.0
    );
}

#[test]
fn many_noisy_features_beat_the_plain_vote_under_every_metric() {
    let centres = gaussian(6, 200, 1) * 0.25;
    let source = blobs(&centres, &[40; 6], 2);
    let target = blobs(
        &(&centres + gaussian(6, 200, 3) * 0.1),
        &[45, 30, 30, 25, 40, 30],
        4,
    );
    for &metric in Metric::ALL {
        let mut options = options(|options| options.metric = metric);
        let refined = accuracy(&carry(&source, &target, &options), &target.1);
        options.solver = pot_core::Solver::new(pot_core::Method::Exact);
        let plain = accuracy(&carry(&source, &target, &options), &target.1);
        assert!(
            refined > 0.85 && refined > plain + 0.15,
            "{metric}: {refined} against {plain}"
        );
    }
}

#[test]
fn classes_that_the_target_lacks_are_left_out() {
    for (features, spread) in [(3, 10.0), (200, 0.35)] {
        let centres = gaussian(6, features, 5) * spread;
        let source = blobs(&centres, &[40; 6], 6);
        let target = blobs(&centres, &[0, 40, 0, 40, 40, 0], 7);
        let options = options(|options| {
            options.source_fraction = 0.5;
            options.map_source = true;
        });
        let result = carry(&source, &target, &options);
        assert!(accuracy(&result, &target.1) > 0.97, "{features} features");
        let movers = source
            .1
            .iter()
            .zip(result.mapped.unwrap().matched)
            .filter(|(_, moved)| *moved);
        assert!(
            movers
                .filter(|(class, _)| !target.1.contains(class))
                .count()
                <= 3
        );
    }
}

#[test]
fn large_tables_keep_their_rare_class_and_leave_their_outliers() {
    let centres = array![[0.0, 0.0], [12.0, 0.0], [0.0, 30.0]];
    let source = blobs(&centres, &[1_600, 1_600, 4], 1);
    let (inliers, truth) = blobs(&centres, &[1_500, 1_500, 3], 2);
    let points = concatenate![Axis(0), inliers, gaussian(300, 2, 3) + 200.0];
    let options = options(|options| options.target_fraction = 3_003.0 / 3_303.0);
    let on_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| carry(&source, &(points.clone(), Vec::new()), &options))
    };
    let result = on_threads(1);
    assert!(accuracy(&result, &truth) > 0.995);
    assert_eq!(result.labels[3_000..3_003], [Some(2); 3]);
    assert!(result.labels[3_003..].iter().flatten().count() <= 3);
    assert_eq!(result.shares, on_threads(3).shares);
}

#[test]
fn degenerate_tables_give_shares_that_total_one() {
    let varied = gaussian(40, 30, 1);
    let tables = [
        Array2::ones((40, 30)),
        &varied * 1e90,
        &varied * 1e-90,
        varied.mapv(f64::signum),
        varied,
    ];
    for (source, target) in tables
        .iter()
        .flat_map(|a| tables.iter().map(move |b| (a, b)))
    {
        for (classes, classifier) in [
            (1, Classifier::Svm),
            (3, Classifier::Svm),
            (40, Classifier::Vote),
        ] {
            let source = (source.clone(), (0..40).map(|row| row % classes).collect());
            let options = options(|options| options.classifier = classifier);
            let result = carry(&source, &(target.clone(), Vec::new()), &options);
            assert!(
                result
                    .shares
                    .outer_iter()
                    .all(|row| (row.sum() - 1.0).abs() < 1e-9)
            );
        }
    }
}
