//! Problems large enough for coarse levels, k-d trees and threads.

use pot_core::{
    Cost, Mass, Method, Metric, Problem, Solver,
    ndarray::{Array2, ArrayView1, ShapeBuilder, s},
};

use crate::check::*;

fn naive_cost(metric: Metric, x: ArrayView1<f64>, y: ArrayView1<f64>) -> f64 {
    let difference = &x - &y;
    match metric {
        Metric::SqEuclidean => difference.dot(&difference),
        Metric::Euclidean => difference.dot(&difference).sqrt(),
        Metric::Cityblock => difference.abs().sum(),
        _ => 1.0 - x.dot(&y) / (x.dot(&x) * y.dot(&y)).sqrt(),
    }
}

#[test]
fn points_give_the_optimum_of_their_naive_matrix() {
    let rng = &mut rng(10);
    for &metric in Metric::ALL {
        for (dimensions, n, m, fraction) in [
            (2, 1100, 1301, 0.9),
            (4, 1203, 1001, 0.4),
            (7, 150, 419, 1.0),
            (33, 205, 131, 0.7),
        ] {
            let (x, y) = (
                cloud(n, dimensions, 0.0, rng),
                cloud(m, dimensions, 0.6, rng),
            );
            let (r, c, mass) = (
                weights(n, 2.0, rng),
                weights(m, 3.0, rng),
                Mass::Fraction(fraction),
            );
            let cost = Cost::points(x.view(), y.view(), metric).unwrap();
            let problem = Problem::new(cost, r.clone(), c.clone(), mass).unwrap();
            let solution = Solver::default().solve(&problem).unwrap();
            assert_optimal(&problem, &solution);

            let matrix =
                Array2::from_shape_fn((n, m), |(i, j)| naive_cost(metric, x.row(i), y.row(j)));
            assert_close(
                Solver::default()
                    .solve(&with_matrix(matrix, &r, &c, mass))
                    .unwrap()
                    .cost,
                solution.cost,
                1e-8,
            );
        }
    }
}

#[test]
fn duplicates_and_grids_do_not_cycle() {
    let rng = &mut rng(11);
    for levels in [1.0, 3.0, 30.0] {
        let [x, y] = [0.0, 0.4].map(|shift| (cloud(1500, 2, shift, rng) * levels).floor());
        for mass in [Mass::Fraction(0.3), Mass::default(), Mass::Penalty(2.0)] {
            let problem = Problem::uniform(squared(&x, &y), mass).unwrap();
            assert_optimal(&problem, &Solver::default().solve(&problem).unwrap());
        }
    }
}

#[test]
fn map_coordinates_keep_their_digits() {
    let rng = &mut rng(12);
    let [x, y] = [0.0, 0.3].map(|shift| (cloud(1200, 3, shift, rng) * 4096.0).floor() / 4096.0);
    let [near, far] = [0.0, 5_400_000.0].map(|offset| {
        let problem =
            Problem::uniform(squared(&(&x + offset), &(&y + offset)), Mass::Fraction(0.8)).unwrap();
        Solver::default().solve(&problem).unwrap().cost
    });
    assert_close(far, near, 1e-13);
}

#[test]
fn a_matrix_may_have_any_layout() {
    let costs = planar(190, 170, 1.0, 13).cost().to_matrix().unwrap();
    let mut by_columns = Array2::zeros(costs.dim().f());
    by_columns.assign(&costs);
    let mut spaced = Array2::from_elem((190, 340), f64::NAN);
    spaced.slice_mut(s![..;-1, ..;2]).assign(&costs);
    for method in [Method::Exact, Method::Newton] {
        let found = [
            costs.view(),
            by_columns.view(),
            spaced.slice(s![..;-1, ..;2]),
        ]
        .map(|view| {
            let problem =
                Problem::uniform(Cost::matrix(view).unwrap(), Mass::Fraction(0.6)).unwrap();
            Solver::new(method).solve(&problem).unwrap().cost
        });
        assert_eq!(found, [found[0]; 3]);
    }
}

#[test]
fn results_are_the_same_bytes_on_any_number_of_threads() {
    let points = planar(700, 601, 0.7, 14);
    let matrix = with_matrix(
        points.cost().to_matrix().unwrap(),
        points.source_weights(),
        points.target_weights(),
        Mass::Fraction(0.7),
    );
    for problem in [points, matrix] {
        for &method in Method::ALL {
            let limit = if ENTROPIC.contains(&method) {
                25
            } else {
                usize::MAX
            };
            let solve = |threads| {
                on_threads(threads, || {
                    Solver::new(method)
                        .max_iterations(limit)
                        .solve(&problem)
                        .unwrap()
                })
            };
            let [one, five] = [1, 5].map(solve);
            assert_eq!(
                (one.cost, &one.duals, one.iterations),
                (five.cost, &five.duals, five.iterations),
                "{method}"
            );
            assert!(one.plan.entries().eq(five.plan.entries()), "{method}");
        }
    }
}

#[test]
fn an_earlier_solution_saves_iterations() {
    let rng = &mut rng(15);
    let (x, y) = (cloud(1200, 3, 0.0, rng), cloud(1100, 3, 0.3, rng));
    let [before, after] = [0.0, 1e-4]
        .map(|shift| Problem::uniform(squared(&(&x + shift), &y), Mass::Fraction(0.8)).unwrap());
    for method in [Method::Exact, Method::Newton] {
        let solver = Solver::new(method);
        let warm = solver
            .solve_from(&after, &solver.solve(&before).unwrap())
            .unwrap();
        let cold = solver.solve(&after).unwrap();
        assert_certified(&after, &warm);
        assert_close(warm.cost, cold.cost, 1e-5);
        assert!(
            2 * warm.iterations < cold.iterations,
            "{method}: {} against {}",
            warm.iterations,
            cold.iterations
        );
    }
}
