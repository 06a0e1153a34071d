//! Seeded awkward problems. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` run more and other ones.

use pot_core::{Error, Mass, Method, Problem, Solver, Status, ndarray::Array2};
use proptest::{prelude::*, test_runner::RngSeed};
use rand::{Rng, seq::SliceRandom};

use crate::check::*;

pub fn seeded(cases: u32) -> ProptestConfig {
    let fixed = ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    };
    proptest::test_runner::contextualize_config(fixed)
}

/// Ties, zero weights, negative, enormous and infinite costs, one row, full mass, and any units.
#[derive(Debug)]
struct Awkward {
    costs: Array2<f64>,
    r: Vec<f64>,
    c: Vec<f64>,
    fraction: f64,
    cost_unit: f64,
}

impl Awkward {
    fn new(seed: u64, largest_side: usize, barriers: &[f64]) -> Self {
        let rng = &mut rng(seed);
        let pick = |choices: &[f64], rng: &mut _| *choices.choose(rng).unwrap();
        let (n, m) = (
            rng.gen_range(1..=largest_side),
            rng.gen_range(1..=largest_side),
        );
        let (cost_unit, mass_unit) = (
            pick(&[1.0, 1.0, 1e-12, 1e9], rng),
            pick(&[1.0, 0.1, 1e-9, 1e12], rng),
        );
        let (levels, offset) = (
            pick(&[1.0, 2.0, 5.0, 1e9], rng),
            pick(&[0.0, 0.0, -0.5, -3.0, 100.0], rng),
        );
        let (barrier, barred) = (pick(barriers, rng), pick(&[0.0, 0.0, 0.2, 0.6, 0.95], rng));
        let costs = Array2::from_shape_fn((n, m), |_| {
            let ordinary = (rng.r#gen::<f64>() * levels).floor() / levels + offset;
            cost_unit
                * if rng.gen_bool(barred) {
                    barrier
                } else {
                    ordinary
                }
        });
        let [r, c] = [n, m].map(|count| {
            let kind = rng.gen_range(0..4);
            let mut weight = || match kind {
                0 => 1.0,
                1 => f64::from(rng.gen_range(0..4)),
                2 => rng.r#gen::<f64>(),
                _ => rng.r#gen::<f64>().powi(8),
            };
            (0..count).map(|_| mass_unit * weight()).collect()
        });
        let any_fraction = rng.r#gen();
        let fraction = pick(&[1.0, 0.5, 1e-3, any_fraction, any_fraction], rng);
        Self {
            costs,
            r,
            c,
            fraction,
            cost_unit,
        }
    }

    fn problem(&self, mass: Mass) -> Problem<'static> {
        with_matrix(self.costs.clone(), &self.r, &self.c, mass)
    }

    /// The most mass that can move: a plan of that much, and a proof that no plan gains from more.
    fn movable(&self) -> f64 {
        let free = with_matrix(
            self.costs.mapv(|cost| if cost < INF { 0.0 } else { INF }),
            &self.r,
            &self.c,
            Mass::Penalty(1.0),
        );
        let solution = Solver::default().solve(&free).unwrap();
        assert_optimal(&free, &solution);
        assert_eq!(solution.duals.mass, 1.0);
        solution.mass
    }

    /// The problem, with less mass if forbidden pairs demand it. The refusal must be right too.
    fn feasible_problem(&self) -> Problem<'static> {
        let (problem, most) = (self.problem(Mass::Fraction(self.fraction)), self.movable());
        if problem.mass().unwrap() > most * (1.0 + 2e-6) {
            let Err(Error::Infeasible { movable, .. }) = Solver::default().solve(&problem) else {
                panic!("at most {most} can move");
            };
            assert!((movable - most).abs() <= 10.0 * mass_noise(&problem));
        }
        let resolved = most > 1e9 * mass_noise(&problem);
        self.problem(Mass::Absolute(problem.mass().unwrap().min(if resolved {
            most
        } else {
            0.0
        })))
    }
}

fn check_exact(awkward: &Awkward) {
    let problem = awkward.feasible_problem();
    assert_optimal(&problem, &Solver::default().solve(&problem).unwrap());
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn exact_proves_its_optimum(seed: u64) {
        check_exact(&Awkward::new(seed, 9, &[INF, 1e32, 1e6]));
    }

    #[test]
    fn a_penalty_is_the_price_of_mass(seed: u64, quarters in -16..16) {
        let awkward = Awkward::new(seed, 9, &[INF, 1e32]);
        let penalty = awkward.cost_unit * f64::from(quarters) / 4.0;
        let problem = awkward.problem(Mass::Penalty(penalty));
        let solution = Solver::default().solve(&problem).unwrap();
        assert_optimal(&problem, &solution);
        prop_assert_eq!(solution.duals.mass, penalty);
    }

    #[test]
    fn exact_is_feasible_at_any_limit(seed: u64, limit in 1..6_usize) {
        let problem = Awkward::new(seed, 12, &[INF, 1e32]).feasible_problem();
        assert_certified(&problem, &Solver::default().max_iterations(limit).solve(&problem).unwrap());
    }

    #[test]
    fn any_earlier_solution_is_a_valid_start(seed: u64) {
        let mut awkward = Awkward::new(seed, 9, &[INF, 1e32]);
        let earlier = Solver::default().solve(&awkward.feasible_problem()).unwrap();
        awkward.costs.as_slice_mut().unwrap().shuffle(&mut rng(seed));
        let problem = awkward.feasible_problem();
        assert_optimal(&problem, &Solver::default().solve_from(&problem, &earlier).unwrap());
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn exact_proves_its_optimum_from_coarse_levels(seed: u64) {
        check_exact(&Awkward::new(seed, 300, &[INF, 1e32, 1e6]));
    }

    #[test]
    fn entropic_plans_are_feasible_and_bounds_hold(seed: u64, limit in 1..60_usize, digits in 0..7) {
        let awkward = Awkward::new(seed, 12, &[INF, 1e6]);
        let problem = awkward.feasible_problem();
        for method in ENTROPIC {
            let solver = Solver::new(method).max_iterations(limit);
            let small = awkward.cost_unit * 0.1_f64.powi(digits);
            let by_accuracy = solver.clone().epsilon(small * problem.mass().unwrap().max(1e-100));
            for solver in [solver.gamma(small), by_accuracy] {
                assert_certified(&problem, &solver.solve(&problem).unwrap());
            }
        }
    }

    #[test]
    fn newton_converges(seed: u64, digits in 0..7, slack_entropy: bool) {
        let awkward = Awkward::new(seed, 40, &[INF, 100.0]);
        let problem = awkward.feasible_problem();
        let solver = Solver::new(Method::Newton).gamma(awkward.cost_unit * 0.1_f64.powi(digits));
        let solution = solver.slack_entropy(slack_entropy).solve(&problem).unwrap();
        assert_certified(&problem, &solution);
        prop_assert_ne!(solution.status, Status::IterationLimit, "E = {:?}", solution.error);
    }
}
