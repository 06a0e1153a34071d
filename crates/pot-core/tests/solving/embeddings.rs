//! Points in many dimensions, whose costs are screened, and points in single precision.

use pot_core::{Cost, Mass, Metric, Problem, Solver, ndarray::Array2};
use rand::Rng;

use crate::check::*;

/// Points round `clusters` centres, which are the same in every call.
fn clustered(
    count: usize,
    dimensions: usize,
    clusters: usize,
    spread: f64,
    seed: u64,
) -> Array2<f64> {
    let (centres, rng) = (
        cloud(clusters, dimensions, 0.0, &mut rng(0)),
        &mut rng(seed),
    );
    let mut points = spread * cloud(count, dimensions, 0.0, rng);
    for mut point in points.rows_mut() {
        point += &centres.row(rng.gen_range(0..clusters));
    }
    points
}

#[test]
fn screened_points_have_the_optimum_of_their_matrix_on_any_threads() {
    // Clusters, their spread, the unit and the distance from the origin.
    let shapes = [
        (1, 1.0, 1.0, -1.0),
        (5, 1.0, 1.0, 1e8),
        (3, 1e-6, 1.0, 0.0),
        (150, 1e-4, 1e100, 0.0),
        (7, 0.0, 1.0, 0.0),
        (4, 0.3, 1e-120, 0.0),
    ];
    let metrics = [Metric::SqEuclidean, Metric::Cosine, Metric::Euclidean];
    for (k, (clusters, spread, unit, origin)) in shapes.into_iter().enumerate() {
        for (turn, metric) in metrics.into_iter().enumerate() {
            let (n, m, dimensions) =
                [(430, 270, 301), (90, 610, 640), (1100, 100, 320)][(k + turn) % 3];
            let [x, y] = [(n, 1), (m, 2)].map(|(count, seed)| {
                unit * clustered(count, dimensions, clusters, spread, seed) + origin
            });
            let cost = Cost::points(x.view(), y.view(), metric).unwrap();
            let costs = cost.to_matrix().unwrap();
            assert_eq!(cost.largest(), costs.fold(0.0, |a: f64, &b| a.max(b)));
            assert!((0..n).all(|i| costs[[i, i % m]] == cost.get(i, i % m)));

            let (mut r, c) = (weights(n, 1.0, &mut rng(3)), weights(m, 1.0, &mut rng(4)));
            r[k] = 0.0;
            let mass = Mass::Fraction([0.6, 1.0][k % 2]);
            let [found, again] = [1, 3].map(|threads| {
                let cost = Cost::points(x.view(), y.view(), metric).unwrap();
                let problem = Problem::new(cost, &r[..], &c[..], mass).unwrap();
                on_threads(threads, || Solver::default().solve(&problem).unwrap())
            });
            assert!(found.plan.entries().eq(again.plan.entries()) && found.duals == again.duals);
            let matrix = with_matrix(costs, &r, &c, mass);
            assert_optimal(&matrix, &found);
            assert_close(
                found.cost,
                Solver::default().solve(&matrix).unwrap().cost,
                1e-10,
            );
        }
    }
}

#[test]
fn single_precision_points_cost_what_their_values_do() {
    for (n, m, dimensions) in [(40, 30, 1), (1100, 1000, 3), (37, 50, 20), (300, 200, 603)] {
        let rng = &mut rng(5);
        let [x, y] = [n, m].map(|count| cloud(count, dimensions, -0.4, rng).mapv(|x| x as f32));
        for &metric in Metric::ALL {
            let single = Cost::points_f32(x.view(), y.view(), metric).unwrap();
            let (x, y) = (x.mapv(f64::from), y.mapv(f64::from));
            let expected = Cost::points(x.view(), y.view(), metric)
                .unwrap()
                .to_matrix()
                .unwrap();
            let rounding = if metric == Metric::Cosine { 1e-14 } else { 0.0 };
            for ((i, j), &cost) in single.to_matrix().unwrap().indexed_iter() {
                assert!((cost - expected[[i, j]]).abs() <= rounding && cost == single.get(i, j));
            }
            let problem = Problem::uniform(single, Mass::Fraction(0.7)).unwrap();
            assert_optimal(&problem, &Solver::default().solve(&problem).unwrap());
        }
    }
}
