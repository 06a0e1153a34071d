//! Clouds that do not settle a pose must not be called aligned.

use std::f64::consts::PI;

use ndarray::{Array2, Axis, array, concatenate};
use pot_apps::registration::{Doubt, Options, RigidTransform, register};
use rand::Rng;

use crate::scenes::{blocks, noisy, outline, part, potato, scatter, terrain};
use crate::trial::{Trial, motion, rng};

const BRICK: [[f64; 3]; 2] = [[-1.0, -0.7, -0.4], [1.0, 0.7, 0.4]];

#[test]
fn scans_without_a_common_part() {
    for seed in 0..2 {
        let rng = &mut rng(seed);
        let [source, target] = [-1.0..-0.1, 0.1..1.0].map(|band| potato(seed, band, 4000, rng));
        Trial::run(&source, &target, seed).assert_unreliable();
    }
}

#[test]
fn a_mirror_image_or_another_size() {
    let rng = &mut rng(0);
    let [source, target] = [(); 2].map(|()| potato(0, -1.0..0.5, 4000, rng));
    Trial::run(&(&source * &array![1.0, 1.0, -1.0]), &target, 0).assert_unreliable();
    Trial::run(&(&source * 1.2), &target, 0).assert_unreliable();
}

#[test]
fn a_size_that_is_a_few_percent_off_is_measured() {
    let rng = &mut rng(0);
    let scans = [(); 2].map(|()| noisy(potato(0, -1.0..0.5, 4000, rng), 0.002, rng));
    let markers = scatter(50, 3, rng);
    for [source, target] in [scans, [markers.clone(), markers]] {
        for factor in [0.98, 1.04] {
            let trial = Trial::run(&(&source / factor), &target, 0);
            trial.assert_unreliable();
            let scale = trial.found.scale.unwrap();
            assert!((scale - factor).abs() < 0.003, "{trial:?}");
        }
    }
}

#[test]
fn sparse_scans_and_small_patches_are_right_or_unreliable() {
    let mut aligned = 0;
    for seed in 0..4 {
        let rng = &mut rng(seed);
        let whole = noisy(potato(seed, -1.0..1.0, 8000, rng), 0.003, rng);
        let (sparse, patch) = (
            potato(seed, -1.0..0.0, 200, rng),
            potato(seed, 0.93..1.0, 400, rng),
        );
        for source in [sparse, patch] {
            let trial = Trial::run(&noisy(source, 0.003, rng), &whole, seed);
            assert!(
                trial.found.doubt.is_some() || trial.error < 0.035,
                "{trial:?}"
            );
            aligned += usize::from(trial.found.doubt.is_none());
        }
    }
    assert!(aligned >= 3);
}

#[test]
fn small_unrelated_clouds() {
    for (seed, count) in (0..).zip([4, 9, 25, 60, 100, 200]) {
        let rng = &mut rng(seed);
        let shapes = [2 * seed, 2 * seed + 1];
        let pairs = [
            shapes.map(|_| scatter(count, 2, rng)),
            shapes.map(|_| scatter(count, 3, rng)),
            shapes.map(|shape| potato(shape, -1.0..0.0, count, rng)),
            shapes.map(|shape| outline(shape, 0.0..4.0, count, rng)),
        ];
        for [source, target] in pairs {
            Trial::run(&source, &target, seed).assert_unreliable();
        }
    }
}

#[test]
fn a_plane_and_a_sphere_slide() {
    let rng = &mut rng(0);
    let planes = [(); 2].map(|()| noisy(terrain(0.0, 0.0..3.0, 3000, rng), 0.003, rng));
    let spheres = [(); 2].map(|()| {
        let points = potato(0, -1.0..1.0, 3000, rng);
        &points / &points.pow2().sum_axis(Axis(1)).sqrt().insert_axis(Axis(1))
    });
    for [source, target] in [planes, spheres] {
        assert_eq!(
            Trial::run(&source, &target, 0).found.doubt,
            Some(Doubt::Slides)
        );
    }
}

#[test]
fn a_symmetric_shape_is_ambiguous_until_a_rough_pose_is_given() {
    let rng = &mut rng(0);
    let [source, target] = [(); 2].map(|()| blocks(&[BRICK], 500.0, rng));
    assert_eq!(
        Trial::run(&source, &target, 0).found.doubt,
        Some(Doubt::Ambiguous)
    );
    let miss = motion(3, 0.1, 0.05, rng);
    Trial::starting(&source, &target, 0, Some(&miss)).assert_aligned(0.005);
}

#[test]
fn one_corner_of_a_room_is_not_taken_for_another() {
    let room = [
        [[0.0, 0.0, 0.0], [6.0, 5.0, 2.5]],
        [[1.5, 0.2, 0.1], [2.3, 0.9, 1.2]],
        [[5.1, 3.0, 0.1], [5.8, 3.6, 0.7]],
    ];
    let rng = &mut rng(0);
    let scan = noisy(blocks(&room, 200.0, rng), 0.004, rng);
    let (near, far) = (
        part(&scan, |x, y| x < 2.8 && y < 2.0),
        part(&scan, |x, y| x > 3.5 && y > 2.6),
    );
    Trial::run(&near, &far, 0).assert_unreliable();
}

