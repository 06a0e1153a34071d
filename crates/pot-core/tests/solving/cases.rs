//! Small inputs of the kinds that break transport software, each with its right answer.

use pot_core::{
    Cost, Error, Mass, Method, Problem, Solution, Solver, Status,
    ndarray::{Array2, array},
};

use crate::check::*;

fn optimum(problem: &Problem) -> Solution {
    let solution = Solver::default().solve(problem).unwrap();
    assert_optimal(problem, &solution);
    solution
}

/// The exact method reaches `cost` and proves it, and every entropic one comes close.
#[track_caller]
fn assert_cost(problem: &Problem, cost: f64) {
    let exact = optimum(problem);
    assert_close(exact.cost, cost, 1e-12);
    assert_close(exact.lower_bound, cost, 1e-12);
    for method in ENTROPIC {
        let solution = Solver::new(method)
            .gamma(0.05)
            .max_iterations(2000)
            .solve(problem)
            .unwrap();
        assert_certified(problem, &solution);
        assert!(
            solution.lower_bound <= cost + 1e-9 && cost <= solution.cost + 1e-9,
            "{method}"
        );
        assert!(
            solution.gap() < 0.25 * cost.abs(),
            "{method} leaves a gap of {}",
            solution.gap()
        );
    }
}

#[test]
fn an_offset_that_would_underflow_changes_no_plan() {
    let costs = array![[100.0, 100.1], [110.0, 110.0]];
    let [high, low] = [costs.clone(), costs - 100.0]
        .map(|costs| with_matrix(costs, &[0.5; 2], &[0.5; 2], Mass::Absolute(0.5)));
    for method in ENTROPIC {
        let solver = Solver::new(method).gamma(0.1);
        let solution = solver.solve(&high).unwrap();
        assert_certified(&high, &solution);
        assert!(
            distance(&solution, &solver.solve(&low).unwrap()) < 1e-7,
            "{method}"
        );
    }
}

#[test]
fn totals_may_be_off_by_rounding() {
    let shifted = |n: u32| {
        squared(
            &line((0..n).map(f64::from)),
            &line((0..n).map(|k| f64::from(k) + 0.5)),
        )
    };
    let sixths = |mass| {
        Problem::new(
            shifted(6),
            [1.0 / 6.0; 6],
            [1.0 / 6.0; 6],
            Mass::Absolute(mass),
        )
    };
    assert_cost(&sixths(1.0).unwrap(), 0.25);
    let message = sixths(1.01).unwrap_err().to_string();
    assert_eq!(
        message,
        "cannot move a mass of 1.01: the source weights total 1 and the target weights 1"
    );

    let thirds = Problem::new(
        shifted(3),
        [f64::from(1.0_f32 / 3.0); 3],
        [1.0 / 3.0; 3],
        Mass::Absolute(1.0),
    )
    .unwrap();
    for solver in [Solver::default(), Solver::default().gamma(0.01)] {
        let solution = solver.solve(&thirds).unwrap();
        assert_certified(&thirds, &solution);
        assert_ne!(solution.status, Status::IterationLimit);
        assert!((solution.cost - 0.25).abs() < 1e-6);
    }
}

#[test]
fn enormous_costs_do_not_swamp_small_ones() {
    let costs = array![[4.0, 1.0, 1e32], [2.0, 6.0, 1e32], [1e32, 1e32, 3.0]];
    for (mass, cost) in [(3.0, 6.0), (2.0, 3.0)] {
        assert_cost(
            &with_matrix(costs.clone(), &[1.0; 3], &[1.0; 3], Mass::Absolute(mass)),
            cost,
        );
    }
}

#[test]
fn negative_costs_move_only_the_mass_asked_for() {
    let costs = array![[-5.0, -1.0, -2.0], [-2.0, -4.0, -3.0]];
    for (mass, cost) in [(1.0, -5.0), (2.0, -9.0)] {
        assert_cost(
            &with_matrix(costs.clone(), &[1.0; 2], &[1.0; 3], Mass::Absolute(mass)),
            cost,
        );
    }
}

#[test]
fn infinite_costs_forbid_pairs() {
    let costs = array![[INF, 2.0, 6.0], [3.0, INF, 4.0], [INF, INF, INF]];
    let problem = |mass| with_matrix(costs.clone(), &[1.0; 3], &[1.0; 3], Mass::Absolute(mass));
    assert_cost(&problem(2.0), 5.0);
    for &method in Method::ALL {
        let error = Solver::new(method).solve(&problem(3.0)).unwrap_err();
        assert!(
            error.to_string().ends_with("at most 2 can move"),
            "{method}: {error}"
        );
    }
}

