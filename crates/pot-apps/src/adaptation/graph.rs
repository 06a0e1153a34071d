//! The target's nearest-neighbour graph, along which votes are smoothed.

use ndarray::{Array1, Array2};

struct Settings {
    /// Links from one row. More would reach across the borders between classes.
    most_neighbours: usize,
    /// A link that costs this many times the neighbour's own dearest one leaves a cluster.
    gap: f64,
    /// The weight of a row's link to itself, beside 1 for its nearest neighbour. It lets the
    /// weights be balanced on any graph.
    self_loop: f64,
    /// Rounds of balancing the weights. They then total 1 within about a per cent.
    balancing_rounds: usize,
}

const SETTINGS: Settings = Settings {
    most_neighbours: 12,
    gap: 4.0,
    self_loop: 0.05,
    balancing_rounds: 15,
};

/// Label spreading: in each step a row keeps part of its first value, and takes the rest from its
/// neighbours.
struct Diffusion {
    /// The share that comes from the neighbours.
    onward: f64,
    /// Steps. After these, little more would arrive.
    steps: usize,
}

const WIDE: Diffusion = Diffusion {
    onward: 0.7,
    steps: 8,
};
const NARROW: Diffusion = Diffusion {
    onward: 0.5,
    steps: 3,
};

/// Symmetric links whose weights total 1 at every row, so smoothing keeps each class's total.
pub(super) struct Graph {
    links: Vec<(usize, usize, f64)>,
}

impl Graph {
    /// Links each row to its `count` cheapest others, or to fewer if that is many.
    pub fn nearest(costs: &Array2<f64>, count: f64) -> Self {
        Self::balanced(&neighbours(costs, count), |_, _| true)
    }

    /// The same without the links across a gap, which would let a cluster outvote a lone row.
    pub fn within_clusters(costs: &Array2<f64>, count: f64) -> Self {
        let lists = neighbours(costs, count);
        let reach = |row: usize| lists[row].last().map_or(0.0, |&last| costs[[row, last]]);
        Self::balanced(&lists, |row, other| {
            costs[[row, other]] <= SETTINGS.gap * reach(other)
        })
    }

    /// Each row's values, blended with those of the rows up to a few links away.
    pub fn smooth(&self, values: &Array2<f64>) -> Array2<f64> {
        self.diffuse(values, WIDE)
    }

    /// The values of the rows around each row, with little of its own.
    pub fn around(&self, values: &Array2<f64>) -> Array2<f64> {
        self.diffuse(&self.step(values), NARROW)
    }

    /// The mean of the values at which each row's random walks of `steps` links end.
    pub fn walk(&self, values: Array2<f64>, steps: usize) -> Array2<f64> {
        (0..steps).fold(values, |values, _| self.step(&values))
    }

    /// The share of the links' weight that joins rows of different `classes`.
    pub fn cut(&self, classes: &[usize]) -> f64 {
        let across = (self.links.iter()).filter(|&&(row, other, _)| classes[row] != classes[other]);
        across.map(|&(_, _, weight)| weight).sum::<f64>() / classes.len() as f64
    }

    fn diffuse(&self, values: &Array2<f64>, Diffusion { onward, steps }: Diffusion) -> Array2<f64> {
        (0..steps).fold(values.clone(), |spread, _| {
            (1.0 - onward) * values + onward * self.step(&spread)
        })
    }

    fn step(&self, values: &Array2<f64>) -> Array2<f64> {
        let (width, flat) = (values.ncols(), Vec::from_iter(values.iter().copied()));
        let mut means = vec![0.0; flat.len()];
        for &(row, other, weight) in &self.links {
            let means = &mut means[row * width..][..width];
            for (mean, value) in means.iter_mut().zip(&flat[other * width..]) {
                *mean += weight * value;
            }
        }
        Array2::from_shape_vec(values.dim(), means).expect("the length is that of `values`")
    }

    fn balanced(lists: &[Vec<usize>], keep: impl Fn(usize, usize) -> bool) -> Self {
        let mut links = Vec::new();
        for (row, list) in lists.iter().enumerate() {
            links.push((row, row, SETTINGS.self_loop));
            for (rank, &other) in list
                .iter()
                .enumerate()
                .filter(|&(_, &other)| keep(row, other))
            {
                let weight = 1.0 / (rank + 1) as f64;
                links.extend([(row, other, weight), (other, row, weight)]);
            }
        }
        // Sinkhorn's scaling, in its symmetric form.
        for _ in 0..SETTINGS.balancing_rounds {
            let mut totals = Array1::<f64>::zeros(lists.len());
            for &(row, _, weight) in &links {
                totals[row] += weight;
            }
            for (row, other, weight) in &mut links {
                *weight /= (totals[*row] * totals[*other]).sqrt();
            }
        }
        Self { links }
    }
}

/// Each row's cheapest others, from the cheapest up.
fn neighbours(costs: &Array2<f64>, count: f64) -> Vec<Vec<usize>> {
    let count = (count as usize).min(SETTINGS.most_neighbours);
    let of_row = |row: usize| {
        let order =
            |&a: &usize, &b: &usize| costs[[row, a]].total_cmp(&costs[[row, b]]).then(a.cmp(&b));
        let mut others: Vec<usize> = (0..costs.ncols()).filter(|&other| other != row).collect();
        if count < others.len() {
            others.select_nth_unstable_by(count, order);
        }
        let mut cheapest = others[..count.min(others.len())].to_vec();
        cheapest.sort_by(order);
        cheapest
    };
    (0..costs.nrows()).map(of_row).collect()
}
