//! Nearest-neighbour searches in the k-d tree of `pot-core`.

use std::array::from_fn;

use pot_core::kd_tree::{self, Cell};
use rayon::prelude::*;

use super::geometry::{Point, quantile, spread};

const LEAF: usize = 32;
/// The last bits of a squared distance, which can hold a place in a leaf instead.
const PLACE: i64 = LEAF as i64 - 1;
/// More levels than a tree of 2³² points has.
const DEPTH: usize = 32;

/// One number for each place in a leaf.
type Lanes = [f64; LEAF];

/// Points, reordered so that neighbours in space tend to be neighbours in the list.
pub(super) struct Tree {
    pub points: Vec<Point>,
    cells: Vec<Cell>,
    /// The coordinates of each leaf, axis by axis, so that vector instructions can read them.
    leaves: Vec<[Lanes; 3]>,
    arch: pulp::Arch,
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
        let cells = kd_tree::build(&mut items, LEAF, |item| -> &[f64; 3] { item.0.as_ref() });
        let (points, values): (Vec<Point>, _) = items.into_iter().unzip();
        let lanes = |leaf: &[Point], axis: usize| {
            from_fn(|k| leaf.get(k).map_or(f64::INFINITY, |point| point[axis]))
        };
        let leaves = points
            .chunks(LEAF)
            .map(|leaf| from_fn(|axis| lanes(leaf, axis)))
            .collect();
        (
            Self {
                points,
                cells,
                leaves,
                arch: pulp::Arch::new(),
            },
            values,
        )
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// The points in small groups of neighbours.
    pub fn leaves(&self) -> rayon::slice::Chunks<'_, Point> {
        self.points.par_chunks(LEAF)
    }

    /// The nearest point, if one is closer than `reach`.
    pub fn nearest(&self, query: &Point, reach: f64) -> Option<Neighbour> {
        let mut best = None;
        self.search(
            query,
            reach,
            #[inline(always)]
            |first, squares, limit| {
                let k = (keys(squares)
                    .iter()
                    .fold(i64::MAX, |least, &key| least.min(key))
                    & PLACE) as usize;
                if squares[k] < *limit {
                    (best, *limit) = (
                        Some(Neighbour {
                            index: first + k,
                            squared: squares[k],
                        }),
                        squares[k],
                    );
                }
            },
        );
        best
    }

    /// The `count` nearest points, nearest first.
    pub fn nearest_few(&self, query: &Point, count: usize) -> Vec<Neighbour> {
        let mut best: Vec<Neighbour> = Vec::with_capacity(count.max(LEAF));
        self.search(
            query,
            f64::INFINITY,
            #[inline(always)]
            |first, squares, limit| {
                let closer = places_below(squares, *limit);
                if best.is_empty() {
                    // Counting ranks sorts the first leaf without a branch.
                    let keys = keys(squares);
                    best.resize(LEAF, Neighbour::default());
                    for (k, key) in keys.iter().enumerate() {
                        let rank = keys.iter().fold(0_usize, |rank, other| {
                            rank.wrapping_add(usize::from(other < key))
                        });
                        best[rank] = Neighbour {
                            index: first + k,
                            squared: squares[k],
                        };
                    }
                    best.truncate(count.min(closer.count()));
                } else {
                    for k in closer {
                        insert(
                            &mut best,
                            count,
                            Neighbour {
                                index: first + k,
                                squared: squares[k],
                            },
                        );
                    }
                }
                if best.len() == count {
                    *limit = best[count - 1].squared;
                }
            },
        );
        best
    }

    /// The points closer than `reach`.
    pub fn within(&self, query: &Point, reach: f64) -> Vec<Neighbour> {
        let mut all = Vec::with_capacity(2 * LEAF);
        self.search(
            query,
            reach,
            #[inline(always)]
            |first, squares, limit| {
                for k in places_below(squares, *limit) {
                    all.push(Neighbour {
                        index: first + k,
                        squared: squares[k],
                    });
                }
            },
        );
        all
    }

    /// Whether at least `count` points are closer than `reach`.
    pub fn has_within(&self, query: &Point, reach: f64, count: usize) -> bool {
        let mut found = 0;
        self.search(
            query,
            reach,
            #[inline(always)]
            |_, squares, limit| {
                found += squares.iter().filter(|&squared| squared < limit).count();
                if found >= count {
                    *limit = 0.0;
                }
            },
        );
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
    fn search(&self, query: &Point, reach: f64, visit: impl FnMut(usize, &Lanes, &mut f64)) {
        if !self.points.is_empty() {
            self.arch.dispatch(Search {
                tree: self,
                query: *query,
                limit: reach * reach,
                visit,
            });
        }
    }
}

/// One search, compiled for each instruction set. A closure this large would not be inlined there.
struct Search<'a, Visit> {
    tree: &'a Tree,
    query: Point,
    limit: f64,
    visit: Visit,
}

impl<Visit: FnMut(usize, &Lanes, &mut f64)> pulp::WithSimd for Search<'_, Visit> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Self {
            tree,
            query,
            mut limit,
            mut visit,
        } = self;
        let query: [f64; 3] = query.into();
        // The cells still to visit, each with its squared distance from the query along each axis.
        let (mut pending, mut count) = ([(0_usize, [0.0; 3]); DEPTH], 1);
        while count > 0 {
            count -= 1;
            let (mut place, outside) = pending[count];
            if outside[0] + outside[1] + outside[2] >= limit {
                continue;
            }
            while let Some(halves) = tree.cells[place].halves(place) {
                let axis = tree.cells[place].axis as usize;
                let offset = query[axis] - tree.cells[place].split;
                let side = usize::from(offset >= 0.0);
                pending[count] = (halves[1 - side], outside);
                pending[count].1[axis] = offset * offset;
                count += usize::from(offset * offset < limit);
                place = halves[side];
            }
            let first = tree.cells[place].range().start;
            let ([x, y, z], mut squares) = (&tree.leaves[first / LEAF], [0.0; LEAF]);
            for k in 0..LEAF {
                let (dx, dy, dz) = (x[k] - query[0], y[k] - query[1], z[k] - query[2]);
                squares[k] = dx * dx + dy * dy + dz * dz;
            }
            visit(first, &squares, &mut limit);
        }
    }
}

/// Integers that sort as the squares do, as the bits of positive floats can, and end in their place.
#[inline(always)]
fn keys(squares: &Lanes) -> [i64; LEAF] {
    let mut keys = [0; LEAF];
    for k in 0..LEAF {
        keys[k] = squares[k].to_bits() as i64 & !PLACE | k as i64;
    }
    keys
}

#[inline(always)]
fn places_below(squares: &Lanes, limit: f64) -> impl Iterator<Item = usize> {
    let mut mask = 0_u32;
    for (k, &squared) in squares.iter().enumerate() {
        mask |= u32::from(squared < limit) << k;
    }
    std::iter::from_fn(move || {
        let place = (mask != 0).then_some(mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        place
    })
}

/// Puts `found` in its place among the `count` nearest, if it has one.
#[inline(always)]
fn insert(best: &mut Vec<Neighbour>, count: usize, found: Neighbour) {
    if best.len() < count {
        best.push(found);
    } else if best[count - 1].squared <= found.squared {
        return;
    }
    let mut place = best.len() - 1;
    while place > 0 && best[place - 1].squared > found.squared {
        best[place] = best[place - 1];
        place -= 1;
    }
    best[place] = found;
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
