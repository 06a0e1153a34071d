//! Entropic problems in which penalties decide the mass.

use pot_core::{
    Cost, Error, Mass, Method, Problem, Solution, Solver, Status,
    ndarray::{Array2, Axis, array},
};
use rand::{Rng, seq::SliceRandom};

use super::families::{Case, Family};
use crate::check::*;

/// Block steps on the dual, in which a point keeps exp(u − p/γ).
fn naive_plan(case: &Case) -> Array2<f64> {
    let (weights, penalties) = ([&case.r, &case.c], case.penalties.as_ref().unwrap());
    let mut z = weights.map(|side| vec![0.0; side.len()]);
    let plan = |z: &[Vec<f64>; 2]| {
        Array2::from_shape_fn(case.costs.dim(), |(i, j)| {
            (z[0][i] + z[1][j] - case.costs[[i, j]] / case.gamma).exp()
        })
    };
    for side in (0..2).cycle().take(4_000) {
        for (k, sum) in plan(&z).sum_axis(Axis(1 - side)).into_iter().enumerate() {
            let (now, most) = (z[side][k], penalties[side][k] / case.gamma);
            z[side][k] = match case.slack_entropy {
                true => now + (weights[side][k] / (sum + (now - most).exp())).ln(),
                false => (now + (weights[side][k] / sum).ln()).min(most),
            };
        }
    }
    plan(&z)
}

/// The plan is feasible, serves whom it must, and has the objective that the solution states.
#[track_caller]
fn assert_serves(case: &Case, solution: &Solution) {
    assert_feasible(&case.problem(), solution);
    let sums = [solution.plan.row_sums(), solution.plan.column_sums()].concat();
    let weights = case.r.iter().chain(&case.c);
    let penalties = case.penalties.iter().flatten().flatten();
    let (mut objective, mut size) = (solution.cost, solution.cost.abs());
    for ((sum, weight), &penalty) in sums.iter().zip(weights).zip(penalties) {
        if penalty == INF {
            assert!(
                weight - sum <= 1e-6 * solution.mass,
                "{sum} of {weight} is served"
            );
        } else {
            objective += penalty * (weight - sum);
            size += penalty.abs() * (weight + 1e-2 * solution.mass);
        }
    }
    assert!((objective - solution.objective).abs() <= 1e-10 * size);
}

#[test]
fn every_method_finds_the_naive_plan() {
    let rng = &mut rng(1);
    for (unit, must_serve) in [(1.0, false), (1.0, true), (300.0, false), (1e-4, true)] {
        let (mut p, mut q) = (weights(9, 2.0, rng), weights(7, 1.0, rng));
        if must_serve {
            (p[2], p[5], q[0], q[3]) = (INF, -0.3, 1e18, -1e18);
        }
        let mut case = Case {
            costs: Array2::from_shape_fn((9, 7), |_| rng.gen_range(0.2..1.0)),
            r: weights(9, unit, rng),
            c: weights(7, 1.4 * unit, rng),
            s: 0.0,
            gamma: 0.2,
            slack_entropy: true,
            penalties: Some([p, q]),
        };
        let without_entropy = [(Method::Newton, false), (Method::Sinkhorn, false)];
        for (method, slack_entropy) in ENTROPIC
            .map(|method| (method, true))
            .into_iter()
            .chain(without_entropy)
        {
            case.slack_entropy = slack_entropy;
            let mut plain = case.clone();
            // The naive solver would lose its digits at −1e18.
            plain
                .penalties
                .iter_mut()
                .flatten()
                .flatten()
                .for_each(|p| *p = p.max(-20.0));
            let expected = naive_plan(&plain);
            let solution = case
                .solver(method)
                .max_iterations(50_000)
                .solve(&case.problem())
                .unwrap();
            assert_serves(&case, &solution);
            let apart =
                (solution.plan.to_dense().unwrap() - &expected).abs().sum() / expected.sum();
            assert!(apart < 1e-5, "{method}, {unit}, {slack_entropy}: {apart}");
        }
    }
}

#[test]
fn a_reward_gives_the_plan_of_the_mass_that_it_moves() {
    let base = planar(30, 40, 0.5, 2);
    let (r, c) = (base.source_weights(), base.target_weights());
    let problem = |mass| Problem::new(base.cost().clone(), r, c, mass).unwrap();
    for reward in [-0.05, 0.0, 0.02, 0.3, 50.0, 1e18, INF] {
        for (gamma, slack_entropy) in [(0.1, true), (0.1, false), (3e-3, true), (3e-3, false)] {
            let solver = Solver::default().gamma(gamma).slack_entropy(slack_entropy);
            let free = solver.solve(&problem(Mass::Penalty(reward))).unwrap();
            assert_eq!(free.status, Status::Converged, "{reward} at {gamma}");
            assert_certified(&problem(Mass::Penalty(reward)), &free);
            let fixed = solver.solve(&problem(Mass::Absolute(free.mass))).unwrap();
            assert!(
                distance(&free, &fixed) < 1e-5 * free.mass,
                "{reward} at {gamma}"
            );
        }
    }
}

