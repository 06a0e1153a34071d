//! Finding, among all n·m pairs, each point's few arcs of least reduced cost `C_ij − f_i − g_j`.

use super::{kd_tree::KdTree, shortlist::Shortlist, tree::Arc};
use crate::{
    Cost, Result,
    tools::parallel,
    tools::simd::{self, LANES},
};

/// A sweep over this many pairs can take long enough for a user to want it stopped.
const POLL_FROM: usize = 1 << 24;

/// What to look for.
pub(super) struct Query<'q> {
    pub f: &'q [f64],
    pub g: &'q [f64],
    /// The arcs wanted for each point.
    pub count: usize,
    /// Only reduced costs below this are wanted.
    pub below: f64,
}

pub(super) struct Offers {
    pub arcs: Vec<Arc>,
    /// For each source, its least reduced cost or the query's limit, whichever is lower.
    pub row_minima: Vec<f64>,
}

pub(super) struct Pricer<'p, 'a> {
    cost: &'p Cost<'a>,
    /// Trees over the sources and the targets, where they beat a sweep.
    trees: Option<[KdTree; 2]>,
}

impl<'p, 'a> Pricer<'p, 'a> {
    pub fn new(cost: &'p Cost<'a>) -> Self {
        Self {
            cost,
            trees: KdTree::pair_for(cost),
        }
    }

    /// A long pricing calls `poll` now and then, and ends at its first error.
    pub fn price(&mut self, query: &Query, poll: impl Fn() -> Result<()> + Sync) -> Result<Offers> {
        let (by_row, by_column) = match &mut self.trees {
            Some([sources, targets]) => (
                targets.search(sources, query.g, query.f, query),
                sources.search(targets, query.f, query.g, query),
            ),
            None => sweep(self.cost, query, poll)?,
        };
        let mut row_minima = vec![query.below; query.f.len()];
        for &(i, _, reduced) in &by_row {
            row_minima[i as usize] = reduced.min(row_minima[i as usize]);
        }
        let by_column = by_column.iter().map(|&(j, i, reduced)| (i, j, reduced));
        let pairs: Vec<_> = by_row
            .iter()
            .copied()
            .chain(by_column)
            .map(|(i, j, _)| (i as usize, j as usize))
            .collect();
        Ok(Offers {
            arcs: self.arcs(&pairs),
            row_minima,
        })
    }

    /// The arcs of some pairs (source, target).
    pub fn arcs(&self, pairs: &[(usize, usize)]) -> Vec<Arc> {
        let n = self.cost.shape().0;
        let arc = |&(i, j): &(usize, usize)| Arc {
            tail: i as u32,
            head: (n + j) as u32,
            cost: self.cost.get(i, j),
        };
        parallel::map_chunks(pairs.len(), 2048, |range| {
            pairs[range].iter().map(arc).collect::<Vec<_>>()
        })
        .concat()
    }
}

/// For each source, the least of `C_ij − g_j`.
pub(crate) fn row_minima(cost: &Cost, g: &[f64]) -> Vec<f64> {
    match KdTree::pair_for(cost) {
        Some([sources, mut targets]) => targets.minima(&sources, g),
        None => cost.row_minima(g),
    }
}

/// For each target, the least of `C_ij − f_i`.
pub(crate) fn column_minima(cost: &Cost, f: &[f64]) -> Vec<f64> {
    match KdTree::pair_for(cost) {
        Some([mut sources, targets]) => sources.minima(&targets, f),
        None => cost.column_minima(f),
    }
}

/// A point, a point of the other side, and their reduced cost.
pub(super) type Offer = (u32, u32, f64);

/// The offers of the rows and of the columns, from one pass over the costs.
///
/// Each block of rows gives each column one offer, and the column keeps the best of those: not
/// always its very best arcs, but the best is among them, and the loop has no branches.
fn sweep(
    cost: &Cost,
    query: &Query,
    poll: impl Fn() -> Result<()> + Sync,
) -> Result<(Vec<Offer>, Vec<Offer>)> {
    let ((n, m), g) = (cost.shape(), query.g);
    let size = if n * m < parallel::BLOCK_ENTRIES {
        n
    } else {
        n.div_ceil((n / 512).next_power_of_two().clamp(8, 64))
    };
    let blocks = parallel::map_chunks(n, size, |rows| {
        if n * m >= POLL_FROM {
            poll()?;
        }
        let (mut offers, mut least, mut best_row) =
            (Vec::new(), vec![query.below; m], vec![0u64; m]);
        let mut reduced = vec![f64::INFINITY; m.next_multiple_of(LANES)];
        cost.for_rows(rows, |i, costs| {
            let f = query.f[i];
            let (out, least, best_row) = (&mut reduced[..m], &mut least[..m], &mut best_row[..m]);
            simd::vectorized(
                #[inline(always)]
                move || reduce_row(i as u64, costs, f, g, out, least, best_row),
            );
            // Rows start at different places, so that equal costs spread over the columns.
            let list = least_of(&reduced, i * m / n, query);
            offers.extend(
                list.entries()
                    .iter()
                    .map(|&(value, j)| (i as u32, j, value)),
            );
        });
        Ok((offers, least, best_row))
    });
    let blocks = blocks.into_iter().collect::<Result<Vec<_>>>()?;

    let mut by_column = Vec::new();
    for j in 0..m {
        let mut list = Shortlist::new(query.count, query.below);
        blocks
            .iter()
            .for_each(|(_, least, best_row)| list.offer(least[j], best_row[j] as u32));
        by_column.extend(
            list.entries()
                .iter()
                .map(|&(value, i)| (j as u32, i, value)),
        );
    }
    Ok((
        blocks.into_iter().flat_map(|block| block.0).collect(),
        by_column,
    ))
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
    for j in 0..m {
        let reduced = costs[j] - f - g[j];
        // Arithmetic, because a masked store is slow on some processors.
        let better = u64::from(reduced < least[j]).wrapping_neg();
        best_row[j] ^= (best_row[j] ^ i) & better;
        least[j] = simd::min(least[j], reduced);
        out[j] = reduced;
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
            let mut list = Shortlist::new(query.count, leaders.bar.next_up().min(query.below));
            if leaders.entries().is_empty() {
                return list;
            }
            let (first, turn) = (start / LANES, start % LANES);
            for index in (first..chunks.len()).chain(0..first) {
                let (chunk, bar) = (&chunks[index], list.bar);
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
