//! Seeded families of problems that are hard on entropic methods.

use pot_core::{Cost, Mass, Problem, Solver, ndarray::Array2};
use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

/// An entropic problem in plain numbers.
#[derive(Clone, Debug)]
pub struct Case {
    pub costs: Array2<f64>,
    pub r: Vec<f64>,
    pub c: Vec<f64>,
    pub s: f64,
    pub gamma: f64,
    pub slack_entropy: bool,
    /// The sources' and the targets' penalties, in place of the mass `s`.
    pub penalties: Option<[Vec<f64>; 2]>,
}

#[derive(Clone, Copy, Debug)]
pub enum Family {
    /// Histograms of Gaussians on a line, whose tails are thin.
    Bells,
    /// Fractions up to 1 − 1e-9, and weights that were normalised in `f32`.
    NearlyAll,
    /// Capacities up to 1e300, for some points or all, on one side or both.
    NoLimit,
    /// Weights that differ by up to 20 orders of magnitude.
    Uneven,
    /// Forbidden pairs, with up to all the mass that they let move.
    Forbidden,
}

impl Family {
    pub const ALL: [Self; 5] = [
        Self::Bells,
        Self::NearlyAll,
        Self::NoLimit,
        Self::Uneven,
        Self::Forbidden,
    ];

    /// A case with at most `side` points a side, and a γ down to 10^−`digits` of the ordinary costs.
    /// Costs and weights come in units that span 20 orders of magnitude.
    pub fn case(self, seed: u64, side: usize, digits: f64) -> Case {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let (n, m) = (rng.gen_range(1..=side), rng.gen_range(1..=side));
        let mut costs = match self {
            Self::Bells => Array2::from_shape_fn((n, m), |(i, j)| {
                (i as f64 / n as f64 - j as f64 / m as f64).powi(2)
            }),
            _ => any_costs((n, m), rng),
        };
        let [mut r, mut c] = [n, m].map(|count| self.weights(count, rng));
        let fractions: &[f64] = match self {
            Self::NearlyAll => &[1.0, 1.0 - 0.1_f64.powf(rng.gen_range(2.0..9.0))],
            _ => &[1e-6, 0.1, 0.5, 0.9, 0.99, 0.9999, 1.0, rng.r#gen()],
        };
        let mut s = pick(fractions, rng) * sum(&r).min(sum(&c));
        match self {
            Self::NoLimit => lift_limits([&mut r, &mut c], rng),
            Self::Forbidden => {
                let share = pick(&[0.1, 0.5, 0.9], rng);
                let barred = costs.iter_mut().skip(1).filter(|_| rng.gen_bool(share));
                barred.for_each(|cost| *cost = f64::INFINITY);
                s = s.min(pick(&[1.0, 0.999, 0.7], rng) * movable(&costs, &r, &c));
            }
            _ => {}
        }
        let [cost_unit, mass_unit] = [(); 2].map(|()| pick(&[1.0, 1.0, 1e-10, 3e-3, 1e10], rng));
        let scaled = |side: Vec<f64>| side.iter().map(|w| (w * mass_unit).min(1e300)).collect();
        Case {
            costs: costs * cost_unit,
            r: scaled(r),
            c: scaled(c),
            s: s * mass_unit,
            gamma: cost_unit * 0.1_f64.powf(rng.gen_range(-0.5..digits)),
            slack_entropy: rng.r#gen(),
            penalties: None,
        }
    }

    fn weights(self, count: usize, rng: &mut ChaCha8Rng) -> Vec<f64> {
        let (centre, width) = (rng.r#gen::<f64>(), pick(&[0.02, 0.05, 0.1, 0.3], rng));
        let (is_equal, orders) = (rng.gen_bool(0.3), pick(&[3.0, 8.0, 20.0], rng));
        let weight = |k: usize| match self {
            Self::Bells => (-0.5 * ((k as f64 / count as f64 - centre) / width).powi(2)).exp(),
            Self::Uneven => 0.1_f64.powf(rng.gen_range(0.0..orders)),
            _ if is_equal => 1.0,
            _ => rng.gen_range(0.01..1.0),
        };
        let raw: Vec<f64> = (0..count).map(weight).map(|w| w.max(1e-200)).collect();
        let total = sum(&raw) * pick(&[1.0, 1.0, 1.0, 0.6], rng);
        let in_f32 = rng.gen_bool(0.3);
        let stored = |w: f64| if in_f32 { f64::from(w as f32) } else { w };
        raw.iter().map(|w| stored(w / total)).collect()
    }
}

impl Case {
    pub fn problem(&self) -> Problem<'static> {
        let cost = Cost::matrix(self.costs.clone()).unwrap();
        let (r, c) = (self.r.clone(), self.c.clone());
        match self.penalties.clone() {
            None => Problem::new(cost, r, c, Mass::Absolute(self.s)).unwrap(),
            Some([p, q]) => Problem::with_penalties(cost, r, c, p, q).unwrap(),
        }
    }

    pub fn solver(&self, method: pot_core::Method) -> Solver {
        Solver::new(method)
            .gamma(self.gamma)
            .slack_entropy(self.slack_entropy)
    }
}

fn pick(choices: &[f64], rng: &mut ChaCha8Rng) -> f64 {
    *choices.choose(rng).unwrap()
}

fn sum(values: &[f64]) -> f64 {
    values.iter().sum()
}

/// Uniform costs, costs with ties, or squared distances in the plane with or without clusters.
fn any_costs((n, m): (usize, usize), rng: &mut ChaCha8Rng) -> Array2<f64> {
    let (kind, blur) = (rng.gen_range(0..4), pick(&[0.02, 0.33], rng));
    let mut coordinate = || f64::from(rng.gen_range(0..3)) / 3.0 + blur * rng.r#gen::<f64>();
    let points: Vec<[f64; 2]> = (0..n + m).map(|_| [coordinate(), coordinate()]).collect();
    Array2::from_shape_fn((n, m), |(i, j)| match kind {
        0 => rng.r#gen(),
        1 => f64::from(rng.gen_range(0..4)) / 3.0,
        _ => (0..2)
            .map(|axis| (points[i][axis] - points[n + j][axis]).powi(2))
            .sum(),
    })
}

fn lift_limits(sides: [&mut Vec<f64>; 2], rng: &mut ChaCha8Rng) {
    let (huge, spared) = (pick(&[1e5, 1e12, 1e18, 1e300], rng), rng.gen_range(0..3));
    for (_, side) in (0..).zip(sides).filter(|&(index, _)| index != spared) {
        let share = pick(&[1.0, 1.0, 0.3], rng);
        let lifted = side.iter_mut().filter(|_| rng.gen_bool(share));
        lifted.for_each(|weight| *weight = huge);
    }
}

/// The most mass that the allowed pairs can carry.
fn movable(costs: &Array2<f64>, r: &[f64], c: &[f64]) -> f64 {
    let free = Cost::matrix(costs.mapv(|cost| if cost.is_finite() { 0.0 } else { cost }));
    let problem = Problem::new(free.unwrap(), r, c, Mass::Penalty(1.0)).unwrap();
    Solver::default().solve(&problem).unwrap().mass
}
