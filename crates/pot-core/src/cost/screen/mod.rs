//! Bounds on all the costs between long points, from a matrix product in single precision.
//!
//! With x = a + ξ and y = b + η for [`anchors`] a and b,
//! ‖x − y‖² = ‖x − b‖² + ‖y − a‖² − ‖a − b‖² − 2‖ξ‖‖η‖ cos(ξ, η).
//! Only the cosines come from the product, and they are cached in 16 bits each. [`answers`] computes
//! the few costs that the bounds cannot rule out, so nothing that it says depends on the product.

mod anchors;
pub(super) mod answers;

use std::{borrow::Cow, ops::Range, sync::OnceLock};

use anchors::{Offsets, squared_distance};
use ndarray::{Array2, linalg::general_mat_mul, s};

use super::{Metric, Poll, coordinates::Coordinates};
use crate::tools::{error::Result, memory, parallel, simd};

/// With fewer dimensions, a cost is nearly as fast to compute as a bound. With more, the product's
/// error is no longer small.
const DIMENSIONS: Range<usize> = 16..1 << 17;
/// With fewer points a side, the product has too little to share.
const LEAST_POINTS: usize = 64;
/// Less work than this, in entries times dimensions, is done as fast without bounds.
const LEAST_WORK: usize = 1 << 25;
/// Sums of a few squared distances must not overflow.
const LARGEST_EXTENT: f64 = 1e150;
/// The cosines that are kept for each dimension, since longer points are dearer to multiply again.
const CACHE_PER_DIMENSION: usize = 1 << 21;
/// The most that are kept: 1 GiB, or 23,170 points a side.
const CACHE_ENTRIES: usize = 1 << 29;
/// The most rows and columns of one product. Smaller ones spend their time on copying the factors.
const TILE: usize = 512;
/// The most cosines in a band of rows, unless that leaves fewer rows than [`LEAST_POINTS`].
const BAND_ENTRIES: usize = 1 << 24;
/// A cosine of 1 is stored as this, which leaves room for the product's error.
const ONE: f32 = 32_000.0;
/// 1.5 × 2²³. Adding it leaves the nearest integer in a float's lowest bits.
const ROUNDER: f32 = 12_582_912.0;

#[derive(Debug)]
pub(super) struct Screen {
    offsets: [Offsets; 2],
    /// The targets, ordered by anchor. A target's number here is its *place*.
    targets: Vec<usize>,
    /// The places of each anchor's targets.
    runs: Vec<Range<usize>>,
    /// For each place, ‖η‖.
    lengths: Vec<f64>,
    /// For each source anchor, ‖y − a‖² at each place, and ‖a − b‖² for each target anchor.
    to_places: Vec<Vec<f64>>,
    to_anchors: Vec<Vec<f64>>,
    band_rows: usize,
    /// The cosines of the first bands of rows.
    cache: Vec<OnceLock<Vec<i16>>>,
}

impl Screen {
    /// Whether a screen would pay for these points.
    pub fn suits(coordinates: &Coordinates) -> bool {
        let ((n, m), dimensions) = (coordinates.shape(), coordinates.dimensions);
        coordinates.metric != Metric::Cityblock
            && DIMENSIONS.contains(&dimensions)
            && n.min(m) >= LEAST_POINTS
            && n.saturating_mul(m).saturating_mul(dimensions) >= LEAST_WORK
            && simd::largest(coordinates.extents()) < LARGEST_EXTENT
    }

