//! Pairing points that coincide, and how unlikely it is that they do so by chance.

use crate::registration::geometry::{
    Point, Pose, Shape, Space, fit_pairs, moved, quantile, spread,
};
use crate::registration::tree::Tree;

/// A pair's distance is judged against that of the next few points.
const NEIGHBOURS: usize = 4;
/// Distances below this share of the neighbours' are rounding, and all equally good.
const ROUNDING: f64 = 1e-5;

/// Two sets of points, of which the source is the smaller.
pub(super) struct Sets<'a> {
    pub source: &'a Tree,
    pub target: &'a Tree,
    pub space: Space,
    pub shape: Shape,
    /// The share of the source that must find a partner.
    pub least_share: f64,
    /// 1 for points along a curve, 2 on a surface, 3 in a volume.
    dimension: f64,
}

/// A source point and the target point that it lands on.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub source: usize,
    pub target: usize,
    pub distance: f64,
    /// The probability that an unrelated point lands as close.
    chance: f64,
}

/// The closest pairs under a pose, as many as make the best case for it.
pub(super) struct Pairing {
    pub pairs: Vec<Pair>,
    /// The share of the points tried that is paired.
    pub share: f64,
    /// Minus the logarithm of the number of poses that would fit unrelated sets as well.
    pub significance: f64,
}

impl<'a> Sets<'a> {
    pub fn new(source: &'a Tree, target: &'a Tree, space: Space, least_share: f64) -> Self {
        let mut dimension = space.dimensions() as f64;
        if target.len() > 30 {
            // Four times as many neighbours reach 4^(1/dimension) times as far.
            let growth = spread(target.len(), 200).map(|i| target.gap(i, 8) / target.gap(i, 2));
            dimension = (4_f64.ln() / quantile(growth, 0.5).ln())
                .max(1.0)
                .min(dimension);
        }
        let shape = Shape::of(spread(source.len(), 2000).map(|i| source.points[i]), space);
        Self {
            source,
            target,
            space,
            shape,
            least_share,
            dimension,
        }
    }

    /// Pairs the source points `tried`, at least `least_share` of them if it can.
    pub fn pair(&self, pose: &Pose, tried: &[usize], least_share: f64) -> Pairing {
        let mut pairs: Vec<Pair> = tried
            .iter()
            .filter_map(|&i| self.partner(pose, i))
            .collect();
        pairs.sort_by(|a, b| {
            a.target
                .cmp(&b.target)
                .then(a.distance.total_cmp(&b.distance))
        });
        pairs.dedup_by_key(|pair| pair.target);
        pairs.sort_by(|a, b| a.chance.total_cmp(&b.chance));

        let (n, d) = (tried.len() as f64, self.space.dimensions() as f64);
        let fewest = ((least_share * n).ceil() as usize).max(3).min(pairs.len());
        let freedoms = d * (d + 1.0) / 2.0;
        let (mut count, mut significance, mut choices) = (0, f64::NEG_INFINITY, 0.0);
        for (k, pair) in (1..).zip(&pairs) {
            choices += ((n + 1.0 - k as f64) / k as f64).ln();
            // The number of poses that can be told apart at this precision.
            let poses = freedoms / self.dimension * (self.target.len() as f64 / pair.chance).ln();
            let value = -(k as f64) * pair.chance.ln() - choices - poses;
            if k >= fewest && value > significance {
                (count, significance) = (k, value);
            }
        }
        pairs.truncate(count);
        Pairing {
            pairs,
            share: count as f64 / n,
            significance,
        }
    }

    /// Pairs and fits in turn until the pose rests.
    pub fn refine(&self, mut pose: Pose, tried: &[usize], least_share: f64, rounds: usize) -> Pose {
        for _ in 0..rounds {
            let pairs = self.pair(&pose, tried, least_share).pairs;
            let from: Vec<Point> = pairs
                .iter()
                .map(|p| moved(&pose, &self.source.points[p.source]))
                .collect();
            let to: Vec<Point> = pairs.iter().map(|p| self.target.points[p.target]).collect();
            let Ok(step) = fit_pairs(
                &from,
                &to,
                (0..pairs.len()).map(|k| (k, k, 1.0)),
                self.space,
            ) else {
                break;
            };
            let before = pose;
            pose = step * pose;
            let typical = quantile(pairs.iter().map(|pair| pair.distance), 0.5);
            if self.shape.separation(&before, &pose) < 0.02 * typical + 1e-13 {
                break;
            }
        }
        pose
    }

    fn partner(&self, pose: &Pose, source: usize) -> Option<Pair> {
        let near = self
            .target
            .nearest_few(&moved(pose, &self.source.points[source]), NEIGHBOURS + 1);
        let (first, last) = (near.first()?, near.last()?);
        let ratio = (first.squared / last.squared).sqrt().max(ROUNDING);
        let neighbours = near.len().max(2) as i32 - 1;
        Some(Pair {
            source,
            target: first.index,
            distance: first.squared.sqrt(),
            chance: -(f64::from(neighbours) * (-ratio.powf(self.dimension)).ln_1p()).exp_m1(),
        })
    }
}
