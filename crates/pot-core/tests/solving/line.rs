//! Points on a line, against the general search on the same costs as a matrix.

use pot_core::{Cost, Mass, Metric, Problem, Solver, ndarray::Array2};
use rand::Rng;

use crate::check::*;

const METRICS: [Metric; 3] = [Metric::Cityblock, Metric::Euclidean, Metric::SqEuclidean];

fn positions(style: usize, count: usize, shift: f64, rng: &mut impl Rng) -> Array2<f64> {
    line((0..count).map(|_| match style {
        0 => rng.r#gen::<f64>() + shift,
        1 => f64::from(rng.gen_range(0..8)),
        2 => 0.1 * f64::from(rng.gen_range(0..40)) + shift,
        3 => 1e6 + 1e-3 * (rng.r#gen::<f64>() + shift),
        _ => 10.0 * f64::from(rng.gen_range(0..4)) + rng.r#gen::<f64>().powi(3),
    }))
}

fn any_weights(style: usize, count: usize, rng: &mut impl Rng) -> Vec<f64> {
    let weight = |_| match style {
        0 => 1.0,
        1 => 1.0 / count as f64,
        2 => f64::from(rng.gen_range(0..4)),
        3 => rng.r#gen(),
        _ => 10f64.powf(rng.gen_range(-6.0..0.0)),
    };
    (0..count).map(weight).collect()
}

#[test]
fn a_line_has_the_optimum_of_its_matrix_and_takes_no_pivots() {
    for seed in 0..3000 {
        let rng = &mut rng(seed);
        let most = if seed % 10 == 0 { 120 } else { 14 };
        let (n, m) = (rng.gen_range(1..most), rng.gen_range(1..most));
        let (places, masses) = (rng.gen_range(0..5), rng.gen_range(0..5));
        let shift = [0.0, 0.3, -2.0][rng.gen_range(0..3)];
        let (x, y) = (
            positions(places, n, 0.0, rng),
            positions(places, m, shift, rng),
        );
        let (r, c) = (any_weights(masses, n, rng), any_weights(masses, m, rng));
        let cost = Cost::points(x.view(), y.view(), METRICS[rng.gen_range(0..3)]).unwrap();
        let mass = match rng.gen_range(0..6) {
            0 => Mass::Fraction(1.0),
            1 => Mass::Fraction(0.5),
            2 | 3 => Mass::Fraction(rng.r#gen()),
            4 => Mass::Penalty(cost.get(0, 0)),
            _ => Mass::Penalty(cost.largest() * rng.gen_range(-0.3..1.2f64).powi(3)),
        };
        assert_eq!(
            cost.largest(),
            cost.to_matrix().unwrap().fold(0.0, |a: f64, &b| a.max(b))
        );
        let matrix = with_matrix(cost.to_matrix().unwrap(), &r, &c, mass);
        // Small problems of equal weights are solved as a matching.
        let is_matching = r
            .iter()
            .chain(&c)
            .filter(|&&w| w > 0.0)
            .is_sorted_by(|a, b| a == b);
        let problem = Problem::new(cost, r, c, mass).unwrap();
        let [found, expected] = [&problem, &matrix].map(|p| Solver::default().solve(p).unwrap());
        assert!(found.iterations == 0 || is_matching, "seed {seed}");
        assert_optimal(&problem, &found);
        assert!(
            (found.objective - expected.objective).abs()
                <= 1e-10 * (expected.cost + expected.objective.abs()),
            "seed {seed}: {} is not {}",
            found.objective,
            expected.objective
        );
    }
}

#[test]
fn whole_weights_move_whole_even_where_all_prices_tie() {
    let (x, y) = (
        line((0..500).map(f64::from)),
        line((0..400).map(|k| f64::from(k) + 0.5)),
    );
    for metric in METRICS {
        let cost = Cost::points(x.view(), y.view(), metric).unwrap();
        let unit = cost.get(0, 0);
        let problem = Problem::new(cost, [1.0; 500], [1.0; 400], Mass::Absolute(123.0)).unwrap();
        let solution = Solver::default().solve(&problem).unwrap();
        assert_optimal(&problem, &solution);
        assert_eq!(solution.cost, 123.0 * unit);
        assert!(solution.plan.entries().all(|(_, _, mass)| mass == 1.0));
    }
}

#[test]
fn long_lines_are_proven_and_the_same_on_any_threads() {
    let rng = &mut rng(1);
    // The first axis is constant, so these are on a line too.
    let [x, y] = [(9_000, 0.0), (1_000, 0.2)].map(|(count, shift)| {
        Array2::from_shape_fn((count, 2), |(_, axis)| {
            [3.0, rng.r#gen::<f64>() + shift][axis]
        })
    });
    for metric in METRICS {
        let cost = Cost::points(x.view(), y.view(), metric).unwrap();
        let (r, c) = (weights(9_000, 1.0, rng), weights(1_000, 0.9, rng));
        let problem = Problem::new(cost, r, c, Mass::Fraction(0.93)).unwrap();
        let [one, three] =
            [1, 3].map(|k| on_threads(k, || Solver::default().solve(&problem).unwrap()));
        assert_eq!(one.iterations, 0);
        assert_optimal(&problem, &one);
        assert!(one.plan.entries().eq(three.plan.entries()) && one.duals == three.duals);
    }
}

#[test]
fn all_the_mass_pairs_in_order_beside_a_far_pair() {
    let x = line((0..300).map(f64::from).chain([1e15]));
    let y = line((0..300).map(|k| f64::from(k) + 0.5).chain([1e15 + 1e3]));
    let problem = Problem::new(squared(&x, &y), [1.0; 301], [1.0; 301], Mass::default()).unwrap();
    let solution = Solver::default().solve(&problem).unwrap();
    assert_optimal(&problem, &solution);
    assert_eq!((solution.cost, solution.iterations), (75.0 + 1e6, 0));
}