    pub fn new(coordinates: &Coordinates, poll: Poll) -> Result<Self> {
        let ((n, m), [x, y]) = (coordinates.shape(), &coordinates.sets);
        let (a, b) = rayon::join(|| anchors::choose(x), || anchors::choose(y));
        let table = n * b.len() + 2 * m * a.len();
        memory::ensure("the bounds on the costs", 8 * table as u64)?;
        let offsets = [
            Offsets::new(x, [&a, &b], poll)?,
            Offsets::new(y, [&b, &a], poll)?,
        ];
        let points = &offsets[1].points;
        let mut targets = Vec::from_iter(0..m);
        targets.sort_by_key(|&j| points[j].anchor);
        let start = |anchor| targets.partition_point(|&j| points[j].anchor < anchor);
        let to_places = |anchor: usize| targets.iter().map(|&j| points[j].across[anchor]).collect();
        let to_anchors = |a: &Vec<f64>| b.iter().map(|b| squared_distance(a, b)).collect();

        let bands = n.div_ceil((BAND_ENTRIES / m).clamp(LEAST_POINTS, TILE));
        let bands = bands.next_multiple_of(rayon::current_num_threads());
        let band_rows = n.div_ceil(bands).max(LEAST_POINTS / 2);
        let cached = (Self::capacity(coordinates.dimensions) / (band_rows * m)).min(bands);
        Ok(Self {
            runs: (0..b.len()).map(|k| start(k)..start(k + 1)).collect(),
            lengths: targets.iter().map(|&j| points[j].length).collect(),
            to_places: (0..a.len()).map(to_places).collect(),
            to_anchors: a.iter().map(to_anchors).collect(),
            targets,
            offsets,
            band_rows,
            cache: (0..cached).map(|_| OnceLock::new()).collect(),
        })
    }

    /// The cosines that the cache can hold.
    pub fn capacity(dimensions: usize) -> usize {
        dimensions
            .saturating_mul(CACHE_PER_DIMENSION)
            .min(CACHE_ENTRIES)
    }

    /// Calls `visit` with the bounds of each row. Each thread has a state of its own, and which
    /// rows it meets depends on the number of threads.
    fn sweep<S: Send>(
        &self,
        (coordinates, scale): (&Coordinates, f64),
        poll: Poll,
        new: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, &Row) -> Result<()> + Sync,
    ) -> Result<Vec<S>> {
        let (n, m) = coordinates.shape();
        let bands = n.div_ceil(self.band_rows);
        let threads = rayon::current_num_threads().min(bands);
        let states = parallel::map_chunks(threads, 1, |thread| {
            let mut state = new();
            for band in (thread.start..bands).step_by(threads) {
                poll()?;
                let rows = band * self.band_rows..n.min((band + 1) * self.band_rows);
                let cosines = self.cosines(coordinates, band, rows.clone(), poll)?;
                for (source, cosines) in rows.zip(cosines.chunks_exact(m)) {
                    let row = Row {
                        screen: self,
                        coordinates,
                        scale,
                        source,
                        cosines,
                    };
                    visit(&mut state, &row)?;
                }
            }
            Ok(state)
        });
        states.into_iter().collect()
    }

    /// The cosines of a `band` of `rows`, from the cache if it has them.
    fn cosines(
        &self,
        coordinates: &Coordinates,
        band: usize,
        rows: Range<usize>,
        poll: Poll,
    ) -> Result<Cow<'_, [i16]>> {
        if let Some(cosines) = self.cache.get(band).and_then(OnceLock::get) {
            return Ok(cosines.into());
        }
        let cosines = self.multiply(coordinates, rows, poll)?;
        // The cache grows only while memory is to spare.
        let has_room = || memory::ensure("a cache", 16 * cosines.len() as u64).is_ok();
        Ok(match self.cache.get(band).filter(|_| has_room()) {
            Some(slot) => slot.get_or_init(|| cosines).into(),
            None => cosines.into(),
        })
    }

    fn multiply(
        &self,
        coordinates: &Coordinates,
        rows: Range<usize>,
        poll: Poll,
    ) -> Result<Vec<i16>> {
        let (m, dimensions) = (self.targets.len(), coordinates.dimensions);
        let factors = (rows.len() + TILE) * dimensions;
        let bytes = 2 * rows.len() * m + 4 * factors;
        memory::ensure("the bounds on the costs", bytes as u64)?;
        let mut cosines = vec![0; rows.len() * m];
        let mut sources = Array2::zeros((rows.len(), dimensions));
        let mut targets = Array2::zeros((TILE.min(m), dimensions));
        let mut tile = Array2::zeros((rows.len(), TILE));
        self.offsets[0].directions(&coordinates.sets[0], rows, values(&mut sources));
        for (first, some) in (0..).step_by(TILE).zip(self.targets.chunks(TILE)) {
            poll()?;
            let (indices, width) = (some.iter().copied(), some.len());
            self.offsets[1].directions(&coordinates.sets[1], indices, values(&mut targets));
            let (targets, mut out) = (
                targets.slice(s![..width, ..]),
                tile.slice_mut(s![.., ..width]),
            );
            general_mat_mul(ONE, &sources, &targets.t(), 0.0, &mut out);
            let rows = cosines
                .chunks_exact_mut(m)
                .zip(values(&mut tile).chunks_exact(TILE));
            for (row, products) in rows {
                for (cosine, product) in row[first..first + width].iter_mut().zip(products) {
                    *cosine = (product + ROUNDER).to_bits() as i16;
                }
            }
        }
        Ok(cosines)
    }
}

