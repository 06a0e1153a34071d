//! Splitting rows among threads. The split depends on the shape alone, so sums are added in the
//! same order on any number of threads.

use std::ops::Range;

use rayon::prelude::*;

/// Less work than this is not worth handing to another thread.
pub(crate) const BLOCK_ENTRIES: usize = 1 << 16;
/// Each block has its own column sums, which must stay cheap beside the block itself.
const LEAST_BLOCK_ROWS: usize = 16;
const MOST_BLOCKS: usize = 64;

/// The rows in each block of an n × m array; the last block may have fewer.
pub(crate) fn block_rows((n, m): (usize, usize)) -> usize {
    let blocks = (n.saturating_mul(m) / BLOCK_ENTRIES)
        .min(n / LEAST_BLOCK_ROWS)
        .clamp(1, MOST_BLOCKS);
    // A power of two divides evenly among the usual numbers of threads.
    n.div_ceil(1 << blocks.ilog2()).max(1)
}

/// `work` on each block of rows, in parallel, with the results in order.
pub(crate) fn map_blocks<T: Send>(
    shape: (usize, usize),
    work: impl Fn(Range<usize>) -> T + Sync,
) -> Vec<T> {
    map_chunks(shape.0, block_rows(shape), work)
}

/// `work` on each run of `size` indices below `count`, in parallel, with the results in order.
pub(crate) fn map_chunks<T: Send>(
    count: usize,
    size: usize,
    work: impl Fn(Range<usize>) -> T + Sync,
) -> Vec<T> {
    if count <= size {
        return vec![work(0..count)];
    }
    (0..count.div_ceil(size))
        .into_par_iter()
        .map(|chunk| work(chunk * size..count.min((chunk + 1) * size)))
        .collect()
}

/// Sorts by a number, least first. Ties end in the same order on any number of threads.
pub(crate) fn sort_by_value<T: Send>(items: &mut [T], value: impl Fn(&T) -> f64 + Sync) {
    sort_by_key(items, |item| {
        let bits = value(item).to_bits() as i64;
        bits ^ ((bits >> 63) & i64::MAX)
    });
}

/// The standard library's sort is the faster one, so threads share only the first few splits.
pub(crate) fn sort_by_key<T: Send, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K + Sync) {
    fn split<T: Send, K: Ord>(items: &mut [T], key: &(impl Fn(&T) -> K + Sync), levels: u32) {
        if levels == 0 || items.len() < BLOCK_ENTRIES {
            return items.sort_unstable_by_key(key);
        }
        let (lower, _, upper) = items.select_nth_unstable_by_key(items.len() / 2, key);
        rayon::join(
            || split(lower, key, levels - 1),
            || split(upper, key, levels - 1),
        );
    }
    split(items, &key, 3);
}

/// The blocks' vectors one after another, or the first error.
pub(crate) fn concat<T, E>(blocks: Vec<Result<Vec<T>, E>>) -> Result<Vec<T>, E> {
    let mut all = Vec::with_capacity(blocks.iter().flatten().map(Vec::len).sum());
    for block in blocks {
        all.append(&mut block?);
    }
    Ok(all)
}

/// The blocks' vectors, merged entry by entry.
pub(crate) fn merge(
    parts: impl IntoIterator<Item = Vec<f64>>,
    combine: impl Fn(f64, f64) -> f64,
) -> Vec<f64> {
    let merged = parts.into_iter().reduce(|mut all, part| {
        crate::tools::simd::update(&mut all, &part, &combine);
        all
    });
    merged.unwrap_or_default()
}

/// Runs `work` inside the pool when it is large: sweeps started there find the workers awake.
pub(crate) fn inside_pool<T: Send>((n, m): (usize, usize), work: impl FnOnce() -> T + Send) -> T {
    if n.saturating_mul(m) < 2 * BLOCK_ENTRIES {
        work()
    } else {
        rayon::scope(|_| work())
    }
}
