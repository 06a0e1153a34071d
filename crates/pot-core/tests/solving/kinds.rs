//! Each kind of cost and each path through the exact method, against a plain matrix.

use pot_core::{Cost, Error, Mass, Method, Metric, Problem, Solver, Status, ndarray::Array2};
use proptest::prelude::*;
use rand::{Rng, seq::SliceRandom};

use crate::{check::*, properties::seeded};

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn listed_pairs_are_a_matrix_with_the_rest_forbidden(seed: u64) {
        let rng = &mut rng(seed);
        let (n, m) = (rng.gen_range(1..150), rng.gen_range(1..150));
        let share = *[0.01, 0.05, 0.5].choose(rng).unwrap();
        let costs = Array2::from_shape_fn((n, m), |_| {
            if rng.gen_bool(share) { f64::from(rng.gen_range(-5..50)) } else { INF }
        });
        let mut listed: Vec<_> = costs.indexed_iter().filter(|pair| pair.1.is_finite()).collect();
        listed.shuffle(rng);
        let (sources, targets): (Vec<_>, Vec<_>) = listed.iter().map(|pair| pair.0).unzip();
        let values: Vec<f64> = listed.iter().map(|pair| *pair.1).collect();
        let cost = Cost::pairs((n, m), &sources, &targets, &values).unwrap();
        let [r, c] = [n, m].map(|count| Vec::from_iter((0..count).map(|_| f64::from(rng.gen_range(0..4)))));
        for mass in [Mass::Fraction(0.25), Mass::default(), Mass::Penalty(20.5), Mass::Penalty(INF)] {
            let problem = Problem::new(cost.clone(), r.clone(), c.clone(), mass).unwrap();
            match Solver::default().solve(&with_matrix(costs.clone(), &r, &c, mass)) {
                Ok(expected) => {
                    let found = Solver::default().solve(&problem).unwrap();
                    assert_optimal(&problem, &found);
                    prop_assert_eq!((found.cost, found.mass), (expected.cost, expected.mass));
                }
                Err(error) => prop_assert_eq!(Solver::default().solve(&problem).unwrap_err(), error),
            }
        }
    }
}

#[test]
fn bad_pairs_are_refused() {
    let refusal =
        |targets: &[usize], cost| Cost::pairs((2, 2), &[1, 1], targets, &[1.0, cost]).unwrap_err();
    assert_eq!(
        refusal(&[0, 0], 2.0),
        Error::RepeatedPair { row: 1, column: 0 }
    );
    assert!(
        refusal(&[0, 2], 2.0)
            .to_string()
            .contains("target index is 2")
    );
    assert!(refusal(&[0], 2.0).to_string().contains("equally many"));
    assert!(matches!(
        refusal(&[0, 1], f64::NAN),
        Error::InvalidCost { column: 1, .. }
    ));

    let problem = Problem::uniform(
        Cost::pairs((1, 1), &[0], &[0], &[1.0]).unwrap(),
        Mass::default(),
    );
    let error = Solver::new(Method::Sinkhorn)
        .solve(&problem.unwrap())
        .unwrap_err();
    assert!(error.to_string().contains("listed pairs"));
}

#[test]
fn single_precision_counts_as_it_is_stored() {
    let single = planar(190, 170, 1.0, 21)
        .cost()
        .to_matrix()
        .unwrap()
        .mapv(|cost| cost as f32);
    for view in [single.view(), single.t()] {
        let [found, expected] =
            [Cost::matrix_f32(view), Cost::matrix(view.mapv(f64::from))].map(|cost| {
                let problem = Problem::uniform(cost.unwrap(), Mass::Fraction(0.7)).unwrap();
                Solver::default().solve(&problem).unwrap()
            });
        assert_eq!((found.cost, found.duals), (expected.cost, expected.duals));
    }
}

