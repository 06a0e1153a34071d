//! Answers that come from reading every row of a cost once.

use std::ops::Range;

use super::query::{Choose, Collector, Offer, Poll, Query, Shortlist};
use crate::tools::{
    error::{Result, Side},
    parallel,
    simd::{self, LANES},
};

/// About this many arithmetic operations pass between polls: a few hundredths of a second.
const POLL_WORK: usize = 1 << 26;
/// Polls do not split fewer rows than this, which are computed fastest together.
const LEAST_POLLED_ROWS: usize = 32;
/// The costs that are reduced between one prefetch and the next.
const PREFETCH_RUN: usize = 128;

/// The least that a kind of cost must tell.
pub(super) trait Rows: Sync {
    fn shape(&self) -> (usize, usize);
    fn get(&self, i: usize, j: usize) -> f64;
    fn for_rows(&self, rows: Range<usize>, visit: &mut dyn FnMut(usize, &[f64]));

    /// Roughly how many operations one entry takes.
    fn work_per_entry(&self) -> usize {
        1
    }
}

/// [`Rows::for_rows`], with polls if the whole sweep is long.
pub(super) fn visit_rows(
    cost: &(impl Rows + ?Sized),
    rows: Range<usize>,
    poll: Poll,
    mut visit: impl FnMut(usize, &[f64]),
) -> Result<()> {
    let (n, m) = cost.shape();
    let step =
        (POLL_WORK / (m * cost.work_per_entry()).max(1) + 1).next_multiple_of(LEAST_POLLED_ROWS);
    for first in rows.clone().step_by(step) {
        if n > step {
            poll()?;
        }
        cost.for_rows(first..rows.end.min(first + step), &mut visit);
    }
    Ok(())
}

pub(super) fn minima(
    cost: &(impl Rows + ?Sized),
    side: Side,
    others: &[f64],
    poll: Poll,
) -> Result<Vec<f64>> {
    let blocks = parallel::map_blocks(cost.shape(), |rows| {
        let mut minima = match side {
            Side::Source => Vec::with_capacity(rows.len()),
            Side::Target => vec![f64::INFINITY; cost.shape().1],
        };
        visit_rows(cost, rows, poll, |i, row| match side {
            Side::Source => minima.push(simd::reduce(
                row,
                others,
                f64::INFINITY,
                |cost, g| cost - g,
                simd::min,
            )),
            Side::Target => {
                let f = others[i];
                simd::update(&mut minima, row, move |least, cost| {
                    simd::min(least, cost - f)
                });
            }
        })?;
        Ok(minima)
    });
    let blocks = blocks.into_iter().collect::<Result<Vec<_>>>()?;
    Ok(match side {
        Side::Source => blocks.concat(),
        Side::Target => parallel::merge(blocks, simd::min),
    })
}

pub(super) fn violations(
    cost: &(impl Rows + ?Sized),
    [f, g]: [&[f64]; 2],
    choose: Choose,
    poll: Poll,
) -> Result<Vec<Offer>> {
    let blocks = parallel::map_blocks(cost.shape(), |rows| {
        let (mut offers, mut targets) = (Vec::new(), Vec::new());
        visit_rows(cost, rows, poll, |i, row| {
            targets.clear();
            for (j, (cost, g)) in (0..).zip(row.iter().zip(g)) {
                targets.offer(cost - f[i] - g, j);
            }
            choose(i, &targets, &mut offers);
        })?;
        Ok(offers)
    });
    parallel::concat(blocks)
}

