//! Domain adaptation: cluster the target, map the source onto it, train a classifier there.

use linfa::DatasetBase;
use linfa::traits::{Fit, Predict};
use linfa_clustering::KMeans;
use ndarray::{Array1, Array2, ArrayView2, Axis};
use pot_core::{Plan, Problem, Solution, Solver};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::adaptation::Svm;
use crate::{Error, Result};

const SIGMA_SQUARED: f64 = 1.0;
/// The paper gives none. This is LIBSVM's default.
const MARGIN_PENALTY: f64 = 1.0;

/// A labelled source, a clustered target, and the transport problem between them.
pub struct Adaptation {
    classes: Vec<usize>,
    centroids: Array2<f64>,
    problem: Problem<'static>,
}

/// A classifier for the target domain.
#[non_exhaustive]
pub struct Adapted {
    /// Where each source point went.
    pub points: Array2<f64>,
    /// Trained on `points` with the source's classes.
    pub classifier: Svm,
    /// The transport from the source to the target's centroids.
    pub solution: Solution,
}

impl Adaptation {
    /// Reduces `target` by k-means to as many centroids as `source` has points, or leaves a smaller
    /// target its own number. `fraction` of the smaller side will move.
    pub fn new(
        source: ArrayView2<f64>,
        classes: &[usize],
        target: ArrayView2<f64>,
        fraction: f64,
        seed: u64,
    ) -> Result<Self> {
        let count = source.nrows();
        if count != classes.len() || source.is_empty() || target.is_empty() {
            return Err(Error::Input(format!(
                "adaptation needs points on both sides and a class for each source point, \
                 but got {count} source points, {} classes and {} target points",
                classes.len(),
                target.nrows()
            )));
        }
        let (centroids, sizes) = cluster(target, count.min(target.nrows()), seed)?;
        let problem = super::problem(
            (source, &vec![1; count]),
            (centroids.view(), &sizes),
            fraction,
        )?;
        Ok(Self {
            classes: classes.to_vec(),
            centroids,
            problem,
        })
    }

    /// Solves the problem, maps the source by the paper's formula and trains on it.
    ///
    /// The formula, Nₛ·T·Xₜ, gives barycentres only if each row of the plan T totals 1/Nₛ. With a
    /// larger target the rows total less, and the points are drawn towards the origin.
    pub fn run(&self, solver: &Solver) -> Result<Adapted> {
        let solution = solver.solve(&self.problem)?;
        let points = solution.plan.apply(self.centroids.view())? * self.classes.len() as f64;
        let classifier = Self::train(points.view(), &self.classes)?;
        Ok(Adapted {
            points,
            classifier,
            solution,
        })
    }

    /// Trains on the true barycentres of the source points that moved any mass in `plan`.
    pub fn train_on_barycentres(&self, plan: &Plan) -> Result<Svm> {
        let map = plan.barycentric_map(self.centroids.view())?;
        let moved = self.classes.iter().zip(&map.matched).enumerate();
        let (rows, classes): (Vec<usize>, Vec<usize>) = moved
            .filter_map(|(row, (&class, &matched))| matched.then_some((row, class)))
            .unzip();
        Self::train(map.points.select(Axis(0), &rows).view(), &classes)
    }

    /// The paper's classifier: an SVM with a Gaussian kernel at σ² = 1.
    pub fn train(points: ArrayView2<f64>, classes: &[usize]) -> Result<Svm> {
        Svm::fit(points, classes, SIGMA_SQUARED, MARGIN_PENALTY)
    }
}

/// The centroids, and how many points each has.
fn cluster(points: ArrayView2<f64>, count: usize, seed: u64) -> Result<(Array2<f64>, Vec<usize>)> {
    if let Some(((row, _), value)) = points.indexed_iter().find(|(_, value)| !value.is_finite()) {
        return Err(Error::Input(format!(
            "target point {row} has the coordinate {value}"
        )));
    }
    let model = KMeans::params_with_rng(count, ChaCha8Rng::seed_from_u64(seed))
        .n_runs(1)
        .fit(&DatasetBase::from(points))
        .map_err(|error| Error::Fit(error.to_string()))?;
    let nearest: Array1<usize> = model.predict(&points);
    let mut sizes = vec![0; count];
    nearest.for_each(|&centroid| sizes[centroid] += 1);
    Ok((model.centroids().clone(), sizes))
}
