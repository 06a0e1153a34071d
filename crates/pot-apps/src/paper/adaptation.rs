//! Domain adaptation: cluster the target, map the source onto it, train a classifier there.

use linfa::DatasetBase;
use linfa::traits::{Fit, Predict};
use linfa_clustering::KMeans;
use ndarray::{Array1, Array2, ArrayView2};
use pot_core::{Problem, Solution, Solver};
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
    /// The barycentre of each source point that moved any mass.
    pub points: Array2<f64>,
    /// The class of each of `points`.
    pub classes: Vec<usize>,
    /// Trained on `points` and `classes`.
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

    /// The target's centroids, one for each column of the plan.
    pub fn centroids(&self) -> ArrayView2<'_, f64> {
        self.centroids.view()
    }

    /// Solves the problem, maps the source and trains on it.
    pub fn run(&self, solver: &Solver) -> Result<Adapted> {
        let solution = solver.solve(&self.problem)?;
        let map = solution.plan.barycentric_map(self.centroids())?;
        let moved: Vec<usize> = (0..self.classes.len())
            .filter(|&row| map.matched[row])
            .collect();
        let points = map.points.select(ndarray::Axis(0), &moved);
        let classes: Vec<usize> = moved.iter().map(|&row| self.classes[row]).collect();
        let classifier = Self::train(points.view(), &classes)?;
        Ok(Adapted {
            points,
            classes,
            classifier,
            solution,
        })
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
