//! Weights, capacities, costs and penalties of very different sizes.

use pot_core::{
    Cost, Error, Mass, Problem, Side, Solution, Solver, Status,
    ndarray::{Array2, array},
};
use proptest::prelude::*;
use rand::{Rng, seq::SliceRandom};

use crate::{
    check::*,
    oracle::{self, Optimum, exact, rounded},
    properties::seeded,
};

fn solve(problem: &Problem) -> Solution {
    let solution = Solver::default().solve(problem).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    solution
}

#[test]
fn small_weights_count_beside_huge_ones() {
    let x = line((0..1000).map(f64::from));
    let y = line((0..1000).map(|k| f64::from(k) + if k == 0 { 0.0 } else { 0.25 }));
    for huge in [1e12, 1e20, 1e30] {
        let mut r = vec![1.0; 1000];
        r[0] = huge;
        let cost = squared(&x, &y);
        for cost in [Cost::matrix(cost.to_matrix().unwrap()).unwrap(), cost] {
            let solution = solve(
                &Problem::new(cost, r.clone(), vec![2.0 * huge; 1000], Mass::default()).unwrap(),
            );
            assert_eq!((solution.cost, solution.lower_bound), (62.4375, 62.4375));
        }
    }
}

#[test]
fn a_huge_penalty_keeps_the_bound() {
    let costs = array![[7.0, INF], [4.0, INF]];
    for penalty in [1e18, f64::MAX, INF] {
        let solution = solve(&with_matrix(
            costs.clone(),
            &[1.0; 2],
            &[1.0; 2],
            Mass::Penalty(penalty),
        ));
        assert_eq!(
            (solution.cost, solution.lower_bound, solution.mass),
            (4.0, 4.0, 1.0)
        );
    }
}

#[test]
fn a_huge_cost_that_must_be_paid_leaves_the_others_right() {
    for big in [2.0_f64.powi(63), 1e100, f64::MAX] {
        let costs = array![[1.0, 7.0, 7.0], [8.0, 2.0, 1.0], [big, big, big]];
        let solution = solve(&with_matrix(costs, &[1.0; 3], &[1.0; 3], Mass::default()));
        let columns: Vec<_> = solution.plan.entries().map(|entry| entry.1).collect();
        assert_eq!(columns, [0, 2, 1]);
    }
}

#[test]
fn a_huge_gain_leaves_the_others_right() {
    // With a limit, small problems take the simplex too.
    let pairs = |costs: Array2<f64>, mass| {
        let (n, m) = costs.dim();
        let problem = with_matrix(costs, &vec![1.0; n], &vec![1.0; m], mass);
        let solution = Solver::default()
            .max_iterations(1000)
            .solve(&problem)
            .unwrap();
        Vec::from_iter(solution.plan.entries().map(|(i, j, _)| (i, j)))
    };
    let costs = array![
        [1.0, 6.0, -3.0, 4.0, 2.0],
        [8.0, 4.0, -2.0, 0.0, 4.0],
        [-1e21, -1e21, -1e21, -1e21, -1e21],
        [1.0, 4.0, 4.0, 1.0, 3.0]
    ];
    assert_eq!(pairs(costs, Mass::Absolute(2.0))[0], (0, 2));
    let costs = array![[0.0, -1e30], [5.0, -1e30], [7.0, -1e30]];
    assert_eq!(pairs(costs, Mass::Penalty(2.5))[0], (0, 0));
    let costs = array![[3e-301, 1e-301, 1e295], [2e-301, 4e-301, 1e295]];
    assert_eq!(pairs(costs, Mass::default()), [(0, 1), (1, 0)]);
}

#[test]
fn many_padding_rows_leave_the_real_ones_right() {
    let real = planar(15, 300, 1.0, 3).cost().to_matrix().unwrap();
    let expected = solve(&with_matrix(
        real.clone(),
        &[1.0; 15],
        &[1.0; 300],
        Mass::default(),
    ));
    let padded = Array2::from_shape_fn((300, 300), |place| *real.get(place).unwrap_or(&1e18));
    let found = solve(&with_matrix(
        padded,
        &[1.0; 300],
        &[1.0; 300],
        Mass::default(),
    ));
    assert!(found.plan.entries().take(15).eq(expected.plan.entries()));
}

