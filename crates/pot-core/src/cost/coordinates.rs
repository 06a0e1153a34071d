//! Costs computed from two point sets. They come from coordinate differences, never from
//! ‖x‖² + ‖y‖² − 2⟨x, y⟩, which loses its digits far from the origin.
//!
//! A single cost and a whole row add their terms in the same order, and so give the same bytes.

use std::{ops::Range, sync::OnceLock};

use ndarray::ArrayView2;

use super::{
    metric::Metric,
    point_set::{PointSet, Precision, Values},
};
use crate::tools::{
    error::{Error, Result, Side},
    memory, simd,
};

/// Targets handled at once, one in each vector lane.
const PANEL: usize = 16;
/// Sources handled at once, so that a panel is loaded once for all of them.
const TILE: usize = 4;
const MOST_TILES: usize = 8;
/// From this many dimensions on, a cost is summed in strands, so that one alone is fast too.
const STRANDS_FROM: usize = 64;
/// Strand k sums the terms of the axes k, k + 8, k + 16 and so on.
const STRANDS: usize = 8;

#[derive(Debug)]
pub(super) struct Coordinates {
    pub metric: Metric,
    pub dimensions: usize,
    /// The sources and the targets.
    pub sets: [PointSet; 2],
    /// The targets again: for each panel, one array for each axis, strand by strand.
    panels: OnceLock<Values>,
    /// The sides of the box around all points.
    extents: OnceLock<Vec<f64>>,
}

impl Coordinates {
    pub fn new<T: Precision>(
        source: ArrayView2<T>,
        target: ArrayView2<T>,
        metric: Metric,
    ) -> Result<Self> {
        memory::ensure(
            "the points",
            (source.len() as u64)
                .saturating_add(target.len() as u64)
                .saturating_mul(2 * size_of::<T>() as u64),
        )?;
        let (of_source, of_target) = (source.ncols(), target.ncols());
        let sets = [
            PointSet::new(Side::Source, source, metric)?,
            PointSet::new(Side::Target, target, metric)?,
        ];
        if of_source != of_target {
            return Err(Error::DimensionMismatch {
                of_source,
                of_target,
            });
        }
        let points = Self::between(sets, metric);
        if points.cost_across_box().is_infinite() {
            return Err(Error::Overflow("the distances"));
        }
        Ok(points)
    }

    fn between(sets: [PointSet; 2], metric: Metric) -> Self {
        Self {
            metric,
            dimensions: sets[0].dimensions,
            sets,
            panels: OnceLock::new(),
            extents: OnceLock::new(),
        }
    }

