use pot_core::{
    Cost, Mass, Metric, Problem, Profile, Solver,
    ndarray::{Array2, array, s},
};

use crate::{assert_close, normal, rng, uniform, weights};

fn profile(problem: &Problem, fractions: Option<&[f64]>) -> Profile {
    Solver::default().profile(problem, fractions).unwrap()
}

fn cold_cost(problem: &Problem, fraction: f64) -> f64 {
    let (r, c) = (problem.source_weights(), problem.target_weights());
    let problem = Problem::new(problem.cost().clone(), r, c, Mass::Fraction(fraction));
    Solver::default().solve(&problem.unwrap()).unwrap().cost
}

fn of_points(x: &Array2<f64>, y: &Array2<f64>, metric: Metric) -> Problem<'static> {
    Problem::uniform(
        Cost::points(x.view(), y.view(), metric).unwrap(),
        Mass::default(),
    )
    .unwrap()
}

#[test]
fn costs_are_those_of_cold_solves_and_prices_their_slopes() {
    let rng = &mut rng(0);
    let signed = Cost::matrix(uniform((40, 55), rng) - 0.1).unwrap();
    let problems = [
        // Every default fraction is a corner of this one's curve.
        of_points(
            &normal((150, 3), rng),
            &normal((150, 3), rng),
            Metric::SqEuclidean,
        ),
        Problem::new(signed, weights(40, rng), weights(55, rng), Mass::default()).unwrap(),
    ];
    for problem in &problems {
        let found = profile(problem, None);
        assert_eq!(
            (
                found.fractions.len(),
                found.fractions[49],
                found.movable_fraction
            ),
            (50, 1.0, None)
        );
        for (index, &fraction) in found.fractions.iter().enumerate() {
            let cost = cold_cost(problem, fraction);
            assert_close(found.costs[index], cost, 1e-11);
            let step = if fraction < 1.0 { 1e-6 } else { -1e-6 };
            let slope = (cold_cost(problem, fraction + step) - cost) / (step * found.masses[49]);
            assert_close(found.prices[index], slope, 1e-6);
        }
    }
}

#[test]
fn an_enormous_next_unit_leaves_the_cost_before_it_alone() {
    let cost = Cost::matrix(array![
        [0.0, 1e30, 1e30],
        [1e30, 2.0, 1e30],
        [1e30, 1e30, 1e30]
    ]);
    let problem = Problem::new(
        cost.unwrap(),
        [1.0, 1.0, 2.0],
        [1.0, 1.0, 2.0],
        Mass::default(),
    );
    let found = profile(&problem.unwrap(), Some(&[0.5, 0.0, 0.25]));
    assert_eq!(
        (found.costs, found.prices),
        (vec![0.0, 0.0, 2.0], vec![0.0, 2.0, 1e30])
    );
}

#[test]
fn forbidden_pairs_end_the_curve_at_the_most_that_can_move() {
    let mut costs = uniform((20, 20), &mut rng(1));
    costs.slice_mut(s![13.., ..]).fill(f64::INFINITY);
    let problem = Problem::uniform(Cost::matrix(costs).unwrap(), Mass::default()).unwrap();
    let given: [(Option<&[f64]>, usize); 4] = [
        (None, 50),
        (Some(&[0.5, 0.9, 1.0]), 2),
        (Some(&[0.65, 0.7]), 1),
        (Some(&[0.65]), 1),
    ];
    for (fractions, count) in given {
        let found = profile(&problem, fractions);
        assert_eq!(found.fractions.len(), count);
        assert_close(found.fractions[count - 1], 0.65, 1e-12);
        assert_close(found.movable_fraction.unwrap(), 0.65, 1e-12);
        let cost = cold_cost(&problem, 0.65);
        assert_close(found.costs[count - 1], cost, 1e-11);
        assert_close(
            found.prices[count - 1],
            (cost - cold_cost(&problem, 0.64)) / 0.01,
            1e-9,
        );
    }
}

#[test]
fn the_suggestion_is_the_share_of_inliers() {
    let rng = &mut rng(2);
    for dimensions in [2, 5, 10] {
        for inliers in [150, 195, 240, 300] {
            let [mut x, mut y] = [0, 1].map(|_| normal((300, dimensions), rng));
            x.slice_mut(s![inliers.., 0]).mapv_inplace(|x| x + 10.0);
            y.slice_mut(s![inliers.., 0]).mapv_inplace(|y| y - 10.0);
            for metric in [Metric::SqEuclidean, Metric::Euclidean] {
                let found = profile(&of_points(&x, &y, metric), None).suggested_fraction;
                let is_right = match inliers {
                    300 => found.is_none_or(|found| found >= 0.9),
                    _ => found.is_some_and(|found| (found - inliers as f64 / 300.0).abs() <= 0.05),
                };
                assert!(
                    is_right,
                    "{found:?} for {inliers} inliers in {dimensions}-D, {metric}"
                );
            }
        }
    }
}

#[test]
fn bad_input_is_named() {
    let uniform = |cost| Problem::uniform(Cost::matrix(array![[cost]]).unwrap(), Mass::default());
    let refusals: [(Solver, f64, &[f64], &str); 4] = [
        (Solver::default(), 1.0, &[], "at least one fraction"),
        (
            Solver::default(),
            1.0,
            &[0.5, f64::NAN],
            "a fraction is NaN",
        ),
        (Solver::default().gamma(0.1), 1.0, &[0.5], "exact method"),
        (
            Solver::default(),
            f64::INFINITY,
            &[0.5],
            "at most 0 can move",
        ),
    ];
    for (solver, cost, fractions, cause) in refusals {
        let error = solver
            .profile(&uniform(cost).unwrap(), Some(fractions))
            .unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
