//! Floor 1: a cost answers questions about C, and methods do not know where it comes from.
//!
//! [`kind`] lists the questions. [`matrix`], [`points`] and [`pairs`] each answer in their own way.

mod coordinates;
mod kind;
mod line;
mod matrix;
mod metric;
mod pairs;
mod panels;
mod plane_tree;
mod point_set;
mod points;
mod query;
mod screen;
mod span;
mod sweep;

use std::{ops::Range, sync::OnceLock};

use coordinates::Coordinates;
use kind::Kind;
pub(crate) use kind::{FEATURES, Features};
pub(crate) use line::Line;
use matrix::Matrix;
pub use metric::Metric;
use ndarray::{Array2, ArrayView2, CowArray, Ix2};
use pairs::Pairs;
use points::Points;
pub(crate) use query::{Choose, Collector, Offer, Poll, Query, Shortlist};
use rayon::prelude::*;
use screen::Screen;
pub(crate) use span::Span;

use crate::tools::{
    error::{Error, Result, Side},
    memory, parallel,
};

/// From this many dimensions on, computing a cost is much slower than reading it.
const CACHE_FROM_DIMENSIONS: usize = 12;
/// From this many on, a search is faster with a screen than with all costs computed once.
const SCREEN_FROM_DIMENSIONS: usize = 300;
/// The most costs that are kept: 64 MiB.
const CACHE_ENTRIES: usize = 1 << 23;

const NEVER_STOP: Poll = &|| Ok(());

/// The cost of moving a unit of mass from each source to each target. Cloning it is cheap.
///
/// A side may have no points, but only a problem with penalties accepts that.
#[derive(Clone, Debug)]
pub struct Cost<'a> {
    origin: Origin<'a>,
    span: OnceLock<Span>,
}

