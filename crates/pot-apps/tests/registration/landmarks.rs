//! Sets that share their very points.

use ndarray::{Array2, s};
use pot_apps::registration::Doubt;

use crate::scenes::{noisy, part, potato, scatter, terrain};
use crate::trial::{Trial, motion, rng};

#[test]
fn sets_of_any_size_that_share_most_points_align_exactly() {
    for dimensions in [2, 3] {
        for (seed, count) in (0..).zip([5, 20, 100, 3000]) {
            let points = scatter(count + count / 5, dimensions, &mut rng(seed));
            let (source, target) = (
                points.slice(s![..count, ..]),
                points.slice(s![count / 5.., ..]),
            );
            let trial = Trial::run(&source.to_owned(), &target.to_owned(), seed);
            trial.assert_aligned(1e-9);
            assert!((trial.found.overlap - 0.8).abs() < 0.03, "{trial:?}");
        }
    }
}

#[test]
fn measured_markers_align_to_within_their_noise() {
    for (dimensions, count) in [(2, 12), (3, 12), (2, 300), (3, 300)] {
        let rng = &mut rng(0);
        let markers = scatter(count, dimensions, rng);
        Trial::run(&noisy(markers.clone(), 0.002, rng), &markers, 0).assert_aligned(0.008);
    }
}

#[test]
fn a_piece_cut_from_a_scan_returns_exactly_even_from_a_plane() {
    let rng = &mut rng(0);
    for whole in [
        potato(0, -1.0..1.0, 8000, rng),
        noisy(terrain(0.0, -1.0..1.0, 8000, rng), 0.001, rng),
    ] {
        let trial = Trial::run(&part(&whole, |x, _| x > 0.0), &whole, 0);
        trial.assert_aligned(1e-9);
        assert_eq!(trial.found.overlap, 1.0);
    }
}

#[test]
fn a_grid_is_ambiguous_until_a_rough_pose_is_given() {
    let grid = Array2::from_shape_fn((20, 2), |(i, k)| [i % 5, i / 5][k] as f64);
    assert_eq!(
        Trial::run(&grid, &grid, 0).found.doubt,
        Some(Doubt::Ambiguous)
    );
    let miss = motion(2, 0.03, 0.1, &mut rng(0));
    Trial::starting(&grid, &grid, 0, Some(&miss)).assert_aligned(1e-9);
}
