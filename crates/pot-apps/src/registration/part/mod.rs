//! Registration of a scan to the mesh of the whole part that it shows.
//!
//! Every point of such a scan belongs on the faces, to within the scanner's noise. That tells apart
//! poses which differ only in a few small holes, as patches the size of a voxel cannot.

mod starts;

use rayon::prelude::*;

use self::starts::PartFrame;
use super::frame::{Cloud, Clouds};
use super::geometry::{Point, Pose, Shape, Space, moved, quantile, spread};
use super::mesh::Mesh;
use super::motion::Motion;
use super::outliers::without_outliers;
use super::tangent::Tangent;
use super::verdict::{Doubt, Outcome, distinct};

/// When a scan counts as lying on the part.
struct Thresholds {
    /// A point is off the faces beyond this many standard deviations, as noise is once in 16,000.
    deviations: f64,
    /// The least standard deviation, in radii of the scan: a mesh only approximates curved faces.
    min_deviation: f64,
    /// The largest, in the same unit. More scatter in a sparse scan is its edges, and no noise.
    max_noise: f64,
    /// The residuals may be this many times the scan's own noise,
    max_noise_ratio: f64,
    /// or this share of its radius, since a real part departs from its drawing.
    max_form_error: f64,
    /// With a larger share of its points off the faces, the scan shows more than the part.
    max_foreign: f64,
    /// With a larger share off the faces, a hole may lie under the scan, in the wrong place.
    max_off: f64,
    /// Poses this many radii apart are different answers. A turn of 2° makes about as much.
    distinct: f64,
    /// A scan with this share of the part's radius shows a whole side of it.
    min_side: f64,
}

const THRESHOLDS: Thresholds = Thresholds {
    deviations: 4.0,
    min_deviation: 3e-4,
    max_noise: 0.01,
    max_noise_ratio: 2.0,
    max_form_error: 3e-3,
    max_foreign: 0.2,
    max_off: 0.003,
    distinct: 0.03,
    min_side: 0.7,
};

/// How much one round of the search spends on each pose.
#[derive(Clone, Copy)]
struct Effort {
    points: usize,
    /// The first width of the robust kernel, in radii of the scan. It halves at each step.
    width: f64,
    steps: usize,
}

const ROUGH: Effort = Effort {
    points: 64,
    width: 0.8,
    steps: 7,
};
const MEDIUM: Effort = Effort {
    points: 400,
    width: 0.2,
    steps: 8,
};
const FINE: Effort = Effort {
    points: 4000,
    width: 0.01,
    steps: 3,
};
/// The poses that get the medium effort in each round, and the fine one.
const MEDIUM_POSES: usize = 10;
const FINE_POSES: usize = 5;

/// A pose, and the distances of a sample of the scan from the faces.
struct Fit {
    distances: Vec<f64>,
    /// Their mean logarithm, which suits any size of noise.
    loss: f64,
}

type Candidate = (Pose, Fit);

/// A scan, and the mesh that should contain it.
pub(super) struct Part<'a> {
    scan: Vec<Point>,
    shape: Shape,
    noise: f64,
    /// Whether the scan is so large that the part's axes lead to every pose that fits.
    pub shows_a_side: bool,
    mesh: &'a Mesh,
    /// Whether the mesh is the caller's source.
    swapped: bool,
}

impl<'a> Part<'a> {
    /// `None` unless one of the clouds is a mesh. Of two meshes, the smaller plays the scan.
    pub fn new(clouds: &'a Clouds) -> Option<Self> {
        let size = |cloud: &Cloud| cloud.mesh.as_ref().map(|_| cloud.shape().radius());
        let swapped = size(&clouds.source) > size(&clouds.target);
        let (scan, whole) = match swapped {
            true => (&clouds.target, &clouds.source),
            false => (&clouds.source, &clouds.target),
        };
        let mesh = whole.mesh.as_ref()?;
        let points = without_outliers(&scan.tree, Space::Solid);
        let tangent = |i: usize| Tangent::of_cloud(&[&scan.tree], &points[i], Space::Solid);
        let variances = spread(points.len(), 300)
            .filter_map(tangent)
            .map(|t| t.variance);
        let shape = Shape::of(points.iter().copied(), Space::Solid);
        let part = Self {
            noise: quantile(variances, 0.5)
                .sqrt()
                .min(THRESHOLDS.max_noise * shape.radius()),
            shows_a_side: shape.radius() > THRESHOLDS.min_side * whole.shape().radius(),
            shape,
            scan: points,
            mesh,
            swapped,
        };
        (part.scan.len() >= ROUGH.points).then_some(part)
    }