/// Not a boxed [`Kind`], whose destructor would make a borrowed matrix outlive its cost.
#[derive(Clone, Debug)]
enum Origin<'a> {
    Matrix(Matrix<'a, f64>),
    SingleMatrix(Matrix<'a, f32>),
    Points(Points),
    Pairs(Pairs),
}

impl<'a> Cost<'a> {
    /// Costs from a matrix with one row for each source. A view is not copied; solving is fastest
    /// when it is stored by rows.
    ///
    /// Costs may be negative, and `f64::INFINITY` forbids a pair.
    ///
    /// # Errors
    /// If the matrix holds NaN or negative infinity.
    pub fn matrix(values: impl Into<CowArray<'a, f64, Ix2>>) -> Result<Self> {
        Self::from(Origin::Matrix(Matrix::new(values.into())?)).measured(NEVER_STOP)
    }

    /// [`Self::matrix`] in single precision. Each value counts exactly as it is stored.
    ///
    /// # Errors
    /// As [`Self::matrix`].
    pub fn matrix_f32(values: impl Into<CowArray<'a, f32, Ix2>>) -> Result<Self> {
        Self::from(Origin::SingleMatrix(Matrix::new(values.into())?)).measured(NEVER_STOP)
    }

    /// Costs between two sets of points, one point in each row. They are computed when needed, so
    /// the sets may be too large for a matrix.
    ///
    /// # Errors
    /// If the sets' dimensions differ or are 0, a coordinate is not finite, or the metric is the
    /// cosine and a point is zero.
    pub fn points(
        source: ArrayView2<f64>,
        target: ArrayView2<f64>,
        metric: Metric,
    ) -> Result<Self> {
        let coordinates = Coordinates::new(source, target, metric)?;
        Ok(Self::from(Origin::Points(Points::new(coordinates, 1.0))))
    }

    /// [`Self::points`] in single precision. They are kept so, and the costs are computed from
    /// them in double precision.
    ///
    /// # Errors
    /// As [`Self::points`].
    pub fn points_f32(
        source: ArrayView2<f32>,
        target: ArrayView2<f32>,
        metric: Metric,
    ) -> Result<Self> {
        let coordinates = Coordinates::new(source, target, metric)?;
        Ok(Self::from(Origin::Points(Points::new(coordinates, 1.0))))
    }

    /// Costs that allow only the listed pairs: pair k goes from `sources[k]` to `targets[k]`.
    /// Memory grows with the list and not with the `shape`. Only the exact method solves these.
    ///
    /// # Errors
    /// If the lists differ in length, an index lies outside the shape, a pair is listed twice, or
    /// a cost is NaN or negative infinity.
    pub fn pairs(
        shape: (usize, usize),
        sources: &[usize],
        targets: &[usize],
        costs: &[f64],
    ) -> Result<Self> {
        Ok(Self::from(Origin::Pairs(Pairs::new(
            shape, sources, targets, costs,
        )?)))
    }

    fn from(origin: Origin<'a>) -> Self {
        let span = match &origin {
            Origin::Pairs(pairs) => pairs.span().into(),
            _ => OnceLock::new(),
        };
        Self { origin, span }
    }

    fn kind(&self) -> &dyn Kind {
        match &self.origin {
            Origin::Matrix(matrix) => matrix,
            Origin::SingleMatrix(matrix) => matrix,
            Origin::Points(points) => points,
            Origin::Pairs(pairs) => pairs,
        }
    }

    /// The numbers of sources and of targets.
    pub fn shape(&self) -> (usize, usize) {
        self.kind().shape()
    }

    /// The cost from source `i` to target `j`.
    ///
    /// # Panics
    /// If an index is out of range.
    pub fn get(&self, i: usize, j: usize) -> f64 {
        self.kind().get(i, j)
    }

    /// The largest finite cost. For points the first call visits every pair.
    pub fn largest(&self) -> f64 {
        self.span().largest
    }

    /// These costs divided by their largest finite magnitude, unless all are zero.
    #[must_use]
    pub fn normalized(self) -> Self {
        let factor = self.span().magnitude().recip();
        if factor.is_finite() {
            self.scaled(factor)
        } else {
            self
        }
    }

    /// All costs as a matrix.
    ///
    /// # Errors
    /// If it would exceed [`DEFAULT_MEMORY_LIMIT`](crate::DEFAULT_MEMORY_LIMIT).
    pub fn to_matrix(&self) -> Result<Array2<f64>> {
        self.fill_matrix(NEVER_STOP)
    }

    fn fill_matrix(&self, poll: Poll) -> Result<Array2<f64>> {
        let (shape, m) = (self.shape(), self.shape().1);
        let mut matrix = memory::zeros("a cost matrix", shape)?;
        let block_rows = parallel::block_rows(shape);
        let values = matrix.as_slice_mut().expect("a new array is contiguous");
        let blocks = values.par_chunks_mut((block_rows * m).max(1)).enumerate();
        blocks.try_for_each(|(block, out)| {
            let first = block * block_rows;
            sweep::visit_rows(self.kind(), first..first + out.len() / m, poll, |i, row| {
                out[(i - first) * m..][..m].copy_from_slice(row);
            })
        })?;
        Ok(matrix)
    }
}

/// The questions that methods ask.
impl Cost<'_> {
    /// Calls `visit` with each of `rows` in turn: its index and its costs.
    pub(crate) fn for_rows(&self, rows: Range<usize>, mut visit: impl FnMut(usize, &[f64])) {
        self.kind().for_rows(rows, &mut visit);
    }

    /// See [`Kind::minima`].
    pub(crate) fn minima(&self, side: Side, others: &[f64], poll: Poll) -> Result<Vec<f64>> {
        self.kind().minima(side, others, poll)
    }

    /// [`Self::minima`] over the `chosen` points of the other side, which have these `potentials`.
    pub(crate) fn minima_over(
        &self,
        side: Side,
        chosen: &[usize],
        potentials: &[f64],
        poll: Poll,
    ) -> Result<Vec<f64>> {
        let (n, m) = self.shape();
        let selects = if self.kind().is_screened() {
            n.saturating_mul(m) > Screen::capacity(self.kind().work_per_entry())
        } else {
            side == Side::Target || self.is_cheap_to_reorder()
        };
        if selects {
            let part = match side {
                Side::Source => self.select(&Vec::from_iter(0..n), chosen),
                Side::Target => self.select(chosen, &Vec::from_iter(0..m)),
            };
            return part.minima(side, potentials, poll);
        }
        // Reading whole rows is faster than picking from them.
        let mut all = vec![f64::NEG_INFINITY; [m, n][side as usize]];
        chosen
            .iter()
            .zip(potentials)
            .for_each(|(&j, &g)| all[j] = g);
        self.minima(side, &all, poll)
    }

    /// See [`Kind::best_pairs`].
    pub(crate) fn best_pairs(&self, query: &Query, poll: Poll) -> Result<Vec<Offer>> {
        self.kind().best_pairs(query, poll)
    }

    /// See [`Kind::violations`].
    pub(crate) fn violations(
        &self,
        potentials: [&[f64]; 2],
        choose: Choose,
        poll: Poll,
    ) -> Result<Vec<Offer>> {
        self.kind().violations(potentials, choose, poll)
    }

    /// See [`Kind::line`].
    pub(crate) fn line(&self) -> Option<Line> {
        self.kind().line()
    }

    pub(crate) fn features(&self, side: Side, index: usize) -> Features {
        self.kind().features(side, index)
    }

    /// The same cost between points with these features, if features are all there is to a point.
    pub(crate) fn between(&self, sources: &[Features], targets: &[Features]) -> Option<Self> {
        let Origin::Points(Points {
            coordinates, scale, ..
        }) = &self.origin
        else {
            return None;
        };
        let dimensions = Some(coordinates.dimensions).filter(|&count| count <= FEATURES)?;
        let [x, y] = [sources, targets]
            .map(|set| ArrayView2::from(set).slice_move(ndarray::s![.., ..dimensions]));
        Some(Self::points(x, y, coordinates.metric).ok()?.scaled(*scale))
    }

    /// Whether nearly all pairs may be forbidden, so that rows are slow and tell little.
    pub(crate) fn is_sparse(&self) -> bool {
        matches!(self.origin, Origin::Pairs(_))
    }

    /// Whether a selection of points in another order is as fast to read as the whole.
    pub(crate) fn is_cheap_to_reorder(&self) -> bool {
        matches!(self.origin, Origin::Points(_)) && !self.kind().is_screened()
    }

    /// A span that holds the true one. It is known without a sweep, except for part of a matrix.
    pub(crate) fn outer_span(&self) -> Span {
        match &self.origin {
            Origin::Points(points) => Span {
                least: 0.0,
                largest: points.scale * points.coordinates.cost_across_box(),
                has_forbidden: false,
            },
            _ => self.span(),
        }
    }

    pub(crate) fn span(&self) -> Span {
        self.try_span(NEVER_STOP)
            .expect("costs are validated when built")
    }

    fn try_span(&self, poll: Poll) -> Result<Span> {
        // Not `get_or_init`: a thread that waits there may be one that the sweep is waiting for.
        if let Some(span) = self.span.get() {
            return Ok(*span);
        }
        let span = self.kind().span(poll)?;
        Ok(*self.span.get_or_init(|| span))
    }

    /// The same costs, with their span known.
    pub(crate) fn measured(self, poll: Poll) -> Result<Self> {
        self.try_span(poll)?;
        Ok(self)
    }

    pub(crate) fn scaled(mut self, factor: f64) -> Self {
        *match &mut self.origin {
            Origin::Matrix(matrix) => &mut matrix.scale,
            Origin::SingleMatrix(matrix) => &mut matrix.scale,
            Origin::Points(points) => &mut points.scale,
            Origin::Pairs(pairs) => &mut pairs.scale,
        } *= factor;
        if let Some(span) = self.span.get_mut() {
            *span = span.scaled(factor);
        }
        self
    }

    /// The costs between some sources and some targets.
    pub(crate) fn select(&self, rows: &[usize], columns: &[usize]) -> Self {
        Self::from(match &self.origin {
            Origin::Matrix(matrix) => Origin::Matrix(matrix.select(rows, columns)),
            Origin::SingleMatrix(matrix) => Origin::SingleMatrix(matrix.select(rows, columns)),
            Origin::Points(points) => Origin::Points(points.select(rows, columns)),
            Origin::Pairs(pairs) => Origin::Pairs(pairs.select(rows, columns)),
        })
    }

    /// The same costs, stored if they are few and slow to compute.
    pub(crate) fn cached(self, poll: Poll) -> Result<Self> {
        let (n, m) = self.shape();
        if self.kind().work_per_entry() >= CACHE_FROM_DIMENSIONS && n * m <= CACHE_ENTRIES {
            self.stored(poll)
        } else {
            Ok(self)
        }
    }

    /// [`Self::cached`] for a search, which needs few of the costs themselves.
    pub(crate) fn cached_for_search(self, poll: Poll) -> Result<Self> {
        if self.kind().is_screened() && self.kind().work_per_entry() >= SCREEN_FROM_DIMENSIONS {
            Ok(self)
        } else {
            self.cached(poll)
        }
    }

    /// The same costs, copied if they are a selection from a matrix, which is slow to read.
    pub(crate) fn compacted(self, poll: Poll) -> Result<Self> {
        match self.origin {
            Origin::Matrix(_) | Origin::SingleMatrix(_) => self.stored(poll),
            _ => self.cached_for_search(poll),
        }
    }

    /// The same costs in a matrix of their own, if one fits.
    fn stored(self, poll: Poll) -> Result<Self> {
        match self.fill_matrix(poll) {
            Ok(matrix) => Ok(Self {
                origin: Origin::Matrix(Matrix::new(matrix.into())?),
                span: self.span,
            }),
            Err(Error::Cancelled) => Err(Error::Cancelled),
            Err(_) => Ok(self),
        }
    }
}