#[test]
fn the_largest_float_may_pad() {
    let cost = Cost::matrix(array![[1.0, 2.0], [f64::MAX, f64::MAX]]).unwrap();
    assert_eq!(
        solve(&Problem::uniform(cost, Mass::default()).unwrap()).cost,
        f64::MAX / 2.0
    );
}

#[test]
fn an_infinite_penalty_moves_as_much_as_is_allowed() {
    let costs = array![[1.0, 3.0, INF], [3.0, INF, INF], [INF, INF, INF]];
    let problem = with_matrix(costs, &[1.0; 3], &[1.0; 3], Mass::Penalty(INF));
    let solution = solve(&problem);
    assert_optimal(&problem, &solution);
    assert_eq!(
        (solution.mass, solution.cost, solution.objective),
        (2.0, 6.0, 6.0)
    );
}

#[test]
fn a_side_may_be_empty_under_a_penalty() {
    let (none, three) = (Array2::zeros((0, 2)), Array2::ones((3, 2)));
    for cost in [
        Cost::matrix(Array2::zeros((0, 3))).unwrap(),
        squared(&none, &three),
    ] {
        let solution = solve(&Problem::uniform(cost.clone(), Mass::Penalty(2.0)).unwrap());
        assert_eq!(
            (solution.plan.shape(), solution.plan.entries().count()),
            ((0, 3), 0)
        );
        let problem = Problem::with_penalties(cost, [], [1.0; 3], [], [1.0, 2.0, 4.0]).unwrap();
        assert_eq!(solve(&problem).objective, 7.0);
    }
    let solution = solve(&Problem::uniform(squared(&three, &none), Mass::Penalty(INF)).unwrap());
    assert_eq!(solution.plan.row_sums(), [0.0; 3]);
}

#[test]
fn mass_that_cannot_be_placed_shows() {
    let problem = with_matrix(array![[1.0], [INF]], &[1e12, 1.0], &[2e12], Mass::default());
    let solution = Solver::default().solve(&problem).unwrap();
    assert_eq!((solution.status, solution.mass), (Status::Unproven, 1e12));
    assert!(solution.gap() > 0.0);
}

#[test]
fn a_point_that_must_be_served_and_cannot_is_named() {
    let cost = Cost::matrix(array![[1.0, 2.0], [1.0, 2.0], [INF, INF]]).unwrap();
    let problem = Problem::with_penalties(cost, [0.0, 1.0, 1.0], [1.0; 2], [INF; 3], [0.0; 2]);
    let error = Solver::default().solve(&problem.unwrap()).unwrap_err();
    assert_eq!(
        error,
        Error::Unserved {
            side: Side::Source,
            index: 2,
            left: 1.0
        }
    );
}

