//! The kernel and the dual against their formulas.

use ndarray::{Array2, Axis};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{
    dual::{Block, Dual},
    poll::Poll,
    recipe::{Recipe, Slack},
    steps::along,
};
use crate::{Cost, model::driver::Driver};

fn random_dual(
    shape: (usize, usize),
    gamma: f64,
    rng: &mut impl Rng,
) -> (Array2<f64>, Dual<'static>) {
    let mut costs = Array2::from_shape_fn(shape, |_| rng.r#gen::<f64>());
    costs[[0, 0]] = 0.0;
    let target: Vec<f64> = (0..=shape.0 + shape.1)
        .map(|_| rng.gen_range(0.1..1.0))
        .collect();
    let recipe = Recipe {
        gamma,
        unit: 1.0,
        tolerance: 1e-12,
        log_target: target.iter().map(|target| target.ln()).collect(),
        target,
        trimmed: Vec::new(),
        slack: [Slack::Entropic; 2],
        penalties: None,
        tolerance_follows_mass: false,
    };
    let poll = Poll::new(&Driver::new(0, false, None), 0.0);
    let dual = Dual::new(Cost::matrix(costs.clone()).unwrap(), &recipe, poll);
    (costs, dual)
}

fn naive_plan(costs: &Array2<f64>, gamma: f64, z: &[f64]) -> Array2<f64> {
    let (n, m) = costs.dim();
    Array2::from_shape_fn((n, m), |(i, j)| {
        (z[i] + z[n + j] + z[n + m] - costs[[i, j]] / gamma).exp()
    })
}

#[test]
fn sums_match_a_naive_loop_at_odd_sizes() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for shape in [(1, 1), (1, 37), (33, 1), (7, 95), (65, 31), (517, 331)] {
        // From a dense kernel to a sparse one, and from a reused one to a rebuilt one.
        for gamma in [1.0, 1e-2, 1e-3] {
            let (costs, mut dual) = random_dual(shape, gamma, rng);
            for reach in [1.0, 2.0, 20.0, 0.1] {
                let z: Vec<f64> = dual
                    .target
                    .iter()
                    .map(|_| rng.gen_range(-reach..reach))
                    .collect();
                let plan = naive_plan(&costs, gamma, &along(&z, 1.0, &dual.shift));
                let naive = plan
                    .sum_axis(Axis(1))
                    .into_iter()
                    .chain(plan.sum_axis(Axis(0)))
                    .chain([plan.sum()]);
                for (sum, naive) in dual.at(z).unwrap().sums.into_iter().zip(naive) {
                    assert!(
                        (sum - naive).abs() <= 1e-12 * naive + 1e-15,
                        "{sum} against {naive}"
                    );
                }
            }
        }
    }
}

#[test]
fn the_gradient_matches_finite_differences() {
    let (rng, gamma, h) = (&mut ChaCha8Rng::seed_from_u64(2), 0.3, 1e-5);
    let (costs, mut dual) = random_dual((5, 7), gamma, rng);
    let (target, shift) = (dual.target.clone(), dual.shift.clone());
    let phi = |z: &[f64]| {
        let z = &along(z, 1.0, &shift);
        let slacks: f64 = z[..12].iter().map(|z| z.exp()).sum();
        naive_plan(&costs, gamma, z).sum() + slacks
            - z.iter()
                .zip(&target)
                .map(|(z, target)| z * target)
                .sum::<f64>()
    };
    let point = dual
        .at((0..13).map(|_| rng.gen_range(-1.0..1.0)).collect())
        .unwrap();
    for (k, slope) in point.gradient.iter().enumerate() {
        let [mut up, mut down] = [point.z.clone(), point.z.clone()];
        up[k] += h;
        down[k] -= h;
        assert!((slope - (phi(&up) - phi(&down)) / (2.0 * h)).abs() < 1e-7);
    }
    let next = dual.cycle(&point).unwrap();
    assert!((dual.rise(&point, &next) - (phi(&next.z) - phi(&point.z))).abs() < 1e-12);
}

#[test]
fn a_block_step_meets_its_target_even_from_underflow() {
    let (_, mut dual) = random_dual((9, 11), 1e-4, &mut ChaCha8Rng::seed_from_u64(3));
    let point = dual.at(vec![-2000.0; 21]).unwrap();
    assert_eq!([&point.sums, &point.slacks], [&[0.0; 21]; 2]);
    for block in Block::ALL {
        let next = dual.block_step(&point, block).unwrap();
        assert!(
            next.gradient[dual.range(block)]
                .iter()
                .all(|slope| slope.abs() < 1e-9),
            "{block:?}"
        );
    }
}
