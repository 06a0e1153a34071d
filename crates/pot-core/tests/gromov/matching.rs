use pot_core::{
    Cost, Gromov, GromovProblem, GromovSolution, Loss, Mass, Metric, Plan, Problem, Solver, Space,
    Start, Status,
    ndarray::{Array2, Axis, array, concatenate},
};
use rand::{Rng, seq::SliceRandom};

use crate::{assert_close, normal, rng, uniform, weights};

/// A fused problem with unequal weights and forbidden pairs, and its objective as it is defined.
struct Case {
    a: Array2<f64>,
    b: Array2<f64>,
    cost: Array2<f64>,
    r: Vec<f64>,
    c: Vec<f64>,
    alpha: f64,
    loss: Loss,
}

const MASS: f64 = 2.5;

impl Case {
    fn new((n, m): (usize, usize), is_symmetric: bool, loss: Loss, seed: u64) -> Self {
        let rng = &mut rng(seed);
        let [a, b] = [n, m].map(|size| {
            let matrix = uniform((size, size), rng) + 0.1;
            if is_symmetric {
                &matrix + &matrix.t()
            } else {
                matrix
            }
        });
        let cost = uniform((n, m), rng).mapv(|u| if u > 0.8 { f64::INFINITY } else { 0.3 * u });
        let (r, c, alpha) = (
            weights(n, rng),
            weights(m, rng),
            [0.3, 0.8, 1.0][seed as usize % 3],
        );
        Self {
            a,
            b,
            cost,
            r,
            c,
            alpha,
            loss,
        }
    }

    fn solve(&self, gromov: Gromov) -> GromovSolution {
        let [a, b] = [&self.a, &self.b].map(|matrix| Space::Distances(matrix.view()));
        let problem = GromovProblem::new(a, b, &*self.r, &*self.c, Mass::Absolute(MASS)).and_then(
            |problem| {
                problem
                    .fused(self.cost.view(), self.alpha)?
                    .with_loss(self.loss)
            },
        );
        let solution = gromov.solve(&problem.unwrap()).unwrap();
        let plan = &solution.plan;
        let sums = plan.row_sums().into_iter().chain(plan.column_sums());
        assert!(
            sums.zip(self.r.iter().chain(&self.c))
                .all(|(sum, most)| sum <= most + 1e-12)
        );
        assert!(
            plan.entries()
                .all(|(i, j, _)| self.cost[[i, j]].is_finite())
        );
        assert_close(plan.row_sums().iter().sum(), MASS, 1e-12);
        assert_close(solution.objective, self.objective(plan), 1e-10);
        solution
    }

    fn term(&self, (i, j): (usize, usize), (k, l): (usize, usize)) -> f64 {
        let (a, b) = (self.a[[i, k]], self.b[[j, l]]);
        match self.loss {
            Loss::Square => (a - b).powi(2),
            _ => a * (a / b).ln() - a + b,
        }
    }

    fn objective(&self, plan: &Plan) -> f64 {
        let (mut sum, entries) = (0.0, plan.entries().collect::<Vec<_>>());
        for &(i, j, x) in &entries {
            sum += (1.0 - self.alpha) * self.cost[[i, j]] * x;
            for &(k, l, y) in &entries {
                sum += self.alpha * self.term((i, j), (k, l)) * x * y;
            }
        }
        sum
    }

    /// The transport problem whose costs are the gradient at `plan`, solved.
    fn linearized(&self, plan: &Plan) -> (Array2<f64>, f64) {
        let entries: Vec<_> = plan.entries().collect();
        let gradient = Array2::from_shape_fn(self.cost.dim(), |pair| {
            let both_ways =
                |&(k, l, x): &_| x * (self.term(pair, (k, l)) + self.term((k, l), pair));
            let quadratic: f64 = entries.iter().map(both_ways).sum();
            match self.cost[pair] {
                f64::INFINITY => f64::INFINITY,
                cost => (1.0 - self.alpha) * cost + self.alpha * quadratic,
            }
        });
        let cost = Cost::matrix(gradient.clone()).unwrap();
        let problem = Problem::new(cost, &*self.r, &*self.c, Mass::Absolute(MASS)).unwrap();
        (gradient, Solver::default().solve(&problem).unwrap().cost)
    }
}

fn cases() -> impl Iterator<Item = Case> {
    (0..12).map(|seed| {
        let shape = [(9, 14), (15, 8), (90, 80)][seed as usize / 4];
        let loss = [Loss::Square, Loss::KullbackLeibler][seed as usize / 2 % 2];
        Case::new(shape, seed % 2 == 0, loss, seed)
    })
}

#[test]
fn each_step_follows_the_gradient_of_the_four_fold_loop() {
    for case in cases() {
        let after = |steps| {
            case.solve(
                Gromov::default()
                    .start(Start::Product)
                    .max_iterations(steps),
            )
        };
        // The gradient is built anew at first, and later updated by the steps.
        for steps in [1, 2, 3, 6] {
            let (gradient, least) = case.linearized(&after(steps).plan);
            let duals = after(steps + 1).duals;
            let weighted = duals
                .source
                .iter()
                .zip(&case.r)
                .chain(duals.target.iter().zip(&case.c));
            let bound =
                weighted.map(|(dual, weight)| dual * weight).sum::<f64>() + duals.mass * MASS;
            if after(steps).status == Status::IterationLimit {
                assert_close(bound, least, 1e-9);
                for ((i, j), slope) in gradient.indexed_iter() {
                    assert!(duals.source[i] + duals.target[j] + duals.mass <= slope + 1e-9);
                }
            }
        }
        assert_eq!(after(1).status, Status::IterationLimit);
    }
}

