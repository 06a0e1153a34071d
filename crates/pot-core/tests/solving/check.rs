//! Problems to test on, and checks that use nothing of the solvers.

use pot_core::{Cost, Mass, Method, Metric, Problem, Solution, Status, ndarray::Array2};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub const INF: f64 = f64::INFINITY;

pub const ENTROPIC: [Method; 7] = [
    Method::Newton,
    Method::Aspot,
    Method::AspotCyclic,
    Method::AspotRestart,
    Method::Sinkhorn,
    Method::TunedSinkhorn,
    Method::Apdagd,
];

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub fn with_matrix(costs: Array2<f64>, r: &[f64], c: &[f64], mass: Mass) -> Problem<'static> {
    Problem::new(Cost::matrix(costs).unwrap(), r, c, mass).unwrap()
}

pub fn squared(x: &Array2<f64>, y: &Array2<f64>) -> Cost<'static> {
    Cost::points(x.view(), y.view(), Metric::SqEuclidean).unwrap()
}

pub fn line(points: impl IntoIterator<Item = f64>) -> Array2<f64> {
    let points: Vec<f64> = points.into_iter().collect();
    Array2::from_shape_vec((points.len(), 1), points).unwrap()
}

/// Uniform points in a unit cube that is shifted along the first axis.
pub fn cloud(count: usize, dimensions: usize, shift: f64, rng: &mut impl Rng) -> Array2<f64> {
    Array2::from_shape_fn((count, dimensions), |(_, axis)| {
        rng.r#gen::<f64>() + if axis == 0 { shift } else { 0.0 }
    })
}

pub fn weights(count: usize, total: f64, rng: &mut impl Rng) -> Vec<f64> {
    let raw: Vec<f64> = (0..count).map(|_| rng.gen_range(0.1..1.0)).collect();
    let sum: f64 = raw.iter().sum();
    raw.iter().map(|weight| weight * total / sum).collect()
}

/// Two overlapping squares with unequal weights, and costs up to 1.
pub fn planar(n: usize, m: usize, fraction: f64, seed: u64) -> Problem<'static> {
    let rng = &mut rng(seed);
    let cost = squared(&cloud(n, 2, 0.0, rng), &cloud(m, 2, 0.5, rng)).normalized();
    Problem::new(
        cost,
        weights(n, 1.0, rng),
        weights(m, 0.8, rng),
        Mass::Fraction(fraction),
    )
    .unwrap()
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "{found} is not {expected}"
    );
}

pub fn distance(a: &Solution, b: &Solution) -> f64 {
    (a.plan.to_dense().unwrap() - b.plan.to_dense().unwrap())
        .abs()
        .sum()
}

/// A mass too small to show in the weights' totals.
pub fn mass_noise(problem: &Problem) -> f64 {
    1e-15
        * problem
            .source_weights()
            .iter()
            .sum::<f64>()
            .min(problem.target_weights().iter().sum())
}

fn largest_dual(solution: &Solution) -> f64 {
    let duals = &solution.duals;
    duals
        .source
        .iter()
        .chain(&duals.target)
        .fold(duals.mass.abs(), |largest, dual| largest.max(-dual))
}

/// The plan is feasible, and has the mass and cost that the solution states.
#[track_caller]
pub fn assert_feasible(problem: &Problem, solution: &Solution) {
    let (r, c) = (problem.source_weights(), problem.target_weights());
    let (mut given, mut taken) = (vec![0.0; r.len()], vec![0.0; c.len()]);
    let (mut cost, mut size) = (0.0, 0.0);
    for (i, j, mass) in solution.plan.entries() {
        let price = problem.cost().get(i, j);
        assert!(
            mass > 0.0 && price.is_finite(),
            "{mass} moves from {i} to {j} at {price}"
        );
        given[i] += mass;
        taken[j] += mass;
        cost += mass * price;
        size += mass * price.abs();
    }
    let moved: f64 = given.iter().sum();
    let slop = 1e-10 * moved + mass_noise(problem);
    for (used, weight) in given.iter().zip(r).chain(taken.iter().zip(c)) {
        assert!(
            *used <= if *weight > 0.0 { weight + slop } else { 0.0 },
            "{used} of {weight} is used"
        );
    }
    assert!(
        (moved - solution.mass).abs() <= slop,
        "{moved} moves, not {}",
        solution.mass
    );
    assert!(
        problem
            .mass()
            .is_none_or(|mass| (moved - mass).abs() <= slop),
        "{moved} moves"
    );
    assert!(
        (cost - solution.cost).abs() <= 1e-10 * size,
        "the cost is {cost}, not {}",
        solution.cost
    );
}

/// The duals are feasible and give the stated bound. Returns the size of the bound's terms.
#[track_caller]
pub fn assert_bound(problem: &Problem, solution: &Solution) -> f64 {
    let (f, g, t) = (
        &solution.duals.source,
        &solution.duals.target,
        solution.duals.mass,
    );
    assert!(
        f.iter()
            .chain(g)
            .all(|dual| dual.is_finite() && *dual <= 0.0)
    );
    for (i, f) in f.iter().enumerate() {
        for (j, g) in g.iter().enumerate() {
            let cost = problem.cost().get(i, j);
            assert!(
                f + g + t <= cost + 1e-12 * (t.abs() - f - g),
                "{f} + {g} + {t} > {cost} at ({i}, {j})"
            );
        }
    }
    let pairs = f
        .iter()
        .zip(problem.source_weights())
        .chain(g.iter().zip(problem.target_weights()));
    let terms: Vec<f64> = pairs
        .map(|(dual, weight)| dual * weight)
        .chain([t * solution.mass])
        .collect();
    let (bound, size): (f64, f64) = (
        terms.iter().sum(),
        terms.iter().map(|term| term.abs()).sum(),
    );
    assert!(
        (bound - solution.lower_bound).abs()
            <= 1e-9 * size + mass_noise(problem) * largest_dual(solution),
        "the bound is {bound}, not {}",
        solution.lower_bound
    );
    size
}

#[track_caller]
pub fn assert_certified(problem: &Problem, solution: &Solution) {
    assert_feasible(problem, solution);
    assert_bound(problem, solution);
}

/// A feasible plan and feasible duals of the same value prove each other optimal.
#[track_caller]
pub fn assert_optimal(problem: &Problem, solution: &Solution) {
    assert_eq!(solution.status, Status::Optimal);
    assert_feasible(problem, solution);
    let size = assert_bound(problem, solution);
    assert!(
        solution.gap() <= 1e-12 * size + mass_noise(problem) * largest_dual(solution),
        "the gap is {} at a cost of {}",
        solution.gap(),
        solution.cost
    );
}

pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap()
        .install(work)
}
