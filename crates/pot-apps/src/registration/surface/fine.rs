//! The last refinement, on the clouds' own points: the sparser cloud's against the other's surface.

use rayon::prelude::*;

use super::patches::{Sample, Surface};
use super::scans::Scans;
use crate::registration::frame::Cloud;
use crate::registration::geometry::{Point, Pose, Shape, Similarity, moved, quantile, spread};
use crate::registration::motion::Motion;
use crate::registration::tangent::Tangent;
use crate::registration::tree::Tree;
use crate::registration::verdict::SAME_SIZE;

/// How much the refinement spends, and how it weighs.
struct Settings {
    /// The points used while the pose still moves.
    few: usize,
    /// The points used for the last step. They leave a fortieth of the noise in the pose.
    many: usize,
    /// The most times that the few points look for their tangents anew.
    rounds: usize,
    /// With fewer pairs for each degree of freedom, the patches' pose is the better one.
    min_pairs: usize,
    /// Points further than this many voxels from the other cloud are outside the overlap.
    reach: f64,
    /// A cloud whose spacing is this many times smaller describes the surface better.
    denser: f64,
    /// A residual of this many standard deviations has a quarter of the weight.
    kernel: f64,
}

const SETTINGS: Settings = Settings {
    few: 400,
    many: 2000,
    rounds: 8,
    min_pairs: 5,
    reach: 2.0,
    denser: 1.5,
    kernel: 3.0,
};

/// What one more unknown gains on any points by chance, but once in a hundred times.
const CHANCE_GAIN: f64 = 3.0;

/// What is left between the surfaces after the refinement.
pub(super) struct Residuals {
    /// The distance between them that averaging over the points does not remove.
    pub misfit: f64,
    /// The factor on the source's size that fits best.
    pub scale: f64,
    /// What that factor gains beyond chance, as the mean logarithm of the residuals' ratio.
    pub scale_gain: f64,
}

/// A point and the tangent that it should lie on.
type Pair = (Point, Tangent);

/// One cloud's points, and the other as a surface.
struct Sides<'a> {
    scans: &'a Scans<'a>,
    moving: (&'a Cloud, &'a Surface),
    fixed: (&'a Cloud, &'a Surface),
}

impl Scans<'_> {
    /// Point-to-plane ICP on the clouds' own points, from a pose that fits their patches.
    pub(super) fn refine_on_points(&self, pose: &Pose) -> (Pose, Residuals) {
        let source = (&self.clouds.source, &self.source);
        let target = (&self.clouds.target, &self.target);
        // Of two about equally dense clouds the smaller moves, as more of it lies in the overlap.
        let handicap = if source.1.tree.len() <= target.1.tree.len() {
            SETTINGS.denser
        } else {
            SETTINGS.denser.recip()
        };
        let swapped = source.0.resolution() * handicap < target.0.resolution();
        let (moving, fixed) = if swapped {
            (target, source)
        } else {
            (source, target)
        };
        let sides = Sides {
            scans: self,
            moving,
            fixed,
        };
        let (pose, mut residuals) = sides.refine(if swapped { pose.inverse() } else { *pose });
        if swapped {
            residuals.scale = residuals.scale.recip();
        }
        (if swapped { pose.inverse() } else { pose }, residuals)
    }
}

