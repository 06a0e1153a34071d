//! A k-d tree whose searches stop at a given distance.
//!
//! It splits by rank, not by value, so any number of equal coordinates is harmless.

use super::geometry::{Point, quantile, spread};

const LEAF: usize = 32;
/// The last bits of a squared distance, which can hold a place in a leaf instead.
const PLACE: u64 = LEAF as u64 - 1;
/// Smaller subtrees are built on one thread.
const PARALLEL: usize = 20_000;

/// Points, reordered so that neighbours in space tend to be neighbours in the list.
pub(super) struct Tree {
    pub points: Vec<Point>,
    /// The axis and value of each split, with a node's left subtree right after it.
    splits: Vec<(usize, f64)>,
}

/// A point found by a search.
#[derive(Clone, Copy, Default)]
pub(super) struct Neighbour {
    pub index: usize,
    pub squared: f64,
}

impl Tree {
    pub fn new(points: Vec<Point>) -> Self {
        Self::with_values(points.into_iter().map(|point| (point, ())).collect()).0
    }

    /// The tree, and the points' values in its order.
    pub fn with_values<T: Send>(mut items: Vec<(Point, T)>) -> (Self, Vec<T>) {
        let leaves = items.len().div_ceil(LEAF).next_power_of_two();
        let mut splits = vec![(0, 0.0); leaves - 1];
        split(&mut items, &mut splits);
        let (points, values) = items.into_iter().unzip();
        (Self { points, splits }, values)
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// The points in small groups of neighbours.
    pub fn leaves(&self) -> Vec<&[Point]> {
        let mut cells = vec![&self.points[..]];
        while cells.len() <= self.splits.len() {
            cells = cells
                .iter()
                .flat_map(|cell| <[_; 2]>::from(cell.split_at(cell.len() / 2)))
                .collect();
        }
        cells
    }

    /// The nearest point, if one is closer than `reach`.
    pub fn nearest(&self, query: &Point, reach: f64) -> Option<Neighbour> {
        let mut best = None;
        self.search(query, reach, |first, squares, limit| {
            // The bits of positive floats sort as the floats do, and integers need no branch.
            let ranked = squares
                .iter()
                .zip(0..)
                .map(|(squared, k)| squared.to_bits() & !PLACE | k);
            let k = (ranked.min().unwrap_or(0) & PLACE) as usize;
            if let Some(&squared) = squares.get(k).filter(|&&squared| squared < *limit) {
                (best, *limit) = (
                    Some(Neighbour {
                        index: first + k,
                        squared,
                    }),
                    squared,
                );
            }
        });
        best
    }

    /// The `count` nearest points, nearest first.
    pub fn nearest_few(&self, query: &Point, count: usize) -> Vec<Neighbour> {
        let mut best: Vec<Neighbour> = Vec::with_capacity(count + 1);
        self.search(query, f64::INFINITY, |first, squares, limit| {
            for (index, &squared) in (first..).zip(squares) {
                if squared < *limit {
                    let place = best.iter().filter(|other| other.squared <= squared).count();
                    best.insert(place, Neighbour { index, squared });
                    best.truncate(count);
                    if best.len() == count {
                        *limit = best[count - 1].squared;
                    }
                }
            }
        });
        best
    }

    /// The points closer than `reach`.
    pub fn within(&self, query: &Point, reach: f64) -> Vec<Neighbour> {
        let mut all = Vec::with_capacity(2 * LEAF);
        let mut close = [Neighbour::default(); LEAF];
        self.search(query, reach, |first, squares, limit| {
            let mut count = 0;
            for (index, &squared) in (first..).zip(squares) {
                close[count] = Neighbour { index, squared };
                count += usize::from(squared < *limit);
            }
            all.extend_from_slice(&close[..count]);
        });
        all
    }

    /// Whether at least `count` points are closer than `reach`.
    pub fn has_within(&self, query: &Point, reach: f64, count: usize) -> bool {
        let mut found = 0;
        self.search(query, reach, |_, squares, limit| {
            found += squares.iter().filter(|&squared| squared < limit).count();
            if found >= count {
                *limit = 0.0;
            }
        });
        found >= count
    }

    /// The distance from point `index` to its `rank`-th nearest other point, or to the farthest.
    pub fn gap(&self, index: usize, rank: usize) -> f64 {
        let near = self.nearest_few(&self.points[index], rank + 1);
        near.last().map_or(0.0, |last| last.squared.sqrt())
    }

    /// The median distance from a point to the next.
    pub fn spacing(&self) -> f64 {
        quantile(spread(self.len(), 500).map(|i| self.gap(i, 1)), 0.5)
    }

    /// Shows `visit` each leaf in reach: its first index, its points' squared distances, and the
    /// squared limit, which it may lower.
    fn search(&self, query: &Point, reach: f64, mut visit: impl FnMut(usize, &[f64], &mut f64)) {
        let mut limit = reach * reach;
        descend(
            &self.points,
            0,
            &self.splits,
            query,
            [0.0; 3],
            &mut limit,
            &mut visit,
        );
    }
}

fn split<T: Send>(items: &mut [(Point, T)], splits: &mut [(usize, f64)]) {
    let Some((node, below)) = splits.split_first_mut() else {
        return;
    };
    let (mut low, mut high) = (items[0].0, items[0].0);
    for (point, _) in items.iter().step_by(1 + items.len() / 64) {
        (low, high) = (low.inf(point), high.sup(point));
    }
    let (axis, count) = ((high - low).imax(), items.len());
    items.select_nth_unstable_by(count / 2, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    *node = (axis, items[count / 2].0[axis]);
    let (left, right) = items.split_at_mut(count / 2);
    let (left_splits, right_splits) = below.split_at_mut(below.len() / 2);
    if count > PARALLEL {
        rayon::join(|| split(left, left_splits), || split(right, right_splits));
    } else {
        split(left, left_splits);
        split(right, right_splits);
    }
}

/// `outside` holds the squared distance from the query to this subtree's box along each axis.
fn descend(
    points: &[Point],
    first: usize,
    splits: &[(usize, f64)],
    query: &Point,
    mut outside: [f64; 3],
    limit: &mut f64,
    visit: &mut impl FnMut(usize, &[f64], &mut f64),
) {
    let Some((&(axis, value), below)) = splits.split_first() else {
        let mut squares = [0.0; LEAF];
        for (squared, point) in squares.iter_mut().zip(points) {
            *squared = (point - query).norm_squared();
        }
        return visit(first, &squares[..points.len()], limit);
    };
    let (left, right) = points.split_at(points.len() / 2);
    let (left_splits, right_splits) = below.split_at(below.len() / 2);
    let (left, right) = (
        (left, first, left_splits),
        (right, first + left.len(), right_splits),
    );
    let offset = query[axis] - value;
    let (near, far) = if offset < 0.0 {
        (left, right)
    } else {
        (right, left)
    };
    descend(near.0, near.1, near.2, query, outside, limit, visit);
    outside[axis] = offset * offset;
    if outside[0] + outside[1] + outside[2] < *limit {
        descend(far.0, far.1, far.2, query, outside, limit, visit);
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn searches_agree_with_a_plain_loop_even_among_equal_coordinates() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for (count, levels) in [(1, 9), (13, 9), (700, 1000), (5000, 3), (5000, 1)] {
            let mut draw = || Point::from_fn(|_, _| f64::from(rng.gen_range(0..levels)));
            let tree = Tree::new((0..count).map(|_| draw()).collect());
            for _ in 0..30 {
                let query = draw() + Point::new(0.25, 0.0, -0.5);
                let squared = |point: &Point| (point - query).norm_squared();
                let mut all: Vec<f64> = tree.points.iter().map(squared).collect();
                all.sort_by(f64::total_cmp);

                let few = tree.nearest_few(&query, 7);
                let few: Vec<f64> = few.iter().map(|n| squared(&tree.points[n.index])).collect();
                assert_eq!(few, all[..count.min(7)]);
                let reach = f64::from(levels) / 4.0;
                let near = all.partition_point(|&value| value < reach * reach);
                assert_eq!(tree.within(&query, reach).len(), near);
                assert_eq!(tree.has_within(&query, reach, 7), near >= 7);
                let nearest = tree.nearest(&query, reach).map(|found| found.squared);
                assert_eq!(nearest, all[..near].first().copied());
            }
        }
    }
}
