//! Choosing the form in which a row is quickest to sweep.

use super::{
    Block, Grouping,
    block::{Form, LINE_WORK, SPARSE_WORK},
    lines::Line,
};
use crate::tools::simd::{self, CACHE_LINE};

/// A row that keeps at most one entry in this many is sparse, without a look at its lines.
const PLAINLY_SPARSE: usize = 32;
/// The lines that a row needs have room for at least about this many times its entries that matter.
const LEAST_WASTE: f64 = 1.2;

/// Stores rows of logarithms. It may leave out an entry that is below both its row's and its
/// column's floor.
pub(crate) struct Sieve<'a> {
    grouping: &'a Grouping,
    column_floors: &'a [f64],
    /// The floors and the present row in the order of the lines.
    grouped_floors: Vec<Line>,
    grouped_row: Vec<Line>,
    /// Room for the present row's columns or lines.
    kept: Vec<u32>,
}

impl<'a> Sieve<'a> {
    pub fn new(grouping: &'a Grouping, column_floors: &'a [f64]) -> Self {
        let mut grouped_floors = vec![[f64::INFINITY; CACHE_LINE]; grouping.lines()];
        grouping.gather(column_floors, grouped_floors.as_flattened_mut());
        Self {
            grouping,
            column_floors,
            grouped_floors,
            grouped_row: vec![[f64::NEG_INFINITY; CACHE_LINE]; grouping.lines()],
            kept: vec![0; column_floors.len()],
        }
    }

    /// Appends `row` to the block, and lends what was stored for changes.
    pub fn push<'b>(&mut self, block: &'b mut Block, row: &[f64], floor: f64) -> &'b mut [f64] {
        let matters = move |x: f64, column_floor: f64| x >= simd::min(floor, column_floor);
        let count = simd::count(row, self.column_floors, matters);
        let (dense_work, sparse_work) = (row.len(), count * SPARSE_WORK);
        let fewest_lines = (LEAST_WASTE * count as f64) as usize / CACHE_LINE;
        if count * PLAINLY_SPARSE > row.len() && fewest_lines * LINE_WORK < dense_work {
            let lines = self.find_lines(row, matters);
            if lines * LINE_WORK < dense_work.min(sparse_work) {
                let lines = &self.kept[..lines];
                return block.push(Form::Lines, lines, |out| {
                    for &line in lines {
                        out.extend_from_slice(&self.grouped_row[line as usize]);
                    }
                });
            }
        }
        if dense_work <= sparse_work {
            return block.push_dense(row);
        }
        let (columns, mut filled) = (&mut self.kept[..count], 0);
        simd::for_each_where(row, self.column_floors, matters, |j| {
            columns[filled] = j as u32;
            filled += 1;
        });
        block.push(Form::Sparse, columns, |out| {
            out.extend(columns.iter().map(|&j| row[j as usize]));
        })
    }

    /// Groups the row, lists the lines with an entry that `matters`, and counts them.
    fn find_lines(&mut self, row: &[f64], matters: impl Fn(f64, f64) -> bool) -> usize {
        self.grouping
            .gather(row, self.grouped_row.as_flattened_mut());
        let (row, floors, kept) = (&self.grouped_row, &self.grouped_floors, &mut self.kept[..]);
        simd::vectorized(
            #[inline(always)]
            move || {
                let mut count = 0;
                for (line, (values, floors)) in row.iter().zip(floors).enumerate() {
                    kept[count] = line as u32;
                    let any =
                        (0..CACHE_LINE).fold(false, |any, k| any | matters(values[k], floors[k]));
                    count += usize::from(any);
                }
                count
            },
        )
    }
}