#[test]
fn sizes_may_be_very_unequal() {
    let cost = squared(
        &line((0..50).map(f64::from)),
        &line((0..1000).map(|j| -0.475 + 0.05 * f64::from(j))),
    );
    for (mass, expected) in [(1.0, 0.083125), (0.5, 0.0103125)] {
        let problem = Problem::uniform(cost.clone(), Mass::Absolute(mass)).unwrap();
        assert_close(optimum(&problem).cost, expected, 1e-11);
    }
}

#[test]
fn the_iteration_limit_leaves_a_feasible_plan() {
    let problem = planar(150, 170, 0.9, 1);
    let best = optimum(&problem).cost;
    for &method in Method::ALL {
        for limit in [1, 3] {
            let solution = Solver::new(method)
                .max_iterations(limit)
                .solve(&problem)
                .unwrap();
            assert_eq!(
                (solution.status, solution.iterations),
                (Status::IterationLimit, limit),
                "{method}"
            );
            assert_certified(&problem, &solution);
            assert!(
                solution.lower_bound <= best && best < solution.cost,
                "{method}"
            );
        }
    }
}

#[test]
fn more_than_two_billion_pairs_need_no_matrix() {
    let points = |shift: f64| line((0..50_000).map(|i| f64::from(i) + shift));
    let problem =
        Problem::uniform(squared(&points(0.0), &points(0.25)), Mass::Absolute(0.5)).unwrap();
    let solution = Solver::default().solve(&problem).unwrap();
    assert_feasible(&problem, &solution);
    assert_close(solution.cost, 0.03125, 1e-12);
    assert_close(solution.lower_bound, 0.03125, 1e-12);

    let dense_method = Solver::new(Method::Sinkhorn).solve(&problem).unwrap_err();
    for error in [dense_method, solution.plan.to_dense().unwrap_err()] {
        assert!(
            matches!(error, Error::TooLarge { .. }) && error.to_string().contains("18.6 GiB"),
            "{error}"
        );
    }
}

#[test]
fn sizes_that_disagree_are_both_named() {
    let cost = Cost::matrix(Array2::ones((3, 2))).unwrap();
    let error = Problem::new(cost, [1.0; 2], [1.0; 2], Mass::default()).unwrap_err();
    assert_eq!(
        error.to_string(),
        "there are 2 source weights for 3 sources"
    );
}

#[test]
fn a_penalty_moves_what_is_worth_moving() {
    let moved = |penalty| {
        let problem = with_matrix(
            array![[1.0, 3.0], [3.0, 100.0]],
            &[1.0; 2],
            &[1.0; 2],
            Mass::Penalty(penalty),
        );
        optimum(&problem).plan.entries().collect::<Vec<_>>()
    };
    assert_eq!(moved(0.5), []);
    assert_eq!(moved(4.0), [(0, 0, 1.0)]);
    assert_eq!(moved(6.0), [(0, 1, 1.0), (1, 0, 1.0)]);
}

#[test]
fn ties_give_one_plan_on_any_number_of_threads() {
    let copies = |corners: [[f64; 2]; 2]| {
        Array2::from_shape_fn((5000, 2), |(k, axis)| {
            corners[k % 2][axis] + [10.0 * (k / 2) as f64, 0.0][axis]
        })
    };
    let cost = squared(
        &copies([[0.0, 0.0], [1.0, 1.0]]),
        &copies([[1.0, 0.0], [0.0, 1.0]]),
    );
    let problem = Problem::new(cost, [0.5; 5000], [0.5; 5000], Mass::Absolute(1250.0)).unwrap();
    let first = optimum(&problem);
    assert_eq!(first.cost, 1250.0);
    for threads in [1, 2, 8] {
        let again = on_threads(threads, || Solver::default().solve(&problem).unwrap());
        assert!(again.plan.entries().eq(first.plan.entries()));
    }
}

#[test]
fn the_barycentric_map_marks_points_that_stay() {
    let target = line([1.0, 12.0]);
    let cost = squared(&line([0.0, 10.0, 100.0]), &target);
    let solution = optimum(&Problem::new(cost, [1.0; 3], [1.0; 2], Mass::Absolute(2.0)).unwrap());
    let map = solution.plan.barycentric_map(target.view()).unwrap();
    assert_eq!(solution.cost, 5.0);
    assert_eq!(
        (map.points, map.matched),
        (line([1.0, 12.0, 0.0]), vec![true, true, false])
    );
}

#[test]
fn no_mass_gives_the_empty_plan() {
    for (r, mass) in [([1.0; 2], Mass::Absolute(0.0)), ([0.0; 2], Mass::default())] {
        let problem = with_matrix(array![[-1.0, INF], [3.0, 4.0]], &r, &[1.0; 2], mass);
        for &method in Method::ALL {
            let solution = Solver::new(method).solve(&problem).unwrap();
            assert_optimal(&problem, &solution);
            assert_eq!(solution.plan.to_dense().unwrap(), Array2::zeros((2, 2)));
        }
    }
}
