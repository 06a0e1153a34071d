//! Costs computed from two point sets. They come from coordinate differences, never from
//! ‖x‖² + ‖y‖² − 2⟨x, y⟩, which loses its digits far from the origin.

use std::ops::Range;

use ndarray::ArrayView2;

use super::metric::Metric;
use crate::tools::{
    error::{Error, Result, Side},
    memory, simd,
};

/// Targets handled at once, one in each vector lane.
const PANEL: usize = 16;
/// Sources handled at once, so that a panel is loaded once for all of them.
const TILE: usize = 4;
const MOST_TILES: usize = 8;

#[derive(Debug)]
pub(super) struct Coordinates {
    pub metric: Metric,
    pub dimensions: usize,
    /// One point after another.
    pub source: Vec<f64>,
    pub target: Vec<f64>,
    /// The targets again: for each panel, one array for each coordinate.
    panels: Vec<[f64; PANEL]>,
}

impl Coordinates {
    pub fn new<T: Copy + Into<f64>>(
        source: ArrayView2<T>,
        target: ArrayView2<T>,
        metric: Metric,
    ) -> Result<Self> {
        memory::ensure(
            "the points",
            (source.len() as u64)
                .saturating_add(target.len() as u64)
                .saturating_mul(16),
        )?;
        let (of_source, of_target) = (source.ncols(), target.ncols());
        let source = coordinates(Side::Source, source, metric)?;
        let target = coordinates(Side::Target, target, metric)?;
        if of_source != of_target {
            return Err(Error::DimensionMismatch {
                of_source,
                of_target,
            });
        }
        let points = Self::pack(source, target, of_source, metric);
        if points.cost_across_box().is_infinite() {
            return Err(Error::Overflow("the distances"));
        }
        Ok(points)
    }

    fn pack(source: Vec<f64>, target: Vec<f64>, dimensions: usize, metric: Metric) -> Self {
        let mut panels =
            vec![[0.0; PANEL]; (target.len() / dimensions).div_ceil(PANEL) * dimensions];
        for (j, point) in target.chunks_exact(dimensions).enumerate() {
            for (panel, &value) in panels[j / PANEL * dimensions..].iter_mut().zip(point) {
                panel[j % PANEL] = value;
            }
        }
        Self {
            metric,
            dimensions,
            source,
            target,
            panels,
        }
    }

    /// The cost between opposite corners of the box around all points, which bounds every cost.
    pub fn cost_across_box(&self) -> f64 {
        let mut bounds = vec![(f64::INFINITY, f64::NEG_INFINITY); self.dimensions];
        let points = [&self.source, &self.target]
            .into_iter()
            .flat_map(|set| set.chunks_exact(self.dimensions));
        for point in points {
            for ((low, high), &value) in bounds.iter_mut().zip(point) {
                (*low, *high) = (simd::min(*low, value), simd::max(*high, value));
            }
        }
        self.metric.finish(
            bounds
                .iter()
                .map(|(low, high)| self.metric.term((high - low).max(0.0)))
                .sum(),
        )
    }

    pub fn shape(&self) -> (usize, usize) {
        (
            self.source.len() / self.dimensions,
            self.target.len() / self.dimensions,
        )
    }

    fn point<'a>(&self, set: &'a [f64], index: usize) -> &'a [f64] {
        &set[index * self.dimensions..][..self.dimensions]
    }

    /// The coordinates of a point, cut or padded with zeros to `D` dimensions.
    pub fn padded<const D: usize>(&self, side: Side, index: usize) -> [f64; D] {
        let point = self.point([&self.source, &self.target][side as usize], index);
        std::array::from_fn(|axis| point.get(axis).copied().unwrap_or(0.0))
    }

    pub fn select(&self, rows: &[usize], columns: &[usize]) -> Self {
        let gather = |set, indices: &[usize]| {
            indices
                .iter()
                .flat_map(|&k| self.point(set, k))
                .copied()
                .collect()
        };
        Self::pack(
            gather(&self.source, rows),
            gather(&self.target, columns),
            self.dimensions,
            self.metric,
        )
    }

    pub fn get(&self, i: usize, j: usize) -> f64 {
        let pairs = self
            .point(&self.source, i)
            .iter()
            .zip(self.point(&self.target, j));
        self.metric
            .finish(pairs.map(|(x, y)| self.metric.term(x - y)).sum())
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
        let mut sources = Vec::with_capacity(band);
        for first in rows.clone().step_by(band) {
            sources.clear();
            sources.extend(
                (first..first + band).map(|i| self.point(&self.source, i.min(rows.end - 1))),
            );
            let sources = sources.as_chunks().0;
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
        sources: &[[&[f64]; TILE]],
        scale: f64,
        metric: impl Fn() -> Metric,
    ) {
        let width = tile.len() / (TILE * sources.len());
        simd::vectorized(
            #[inline(always)]
            move || {
                for (p, panel) in self.panels.chunks_exact(self.dimensions).enumerate() {
                    for (group, &sources) in sources.iter().enumerate() {
                        let mut costs = sum_terms(sources, panel, metric());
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

/// The metric's sums from each of `sources` to each target of a panel.
#[inline(always)]
fn sum_terms(
    [a, b, c, d]: [&[f64]; TILE],
    panel: &[[f64; PANEL]],
    metric: Metric,
) -> [[f64; PANEL]; TILE] {
    // Spelt out, because a loop over the sources keeps the sums out of the vector registers.
    let [mut to_a, mut to_b, mut to_c, mut to_d] = [[0.0; PANEL]; TILE];
    for ((((y, a), b), c), d) in panel.iter().zip(a).zip(b).zip(c).zip(d) {
        for k in 0..PANEL {
            to_a[k] += metric.term(a - y[k]);
            to_b[k] += metric.term(b - y[k]);
            to_c[k] += metric.term(c - y[k]);
            to_d[k] += metric.term(d - y[k]);
        }
    }
    std::hint::black_box([to_a, to_b, to_c, to_d])
}

/// The validated coordinates, with each point at unit length for the cosine.
fn coordinates<T: Copy + Into<f64>>(
    side: Side,
    points: ArrayView2<T>,
    metric: Metric,
) -> Result<Vec<f64>> {
    if points.ncols() == 0 {
        return Err(Error::Empty { side });
    }
    let mut values: Vec<f64> = points.iter().map(|&value| value.into()).collect();
    for (index, point) in values.chunks_exact_mut(points.ncols()).enumerate() {
        if let Some(&value) = point.iter().find(|value| !value.is_finite()) {
            return Err(Error::InvalidCoordinate { side, index, value });
        }
        if metric == Metric::Cosine {
            // Dividing by the largest coordinate first keeps the squares in range.
            let top = point.iter().fold(0.0, |top: f64, x| top.max(x.abs()));
            if top == 0.0 {
                return Err(Error::ZeroVector { side, index });
            }
            let length = point.iter().map(|x| (x / top).powi(2)).sum::<f64>().sqrt();
            point.iter_mut().for_each(|x| *x = *x / top / length);
        }
    }
    Ok(values)
}