impl Sides<'_> {
    fn refine(&self, pose: Pose) -> (Pose, Residuals) {
        let few = self.sample(&pose, SETTINGS.few);
        let rough = self.converge(pose.into(), &few, false);
        let pairs = self.pairs(&rough, &self.sample(&rough.pose, SETTINGS.many));
        let mut pairs: Vec<Pair> = pairs.into_iter().flatten().collect();
        let rigid = self
            .fit(&mut pairs, self.scans.tolerance, false)
            .after(&rough);
        let (scale, scale_gain) = self.test_scale(&rigid, &few);
        let misfit = if self.are_enough(&pairs) {
            let freedoms = self.scans.space.freedoms().len() as f64;
            let random = self.deviation(&pairs) * (freedoms / pairs.len() as f64).sqrt();
            // The bias is taken at its worst, so the random part is too.
            bias(&pairs).hypot(3.0 * random)
        } else {
            self.scans.tolerance / 2.0
        };
        (
            rigid.pose,
            Residuals {
                misfit,
                scale,
                scale_gain,
            },
        )
    }

    fn are_enough(&self, pairs: &[Pair]) -> bool {
        pairs.len() >= SETTINGS.min_pairs * self.scans.space.freedoms().len()
    }

    /// Pairs and fits in turn, until the points move less than their spacing.
    fn converge(&self, mut placed: Similarity, points: &[Point], scaling: bool) -> Similarity {
        // Another size shows at the far walls, which a rigid fit leaves well outside the tolerance.
        let mut width = if scaling {
            SETTINGS.reach * self.scans.voxel
        } else {
            self.scans.tolerance
        };
        for _ in 0..SETTINGS.rounds {
            let mut pairs: Vec<Pair> = self.pairs(&placed, points).into_iter().flatten().collect();
            let step = self.fit(&mut pairs, width, scaling);
            let moves = pairs
                .iter()
                .map(|(point, _)| (step.apply(point) - point).norm());
            (placed, width) = (step.after(&placed), self.scans.tolerance.max(width / 2.0));
            if quantile(moves, 0.5) < 0.5 * self.fixed.0.spacing {
                break;
            }
        }
        placed
    }

    /// The factor on the moving cloud's size that fits best, and what it gains.
    fn test_scale(&self, rigid: &Similarity, points: &[Point]) -> (f64, f64) {
        let scaled = self.converge(*rigid, points, true);
        if (scaled.scale - 1.0).abs() < SAME_SIZE {
            return (scaled.scale, 0.0);
        }
        let both = self
            .pairs(rigid, points)
            .into_iter()
            .zip(self.pairs(&scaled, points));
        let (before, after): (Vec<Pair>, Vec<Pair>) = both.filter_map(|(a, b)| a.zip(b)).unzip();
        let deviation = self.deviation(&before).min(self.deviation(&after));
        let shared = deviation.max(self.scans.tolerance / 20.0).powi(2);
        let loss = |pairs: &[Pair]| -> f64 {
            let each = pairs.iter().map(|(point, tangent)| {
                let squared = tangent.distance(point).powi(2) / (shared + tangent.variance);
                squared.min(100.0).ln_1p() / 2.0
            });
            each.sum()
        };
        (
            scaled.scale,
            (loss(&before) - loss(&after) - CHANCE_GAIN) / before.len().max(1) as f64,
        )
    }

    /// About `count` points in the overlap. Half are drawn evenly, and half by area and away from
    /// large planes, or the ground near a LiDAR would have all the say.
    fn sample(&self, pose: &Pose, count: usize) -> Vec<Point> {
        let (cloud, patches) = (&self.moving.0.tree, self.moving.1);
        let reach = SETTINGS.reach * self.scans.voxel;
        let overlaps = |point: &Point| self.fixed.1.tree.has_within(&moved(pose, point), reach, 1);
        let inside = spread(cloud.len(), 200)
            .filter(|&i| overlaps(&cloud.points[i]))
            .count();
        let half = count * cloud.len().min(200) / inside.max(10) / 2;
        let salient = patches.draw(Sample::Salient(half), 1.0).into_iter();
        let salient = salient
            .map(|i| &patches.tree.points[i])
            .filter(|point| overlaps(point));
        let own = salient.filter_map(|point| cloud.nearest(point, f64::INFINITY));
        let mut drawn: Vec<usize> = own.map(|near| near.index).collect();
        let even = spread(
            cloud.len(),
            if cloud.len() <= 2 * half {
                2 * half
            } else {
                half
            },
        );
        drawn.extend(even.filter(|&i| overlaps(&cloud.points[i])));
        drawn.sort_unstable();
        drawn.dedup();
        drawn.into_iter().map(|i| cloud.points[i]).collect()
    }

    /// Each point as `placed`, with the tangent under it if there is one.
    fn pairs(&self, placed: &Similarity, points: &[Point]) -> Vec<Option<Pair>> {
        let ((cloud, patches), scans) = (self.fixed, self.scans);
        let pair = |point: &Point| {
            let point = placed.apply(point);
            let tangent = match &cloud.mesh {
                Some(mesh) => mesh.tangent_within_faces(&point, SETTINGS.reach * scans.voxel),
                None => Tangent::of_cloud(&[&cloud.tree, &patches.tree], &point, scans.space),
            };
            Some((point, tangent?))
        };
        points.par_iter().map(pair).collect()
    }

    /// Moves the points onto their tangents by reweighted least squares, and returns that motion.
    /// The kernel narrows from `width` to the residuals' own size, so that a majority
    /// that fits already, such as a floor, does not silence the rest.
    fn fit(&self, pairs: &mut [Pair], mut width: f64, scaling: bool) -> Similarity {
        let shape = Shape::of(pairs.iter().map(|pair| pair.0), self.scans.space);
        let mut total = Similarity::from(Pose::identity());
        if !self.are_enough(pairs) {
            return total;
        }
        let mut at_floor = 0;
        while at_floor < 3 {
            let floor = self.deviation(pairs);
            at_floor += usize::from(width / SETTINGS.kernel <= floor);
            let shared = floor.max(width / SETTINGS.kernel).powi(2);
            let mut motion = Motion::new(&shape, self.scans.space);
            for (point, tangent) in pairs.iter() {
                let (distance, variance) = (tangent.distance(point), shared + tangent.variance);
                let damping =
                    1.0 + distance * distance / (SETTINGS.kernel * SETTINGS.kernel * variance);
                motion.pull(
                    point,
                    &tangent.normal,
                    distance,
                    shared / variance / damping.powi(2),
                );
            }
            let (step, scale) = match scaling {
                true => motion.solve_with_scale(self.scans.voxel),
                false => (motion.solve(self.scans.voxel).0, 1.0),
            };
            let step = Similarity {
                pose: step * Pose::from(shape.centre * (1.0 - scale)),
                scale,
            };
            pairs
                .iter_mut()
                .for_each(|(point, _)| *point = step.apply(point));
            (total, width) = (step.after(&total), width / 2.0);
        }
        total
    }

    /// The residuals' standard deviation, from their median. It is never quite 0.
    fn deviation(&self, pairs: &[Pair]) -> f64 {
        let distances = pairs
            .iter()
            .map(|(point, tangent)| tangent.distance(point).abs());
        (1.48 * quantile(distances, 0.5)).max(1e-4 * self.scans.voxel)
    }
}

/// The root of the covariance of neighbouring residuals, from the spreads of their sums and of
/// their differences (Gnanadesikan and Kettenring's estimate).
fn bias(pairs: &[Pair]) -> f64 {
    let offset = |(point, tangent): &Pair| (*point, tangent.normal * tangent.distance(point));
    let (tree, offsets) = Tree::with_values(pairs.iter().map(offset).collect());
    let couple = |i: usize| Some((i, tree.nearest_few(&tree.points[i], 3).last()?.index));
    let couples: Vec<_> = spread(tree.len(), 600).filter_map(couple).collect();
    let deviation = |sign: f64| {
        let lengths = couples
            .iter()
            .map(|&(i, j)| (offsets[i] + offsets[j] * sign).norm());
        quantile(lengths, 0.68)
    };
    // Neighbours' tangents rest on the same points, and so share their noise.
    let shared = quantile(
        pairs
            .iter()
            .map(|(_, tangent)| tangent.variance * tangent.leverage),
        0.5,
    );
    ((deviation(1.0).powi(2) - deviation(-1.0).powi(2)) / 4.0 - shared)
        .max(0.0)
        .sqrt()
}