    /// The best pose of all, or the best near `start`. `surfaces` is what the clouds gave as two
    /// scans, and `guesses` its other poses. `None` if the scan does not lie on the part.
    pub fn register(
        &self,
        start: Option<&Pose>,
        surfaces: Option<&Outcome>,
        guesses: &[Pose],
    ) -> Option<Outcome> {
        let guesses = surfaces.map(|found| &found.pose).into_iter().chain(guesses);
        let mut candidates = self.search(guesses.map(|pose| self.own(pose)).collect());
        if let Some(start) = start {
            let mut near = vec![
                self.refine(self.own(start), MEDIUM),
                self.refine(self.own(start), FINE),
            ];
            near.extend(surfaces.map(|found| self.own(&found.pose)));
            let near = self.ranked(near, FINE).swap_remove(0);
            // The start settles ties, but it may have led into a false fit.
            let tolerance = self
                .tolerance(&candidates[0].1)
                .min(self.tolerance(&near.1));
            candidates.retain(|other| !near.1.is_as_good_as(&other.1, tolerance));
            candidates.insert(0, near);
        }
        let (pose, best) = &candidates[0];
        let (tolerance, radius) = (self.tolerance(best), self.shape.radius());
        let off = best.off(tolerance) / best.distances.len() as f64;
        let allowed = f64::max(
            THRESHOLDS.max_noise_ratio * self.noise,
            THRESHOLDS.max_form_error * radius,
        );
        if off > THRESHOLDS.max_foreign || best.deviation() > allowed {
            return None;
        }
        let is_rival = |(other, fit): &Candidate| {
            self.are_distinct(other, pose) && fit.is_as_good_as(best, tolerance)
        };
        let confirmed = surfaces.is_some_and(|found| {
            found.doubt.is_none() && !self.are_distinct(&self.own(&found.pose), pose)
        });
        let doubt = if self.slides(pose, best, tolerance) {
            Some(Doubt::Slides)
        } else if candidates.iter().any(is_rival) {
            Some(Doubt::Ambiguous)
        } else {
            (off > THRESHOLDS.max_off && !confirmed).then_some(Doubt::PoorFit)
        };
        Some(Outcome::new(self.own(pose), doubt, tolerance))
    }

    /// The best different poses, best first.
    fn search(&self, guesses: Vec<Pose>) -> Vec<Candidate> {
        let frame = PartFrame::of(self.mesh);
        let rough = self.ranked(frame.starts(&self.shape), ROUGH);
        let mut poses = self.leaders(rough, MEDIUM_POSES);
        poses.extend(guesses);
        let mut found = self.ranked(poses, MEDIUM);
        // The right pose is often a symmetry of the part's outline away from the best so far.
        let mut explored: Vec<Pose> = Vec::new();
        while explored.len() < 3
            && explored
                .iter()
                .all(|pose| self.are_distinct(pose, &found[0].0))
        {
            explored.push(found[0].0);
            let twins = self.screened(frame.symmetric_poses(&found[0].0, &self.shape));
            found.extend(self.ranked(
                twins,
                Effort {
                    width: 0.05,
                    steps: 5,
                    ..MEDIUM
                },
            ));
            found.sort_by(|a, b| a.1.loss.total_cmp(&b.1.loss));
        }
        // The others have too many points off the faces to be rivals.
        let least = 2.0 * found[0].1.loss + 0.2;
        found.retain(|other| other.1.loss < least);
        self.ranked(self.leaders(found, FINE_POSES), FINE)
    }

    /// The best of many poses as they are. Most are dropped after a look at a few points.
    fn screened(&self, poses: Vec<Pose>) -> Vec<Pose> {
        let reach = THRESHOLDS.distinct * self.shape.radius();
        let is_close = |pose: &Pose| {
            let misses = self
                .sample(24)
                .filter(|p| self.mesh.nearest(&moved(pose, p), reach).is_none());
            misses.take(7).count() < 7
        };
        let close = poses.into_par_iter().filter(is_close).collect();
        self.leaders(
            self.ranked(close, Effort { steps: 0, ..MEDIUM }),
            MEDIUM_POSES,
        )
    }

