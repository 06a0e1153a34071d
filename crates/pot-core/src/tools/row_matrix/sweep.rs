//! The pass over a matrix in which the entropic methods spend their time.

use super::{
    Block, Grouping, Row, RowMatrix,
    lines::{self, Lines},
    row::{sparse_add, sparse_dot},
};
use crate::{
    tools::parallel,
    tools::simd::{self, CACHE_LINE},
};

/// Dense rows taken at once, so that they share the loads of x and the stores of the column sums.
const GROUP: usize = 4;

/// A sweep is so quick that fewer entries than this are not worth a thread.
const LEAST_WORK: usize = 1 << 17;

type Group<'a> = [&'a [f64]; GROUP];
/// Rows, each with its place in the part that one thread sweeps.
type Placed<T> = Vec<(usize, T)>;

impl RowMatrix {
    /// One pass that gives both `y = Kx` and `Kᵀa`, where `a_i = weight(i, y_i)`. Each row is used
    /// the second time while it is still in the cache.
    pub fn sweep(
        &self,
        x: &[f64],
        weight: impl Fn(usize, f64) -> f64 + Sync,
    ) -> (Vec<f64>, Vec<f64>) {
        let (n, m) = self.shape;
        // Sparse blocks are joined until they are worth a thread and column sums of their own.
        let worthwhile = (self.work() / LEAST_WORK.max(32 * m)).max(1);
        let joined = self.blocks.len().div_ceil(1 << worthwhile.ilog2());
        let parts = parallel::map_chunks(n, joined * self.block_rows, |rows| {
            let first = rows.start;
            let (mut products, mut sums) = (vec![0.0; rows.len()], vec![0.0; m]);
            let mut weight = |k: usize, product: f64| {
                products[k] = product;
                weight(first + k, product)
            };
            let blocks = self.blocks[first / self.block_rows..].iter().take(joined);
            let (dense, lined) = sweep_sparse(blocks, &self.grouping, x, &mut sums, &mut weight);
            if !dense.is_empty() {
                sweep_dense(&dense, x, &mut sums, &mut weight);
            }
            if !lined.is_empty() {
                sweep_lined(&lined, &self.grouping, x, &mut sums, &mut weight);
            }
            (products, sums)
        });
        let (products, sums): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        (products.concat(), parallel::merge(sums, |a, b| a + b))
    }
}

/// As [`sweep_dense`], for the sparse rows. Returns the dense rows and those stored by lines.
// As part of its caller, this loop measured slower on very sparse kernels.
#[inline(never)]
fn sweep_sparse<'a>(
    blocks: impl Iterator<Item = &'a Block>,
    grouping: &'a Grouping,
    x: &[f64],
    sums: &mut [f64],
    mut weight: impl FnMut(usize, f64) -> f64,
) -> (Placed<&'a [f64]>, Placed<Lines<'a>>) {
    let (mut dense, mut lined, mut place) = (Vec::new(), Vec::new(), 0);
    for block in blocks {
        for row in block.rows(grouping) {
            match row {
                Row::Dense(values) => dense.push((place, values)),
                Row::Lines(lines) => lined.push((place, lines)),
                Row::Sparse(columns, values) => {
                    let factor = weight(place, sparse_dot(columns, values, x));
                    sparse_add(columns, values, sums, factor);
                }
            }
            place += 1;
        }
    }
    (dense, lined)
}

/// Two runs of zeros that each start on a cache line, in the empty `buffer`.
fn aligned_pair(buffer: &mut Vec<f64>, length: usize) -> (&mut [f64], &mut [f64]) {
    let stride = length.next_multiple_of(CACHE_LINE);
    buffer.resize(2 * stride + CACHE_LINE, 0.0);
    let padding = simd::to_cache_line(buffer.as_ptr());
    let (first, second) = buffer[padding..].split_at_mut(stride);
    (&mut first[..length], &mut second[..length])
}

