//! The k-d tree: items reordered so that neighbours in space are neighbours in the list.
//!
//! It splits by rank, not by value, so any number of equal coordinates is harmless. Every run of
//! 2, 4, 8, 16 or 32 items that starts at a multiple of its length is one cell.

use std::ops::Range;

use super::simd;

/// The longest run that is kept in one cell: a full set of vector lanes.
const ALIGNMENT: usize = 32;
/// Smaller cells are split on one thread.
const PARALLEL_FROM: usize = 1 << 13;

/// A cell of the tree. Its lower half is the next cell in the list.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cell {
    start: u32,
    end: u32,
    /// How many places further on its upper half stands; 0 in a leaf.
    to_upper: u32,
    /// The axis along which it is split.
    pub axis: u32,
    /// The coordinate that parts its halves.
    pub split: f64,
}

impl Cell {
    /// The items in this cell.
    #[inline(always)]
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The places of the lower and the upper half of the cell at `place`, unless it is a leaf.
    #[inline(always)]
    pub fn halves(&self, place: usize) -> Option<[usize; 2]> {
        (self.to_upper > 0).then(|| [place + 1, place + self.to_upper as usize])
    }
}

/// Reorders `items` and returns the cells, the root first and each before its halves. All leaves
/// but the last hold `leaf` items, which must be a power of two up to 32.
pub fn build<T: Send, const D: usize>(
    items: &mut [T],
    leaf: usize,
    position: impl Fn(&T) -> &[f64; D] + Sync,
) -> Vec<Cell> {
    assert!(leaf.is_power_of_two() && leaf <= ALIGNMENT);
    let mut cells = vec![Cell::default(); cell_count(items.len(), leaf)];
    split(items, 0, &mut cells, leaf, &position);
    cells
}

fn cell_count(items: usize, leaf: usize) -> usize {
    2 * items.div_ceil(leaf).max(1) - 1
}

fn split<T: Send, const D: usize>(
    items: &mut [T],
    start: usize,
    cells: &mut [Cell],
    leaf: usize,
    position: &(impl Fn(&T) -> &[f64; D] + Sync),
) {
    let count = items.len();
    (cells[0].start, cells[0].end) = (start as u32, (start + count) as u32);
    if count <= leaf {
        return;
    }
    let step = ALIGNMENT.min(count.next_power_of_two() / 2);
    let half = count.div_ceil(2 * step) * step;
    let axis = widest_axis(items.iter().map(position));
    items.select_nth_unstable_by(half, |a, b| position(a)[axis].total_cmp(&position(b)[axis]));

    let lower_cells = cell_count(half, leaf);
    cells[0].to_upper = 1 + lower_cells as u32;
    (cells[0].axis, cells[0].split) = (axis as u32, position(&items[half])[axis]);
    let (lower, upper) = items.split_at_mut(half);
    let (lower_cells, upper_cells) = cells[1..].split_at_mut(lower_cells);
    let mut lower = || split(lower, start, lower_cells, leaf, position);
    let mut upper = || split(upper, start + half, upper_cells, leaf, position);
    if count >= PARALLEL_FROM {
        rayon::join(lower, upper);
    } else {
        lower();
        upper();
    }
}

fn widest_axis<'a, const D: usize>(positions: impl Iterator<Item = &'a [f64; D]>) -> usize {
    let (mut low, mut high) = ([f64::INFINITY; D], [f64::NEG_INFINITY; D]);
    for position in positions {
        for axis in 0..D {
            low[axis] = simd::min(low[axis], position[axis]);
            high[axis] = simd::max(high[axis], position[axis]);
        }
    }
    let width = |axis: usize| high[axis] - low[axis];
    (1..D).fold(0, |widest, axis| {
        if width(axis) > width(widest) {
            axis
        } else {
            widest
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_split_parts_its_halves_and_leaves_are_full() {
        for (count, leaf) in [(0, 4), (1, 4), (33, 32), (97, 4), (1_000, 8), (9_001, 32)] {
            let point = |k: usize| [(k * 37 % 101) as f64, (k * k % 7) as f64];
            let mut items: Vec<_> = (0..count).map(point).collect();
            let cells = build(&mut items, leaf, |item| item);
            let mut covered = 0;
            for (place, cell) in cells.iter().enumerate() {
                let Some([lower, upper]) = cell.halves(place) else {
                    assert_eq!(cell.range(), covered..count.min(covered + leaf));
                    covered = cell.range().end;
                    continue;
                };
                let along = |half: usize| items[cells[half].range()].iter();
                assert!(along(lower).all(|item| item[cell.axis as usize] <= cell.split));
                assert!(along(upper).all(|item| item[cell.axis as usize] >= cell.split));
            }
            assert_eq!(covered, count);
        }
    }
}
