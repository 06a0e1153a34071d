//! The balance along the line: the sources' weight so far, less the targets'.
//!
//! The mass that stays behind has a balance too, which is this one with some peaks cut off and some
//! valleys filled in. No mass passes a point that keeps some. So along a flat stretch at level `d`
//! all the mass moves, and the sources' u-th unit goes to the targets' (u − d)-th.

use std::ops::Range;

use crate::{cost::Line, tools::error::Side};

/// A step of a balance: the point that makes it, and the level that it leads to.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub level: i128,
    /// The point's place among those of both sides.
    pub place: usize,
}

pub(super) struct Balance<'l> {
    line: &'l Line,
    /// For each side, the weight before each point, and then the total.
    sums: [Vec<i128>; 2],
    /// The number of sources before each place, and then their number.
    sources_before: Vec<u32>,
    /// For each place, the distance to the next.
    gaps: Vec<f64>,
    /// The level after each place.
    levels: Vec<i128>,
}

impl<'l> Balance<'l> {
    pub fn new(line: &'l Line, weights: &[Vec<i128>; 2]) -> Self {
        let sums = weights.each_ref().map(|weights| {
            let mut sums = Vec::with_capacity(weights.len() + 1);
            sums.push(0);
            for (k, weight) in weights.iter().enumerate() {
                sums.push(sums[k] + weight);
            }
            sums
        });
        let [x, y] = &line.positions;
        let count = x.len() + y.len();
        let (mut gaps, mut levels) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let mut sources_before = Vec::with_capacity(count + 1);
        sources_before.push(0);
        let at = |positions: &[f64], k: usize| positions.get(k).copied().unwrap_or(f64::INFINITY);
        let (mut i, mut j) = (0, 0);
        for _ in 0..count {
            let (source, target) = (at(x, i), at(y, j));
            i += usize::from(source <= target);
            j += usize::from(source > target);
            sources_before.push(i as u32);
            gaps.push(at(x, i).min(at(y, j)) - source.min(target));
            levels.push(sums[0][i] - sums[1][j]);
        }
        Self {
            line,
            sums,
            sources_before,
            gaps,
            levels,
        }
    }

    /// The steps when nothing moves. The first is no point's: it sets the level at the start.
    pub fn steps(&self) -> Vec<Step> {
        let steps = self.levels.iter().enumerate();
        let start = Step { level: 0, place: 0 };
        let steps = steps.map(|(place, &level)| Step { level, place });
        Vec::from_iter([start].into_iter().chain(steps))
    }

    /// The smaller side's total.
    pub fn movable(&self) -> i128 {
        let [sources, targets] = &self.sums;
        sources[sources.len() - 1].min(targets[targets.len() - 1])
    }

    /// No unit of mass costs more to move than this.
    pub fn highest_price(&self) -> f64 {
        self.line.largest()
    }

    /// What each source and each target keeps, given what each place keeps.
    pub fn by_side(&self, kept: &[i128]) -> [Vec<i128>; 2] {
        let mut sides = self
            .sums
            .each_ref()
            .map(|all| Vec::with_capacity(all.len()));
        for (place, &kept) in kept.iter().enumerate() {
            sides[self.side(place) as usize].push(kept);
        }
        sides
    }

    fn side(&self, place: usize) -> Side {
        if self.sources_before[place + 1] > self.sources_before[place] {
            Side::Source
        } else {
            Side::Target
        }
    }

    /// The cost of moving one more unit between the points at two places, one of each side, when
    /// the balance between them is flat at a level within the `band`. Narrows the band, round the
    /// unit above `level`, to where that cost is the same.
    pub fn price(&self, places: Range<usize>, level: i128, band: &mut Band) -> f64 {
        let starts_at_source = self.side(places.start) == Side::Source;
        if let Some(slope) = self.line.slope() {
            // The flow through each gap grows or shrinks by the unit.
            let mut length = 0.0;
            for (&gap, &after) in self.gaps[places.clone()].iter().zip(&self.levels[places]) {
                let grows = band.narrow(after, level) == starts_at_source;
                length += if grows { gap } else { -gap };
            }
            return slope * length;
        }
        // The unit takes the place of another at each target, which goes on to the next target.
        let ([x, y], [given, taken]) = (&self.line.positions, &self.sums);
        let point = |place: usize| {
            let i = self.sources_before[place] as usize;
            (i, place - i)
        };
        let ((mut i, mut j), (end_i, end_j)) = (point(places.start), point(places.end));
        let cost = |x: f64, y: f64| self.line.cost_across(x - y);
        let (mut price, mut narrowed) = (cost(x[i], y[j]), *band);
        if starts_at_source {
            for j in j..end_j {
                while !narrowed.narrow(given[i + 1] - taken[j + 1], level) {
                    i += 1;
                }
                price += cost(x[i], y[j + 1]) - cost(x[i], y[j]);
            }
        } else {
            for i in i..end_i {
                while narrowed.narrow(given[i + 1] - taken[j + 1], level) {
                    j += 1;
                }
                price += cost(x[i + 1], y[j]) - cost(x[i], y[j]);
            }
        }
        *band = narrowed;
        price
    }
}

/// The levels from `low` to `high`.
#[derive(Clone, Copy)]
pub(super) struct Band {
    pub low: i128,
    pub high: i128,
}

impl Band {
    /// Cuts the band at `cut` and keeps the part with the unit above `level`. Says whether the cut
    /// is above that.
    #[inline(always)]
    pub fn narrow(&mut self, cut: i128, level: i128) -> bool {
        if cut > level {
            self.high = self.high.min(cut);
        } else {
            self.low = self.low.max(cut);
        }
        cut > level
    }

    #[inline(always)]
    pub fn clamp(self, level: i128) -> i128 {
        level.max(self.low).min(self.high)
    }
}
