//! One side's points, kept in the precision that they came in and read in double precision.

use std::ops::Range;

use ndarray::{ArrayView2, Axis};
use rayon::prelude::*;

use super::metric::Metric;
use crate::tools::{
    error::{Error, Result, Side},
    memory, parallel, simd,
};

#[derive(Debug)]
pub(super) enum Values {
    Double(Vec<f64>),
    Single(Vec<f32>),
}

pub(super) trait Precision: Copy + Default + Into<f64> + Send + Sync {
    fn store(values: Vec<Self>) -> Values;
}

impl Precision for f64 {
    fn store(values: Vec<f64>) -> Values {
        Values::Double(values)
    }
}

impl Precision for f32 {
    fn store(values: Vec<f32>) -> Values {
        Values::Single(values)
    }
}

#[derive(Debug)]
pub(super) struct PointSet {
    /// One point after another.
    pub values: Values,
    pub count: usize,
    pub dimensions: usize,
    /// For the cosine in single precision, what brings each point to unit length. Otherwise empty.
    factors: Vec<f64>,
}

impl PointSet {
    /// Checks the points. For the cosine they will read as having unit length.
    pub fn new<T: Precision>(side: Side, points: ArrayView2<T>, metric: Metric) -> Result<Self> {
        let (count, dimensions) = points.dim();
        if dimensions == 0 {
            return Err(Error::Empty { side });
        }
        let mut values = memory::with_capacity("the points", points.len())?;
        match points.as_slice() {
            Some(all) => values.extend_from_slice(all),
            None => points.axis_iter(Axis(0)).for_each(|x| values.extend(x)),
        }
        for (index, point) in values.chunks_exact(dimensions).enumerate() {
            let mut point = point.iter().map(|&x| x.into());
            if let Some(value) = point.clone().find(|x: &f64| !x.is_finite()) {
                return Err(Error::InvalidCoordinate { side, index, value });
            } else if metric == Metric::Cosine && point.all(|x| x == 0.0) {
                return Err(Error::ZeroVector { side, index });
            }
        }
        let (mut values, mut factors) = (T::store(values), Vec::new());
        match &mut values {
            _ if metric != Metric::Cosine => {}
            Values::Double(all) if all.len() < parallel::BLOCK_ENTRIES => {
                all.chunks_exact_mut(dimensions).for_each(normalize);
            }
            Values::Double(all) => all.par_chunks_exact_mut(dimensions).for_each(normalize),
            Values::Single(all) => factors.extend(all.chunks_exact(dimensions).map(|point| {
                let squares = point.iter().map(|&x| f64::from(x).powi(2));
                squares.sum::<f64>().sqrt().recip()
            })),
        }
        Ok(Self {
            values,
            count,
            dimensions,
            factors,
        })
    }

    pub fn select(&self, indices: &[usize]) -> Self {
        fn gather<T: Precision>(set: &PointSet, all: &[T], indices: &[usize]) -> Values {
            let mut values = Vec::with_capacity(indices.len() * set.dimensions);
            for &index in indices {
                values.extend_from_slice(&all[set.range(index)]);
            }
            T::store(values)
        }
        Self {
            values: match &self.values {
                Values::Double(all) => gather(self, all, indices),
                Values::Single(all) => gather(self, all, indices),
            },
            count: indices.len(),
            dimensions: self.dimensions,
            factors: Vec::from_iter(indices.iter().filter_map(|&k| self.factors.get(k)).copied()),
        }
    }

    /// Where a point lies among the values.
    #[inline(always)]
    pub fn range(&self, index: usize) -> Range<usize> {
        index * self.dimensions..(index + 1) * self.dimensions
    }

    /// What a point's values in single precision are to be multiplied by.
    #[inline(always)]
    pub fn factor(&self, index: usize) -> f64 {
        self.factors.get(index).copied().unwrap_or(1.0)
    }

    #[inline]
    pub fn coordinate(&self, index: usize, axis: usize) -> f64 {
        match &self.values {
            Values::Double(all) => all[index * self.dimensions + axis],
            Values::Single(all) => {
                f64::from(all[index * self.dimensions + axis]) * self.factor(index)
            }
        }
    }

    /// A point, which is written to `buffer` unless it is stored in double precision.
    #[inline(always)]
    pub fn point<'a>(&'a self, index: usize, buffer: &'a mut Vec<f64>) -> &'a [f64] {
        match &self.values {
            Values::Double(all) => &all[self.range(index)],
            Values::Single(all) => {
                let factor = self.factor(index);
                buffer.resize(self.dimensions, 0.0);
                for (wide, &x) in buffer.iter_mut().zip(&all[self.range(index)]) {
                    *wide = f64::from(x) * factor;
                }
                buffer
            }
        }
    }

    /// Widens the box from `low` to `high` until it holds these points.
    pub fn enclose(&self, low: &mut [f64], high: &mut [f64]) {
        let mut buffer = Vec::new();
        for index in 0..self.count {
            let point = self.point(index, &mut buffer);
            for ((low, high), &x) in low.iter_mut().zip(&mut *high).zip(point) {
                (*low, *high) = (simd::min(*low, x), simd::max(*high, x));
            }
        }
    }
}

fn normalize(point: &mut [f64]) {
    // Dividing by the largest coordinate first keeps the squares in range.
    let top = point.iter().fold(0.0, |top, x| simd::max(top, x.abs()));
    point.iter_mut().for_each(|x| *x /= top);
    let length = point.iter().map(|x| x * x).sum::<f64>().sqrt();
    point.iter_mut().for_each(|x| *x /= length);
}
