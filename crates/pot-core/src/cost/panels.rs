//! Whole rows of costs between points, a few sources by a few targets at a time.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::{
    metric::Metric,
    point_set::{PointSet, Precision, Values},
};

/// Targets handled at once, one in each vector lane.
const PANEL: usize = 16;
/// Sources handled at once, so that a panel is loaded once for all of them.
const TILE: usize = 4;
const MOST_TILES: usize = 8;
/// From this many dimensions on, a cost is summed in strands, so that one alone is fast too.
pub(super) const STRANDS_FROM: usize = 64;
/// Strand k sums the terms of the axes k, k + 8, k + 16 and so on.
pub(super) const STRANDS: usize = 8;

/// The targets again: for each panel, one array for each axis, strand by strand.
#[derive(Debug)]
pub(super) struct Panels {
    values: Values,
    /// The axes in that order, and which of them each strand has.
    axes: Vec<usize>,
    strands: Vec<Range<usize>>,
}

impl Panels {
    pub fn new(targets: &PointSet) -> Self {
        let count = if targets.dimensions < STRANDS_FROM {
            1
        } else {
            STRANDS
        };
        let mut axes = Vec::new();
        let strands = Vec::from_iter((0..count).map(|first| {
            let start = axes.len();
            axes.extend((first..targets.dimensions).step_by(count));
            start..axes.len()
        }));
        let values = match &targets.values {
            Values::Double(all) => pack(all, &axes),
            Values::Single(all) => pack(all, &axes),
        };
        Self {
            values,
            axes,
            strands,
        }
    }

    pub fn for_rows(
        &self,
        sets: &[PointSet; 2],
        rows: Range<usize>,
        (metric, scale): (Metric, f64),
        visit: &mut dyn FnMut(usize, &[f64]),
    ) {
        let (m, dimensions) = (sets[1].count, sets[1].dimensions);
        if m == 0 {
            return rows.for_each(|i| visit(i, &[]));
        }
        let width = m.div_ceil(PANEL);
        // Long points outgrow the cache, so more sources share each reading of the targets.
        let band = TILE
            * (dimensions / 8)
                .clamp(1, MOST_TILES)
                .min(rows.len().div_ceil(TILE).max(1));
        let mut costs = vec![[0.0; PANEL]; band * width];
        let mut sources = Vec::with_capacity(band / TILE * dimensions);
        for first in rows.clone().step_by(band) {
            sources.clear();
            for i in (first..first + band).step_by(TILE) {
                let indices: [usize; TILE] = std::array::from_fn(|k| (i + k).min(rows.end - 1));
                let on_axis = |&axis: &usize| indices.map(|i| sets[0].coordinate(i, axis));
                sources.extend(self.axes.iter().map(on_axis));
            }
            Arch::new().dispatch(Band {
                panels: self,
                targets: &sets[1],
                metric,
                sources: &sources,
                scale,
                costs: &mut costs,
            });
            for (i, row) in (first..rows.end).zip(costs.chunks_exact(width)) {
                visit(i, &row.as_flattened()[..m]);
            }
        }
    }

    /// Panel `p`, which is written to `buffer` unless it is stored in double precision.
    #[inline(always)]
    fn panel<'a>(
        &'a self,
        targets: &PointSet,
        p: usize,
        buffer: &'a mut Vec<[f64; PANEL]>,
    ) -> &'a [[f64; PANEL]] {
        match &self.values {
            Values::Double(all) => &all.as_chunks().0[targets.range(p)],
            Values::Single(all) => {
                let factors: [f64; PANEL] = std::array::from_fn(|k| targets.factor(p * PANEL + k));
                buffer.resize(targets.dimensions, [0.0; PANEL]);
                for (wide, y) in buffer
                    .iter_mut()
                    .zip(&all.as_chunks::<PANEL>().0[targets.range(p)])
                {
                    // Without the barrier the optimiser makes vectors across the axes.
                    let y = std::hint::black_box(y);
                    *wide = std::array::from_fn(|k| f64::from(y[k]) * factors[k]);
                }
                buffer
            }
        }
    }
}