/// Pictures give deep trees, and so a trust region.
#[test]
fn pictures_are_solved_alike_on_any_number_of_threads() {
    let (side, rng) = (72, &mut rng(22));
    let pixels = Array2::from_shape_fn((side * side, 2), |(k, axis)| {
        [k / side, k % side][axis] as f64
    });
    let [r, c] = [0.11, 0.05].map(|wave: f64| {
        let shade = |k: usize| 1.2 + (wave * (k / side + 2 * (k % side)) as f64).sin();
        let raw = Vec::from_iter((0..side * side).map(|k| shade(k) * rng.gen_range(0.8..1.2)));
        let total: f64 = raw.iter().sum();
        Vec::from_iter(raw.iter().map(|weight| weight / total))
    });
    for (metric, mass) in [
        (Metric::SqEuclidean, Mass::default()),
        (Metric::SqEuclidean, Mass::Penalty(300.0)),
        (Metric::Euclidean, Mass::Fraction(0.99)),
    ] {
        let cost = Cost::points(pixels.view(), pixels.view(), metric).unwrap();
        let problem = Problem::new(cost, r.clone(), c.clone(), mass).unwrap();
        let [one, three] = [1, 3]
            .map(|threads| on_threads(threads, || Solver::default().solve(&problem).unwrap()));
        assert_optimal(&problem, &one);
        assert!(one.duals == three.duals && one.plan.entries().eq(three.plan.entries()));
        assert_certified(
            &problem,
            &Solver::default()
                .max_iterations(500)
                .solve(&problem)
                .unwrap(),
        );
    }
}

#[test]
fn penalties_on_large_sets_meet_their_dual_bound() {
    let rng = &mut rng(23);
    let cost = squared(&cloud(2500, 2, 0.0, rng), &cloud(2300, 2, 0.2, rng));
    let (r, c) = (weights(2500, 1.0, rng), weights(2300, 1.0, rng));
    for (size, must) in [(0.01, 0.0), (0.5, 0.0), (0.02, 0.3)] {
        let [p, q] = [2500, 2300].map(|count| {
            Vec::from_iter((0..count).map(|_| {
                if rng.gen_bool(must) {
                    INF
                } else {
                    size * rng.r#gen::<f64>()
                }
            }))
        });
        let problem =
            Problem::with_penalties(cost.clone(), r.clone(), c.clone(), p.clone(), q.clone())
                .unwrap();
        let solution = Solver::default().solve(&problem).unwrap();
        assert_eq!(solution.status, Status::Optimal);
        assert_feasible(&problem, &solution);

        let (f, g) = (&solution.duals.source, &solution.duals.target);
        for ((i, j), cost) in cost.to_matrix().unwrap().indexed_iter() {
            assert!(f[i] + g[j] <= cost + 1e-12 && f[i] <= p[i] && g[j] <= q[j]);
        }
        let (used, weights) = (
            [solution.plan.row_sums(), solution.plan.column_sums()].concat(),
            [&r[..], &c].concat(),
        );
        let (mut objective, mut bound) = (solution.cost, 0.0);
        for (k, (penalty, dual)) in p.iter().chain(&q).zip(f.iter().chain(g)).enumerate() {
            let left = weights[k] - used[k];
            objective += if left > 1e-15 { penalty * left } else { 0.0 };
            bound += dual * weights[k];
        }
        assert_close(solution.objective, objective, 1e-10);
        assert_close(bound, objective, 1e-10);
    }
}

#[test]
fn a_larger_mass_starts_from_the_earlier_tree() {
    let solver = Solver::default();
    let mut earlier = solver.solve(&planar(900, 800, 0.7, 24)).unwrap();
    for fraction in [0.701, 0.71] {
        let problem = planar(900, 800, fraction, 24);
        earlier = solver.solve_from(&problem, &earlier).unwrap();
        assert_optimal(&problem, &earlier);
        assert!(2 * earlier.iterations < solver.solve(&problem).unwrap().iterations);
    }
}