#[test]
fn as_much_as_is_allowed() {
    let costs = array![[1.0, 3.0, INF], [3.0, INF, INF], [INF, INF, INF]];
    for (reward, method) in [1e18, INF]
        .into_iter()
        .flat_map(|reward| [(reward, Method::Auto), (reward, Method::Newton)])
    {
        let problem = with_matrix(costs.clone(), &[1.0; 3], &[1.0; 3], Mass::Penalty(reward));
        let solution = Solver::new(method).gamma(0.1).solve(&problem).unwrap();
        assert_eq!((solution.status, solution.mass), (Status::Converged, 2.0));
        assert_certified(&problem, &solution);
        assert_close(solution.cost, 6.0, 1e-9);
    }
}

#[test]
fn nothing_is_worth_moving() {
    for (costs, reward) in [
        (array![[1.0, 2.0]], -1e6),
        (array![[INF, INF]], 1.0),
        (array![[INF, INF]], INF),
    ] {
        let problem = with_matrix(costs, &[1.0], &[1.0; 2], Mass::Penalty(reward));
        let solution = Solver::default().gamma(0.01).solve(&problem).unwrap();
        assert_eq!(
            (solution.status, solution.mass, solution.cost),
            (Status::Converged, 0.0, 0.0)
        );
    }
}

#[test]
fn what_cannot_be_solved_is_refused() {
    let solver = Solver::default().gamma(0.1);
    let cost = Cost::matrix(array![[1.0, 2.0]]).unwrap();
    let problem = Problem::with_penalties(cost, [1.0], [1.0; 2], [0.0], [INF; 2]).unwrap();
    assert!(matches!(
        solver.solve(&problem),
        Err(Error::Unserved { .. })
    ));
    let pairs = Cost::pairs((1, 2), &[0], &[1], &[1.0]).unwrap();
    let refusal = solver.solve(&Problem::uniform(pairs, Mass::Fraction(0.5)).unwrap());
    assert!(refusal.unwrap_err().to_string().contains("listed pairs"));
}

/// Penalties of about the costs' `scale`, and among them some odd ones.
fn any_penalties(count: usize, scale: f64, rng: &mut impl Rng) -> Vec<f64> {
    let level = *[0.0, 0.05, 0.5, 5.0].choose(rng).unwrap();
    let share = *[0.0, 0.1].choose(rng).unwrap();
    let penalty = |_| match rng.gen_bool(share) {
        true => scale * [0.0, -1.0, 30.0, 1e9, INF].choose(rng).unwrap(),
        false => scale * level * rng.r#gen::<f64>(),
    };
    (0..count).map(penalty).collect()
}

#[test]
fn newton_converges_on_every_family() {
    let (mut solved, mut failures) = (0, Vec::new());
    let seeds = 200;
    for (family, seed) in Family::ALL
        .into_iter()
        .flat_map(|family| (0..seeds).map(move |seed| (family, seed)))
    {
        let (mut case, rng) = (family.case(seed, 16, 4.0), &mut rng(seed));
        let finite = case.costs.iter().filter(|cost| cost.is_finite());
        let scale = finite.fold(case.gamma, |most, cost| most.max(*cost));
        let penalties = [case.r.len(), case.c.len()].map(|count| any_penalties(count, scale, rng));
        let finite = penalties.iter().flatten().filter(|p| p.is_finite());
        let highest = finite.fold(0.0_f64, |most, p| most.max(*p));
        case.penalties = Some(penalties);
        // The objective must not overflow.
        case.r
            .iter_mut()
            .chain(&mut case.c)
            .for_each(|weight| *weight = weight.min(1e200));
        let Ok(exact) = Solver::default().solve(&case.problem()) else {
            continue;
        };
        let solution = case.solver(Method::Newton).solve(&case.problem()).unwrap();
        assert_serves(&case, &solution);
        // A high penalty magnifies the rounding of the sums.
        let mass = exact.mass.max(solution.mass);
        let noise = 1e-9 * (solution.objective.abs() + scale * mass) + 1e-13 * highest * mass;
        let above = solution.objective - exact.objective;
        if solution.status != Status::Converged
            || !(-noise..=solution.gap() + noise).contains(&above)
        {
            failures.push((family, seed, solution.status));
        }
        solved += 1;
    }
    assert!(
        failures.is_empty() && solved > 3 * seeds,
        "{failures:?} of {solved}"
    );
}