#[test]
fn the_search_ends_where_no_direction_leads_down() {
    for case in cases() {
        let solution = case.solve(Gromov::default());
        assert_eq!(solution.status, Status::Converged);
        assert!(
            solution
                .history
                .is_sorted_by(|earlier, later| earlier >= later)
        );
        let (gradient, least) = case.linearized(&solution.plan);
        let here = solution
            .plan
            .entries()
            .map(|(i, j, x)| x * gradient[[i, j]]);
        assert_close(here.sum(), least, 5e-3);
        assert_eq!(
            case.solve(Gromov::default().max_iterations(1)).iterations,
            1
        );
    }
}

#[test]
fn a_dense_first_plan_is_the_same_start_as_the_product() {
    let mut case = Case::new((150, 120), false, Loss::Square, 1);
    case.cost.mapv_inplace(|cost| cost.min(1.0));
    let share = MASS / case.r.iter().sum::<f64>() / case.c.iter().sum::<f64>();
    let pairs = case.cost.indexed_iter();
    let entries = pairs.map(|((i, j), _)| (i, j, share * case.r[i] * case.c[j]));
    let plan = Plan::from_entries(case.cost.dim(), entries).unwrap();
    let [given, product] = [Start::Plan(plan), Start::Product]
        .map(|start| case.solve(Gromov::default().start(start)).history);
    assert_eq!(given.len(), product.len());
    given
        .iter()
        .zip(product)
        .for_each(|(&a, b)| assert_close(a, b, 1e-9));
}

/// A bent tube, and a turned, shuffled copy. Both have outliers after the first `inliers` points.
fn shape_and_copy(inliers: usize, outliers: usize, seed: u64) -> ([Array2<f64>; 2], Vec<usize>) {
    let rng = &mut rng(seed);
    let mut shape = normal((inliers, 3), rng) * 0.15;
    for mut point in shape.rows_mut() {
        let t: f64 = rng.gen_range(0.0..4.0);
        point += &array![t.cos() * (1.0 + 0.3 * t), t.sin(), 0.1 * t * t];
    }
    let mut order: Vec<usize> = (0..inliers).collect();
    order.shuffle(rng);
    let turn = array![[2.0, -2.0, 1.0], [1.0, 2.0, 2.0], [2.0, 1.0, -2.0]] / 3.0;
    let copy = shape.select(Axis(0), &order).dot(&turn);
    let sides = [shape, copy]
        .map(|side| concatenate![Axis(0), side, uniform((outliers, 3), rng) * 10.0 - 5.0]);
    (sides, order)
}

fn between<'a>([x, y]: &'a [Array2<f64>; 2], inliers: usize, weight: f64) -> GromovProblem<'a> {
    let [r, c] = [x, y].map(|side| vec![weight; side.nrows()]);
    let [x, y] = [x, y].map(|side| Space::Points(side.view(), Metric::Euclidean));
    GromovProblem::new(x, y, r, c, Mass::Absolute(inliers as f64 * weight)).unwrap()
}

fn assert_pairs(solution: &GromovSolution, order: &[usize]) {
    let right = solution
        .plan
        .entries()
        .filter(|&(i, j, _)| order.get(j) == Some(&i));
    assert_close(right.map(|entry| entry.2).sum(), solution.mass, 1e-9);
}

#[test]
fn a_turned_shuffled_copy_with_outliers_gives_back_its_pairs_in_any_unit() {
    for (inliers, unit, weight) in [(40, 1.0, 1.0), (150, 1e-9, 1e-6), (400, 1e9, 1e7)] {
        let (sides, order) = shape_and_copy(inliers, inliers / 4, inliers as u64);
        let sides = sides.map(|side| side * unit);
        let solution = Gromov::default().solve(&between(&sides, inliers, weight));
        assert_pairs(&solution.unwrap(), &order);
    }
}

#[test]
fn normalizing_matches_sets_of_different_units() {
    let ([x, y], order) = shape_and_copy(60, 0, 1);
    let sides = [x, y * 1000.0];
    let solution = Gromov::default()
        .solve(&between(&sides, 60, 1.0).normalized())
        .unwrap();
    assert_pairs(&solution, &order);
    assert!(solution.objective < 1e-20);
}

#[test]
fn a_few_known_pairs_guide_the_start() {
    let (sides, order) = shape_and_copy(100, 20, 2);
    let known = Plan::from_entries((120, 120), (0..6).map(|j| (order[j], j, 1.0))).unwrap();
    let gromov = Gromov::default().start(Start::Plan(known));
    let solution = gromov.solve(&between(&sides, 100, 1.0)).unwrap();
    assert_pairs(&solution, &order);
    assert!(solution.iterations <= 2);
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let rng = &mut rng(3);
    let sides = [normal((420, 2), rng), normal((330, 3), rng)];
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let solution = pool
            .install(|| Gromov::default().solve(&between(&sides, 250, 1.0)))
            .unwrap();
        (
            solution.objective,
            solution.plan.entries().collect::<Vec<_>>(),
        )
    });
    assert_eq!(one, three);
}

#[test]
fn single_points_equal_points_and_no_mass_are_solved() {
    for (n, m, moved) in [(1, 1, 1), (1, 200, 1), (200, 150, 100), (5, 5, 0)] {
        let sides = [Array2::ones((n, 2)), Array2::zeros((m, 1))];
        let solution = Gromov::default()
            .solve(&between(&sides, moved, 1.0))
            .unwrap();
        let found = (
            solution.status,
            solution.objective,
            solution.plan.row_sums().iter().sum(),
        );
        assert_eq!(found, (Status::Converged, 0.0, moved as f64));
    }
}