fn pack<T: Precision>(targets: &[T], axes: &[usize]) -> Values {
    let points = targets.chunks_exact(axes.len());
    let mut panels = vec![[T::default(); PANEL]; points.len().div_ceil(PANEL) * axes.len()];
    for (j, point) in points.enumerate() {
        for (panel, &axis) in panels[j / PANEL * axes.len()..].iter_mut().zip(axes) {
            panel[j % PANEL] = point[axis];
        }
    }
    T::store(panels.into_flattened())
}

/// The work of writing the costs from some tiles of sources to all targets.
struct Band<'b> {
    panels: &'b Panels,
    targets: &'b PointSet,
    metric: Metric,
    /// For each tile, one array for each axis.
    sources: &'b [[f64; TILE]],
    scale: f64,
    costs: &'b mut [[f64; PANEL]],
}

impl WithSimd for Band<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (panels, targets, metric) = (self.panels, self.targets, self.metric);
        let (width, mut buffer) = (targets.count.div_ceil(PANEL), Vec::new());
        let tiles = Vec::from_iter(self.sources.chunks_exact(targets.dimensions));
        let (scale, half) = (simd.splat_f64s(self.scale), simd.splat_f64s(0.5));
        for p in 0..width {
            let panel = panels.panel(targets, p, &mut buffer);
            for (tile, sources) in tiles.iter().enumerate() {
                // Two vectors of targets at a time keep all the sums in registers.
                for first in (0..PANEL / S::F64_LANES).step_by(2) {
                    let mut sums = [[simd.splat_f64s(0.0); 2]; TILE];
                    for axes in &panels.strands {
                        let (x, y) = (&sources[axes.clone()], &panel[axes.clone()]);
                        let parts = match metric {
                            Metric::Cityblock => sum_strand::<S, false>(simd, x, y, first),
                            _ => sum_strand::<S, true>(simd, x, y, first),
                        };
                        for (sums, parts) in sums.iter_mut().zip(parts) {
                            sums[0] = simd.add_f64s(sums[0], parts[0]);
                            sums[1] = simd.add_f64s(sums[1], parts[1]);
                        }
                    }
                    for (row, sums) in sums.into_iter().enumerate() {
                        let out = &mut self.costs[(tile * TILE + row) * width + p];
                        for (out, sum) in S::as_mut_simd_f64s(out).0[first..].iter_mut().zip(sums) {
                            let cost = match metric {
                                Metric::SqEuclidean | Metric::Cityblock => sum,
                                Metric::Euclidean => simd.sqrt_f64s(sum),
                                Metric::Cosine => simd.mul_f64s(half, sum),
                            };
                            *out = simd.mul_f64s(scale, cost);
                        }
                    }
                }
            }
        }
    }
}

/// The sums from each of a tile's `sources` to the two vectors of a panel from the `first` on.
#[inline(always)]
fn sum_strand<S: Simd, const SQUARES: bool>(
    simd: S,
    sources: &[[f64; TILE]],
    panel: &[[f64; PANEL]],
    first: usize,
) -> [[S::f64s; 2]; TILE] {
    let mut sums = [[simd.splat_f64s(0.0); 2]; TILE];
    for (x, y) in sources.iter().zip(panel) {
        let y = &S::as_simd_f64s(y).0[first..first + 2];
        for row in 0..TILE {
            for k in 0..2 {
                let difference = simd.sub_f64s(simd.splat_f64s(x[row]), y[k]);
                let term = if SQUARES {
                    simd.mul_f64s(difference, difference)
                } else {
                    simd.abs_f64s(difference)
                };
                sums[row][k] = simd.add_f64s(sums[row][k], term);
            }
        }
    }
    sums
}
