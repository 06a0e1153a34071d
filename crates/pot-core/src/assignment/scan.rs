//! The loops over a row of the table, where nearly all the time goes.

use pulp::Simd;

use crate::tools::simd::CACHE_LINE;

/// Lowers each of `reach` to `offset + costs`, and then gives what [`nearest`] would.
#[inline(always)]
pub(super) fn relax<S: Simd>(
    simd: S,
    reach: &mut [f64],
    offset: f64,
    costs: &[f64],
    duals: &[f64],
) -> (f64, usize) {
    let (mut least, offset) = (Least::new(simd), simd.splat_f64s(offset));
    let inputs = S::as_simd_f64s(costs)
        .0
        .iter()
        .zip(S::as_simd_f64s(duals).0);
    for (reach, (&cost, &dual)) in S::as_mut_simd_f64s(reach).0.iter_mut().zip(inputs) {
        *reach = simd.min_f64s(*reach, simd.add_f64s(offset, cost));
        least.offer(simd.sub_f64s(*reach, dual));
    }
    least.finish()
}

/// The least of `reach − duals`, and the first column that has it.
#[inline(always)]
pub(super) fn nearest<S: Simd>(simd: S, reach: &[f64], duals: &[f64]) -> (f64, usize) {
    let mut least = Least::new(simd);
    for (&reach, &dual) in (S::as_simd_f64s(reach).0.iter()).zip(S::as_simd_f64s(duals).0) {
        least.offer(simd.sub_f64s(reach, dual));
    }
    least.finish()
}

/// The least value in each lane so far, and its column. Columns are floats, to share the lanes.
struct Least<S: Simd> {
    simd: S,
    values: S::f64s,
    columns: S::f64s,
    next_columns: S::f64s,
}

impl<S: Simd> Least<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        const FIRST_COLUMNS: [f64; CACHE_LINE] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
        let columns = S::as_simd_f64s(&FIRST_COLUMNS).0[0];
        Self {
            simd,
            values: simd.splat_f64s(f64::INFINITY),
            columns,
            next_columns: columns,
        }
    }

    #[inline(always)]
    fn offer(&mut self, values: S::f64s) {
        let simd = self.simd;
        let is_less = simd.less_than_f64s(values, self.values);
        self.values = simd.min_f64s(self.values, values);
        self.columns = simd.select_f64s(is_less, self.next_columns, self.columns);
        self.next_columns = simd.add_f64s(self.next_columns, simd.splat_f64s(S::F64_LANES as f64));
    }

    #[inline(always)]
    fn finish(self) -> (f64, usize) {
        let simd = self.simd;
        let least = simd.reduce_min_f64s(self.values);
        let has_it = simd.equal_f64s(self.values, simd.splat_f64s(least));
        let columns = simd.select_f64s(has_it, self.columns, simd.splat_f64s(f64::INFINITY));
        (least, simd.reduce_min_f64s(columns) as u32 as usize)
    }
}
