//! The optimum in exact rational arithmetic, by successive shortest paths. For small problems.

use num_rational::BigRational as Ratio;
use num_traits::{Signed, ToPrimitive, Zero};
use pot_core::ndarray::Array2;

pub fn exact(value: f64) -> Ratio {
    Ratio::from_float(value).unwrap()
}

pub fn rounded(value: &Ratio) -> f64 {
    value.to_f64().unwrap()
}

pub struct Optimum {
    pub plan: Array2<Ratio>,
    pub mass: Ratio,
}

impl Optimum {
    /// The sum of `term(i, j)` times the mass that goes from i to j.
    pub fn sum(&self, term: impl Fn(usize, usize) -> f64) -> Ratio {
        let used = self.plan.indexed_iter().filter(|(_, mass)| !mass.is_zero());
        used.map(|((i, j), mass)| mass * exact(term(i, j))).sum()
    }
}

/// Moves up to `mass`, for as long as a unit costs less than `price`. `None` forbids a pair.
pub fn solve(
    costs: &Array2<Option<Ratio>>,
    r: &[f64],
    c: &[f64],
    mass: Option<Ratio>,
    price: Option<Ratio>,
) -> Optimum {
    let (n, m) = costs.dim();
    let mut left: Vec<Ratio> = r.iter().chain(c).map(|&weight| exact(weight)).collect();
    let (mut plan, mut moved) = (Array2::from_elem((n, m), Ratio::zero()), Ratio::zero());
    while mass.as_ref() != Some(&moved) {
        // Bellman-Ford from all sources with mass left: each node's distance and predecessor.
        let start = |k: usize| (k < n && left[k].is_positive()).then(|| (Ratio::zero(), k));
        let mut best: Vec<Option<(Ratio, usize)>> = (0..n + m).map(start).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for ((i, j), cost) in costs.indexed_iter() {
                let Some(cost) = cost else { continue };
                let back = plan[[i, j]].is_positive().then(|| (n + j, i, -cost));
                for (from, to, step) in [(i, n + j, cost.clone())].into_iter().chain(back) {
                    let Some(distance) = best[from].as_ref().map(|known| &known.0 + step) else {
                        continue;
                    };
                    if best[to].as_ref().is_none_or(|known| distance < known.0) {
                        (best[to], changed) = (Some((distance, from)), true);
                    }
                }
            }
        }
        let ends = (n..n + m).filter(|&k| left[k].is_positive());
        let Some((distance, end)) = ends.filter_map(|k| Some((&best[k].as_ref()?.0, k))).min()
        else {
            break;
        };
        if price.as_ref().is_some_and(|price| distance >= price) {
            break;
        }
        let (mut path, mut node) = (Vec::new(), end);
        while let Some(&(_, from)) = best[node].as_ref().filter(|known| known.1 != node) {
            path.push((from, node));
            node = from;
        }
        let undone = path.iter().filter(|step| step.0 >= n);
        let limits = undone.map(|&(j, i)| plan[[i, j - n]].clone());
        let wanted = mass.as_ref().map(|mass| mass - &moved);
        let limits = limits.chain([left[node].clone(), left[end].clone()]);
        let flow = limits.chain(wanted).min().unwrap();
        for (from, to) in path {
            if from < n {
                plan[[from, to - n]] += &flow;
            } else {
                plan[[to, from - n]] -= &flow;
            }
        }
        left[node] -= &flow;
        left[end] -= &flow;
        moved += flow;
    }
    Optimum { plan, mass: moved }
}
