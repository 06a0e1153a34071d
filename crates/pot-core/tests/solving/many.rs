//! Matchings against brute force, and batches against single solves.

use ndarray::{Array2, ArrayView2, array};
use pot_core::{Cost, Error, Mass, Metric, Pairing, Problem, Solver};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const INF: f64 = f64::INFINITY;

/// Whole costs with many ties, or fractional ones; some negative, and perhaps some forbidden.
fn random_costs(rng: &mut ChaCha8Rng, most: usize) -> Array2<f64> {
    let n = rng.gen_range(1..=most);
    let m = if rng.gen_bool(0.4) {
        n
    } else {
        rng.gen_range(1..=most)
    };
    let (whole, forbidden) = (rng.gen_bool(0.5), [0.0, 0.0, 0.3, 0.8][rng.gen_range(0..4)]);
    Array2::from_shape_simple_fn((n, m), || match rng.gen_range(-2.0..4.0_f64) {
        _ if rng.gen_bool(forbidden) => INF,
        cost if whole => cost.round(),
        cost => cost,
    })
}

/// The least cost of each possible number of pairs, by trying every set of columns.
fn least_by_count(costs: ArrayView2<f64>) -> Vec<f64> {
    let mut least = vec![INF; 1 << costs.ncols()];
    least[0] = 0.0;
    for row in costs.outer_iter() {
        for set in (0..least.len()).rev() {
            for j in (0..row.len()).filter(|j| set >> j & 1 == 1) {
                least[set] = least[set].min(least[set ^ 1 << j] + row[j]);
            }
        }
    }
    let of_size = |count| {
        let sets = (0..least.len()).filter(|set| set.count_ones() == count);
        sets.map(|set| least[set]).fold(INF, f64::min)
    };
    (0..).map(of_size).take_while(|&cost| cost < INF).collect()
}

#[test]
fn matchings_are_the_cheapest() {
    let (mut rng, solver) = (ChaCha8Rng::seed_from_u64(0), Solver::default());
    for _ in 0..1500 {
        let costs = random_costs(&mut rng, 10);
        let least = least_by_count(costs.view());
        let matched = |pairing| {
            let pairs = solver.matching(costs.view(), pairing).unwrap();
            let mut columns: Vec<_> = pairs.iter().map(|pair| pair.1).collect();
            columns.sort_unstable();
            assert!(pairs.is_sorted_by(|a, b| a.0 < b.0) && columns.is_sorted_by(|a, b| a < b));
            let cost: f64 = pairs.iter().map(|&pair| costs[pair]).sum();
            assert!(
                (cost - least[pairs.len()]).abs() < 1e-12,
                "{pairing:?} {costs}"
            );
            pairs.len()
        };
        let (most, limit) = (least.len() - 1, rng.gen_range(-2.0..5.0));
        assert_eq!(matched(Pairing::All), most);
        (0..=most).for_each(|count| assert_eq!(matched(Pairing::Count(count)), count));
        let gain = |count: usize| least[count] - limit * count as f64;
        let best = (0..=most).map(gain).fold(INF, f64::min);
        assert!(gain(matched(Pairing::MaxCost(limit))) <= best + 1e-12);
        let refused = solver.matching(costs.view(), Pairing::Count(most + 1));
        assert!(matches!(refused, Err(Error::TooManyPairs { .. })));
    }
}

#[test]
fn a_huge_cost_does_not_hide_the_small_ones() {
    for huge in [2f64.powi(63), -1e200, f64::MAX] {
        let costs = array![[1.0, 7.0, 7.0], [8.0, 2.0, 1.0], [huge, huge, huge]];
        for view in [costs.view(), costs.t()] {
            let pairs = Solver::default().matching(view, Pairing::All).unwrap();
            assert_eq!(pairs, [(0, 0), (1, 2), (2, 1)], "{view}");
        }
    }
}

#[test]
fn equal_weights_give_the_simplex_optimum_with_its_proof() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    // An iteration limit counts pivots, so it asks for the simplex.
    let simplex = Solver::default().max_iterations(1 << 30);
    for _ in 0..600 {
        let costs = random_costs(&mut rng, 80);
        let ((n, m), weight) = (costs.dim(), 10f64.powf(rng.gen_range(-6.0..6.0)));
        let mass = match rng.gen_range(0..4) {
            0 => Mass::default(),
            1 => Mass::Fraction(rng.gen_range(0.0..1.0)),
            2 => Mass::Absolute(weight * rng.gen_range(0..=n.min(m)) as f64),
            _ => Mass::Penalty(rng.gen_range(-2.0..1.0)),
        };
        let cost = Cost::matrix(costs.view()).unwrap();
        let problem = Problem::new(cost, vec![weight; n], vec![weight; m], mass).unwrap();
        match (
            Solver::default().solve_once(&problem),
            simplex.solve(&problem),
        ) {
            (Ok(found), Ok(expected)) => {
                crate::check::assert_optimal(&problem, &found);
                assert!((found.objective - expected.objective).abs() < 1e-11 * weight);
                assert!(found.gap() < 1e-9 * weight);
            }
            (found, expected) => assert_eq!(found.unwrap_err(), expected.unwrap_err()),
        }
    }
}

#[test]
fn a_batch_names_its_first_bad_problem() {
    let (good, bad) = (array![[1.0]], array![[f64::NAN]]);
    let costs = |index| {
        if index % 300 == 299 {
            bad.view()
        } else {
            good.view()
        }
    };
    let problems: Vec<_> = (0..1000).map(|k| (costs(k), Pairing::All)).collect();
    let failure = Solver::default().match_many(&problems).unwrap_err();
    assert_eq!(failure.index, Some(299));
    assert!(failure.to_string().starts_with("problem 299: the cost"));
}

#[test]
fn pairwise_costs_are_those_of_single_solves() {
    let (points, weights) = ([0.0, 1.0, 3.0].map(|x| array![[x], [x + 10.0]]), [1.0; 2]);
    let sets = points.each_ref().map(|set| (set.view(), &weights[..]));
    let costs = |targets| {
        let found = Solver::default().pairwise(&sets, targets, Metric::Cityblock, Mass::default());
        found.unwrap().costs
    };
    assert_eq!(
        costs(None),
        array![[0., 2., 6.], [2., 0., 4.], [6., 4., 0.]]
    );
    assert_eq!(costs(Some(&sets[2..])), array![[6.], [4.], [0.]]);
}
