use std::sync::Arc;

use ndarray::{Array2, ArrayView2, Axis};

use crate::{
    Error, Result, Side,
    model::support::Support,
    tools::memory,
    tools::parallel,
    tools::row_matrix::{Row, RowMatrix},
    tools::simd,
};

/// How much mass goes from each source to each target. Cloning it is cheap.
///
/// An exact plan is sparse, with fewer entries than there are points. An entropic plan is kept in
/// factors, and its rows are expanded when asked for.
#[derive(Clone, Debug)]
pub struct Plan {
    parts: Arc<(RowMatrix, Correction)>,
    support: Arc<Support>,
}

/// What rounding adds to a plan.
#[derive(Debug)]
pub(crate) enum Correction {
    None,
    /// The outer product of two vectors.
    RankOne(Vec<f64>, Vec<f64>),
    Sparse(Plan),
}

/// Where each source's mass goes on average.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BarycentricMap {
    /// One row for each source; zeros where it is not matched.
    pub points: Array2<f64>,
    /// Whether each source moved any mass.
    pub matched: Vec<bool>,
}

impl Plan {
    pub(crate) fn new(matrix: RowMatrix, correction: Correction) -> Self {
        Self {
            support: Arc::new(Support::whole(matrix.shape())),
            parts: Arc::new((matrix, correction)),
        }
    }

    /// A plan from its [`entries`](Self::entries), as when reading one back.
    ///
    /// # Errors
    /// If an entry lies outside `shape`, or its mass is negative or not finite.
    pub fn from_entries(
        shape: (usize, usize),
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        let entries: Vec<_> = entries.into_iter().collect();
        for &(i, j, mass) in &entries {
            Error::check(
                "a plan's source index",
                i as f64,
                i < shape.0,
                "below the number of sources",
            )?;
            Error::check(
                "a plan's target index",
                j as f64,
                j < shape.1,
                "below the number of targets",
            )?;
            Error::check("a plan's mass", mass, mass >= 0.0, "a number from 0 up")?;
        }
        Ok(Self::sparse(shape, entries))
    }

    pub(crate) fn sparse(shape: (usize, usize), entries: Vec<(usize, usize, f64)>) -> Self {
        Self::new(RowMatrix::from_entries(shape, entries), Correction::None)
    }

    /// This plan as part of a larger one, whose other rows and columns are zero.
    pub(crate) fn within(self, support: Support) -> Self {
        Self {
            support: Arc::new(support),
            ..self
        }
    }

    /// The numbers of sources and of targets.
    pub fn shape(&self) -> (usize, usize) {
        self.support.shape
    }