    /// Whether the scan fits as well after a step either way in its least constrained direction.
    /// A flat scan passes if it would then stick out over the rim or a hole.
    fn slides(&self, pose: &Pose, best: &Fit, tolerance: f64) -> bool {
        let motion = self.equations(pose, MEDIUM.points, tolerance);
        let length = THRESHOLDS.distinct * self.shape.radius();
        let probes = [length, -length].map(|length| motion.weakest_motion(length) * pose);
        probes
            .par_iter()
            .any(|probe| self.fit(probe, FINE.points).is_as_good_as(best, tolerance))
    }

    /// The poses refined, best first.
    fn ranked(&self, poses: Vec<Pose>, effort: Effort) -> Vec<Candidate> {
        let rate = |pose: Pose| {
            let pose = self.refine(pose, effort);
            (pose, self.fit(&pose, effort.points))
        };
        let mut candidates: Vec<_> = poses.into_par_iter().map(rate).collect();
        candidates.sort_by(|a, b| a.1.loss.total_cmp(&b.1.loss));
        candidates
    }

    fn leaders(&self, ranked: Vec<Candidate>, count: usize) -> Vec<Pose> {
        let apart = THRESHOLDS.distinct * self.shape.radius();
        let leaders = distinct(ranked, &self.shape, apart, count);
        leaders.into_iter().map(|(pose, _)| pose).collect()
    }

    /// ICP between the points and the faces.
    fn refine(&self, mut pose: Pose, effort: Effort) -> Pose {
        let mut width = effort.width * self.shape.radius();
        for _ in 0..effort.steps {
            let kernel = width.max(THRESHOLDS.deviations * self.least_deviation());
            let (step, _) = self.equations(&pose, effort.points, kernel).solve(kernel);
            (pose, width) = (step * pose, width / 2.0);
        }
        pose
    }

    fn equations(&self, pose: &Pose, points: usize, kernel: f64) -> Motion {
        let mut motion = Motion::new(&self.shape.moved(pose), Space::Solid);
        for point in self.sample(points).map(|point| moved(pose, point)) {
            if let Some(foot) = self.mesh.nearest(&point, 3.0 * kernel) {
                let weight = (1.0 + (foot.distance / kernel).powi(2)).powi(-2);
                motion.pull(
                    &point,
                    &foot.normal,
                    foot.normal.dot(&(foot.point - point)),
                    weight,
                );
            }
        }
        motion
    }

    fn fit(&self, pose: &Pose, points: usize) -> Fit {
        let (reach, unit) = (0.1 * self.shape.radius(), 2.0 * self.least_deviation());
        let distance = |point| {
            self.mesh
                .nearest(&moved(pose, point), reach)
                .map_or(reach, |foot| foot.distance)
        };
        let distances: Vec<f64> = self.sample(points).map(distance).collect();
        let losses = distances
            .iter()
            .map(|distance| (distance / unit).powi(2).ln_1p());
        Fit {
            loss: losses.sum::<f64>() / distances.len() as f64,
            distances,
        }
    }

    fn sample(&self, count: usize) -> impl Iterator<Item = &Point> {
        spread(self.scan.len(), count).map(|i| &self.scan[i])
    }

    fn least_deviation(&self) -> f64 {
        self.noise
            .max(THRESHOLDS.min_deviation * self.shape.radius())
    }

    fn tolerance(&self, fit: &Fit) -> f64 {
        THRESHOLDS.deviations * fit.deviation().max(self.least_deviation())
    }

    fn are_distinct(&self, a: &Pose, b: &Pose) -> bool {
        self.shape.separation(a, b) > THRESHOLDS.distinct * self.shape.radius()
    }

    /// Converts between the caller's direction and the one used here.
    fn own(&self, pose: &Pose) -> Pose {
        if self.swapped { pose.inverse() } else { *pose }
    }
}

impl Fit {
    fn deviation(&self) -> f64 {
        1.48 * quantile(self.distances.iter().copied(), 0.5)
    }

    /// The number of points off the faces.
    fn off(&self, tolerance: f64) -> f64 {
        self.distances
            .iter()
            .filter(|&&distance| distance > tolerance)
            .count() as f64
    }

    /// Whether chance explains any more points off the faces than under `other`.
    fn is_as_good_as(&self, other: &Self, tolerance: f64) -> bool {
        let least = other.off(tolerance);
        self.off(tolerance) <= least + 3.0 * (least + 2.0).sqrt()
    }
}