fn values(array: &mut Array2<f32>) -> &mut [f32] {
    array.as_slice_mut().expect("a new array is contiguous")
}

/// What the screen knows of one source's costs.
struct Row<'r> {
    screen: &'r Screen,
    coordinates: &'r Coordinates,
    scale: f64,
    source: usize,
    cosines: &'r [i16],
}

/// Which bound is wanted, as the sign of the allowance for errors.
const LOWER: f64 = -1.0;
const UPPER: f64 = 1.0;

impl Row<'_> {
    /// The bound on the squared distance to a target of this `anchor`, as a function of its
    /// ‖y − a‖², its ‖η‖ and the stored cosine.
    #[inline(always)]
    fn squared_bound(&self, sign: f64, anchor: usize) -> impl Fn(f64, f64, i16) -> f64 {
        // A sum of d products of unit vectors' coordinates, in any order, errs by at most about d
        // half-epsilons. The rest is for rounding the factors, and for storing the result.
        let terms = self.coordinates.dimensions as f64 + 16.0;
        let cosine_error = 0.51 * terms * f64::from(f32::EPSILON) + 0.51 / f64::from(ONE);
        // The squared distances err likewise, and the cost's is at most thrice the others' sum.
        let error = sign * 8.0 * terms * f64::EPSILON;
        let underflow = sign * terms * f64::MIN_POSITIVE;

        let source = &self.screen.offsets[0].points[self.source];
        let between = self.screen.to_anchors[source.anchor][anchor];
        let base = source.across[anchor] * (1.0 + error) - between * (1.0 - error) + underflow;
        let allowance = sign * 2.0 * source.length * cosine_error;
        let step = 2.0 * source.length / f64::from(ONE);
        move |across, length, cosine| {
            let product = length * (allowance - step * f64::from(cosine));
            simd::max(base + across * (1.0 + error) + product, 0.0)
        }
    }

    fn to_places(&self) -> &[f64] {
        &self.screen.to_places[self.screen.offsets[0].points[self.source].anchor]
    }

    /// Writes a bound on the cost to each place.
    fn bounds(&self, sign: f64, out: &mut Vec<f64>) {
        out.resize(self.cosines.len(), 0.0);
        // Each arm compiles a loop of its own, with no choice left inside.
        match self.coordinates.metric {
            Metric::Euclidean => self.fill(sign, out, || Metric::Euclidean),
            Metric::Cosine => self.fill(sign, out, || Metric::Cosine),
            _ => self.fill(sign, out, || Metric::SqEuclidean),
        }
    }

    fn fill(&self, sign: f64, out: &mut [f64], metric: impl Fn() -> Metric) {
        simd::vectorized(
            #[inline(always)]
            move || {
                let (scale, to_places) = (self.scale, self.to_places());
                for (anchor, run) in self.screen.runs.iter().enumerate() {
                    let (bound, out) = (self.squared_bound(sign, anchor), &mut out[run.clone()]);
                    let (across, cosines) = (&to_places[run.clone()], &self.cosines[run.clone()]);
                    let lengths = &self.screen.lengths[run.clone()];
                    for (((out, &across), &length), &cosine) in
                        out.iter_mut().zip(across).zip(lengths).zip(cosines)
                    {
                        *out = scale * metric().finish(bound(across, length, cosine));
                    }
                }
            },
        );
    }

    fn upper_bound(&self, place: usize) -> f64 {
        let Screen {
            offsets,
            targets,
            lengths,
            ..
        } = self.screen;
        let bound = self.squared_bound(UPPER, offsets[1].points[targets[place]].anchor);
        let squared = bound(self.to_places()[place], lengths[place], self.cosines[place]);
        self.scale * self.coordinates.metric.finish(squared)
    }
}