/// Each block of rows gives each column one offer, and the column keeps the best of those: not
/// always its very best pairs, but the best is among them, and the loop has no branches.
pub(super) fn best_pairs(
    cost: &(impl Rows + ?Sized),
    query: &Query,
    poll: Poll,
) -> Result<Vec<Offer>> {
    let ((n, m), g) = (cost.shape(), query.g);
    let size = if n * m < parallel::BLOCK_ENTRIES {
        n
    } else {
        n.div_ceil((n / 512).next_power_of_two().clamp(8, 64))
    };
    let blocks = parallel::map_chunks(n, size, |rows| {
        let (mut offers, mut least, mut best_row) =
            (Vec::new(), vec![query.below; m], vec![0u64; m]);
        let mut reduced = vec![f64::INFINITY; m.next_multiple_of(LANES)];
        visit_rows(cost, rows, poll, |i, costs| {
            let f = query.f[i];
            let (out, least, best_row) = (&mut reduced[..m], &mut least[..m], &mut best_row[..m]);
            simd::vectorized(
                #[inline(always)]
                move || reduce_row(i as u64, costs, f, g, out, least, best_row),
            );
            // Rows start at different places, so that equal costs spread over the columns.
            offers.extend(least_of(&reduced, i * m / n, query).for_source(i));
        })?;
        Ok((offers, least, best_row))
    });
    let blocks = blocks.into_iter().collect::<Result<Vec<_>>>()?;

    let mut offers: Vec<Offer> = blocks.iter().flat_map(|block| &block.0).copied().collect();
    for j in 0..m {
        let mut list = Shortlist::new(query.count, query.below);
        for (_, least, best_row) in &blocks {
            list.offer(least[j], best_row[j] as u32);
        }
        offers.extend(list.for_target(j));
    }
    Ok(offers)
}

/// Writes row i's reduced costs, and makes it the best row of each column where it is.
#[inline(always)]
fn reduce_row(
    i: u64,
    costs: &[f64],
    f: f64,
    g: &[f64],
    out: &mut [f64],
    least: &mut [f64],
    best_row: &mut [u64],
) {
    let m = out.len();
    let (costs, g, least, best_row) = (&costs[..m], &g[..m], &mut least[..m], &mut best_row[..m]);
    for first in (0..m).step_by(PREFETCH_RUN) {
        simd::prefetch_after(&costs[first], PREFETCH_RUN);
        for j in first..m.min(first + PREFETCH_RUN) {
            let reduced = costs[j] - f - g[j];
            // Arithmetic, because a masked store is slow on some processors.
            let better = u64::from(reduced < least[j]).wrapping_neg();
            best_row[j] ^= (best_row[j] ^ i) & better;
            least[j] = simd::min(least[j], reduced);
            out[j] = reduced;
        }
    }
}

/// The least of `values`, whose length is a multiple of the lanes, looking from `start` round.
fn least_of(values: &[f64], start: usize, query: &Query) -> Shortlist {
    let chunks = values.as_chunks::<LANES>().0;
    simd::vectorized(
        #[inline(always)]
        move || {
            // Each lane's least is a different value, so the best of those bar nearly all the rest.
            let mut lanes = [f64::INFINITY; LANES];
            for chunk in chunks {
                for k in 0..LANES {
                    lanes[k] = simd::min(lanes[k], chunk[k]);
                }
            }
            let lanes = std::hint::black_box(lanes);
            let mut leaders = Shortlist::new(query.count, query.below);
            simd::for_each_bit(simd::mask(|k| lanes[k] < query.below), |k| {
                leaders.offer(lanes[k], 0)
            });
            let mut list = Shortlist::new(query.count, leaders.bar().next_up().min(query.below));
            if leaders.entries().is_empty() {
                return list;
            }
            let (first, turn) = (start / LANES, start % LANES);
            for index in (first..chunks.len()).chain(0..first) {
                let (chunk, bar) = (&chunks[index], list.bar());
                let bits = (simd::mask(|k| chunk[k] < bar) as u32).rotate_right(turn as u32);
                simd::for_each_bit(bits.into(), |k| {
                    let k = (k + turn) % LANES;
                    list.offer(chunk[k], (index * LANES + k) as u32);
                });
            }
            list
        },
    )
}