    /// The non-zero entries as (source, target, mass), by source and then by target.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        let mut buffer = Vec::new();
        self.support
            .rows
            .iter()
            .enumerate()
            .flat_map(move |(i, &source)| {
                let mut entries = Vec::new();
                self.row(i, &mut buffer).for_each(|j, mass| {
                    if mass > 0.0 {
                        entries.push((source, self.support.columns[j], mass));
                    }
                });
                entries
            })
    }

    /// The whole plan as a matrix.
    ///
    /// # Errors
    /// If it would exceed [`DEFAULT_MEMORY_LIMIT`](crate::DEFAULT_MEMORY_LIMIT).
    pub fn to_dense(&self) -> Result<Array2<f64>> {
        let (mut dense, mut buffer) = (memory::zeros("a dense plan", self.shape())?, Vec::new());
        for (i, &source) in self.support.rows.iter().enumerate() {
            let mut out = dense.row_mut(source);
            self.row(i, &mut buffer)
                .for_each(|j, mass| out[self.support.columns[j]] = mass);
        }
        Ok(dense)
    }

    /// The mass that each source gives.
    pub fn row_sums(&self) -> Vec<f64> {
        self.times(Array2::ones((self.shape().1, 1)).view())
            .into_iter()
            .collect()
    }

    /// The mass that each target takes.
    pub fn column_sums(&self) -> Vec<f64> {
        self.transposed_times(Array2::ones((self.shape().0, 1)).view())
            .into_iter()
            .collect()
    }

    /// The product `X·values`, where `values` has a row for each target.
    ///
    /// # Errors
    /// If it has another number of rows.
    pub fn apply(&self, values: ArrayView2<f64>) -> Result<Array2<f64>> {
        Error::check_size(Side::Target, "rows", values.nrows(), self.shape().1)?;
        Ok(self.times(values))
    }

    /// The product `Xᵀ·values`, where `values` has a row for each source.
    ///
    /// # Errors
    /// If it has another number of rows.
    pub fn apply_transposed(&self, values: ArrayView2<f64>) -> Result<Array2<f64>> {
        Error::check_size(Side::Source, "rows", values.nrows(), self.shape().0)?;
        Ok(self.transposed_times(values))
    }

    /// Sends each source to the mean of the `target` points, weighted by the mass it gives them.
    ///
    /// # Errors
    /// If `target` does not have a row for each target.
    pub fn barycentric_map(&self, target: ArrayView2<f64>) -> Result<BarycentricMap> {
        let (mut points, masses) = (self.apply(target)?, self.row_sums());
        for (mut point, &mass) in points.rows_mut().into_iter().zip(&masses) {
            if mass > 0.0 {
                point /= mass;
            }
        }
        Ok(BarycentricMap {
            points,
            matched: masses.iter().map(|&mass| mass > 0.0).collect(),
        })
    }

    fn times(&self, values: ArrayView2<f64>) -> Array2<f64> {
        let Support {
            rows,
            columns,
            shape,
        } = &*self.support;
        let by_column: Vec<Vec<f64>> = values
            .axis_iter(Axis(1))
            .map(|column| columns.iter().map(|&j| column[j]).collect())
            .collect();
        let blocks = parallel::map_blocks((rows.len(), columns.len()), |block| {
            let (mut products, mut buffer) = (Vec::new(), Vec::new());
            for i in block {
                let row = self.row(i, &mut buffer);
                products.extend(by_column.iter().map(|column| row.dot(column)));
            }
            products
        });
        let (mut out, mut products) = (
            Array2::zeros((shape.0, values.ncols())),
            blocks.into_iter().flatten(),
        );
        for &source in rows {
            out.row_mut(source)
                .iter_mut()
                .zip(&mut products)
                .for_each(|(out, product)| *out = product);
        }
        out
    }

    fn transposed_times(&self, values: ArrayView2<f64>) -> Array2<f64> {
        let Support {
            rows,
            columns,
            shape,
        } = &*self.support;
        let (mut by_column, mut buffer) =
            (vec![vec![0.0; columns.len()]; values.ncols()], Vec::new());
        for (i, &source) in rows.iter().enumerate() {
            let row = self.row(i, &mut buffer);
            for (sums, &value) in by_column.iter_mut().zip(values.row(source)) {
                if value != 0.0 {
                    row.add_to(sums, value);
                }
            }
        }
        let mut out = Array2::zeros((shape.1, values.ncols()));
        for (mut column, sums) in out.axis_iter_mut(Axis(1)).zip(by_column) {
            columns
                .iter()
                .zip(sums)
                .for_each(|(&j, sum)| column[j] = sum);
        }
        out
    }

    /// Row `i` of the support, expanded into `buffer` if it has a correction.
    fn row<'a>(&'a self, i: usize, buffer: &'a mut Vec<f64>) -> Row<'a> {
        let (matrix, correction) = &*self.parts;
        if let Correction::None = correction {
            return matrix.row(i);
        }
        buffer.clear();
        buffer.resize(matrix.shape().1, 0.0);
        matrix.row(i).add_to(buffer, 1.0);
        match correction {
            Correction::None => {}
            Correction::RankOne(left, right) => simd::add_scaled(buffer, left[i], right),
            Correction::Sparse(plan) => plan.row(i, &mut Vec::new()).add_to(buffer, 1.0),
        }
        Row::Dense(buffer)
    }
}
