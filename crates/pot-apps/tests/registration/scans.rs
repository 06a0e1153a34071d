//! Surfaces and curves that were sampled twice.

use std::ops::ControlFlow;

use ndarray::{Array2, Axis, array, concatenate};
use pot_apps::Error;
use pot_apps::registration::{Options, RigidTransform, Status, register};
use pot_core::Solver;

use crate::scenes::{blocks, noisy, outline, part, potato, rectangles, scatter, terrain};
use crate::trial::{Trial, motion, rms, rng};

/// Two scans that share a third of the first.
fn pair(shape: u64) -> [Array2<f64>; 2] {
    let rng = &mut rng(shape);
    [-1.0..0.2, -0.2..1.0].map(|band| noisy(potato(shape, band, 6000, rng), 0.002, rng))
}

#[test]
fn scans_that_share_a_third_align_from_any_pose() {
    for seed in 0..3 {
        let [source, target] = pair(seed);
        let trial = Trial::run(&source, &target, seed);
        trial.assert_aligned(0.005);
        assert!((0.28..0.45).contains(&trial.found.overlap), "{trial:?}");
        assert!((0.01..0.04).contains(&trial.found.rmse), "{trial:?}");
    }
}

#[test]
fn the_unit_and_the_origin_do_not_matter() {
    for (unit, origin) in [(1e-9, 0.0), (1e6, 0.0), (1.0, 5.4e6)] {
        let [source, target] = pair(3).map(|scan| scan * unit + origin);
        let trial = Trial::run(&source, &target, 0);
        trial.assert_aligned(0.005);
        assert!(
            (0.01..0.04).contains(&(trial.found.rmse / unit)),
            "{trial:?}"
        );
    }
}

#[test]
fn strays_repeats_and_no_echo_markers_are_ignored() {
    let rng = &mut rng(0);
    let [source, target] = pair(4);
    let (strays, repeats) = (scatter(2000, 3, rng) * 3.0 - 1.5, Array2::zeros((9000, 3)));
    let source = concatenate![Axis(0), source, strays, repeats];
    let target = concatenate![Axis(0), repeats, target, array![[3.4e38, 3.4e38, 3.4e38]]];
    Trial::run(&source, &target, 0).assert_aligned(0.01);
}

#[test]
fn a_sparse_piece_finds_its_place_on_a_dense_whole() {
    let rng = &mut rng(0);
    let (piece, whole) = (
        potato(5, 0.5..1.0, 800, rng),
        potato(5, -1.0..1.0, 30_000, rng),
    );
    Trial::run(&piece, &whole, 0).assert_aligned(0.01);
    let trial = Trial::run(&whole, &piece, 0);
    trial.assert_aligned(0.01);
    assert!((0.2..0.35).contains(&trial.found.overlap), "{trial:?}");
}

#[test]
fn furniture_outweighs_walls_that_would_overlap_more() {
    let room = [
        [[0.0, 0.0, 0.0], [6.0, 3.0, 2.4]],
        [[2.4, 0.3, 0.1], [3.0, 1.0, 0.9]],
        [[3.1, 1.7, 0.5], [3.7, 2.6, 0.8]],
        [[2.7, 1.2, 1.3], [3.2, 1.5, 2.0]],
    ];
    let rng = &mut rng(0);
    let mut scan = || noisy(blocks(&room, 300.0, rng), 0.004, rng);
    let (source, target) = (
        part(&scan(), |x, _| (0.5..4.0).contains(&x)),
        part(&scan(), |x, _| (2.0..5.5).contains(&x)),
    );
    Trial::run(&source, &target, 0).assert_aligned(0.005);
}

#[test]
fn gentle_hills_are_enough() {
    let rng = &mut rng(0);
    let [source, target] = [0.0..2.0, 1.0..3.0].map(|strip| terrain(0.06, strip, 8000, rng));
    Trial::run(&source, &target, 0).assert_aligned(0.005);
}

