//! What is decided when no option is given.

use std::fs;
use std::path::Path;

use ndarray::{Array2, Axis, array, concatenate};
use pot_apps::adaptation::{Drift, Model, Options, Units, adapt, two_moons};

use crate::samples::{Table, accuracy, blobs, carry, gaussian, options};

/// Three classes, whose loudest column is noise.
fn measurements(sizes: &[usize], seed: u64) -> Table {
    let centres = array![[0., 0., 0., 0.], [6., 0., 3., 0.], [0., 6., 6., 0.]];
    let (points, classes) = blobs(&centres, sizes, seed);
    (points * array![1e-3, 1.0, 20.0, 1e4], classes)
}

#[test]
fn other_class_shares_are_estimated_and_not_taken_for_a_drift() {
    let source = measurements(&[100; 3], 1);
    for sizes in [
        [240, 45, 15],
        [0, 150, 150],
        [0, 0, 300],
        [3, 0, 1],
        [0, 1, 0],
    ] {
        let target = measurements(&sizes, 2);
        let result = carry(&source, &target, &Options::default());
        assert!(accuracy(&result, &target.1) > 0.98, "{sizes:?}");
        let decided = (result.units, result.drift, result.model);
        assert_eq!(decided, (Units::Standardized, Drift::None, Model::Logistic));
        for (share, size) in result.class_shares.iter().zip(sizes) {
            assert!((share - size as f64 / target.1.len() as f64).abs() < 0.05);
        }
    }
}

#[test]
fn a_drift_is_taken_out_while_the_class_shares_change_too() {
    let source = measurements(&[100; 3], 1);
    let (points, truth) = measurements(&[210, 60, 30], 2);
    let mut points = points * array![2.54, 0.1, 1e3, 1.0] + array![1.0, -3.0, 0.0, 5e4];
    points[[0, 1]] = -9999.0;
    let options = options(|options| options.map_source = true);
    let result = carry(&source, &(points.clone(), Vec::new()), &options);
    assert_eq!(result.drift, Drift::PerColumn);
    assert!(accuracy(&result, &truth) > 0.97);
    assert!((result.class_shares[0] - 0.7).abs() < 0.03);

    // The last class lands on its own rows, in the target's units.
    let moved = result.mapped.unwrap().points;
    let mean = |table: &Array2<f64>, first| table.column(2).slice(ndarray::s![first..]).mean();
    assert!((mean(&moved, 200).unwrap() / mean(&points, 270).unwrap() - 1.0).abs() < 0.1);
}

#[test]
fn overlapping_classes_follow_bayes_rule() {
    let centres = array![[0.0], [1.5]];
    let (source, target) = (
        blobs(&centres, &[700; 2], 1),
        blobs(&centres, &[1260, 140], 2),
    );
    let result = carry(&source, &target, &Options::default());
    // The best border gets 91% right, and the source's border 77%.
    assert!(accuracy(&result, &target.1) > 0.89);
    assert!((result.class_shares[1] - 0.1).abs() < 0.05);
}

#[test]
fn curved_classes_go_to_the_neighbours_in_any_units_and_shares() {
    let units = array![1.0, 500.0];
    let (points, classes) = two_moons(400, 0.05, 0.0, 1);
    let source = (points * &units, classes);
    let (points, classes) = two_moons(600, 0.05, 0.0, 2);
    let kept = Vec::from_iter((0..600).filter(|row| row % 2 == 0 || row % 10 == 1));
    let truth = Vec::from_iter(kept.iter().map(|&row| classes[row]));
    let target = (points.select(Axis(0), &kept) * units, Vec::new());
    let result = carry(&source, &target, &Options::default());
    assert_eq!(result.model, Model::Neighbours);
    assert!(accuracy(&result, &truth) > 0.99);
}

#[test]
fn a_column_that_is_constant_in_the_source_changes_nothing() {
    let (source, target) = (measurements(&[50; 3], 1), measurements(&[50, 20, 80], 2));
    let wide_source = concatenate![Axis(1), source.0, Array2::ones((150, 1))];
    let wide_target = concatenate![Axis(1), target.0, gaussian(150, 1, 3) * 1e9];
    let usual = Options::default();
    let wide = carry(
        &(wide_source, source.1.clone()),
        &(wide_target, Vec::new()),
        &usual,
    );
    assert_eq!(wide.labels, carry(&source, &target, &usual).labels);
}

#[test]
fn real_shifts_gain_on_average_and_lose_nowhere() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/shifts");
    if !folder.exists() {
        return eprintln!("skipped: {} is not there", folder.display());
    }
    let read = |name: String| {
        let text = fs::read_to_string(folder.join(name)).unwrap();
        let rows = text
            .lines()
            .skip(1)
            .map(|row| row.rsplit_once(',').unwrap());
        let labels = Vec::from_iter(rows.clone().map(|(_, label)| label.to_owned()));
        let values = rows.flat_map(|(values, _)| values.split(','));
        let values = Vec::from_iter(values.map(|value| value.parse::<f64>().unwrap()));
        let shape = (labels.len(), values.len() / labels.len());
        (Array2::from_shape_vec(shape, values).unwrap(), labels)
    };
    // With the accuracy of scikit-learn's logistic regression, unadapted.
    let tasks = [
        ("cancer_rare", 98.0),
        ("digits_contrast", 10.4),
        ("digits_imbalance", 96.7),
        ("gas_1_2", 82.4),
        ("gas_1_4", 54.7),
        ("gas_1_5", 34.5),
        ("heart_va", 78.0),
        ("penguins_island", 100.0),
        ("penguins_sex", 89.1),
        ("wine_color", 62.5),
        ("wine_gain", 74.2),
    ];
    let percents = tasks.map(|(task, unadapted)| {
        let [(source, labels), (target, truth)] =
            ["source", "target"].map(|side| read(format!("{task}_{side}.csv")));
        let result = adapt(source.view(), &labels, target.view(), &Options::default()).unwrap();
        let right = (result.labels.iter().flatten().zip(&truth)).filter(|(a, b)| a == b);
        let percent = 100.0 * right.count() as f64 / truth.len() as f64;
        assert!(percent > unadapted - 5.0, "{task}: {percent}");
        percent
    });
    assert!(percents.iter().sum::<f64>() / 11.0 >= 87.0, "{percents:?}");
}