#[test]
fn one_half_of_a_room_is_not_turned_onto_the_other() {
    let room = [
        [[0.0, 0.0, 0.0], [8.0, 5.0, 2.5]],
        [[0.4, 1.5, 0.1], [1.5, 2.7, 0.8]],
        [[5.2, 1.5, 0.1], [5.7, 2.6, 0.8]],
    ];
    for seed in 0..3 {
        let rng = &mut rng(seed);
        let mut half = |side: f64| {
            let scan = noisy(blocks(&room, 100.0, rng), 0.004, rng);
            // Without a ceiling, the room does not also fit upside down.
            let seen = |&i: &usize| scan[[i, 2]] < 1.5 && side * (scan[[i, 0]] - 4.0) > -0.2;
            scan.select(Axis(0), &Vec::from_iter((0..scan.nrows()).filter(seen)))
        };
        Trial::run(&half(-1.0), &half(1.0), seed).assert_unreliable();
    }
}

#[test]
fn points_that_meet_on_a_scanners_grid_prove_nothing() {
    for seed in 0..48 {
        let rng = &mut rng(seed);
        // Two scans hold different points of one grid.
        let ground = Array2::from_shape_fn((3600, 3), |(i, k)| {
            let (x, y) = ((i / 60) as f64 / 40.0, (i % 60) as f64 / 40.0);
            [
                x,
                y,
                0.03 * ((4.0 * x + y).sin() + (5.0 * y - 2.0 * x).cos()),
            ][k]
        });
        let (first, second): (Vec<_>, Vec<_>) = (0..3600).partition(|_| rng.gen_bool(0.5));
        let corner = rng.gen_range(0.0..1.1);
        let is_inside = |value: f64| (corner..corner + 0.4).contains(&value);
        let patch = part(&ground.select(Axis(0), &first), |x, y| {
            is_inside(x) && is_inside(y)
        });
        let trial = Trial::run(&patch, &ground.select(Axis(0), &second), seed);
        assert!(
            trial.found.doubt.is_some() || trial.error < 0.05,
            "{trial:?}"
        );
    }
}

#[test]
fn the_pattern_that_a_scanner_draws_on_flat_ground_proves_nothing() {
    let rng = &mut rng(0);
    let ground = terrain(0.0, 0.0..3.0, 3000, rng);
    let [source, target] = [1, 2].map(|shape| {
        let boulder = potato(shape, -1.0..1.0, 3000, rng) * 0.5 + array![1.5, 1.0, 0.5];
        concatenate![Axis(0), ground, boulder]
    });
    Trial::run(&source, &target, 0).assert_unreliable();
    let sparse = source.slice(ndarray::s![..;10, ..]).to_owned();
    Trial::run(&sparse, &target, 0).assert_unreliable();
}

#[test]
fn a_bad_starting_pose_is_not_searched_away_or_trusted() {
    let rng = &mut rng(0);
    let [source, target] = [(); 2].map(|()| potato(0, -1.0..0.5, 4000, rng));
    let trial = Trial::starting(&source, &target, 0, Some(&motion(3, PI, 0.0, rng)));
    trial.assert_unreliable();
    assert!(trial.error > 0.5, "{trial:?}");
}

#[test]
fn far_less_overlap_than_stated() {
    let rng = &mut rng(0);
    let [source, target] = [-1.0..0.2, -0.2..1.0].map(|band| potato(0, band, 4000, rng));
    let doubt = |overlap| {
        let mut options = Options::default();
        options.overlap = Some(overlap);
        register(source.view(), target.view(), &options)
            .unwrap()
            .doubt
    };
    assert_eq!(doubt(0.4), None);
    assert!(doubt(0.95).is_some());
}

#[test]
fn degenerate_clouds_get_a_finite_guess() {
    let line = |count: usize| Array2::from_shape_fn((count, 3), |(i, k)| (i * i * k) as f64);
    let clouds = [
        line(1),
        line(2),
        line(300),
        Array2::ones((50, 3)),
        line(5) * 1e-300,
        line(5) * 1e250,
    ];
    for source in &clouds {
        for target in &clouds {
            for init in [None, Some(RigidTransform::identity(3))] {
                let mut options = Options::default();
                options.init = init;
                let found = register(source.view(), target.view(), &options).unwrap();
                let numbers = found
                    .transform
                    .to_homogeneous()
                    .into_iter()
                    .chain([found.overlap, found.rmse]);
                assert!(
                    found.doubt.is_some() && numbers.into_iter().all(f64::is_finite),
                    "{found:?}"
                );
            }
        }
    }
}