/// As [`sweep_dense`], for rows that are stored by lines.
fn sweep_lined(
    rows: &[(usize, Lines)],
    grouping: &Grouping,
    x: &[f64],
    sums: &mut [f64],
    weight: impl FnMut(usize, f64) -> f64,
) {
    let mut buffer = Vec::new();
    let (own_x, own_sums) = aligned_pair(&mut buffer, grouping.lines() * CACHE_LINE);
    grouping.gather(x, own_x);
    lines::sweep(
        rows,
        own_x.as_chunks().0,
        own_sums.as_chunks_mut().0,
        weight,
    );
    grouping.scatter_add(own_sums, sums);
}

/// Adds each row to `sums`, times the `weight` of its place and its product with `x`.
fn sweep_dense(
    rows: &[(usize, &[f64])],
    x: &[f64],
    sums: &mut [f64],
    weight: impl FnMut(usize, f64) -> f64,
) {
    let mut buffer = Vec::new();
    let (own_x, own_sums) = aligned_pair(&mut buffer, x.len());
    own_x.copy_from_slice(x);
    sweep_aligned(rows, own_x, own_sums, weight);
    simd::add_scaled(sums, 1.0, own_sums);
}

fn sweep_aligned(
    dense: &[(usize, &[f64])],
    x: &[f64],
    sums: &mut [f64],
    mut weight: impl FnMut(usize, f64) -> f64,
) {
    let (groups, rest) = dense.as_chunks::<GROUP>();
    // The first step adds nothing, and the last step's products are not needed.
    let (mut earlier, mut weights): (Group, _) = ([x; GROUP], [0.0; GROUP]);
    for group in groups {
        let rows = group.map(|(_, values)| values);
        let products = multiply_and_add(rows, x, earlier, weights, sums);
        (earlier, weights) = (
            rows,
            std::array::from_fn(|k| weight(group[k].0, products[k])),
        );
    }
    if !groups.is_empty() {
        multiply_and_add(earlier, x, earlier, weights, sums);
    }
    for &(k, values) in rest {
        simd::add_scaled(sums, weight(k, simd::dot(values, x)), values);
    }
}

/// The products of `rows` with `x`. Meanwhile the `earlier` rows, which are in the cache, are added
/// to `sums`: that work is done in the time spent waiting for memory.
fn multiply_and_add(
    rows: Group,
    x: &[f64],
    earlier: Group,
    weights: [f64; GROUP],
    sums: &mut [f64],
) -> [f64; GROUP] {
    let whole = x.len() - x.len() % CACHE_LINE;
    let mut lanes = simd::vectorized(
        #[inline(always)]
        || whole_lines(rows, x, earlier, weights, &mut sums[..whole]),
    );
    for j in whole..x.len() {
        for k in 0..GROUP {
            lanes[k][0] += rows[k][j] * x[j];
            sums[j] += weights[k] * earlier[k][j];
        }
    }
    lanes.map(simd::sum_line)
}

#[inline(always)]
fn whole_lines(
    rows: Group,
    x: &[f64],
    earlier: Group,
    weights: [f64; GROUP],
    sums: &mut [f64],
) -> [[f64; CACHE_LINE]; GROUP] {
    let sums = sums.as_chunks_mut::<CACHE_LINE>().0;
    let count = sums.len();
    let lines = |values| &<[f64]>::as_chunks::<CACHE_LINE>(values).0[..count];
    let rows = [
        lines(rows[0]),
        lines(rows[1]),
        lines(rows[2]),
        lines(rows[3]),
    ];
    let [a, b, c, d] = [
        lines(earlier[0]),
        lines(earlier[1]),
        lines(earlier[2]),
        lines(earlier[3]),
    ];
    let (x, [wa, wb, wc, wd]) = (lines(x), weights);
    let mut lanes = [[0.0; CACHE_LINE]; GROUP];
    for j in 0..count {
        for (lanes, row) in lanes.iter_mut().zip(rows) {
            for k in 0..CACHE_LINE {
                lanes[k] += row[j][k] * x[j][k];
            }
        }
        let mut line = sums[j];
        for k in 0..CACHE_LINE {
            line[k] += (wa * a[j][k] + wb * b[j][k]) + (wc * c[j][k] + wd * d[j][k]);
        }
        sums[j] = line;
    }
    std::hint::black_box(lanes)
}