/// Numbers spread over up to 20 orders of magnitude, evenly or in two clusters.
fn spread(count: usize, rng: &mut impl Rng) -> Vec<f64> {
    let (kind, low) = (rng.gen_range(0..4), *[-20, -10, 0].choose(rng).unwrap());
    let mut number = |_| match kind {
        0 => f64::from(rng.gen_range(1..5)),
        1 => f64::from(rng.gen_range(1..9)) * 10.0_f64.powi(low + 20 * rng.gen_range(0..2)),
        _ => 10.0_f64.powf(f64::from(low) + 20.0 * rng.r#gen::<f64>()),
    };
    (0..count).map(&mut number).collect()
}

/// Costs, the sources' weights and the targets'.
fn extreme(rng: &mut impl Rng) -> (Array2<f64>, Vec<f64>, Vec<f64>) {
    let (n, m) = (rng.gen_range(1..7), rng.gen_range(1..7));
    let mut costs = Array2::from_shape_vec((n, m), spread(n * m, rng)).unwrap();
    let [negative, forbidden] = [0.3, 0.4].map(|share| *[0.0, 0.0, share].choose(rng).unwrap());
    costs.mapv_inplace(|cost| if rng.gen_bool(negative) { -cost } else { cost });
    costs.mapv_inplace(|cost| if rng.gen_bool(forbidden) { INF } else { cost });
    let mut r = spread(n + m, rng);
    let c = r.split_off(n);
    (costs, r, c)
}

fn rational(costs: &Array2<f64>) -> Array2<Option<num_rational::BigRational>> {
    costs.mapv(|cost| cost.is_finite().then(|| exact(cost)))
}

#[track_caller]
fn assert_cost(costs: &Array2<f64>, solution: &Solution, optimum: &Optimum) {
    let cost = rounded(&optimum.sum(|i, j| costs[[i, j]]));
    let size = rounded(&optimum.sum(|i, j| costs[[i, j]].abs()));
    assert_eq!(solution.status, Status::Optimal);
    for found in [solution.cost, solution.lower_bound] {
        assert!((found - cost).abs() <= 1e-9 * size, "{found} is not {cost}");
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_given_mass_costs_what_the_oracle_finds(seed: u64) {
        let rng = &mut rng(seed);
        let (costs, r, c) = extreme(rng);
        let fraction = *[1.0, 1.0, 0.713, 1.3e-7].choose(rng).unwrap();
        let problem = with_matrix(costs.clone(), &r, &c, Mass::Fraction(fraction));
        let all = [&r, &c].map(|side| side.iter().map(|&weight| exact(weight)).sum());
        let mass = if fraction == 1.0 { all.into_iter().min().unwrap() } else { exact(problem.mass().unwrap()) };
        let optimum = oracle::solve(&rational(&costs), &r, &c, Some(mass.clone()), None);
        match Solver::default().solve(&problem) {
            Err(Error::Infeasible { movable, .. }) => {
                prop_assert!(optimum.mass < mass);
                assert_close(movable, rounded(&optimum.mass), 1e-12);
            }
            Ok(solution) if solution.status == Status::Unproven => prop_assert!(optimum.mass < mass),
            solution => assert_cost(&costs, &solution.unwrap(), &optimum),
        }
    }

    #[test]
    fn a_reward_earns_what_the_oracle_finds(seed: u64) {
        let rng = &mut rng(seed);
        let (costs, r, c) = extreme(rng);
        let reward = if rng.gen_bool(0.2) { INF } else { 1.013 * spread(1, rng)[0] };
        let optimum = oracle::solve(&rational(&costs), &r, &c, None, reward.is_finite().then(|| exact(reward)));
        let solution = solve(&with_matrix(costs.clone(), &r, &c, Mass::Penalty(reward)));
        assert_cost(&costs, &solution, &optimum);
        assert_close(solution.mass, rounded(&optimum.mass), 1e-12);
    }

    #[test]
    fn penalties_cost_what_the_oracle_finds(seed: u64) {
        let rng = &mut rng(seed);
        let (costs, r, c) = extreme(rng);
        let n = r.len();
        let [must, negative] = [0.3, 0.2].map(|share| *[0.0, share].choose(rng).unwrap());
        let mut penalties = spread(n + c.len(), rng);
        for penalty in &mut penalties {
            *penalty *= if rng.gen_bool(must) { INF } else if rng.gen_bool(negative) { -1.0 } else { 1.0 };
        }
        // To the oracle, a point that must be served has a penalty that outweighs all else.
        let penalty = |k: usize| exact(penalties[k].min(1e100));
        let mut gains = rational(&costs);
        for ((i, j), cost) in gains.indexed_iter_mut() {
            *cost = cost.take().map(|cost| cost - penalty(i) - penalty(n + j));
        }
        let optimum = oracle::solve(&gains, &r, &c, None, Some(exact(0.0)));
        let used = optimum.plan.rows().into_iter().chain(optimum.plan.columns()).map(|line| line.sum());
        let paid = r.iter().chain(&c).zip(used).enumerate().map(|(k, (&weight, used))| (exact(weight) - used) * penalty(k));
        let paid: Vec<f64> = paid.map(|term| rounded(&term)).collect();
        let objective = rounded(&optimum.sum(|i, j| costs[[i, j]])) + paid.iter().sum::<f64>();
        let size = rounded(&optimum.sum(|i, j| costs[[i, j]].abs())) + paid.iter().map(|term| term.abs()).sum::<f64>();

        let cost = Cost::matrix(costs.view()).unwrap();
        let problem = Problem::with_penalties(cost, r, c, &penalties[..n], &penalties[n..]).unwrap();
        match Solver::default().solve(&problem) {
            Ok(solution) if solution.status == Status::Optimal => {
                prop_assert!(objective < 1e60 && (solution.objective - objective).abs() <= 1e-9 * size, "{} is not {}", solution.objective, objective);
                prop_assert!(solution.gap() <= 1e-9 * size && solution.duals.mass == 0.0);
            }
            Ok(_) | Err(Error::Unserved { .. }) => prop_assert!(objective > 1e60),
            Err(error) => panic!("{error}"),
        }
    }
}