#[test]
fn outlines_align_in_the_plane_and_lying_flat_in_space() {
    for seed in 0..3 {
        let rng = &mut rng(seed);
        let arcs =
            [0.0..4.4, 1.6..6.0].map(|angles| noisy(outline(seed, angles, 700, rng), 0.002, rng));
        Trial::run(&arcs[0], &arcs[1], seed).assert_aligned(0.01);
        let [source, target] = arcs.map(|arc| concatenate![Axis(1), arc, Array2::zeros((700, 1))]);
        Trial::run(&source, &target, seed).assert_aligned(0.01);
    }
}

#[test]
fn boxes_in_the_plane_align_even_if_sparse_or_narrow() {
    for (seed, (width, each, noise)) in
        (0..).zip([(1.5, 400, 0.03), (1.5, 50, 0.02), (0.2, 250, 0.02)])
    {
        let boxes = [
            [0.0, 0.0, width, 2.0],
            [4.0, 1.0, width, 1.2],
            [2.0, 6.0, width, 2.4],
            [8.0, 4.0, 1.0, width],
        ];
        let rng = &mut rng(seed);
        let [source, target] = [(); 2].map(|()| noisy(rectangles(&boxes, each, rng), noise, rng));
        Trial::run(&source, &target, seed).assert_aligned(0.01);
    }
}

#[test]
fn a_start_rounded_in_map_coordinates_still_leads_to_the_pose() {
    let map = array![5e5, 5.4e6, 100.0];
    let [source, target] = pair(9).map(|scan| scan * 20.0);
    let truth = motion(3, 0.17, 5.0, &mut rng(0));
    let mut matrix = truth.to_homogeneous();
    let shift = &map - truth.rotation().dot(&map) + truth.translation();
    matrix.slice_mut(ndarray::s![..3, 3]).assign(&shift);
    let mut options = Options::default();
    let rounded = matrix.mapv(|value| (value * 1e4).round() / 1e4);
    options.init = Some(RigidTransform::from_homogeneous(rounded.view()).unwrap());
    let posed = truth.inverse().apply(source.view()) + &map;
    let found = register(posed.view(), (target + &map).view(), &options).unwrap();
    assert_eq!(found.status, Status::Aligned);
    assert!(rms(&(found.transform.apply(posed.view()) - map - source)) < 0.1);
}

#[test]
fn a_few_percent_of_a_site_return_to_within_the_files_millimetre() {
    let rng = &mut rng(0);
    let millimetres = |points: Array2<f64>| points.mapv_into(|value| (value * 1e3).round() / 1e3);
    let site = millimetres(noisy(
        terrain(0.06, 0.0..3.0, 60_000, rng) * 100.0,
        0.05,
        rng,
    ));
    let together = part(&site, |x, y| (x - 90.0).hypot(y - 60.0) < 25.0);
    for piece in [together, site.slice(ndarray::s![..2000, ..]).to_owned()] {
        let posed = millimetres(motion(3, 2.0, 300.0, rng).apply(piece.view()));
        let found = register(posed.view(), site.view(), &Options::default()).unwrap();
        assert_eq!(found.status, Status::Aligned);
        assert!(rms(&(found.transform.apply(posed.view()) - piece)) < 6e-4);
    }
}

#[test]
fn a_rough_pose_is_refined() {
    let [source, target] = pair(6);
    let miss = motion(3, 0.15, 0.08, &mut rng(0));
    Trial::starting(&source, &target, 0, Some(&miss)).assert_aligned(0.005);
}

#[test]
fn neither_threads_nor_the_order_of_points_change_a_bit() {
    let [source, target] = pair(7);
    let on = |threads: usize, source: &Array2<f64>| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let found = pool
            .install(|| register(source.view(), target.view(), &Options::default()))
            .unwrap();
        (found.transform, found.overlap, found.rmse)
    };
    let mut reversed = source.clone();
    reversed.invert_axis(Axis(0));
    assert_eq!(on(1, &source), on(5, &reversed));
}

#[test]
fn the_solver_can_cancel() {
    let [source, target] = pair(8);
    let mut options = Options::default();
    options.solver = Solver::default().on_progress(|_| ControlFlow::Break(()));
    let outcome = register(source.view(), target.view(), &options);
    assert!(matches!(outcome, Err(Error::Transport(_))), "{outcome:?}");
}