    pub fn select(&self, rows: &[usize], columns: &[usize]) -> Self {
        let [sources, targets] = &self.sets;
        Self::between([sources.select(rows), targets.select(columns)], self.metric)
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.sets[0].count, self.sets[1].count)
    }

    pub fn extents(&self) -> &[f64] {
        self.extents.get_or_init(|| {
            let mut low = vec![f64::INFINITY; self.dimensions];
            let mut high = vec![f64::NEG_INFINITY; self.dimensions];
            for set in &self.sets {
                set.enclose(&mut low, &mut high);
            }
            simd::zip(&high, &low, |high, low| (high - low).max(0.0))
        })
    }

    /// The cost between opposite corners of the box around all points, which bounds every cost.
    pub fn cost_across_box(&self) -> f64 {
        let sum = sum_of_terms(self.extents(), self.extents(), |x, _| self.metric.term(x));
        self.metric.finish(sum)
    }

    /// The coordinates of a point, cut or padded with zeros to `D` dimensions.
    pub fn padded<const D: usize>(&self, side: Side, index: usize) -> [f64; D] {
        let mut point = [0.0; D];
        for (axis, x) in point.iter_mut().enumerate().take(self.dimensions) {
            *x = self.sets[side as usize].coordinate(index, axis);
        }
        point
    }

    pub fn get(&self, i: usize, j: usize) -> f64 {
        self.metric.finish(match self.metric {
            Metric::Cityblock => self.sum(i, j, |difference| Metric::Cityblock.term(difference)),
            _ => self.sum(i, j, |difference| Metric::SqEuclidean.term(difference)),
        })
    }

    #[inline(always)]
    fn sum(&self, i: usize, j: usize, term: impl Fn(f64) -> f64) -> f64 {
        let [sources, targets] = &self.sets;
        let (row, column) = (sources.range(i), targets.range(j));
        match (&sources.values, &targets.values) {
            (Values::Double(x), Values::Double(y)) => {
                sum_of_terms(&x[row], &y[column], move |x, y| term(x - y))
            }
            (Values::Single(x), Values::Single(y)) => {
                let (a, b) = (sources.factor(i), targets.factor(j));
                sum_of_terms(&x[row], &y[column], move |x, y| term(x * a - y * b))
            }
            _ => unreachable!("both sides come in one precision"),
        }
    }

    /// The axes in the order in which their terms are added.
    fn axes(&self) -> impl Iterator<Item = usize> {
        let (dimensions, strands) = (self.dimensions, strands(self.dimensions));
        (0..strands).flat_map(move |first| (first..dimensions).step_by(strands))
    }

    fn pack<T: Precision>(&self, targets: &[T]) -> Values {
        let (dimensions, axes) = (self.dimensions, Vec::from_iter(self.axes()));
        let mut panels = vec![[T::default(); PANEL]; self.shape().1.div_ceil(PANEL) * dimensions];
        for (j, point) in targets.chunks_exact(dimensions).enumerate() {
            for (panel, &axis) in panels[j / PANEL * dimensions..].iter_mut().zip(&axes) {
                panel[j % PANEL] = point[axis];
            }
        }
        T::store(panels.into_flattened())
    }

    /// Panel `p`, which is written to `buffer` unless it is stored in double precision.
    #[inline(always)]
    fn panel<'a>(
        &self,
        panels: &'a Values,
        p: usize,
        buffer: &'a mut Vec<[f64; PANEL]>,
    ) -> &'a [[f64; PANEL]] {
        let axes = p * self.dimensions..(p + 1) * self.dimensions;
        match panels {
            Values::Double(all) => &all.as_chunks().0[axes],
            Values::Single(all) => {
                let factors: [f64; PANEL] =
                    std::array::from_fn(|k| self.sets[1].factor(p * PANEL + k));
                buffer.resize(self.dimensions, [0.0; PANEL]);
                for (wide, y) in buffer.iter_mut().zip(&all.as_chunks::<PANEL>().0[axes]) {
                    for k in 0..PANEL {
                        wide[k] = f64::from(y[k]) * factors[k];
                    }
                }
                buffer
            }
        }
    }

    pub fn for_rows(&self, rows: Range<usize>, scale: f64, visit: &mut dyn FnMut(usize, &[f64])) {
        let m = self.shape().1;
        if m == 0 {
            return rows.for_each(|i| visit(i, &[]));
        }
        let width = m.div_ceil(PANEL);
        // Long points outgrow the cache, so more sources share each reading of the targets.
        let band = TILE
            * (self.dimensions / 8)
                .clamp(1, MOST_TILES)
                .min(rows.len().div_ceil(TILE).max(1));
        let mut tile = vec![[0.0; PANEL]; band * width];
        let mut sources = Vec::with_capacity(band / TILE * self.dimensions);
        for first in rows.clone().step_by(band) {
            sources.clear();
            for i in (first..first + band).step_by(TILE) {
                let indices: [usize; TILE] = std::array::from_fn(|k| (i + k).min(rows.end - 1));
                let on_axis = |axis| indices.map(|i| self.sets[0].coordinate(i, axis));
                self.axes().for_each(|axis| sources.push(on_axis(axis)));
            }
            let sources = &sources;
            // Each arm compiles a loop of its own, with no choice left inside.
            match self.metric {
                Metric::SqEuclidean => self.fill(&mut tile, sources, scale, || Metric::SqEuclidean),
                Metric::Euclidean => self.fill(&mut tile, sources, scale, || Metric::Euclidean),
                Metric::Cityblock => self.fill(&mut tile, sources, scale, || Metric::Cityblock),
                Metric::Cosine => self.fill(&mut tile, sources, scale, || Metric::Cosine),
            }
            for (i, row) in (first..rows.end).zip(tile.chunks_exact(width)) {
                visit(i, &row.as_flattened()[..m]);
            }
        }
    }

    fn fill(
        &self,
        tile: &mut [[f64; PANEL]],
        sources: &[[f64; TILE]],
        scale: f64,
        metric: impl Fn() -> Metric,
    ) {
        let panels = self.panels.get_or_init(|| match &self.sets[1].values {
            Values::Double(targets) => self.pack(targets),
            Values::Single(targets) => self.pack(targets),
        });
        let (width, mut buffer) = (self.shape().1.div_ceil(PANEL), Vec::new());
        let groups = Vec::from_iter(sources.chunks_exact(self.dimensions));
        simd::vectorized(
            #[inline(always)]
            move || {
                for p in 0..width {
                    let panel = self.panel(panels, p, &mut buffer);
                    for (group, sources) in groups.iter().enumerate() {
                        let mut costs = sum_strands(sources, panel, metric());
                        for cost in costs.as_flattened_mut() {
                            *cost = scale * metric().finish(*cost);
                        }
                        for (row, costs) in costs.into_iter().enumerate() {
                            tile[(group * TILE + row) * width + p] = costs;
                        }
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn strands(dimensions: usize) -> usize {
    if dimensions < STRANDS_FROM {
        1
    } else {
        STRANDS
    }
}

/// The sum of `term(x[k], y[k])`, in the order that every cost is summed in.
#[inline(always)]
pub(super) fn sum_of_terms<T: Precision>(x: &[T], y: &[T], term: impl Fn(f64, f64) -> f64) -> f64 {
    let term = move |x: T, y: T| term(x.into(), y.into());
    if x.len() < STRANDS_FROM {
        return x.iter().zip(y).map(|(&x, &y)| term(x, y)).sum();
    }
    simd::vectorized(
        #[inline(always)]
        move || {
            let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<STRANDS>(), y.as_chunks::<STRANDS>());
            let mut sums = [0.0; STRANDS];
            for (x, y) in x.iter().zip(y) {
                for k in 0..STRANDS {
                    sums[k] += term(x[k], y[k]);
                }
            }
            // Without the barrier the optimiser shapes the loop above to suit the lines below.
            let mut sums = std::hint::black_box(sums);
            for ((sum, &x), &y) in sums.iter_mut().zip(x_rest).zip(y_rest) {
                *sum += term(x, y);
            }
            sums.iter().sum()
        },
    )
}

/// The metric's sums from each of a tile's `sources` to each target of a panel.
#[inline(always)]
fn sum_strands(
    sources: &[[f64; TILE]],
    panel: &[[f64; PANEL]],
    metric: Metric,
) -> [[f64; PANEL]; TILE] {
    if panel.len() < STRANDS_FROM {
        return sum_strand(sources, panel, metric);
    }
    let (mut sums, mut start) = ([[0.0; PANEL]; TILE], 0);
    for strand in 0..STRANDS {
        let end = start + (panel.len() - strand).div_ceil(STRANDS);
        let part = sum_strand(&sources[start..end], &panel[start..end], metric);
        for (sum, part) in sums.as_flattened_mut().iter_mut().zip(part.as_flattened()) {
            *sum += part;
        }
        start = end;
    }
    sums
}

#[inline(always)]
fn sum_strand(
    sources: &[[f64; TILE]],
    panel: &[[f64; PANEL]],
    metric: Metric,
) -> [[f64; PANEL]; TILE] {
    // Spelt out, because a loop over the sources keeps the sums out of the vector registers.
    let [mut to_a, mut to_b, mut to_c, mut to_d] = [[0.0; PANEL]; TILE];
    for (y, [a, b, c, d]) in panel.iter().zip(sources) {
        for k in 0..PANEL {
            to_a[k] += metric.term(a - y[k]);
            to_b[k] += metric.term(b - y[k]);
            to_c[k] += metric.term(c - y[k]);
            to_d[k] += metric.term(d - y[k]);
        }
    }
    std::hint::black_box([to_a, to_b, to_c, to_d])
}
