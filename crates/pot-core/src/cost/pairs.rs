//! Costs of listed pairs. All other pairs are forbidden, and take no memory.

use std::{ops::Range, sync::Arc};

use super::{
    kind::Kind,
    query::{Choose, Collector, Offer, Poll, Query, Shortlist},
    span::Span,
    sweep::Rows,
};
use crate::tools::{
    error::{Error, Result, Side},
    memory, parallel, simd,
};

/// The points that one thread takes at a time.
const CHUNK: usize = 1 << 12;

#[derive(Clone, Debug)]
pub(super) struct Pairs {
    /// The sources' lists, and the targets'.
    lists: Arc<[Lists; 2]>,
    /// The factor on every cost.
    pub scale: f64,
}

/// For each point of one side, its partners in ascending order and their costs.
#[derive(Debug)]
struct Lists {
    starts: Vec<usize>,
    partners: Vec<u32>,
    costs: Vec<f64>,
}

impl Lists {
    /// Groups (point, partner, cost) by point, keeping their order.
    fn group(points: usize, pairs: impl Iterator<Item = (usize, usize, f64)> + Clone) -> Self {
        let mut starts = vec![0; points + 2];
        pairs.clone().for_each(|(point, ..)| starts[point + 2] += 1);
        (2..starts.len()).for_each(|k| starts[k] += starts[k - 1]);
        let count = starts[points + 1];
        let (mut partners, mut costs) = (vec![0; count], vec![0.0; count]);
        pairs.for_each(|(point, partner, cost)| {
            let place = &mut starts[point + 1];
            (partners[*place], costs[*place]) = (partner as u32, cost);
            *place += 1;
        });
        starts.pop();
        Self {
            starts,
            partners,
            costs,
        }
    }

    fn points(&self) -> usize {
        self.starts.len() - 1
    }

    fn range(&self, point: usize) -> Range<usize> {
        self.starts[point]..self.starts[point + 1]
    }

    fn of(&self, point: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.range(point)
            .map(|k| (self.partners[k] as usize, self.costs[k]))
    }

    /// The lists of the other side, which has this many `points`.
    fn transposed(&self, points: usize) -> Self {
        let flipped = |point| {
            self.of(point)
                .map(move |(partner, cost)| (partner, point, cost))
        };
        Self::group(points, (0..self.points()).flat_map(flipped))
    }
}

impl Pairs {
    pub fn new(
        shape: (usize, usize),
        sources: &[usize],
        targets: &[usize],
        costs: &[f64],
    ) -> Result<Self> {
        if sources.len() != costs.len() || targets.len() != costs.len() {
            return Err(Error::InvalidOptions(
                "the pairs' sources, targets and costs must be equally many",
            ));
        }
        let points = shape.0.saturating_add(shape.1);
        Error::check_point_count(points)?;
        memory::ensure(
            "the listed pairs",
            36 * costs.len() as u64 + 16 * points as u64,
        )?;
        let pairs = (0..costs.len()).map(|k| (sources[k], targets[k], costs[k]));
        for (row, column, value) in pairs.clone() {
            Error::check(
                "a pair's source index",
                row as f64,
                row < shape.0,
                "below the number of sources",
            )?;
            Error::check(
                "a pair's target index",
                column as f64,
                column < shape.1,
                "below the number of targets",
            )?;
            if value.is_nan() || value == f64::NEG_INFINITY {
                return Err(Error::InvalidCost { row, column, value });
            }
        }
        let pairs = Self::from_rows(&Lists::group(shape.0, pairs), shape.1, 1.0);
        let rows = &pairs.lists[0];
        for row in 0..shape.0 {
            if let Some(twice) = rows.partners[rows.range(row)]
                .windows(2)
                .find(|two| two[0] == two[1])
            {
                return Err(Error::RepeatedPair {
                    row,
                    column: twice[0] as usize,
                });
            }
        }
        Ok(pairs)
    }

    /// Transposing sorts the partners, so `rows` may have them in any order.
    fn from_rows(rows: &Lists, targets: usize, scale: f64) -> Self {
        let columns = rows.transposed(targets);
        Self {
            lists: Arc::new([columns.transposed(rows.points()), columns]),
            scale,
        }
    }

    pub fn select(&self, rows: &[usize], columns: &[usize]) -> Self {
        let mut places = vec![None; self.shape().1];
        columns
            .iter()
            .enumerate()
            .for_each(|(place, &j)| places[j] = Some(place));
        let places = &places;
        let kept = rows.iter().enumerate().flat_map(|(place, &i)| {
            self.lists[0]
                .of(i)
                .filter_map(move |(j, cost)| Some((place, places[j]?, cost)))
        });
        Self::from_rows(&Lists::group(rows.len(), kept), columns.len(), self.scale)
    }

    pub fn span(&self) -> Span {
        let (costs, (n, m)) = (&self.lists[0].costs, self.shape());
        Span::of_listed(costs, costs.len() < n.saturating_mul(m)).scaled(self.scale)
    }

    /// What `answer` appends for each point of `side`, given its partners and their costs.
    fn for_points<T: Send + Clone>(
        &self,
        side: Side,
        answer: impl Fn(usize, &[u32], &[f64], &mut Vec<T>) + Sync,
    ) -> Vec<T> {
        let lists = &self.lists[side as usize];
        let chunks = parallel::map_chunks(lists.points(), CHUNK, |points| {
            let mut answers = Vec::new();
            for point in points {
                let range = lists.range(point);
                answer(
                    point,
                    &lists.partners[range.clone()],
                    &lists.costs[range],
                    &mut answers,
                );
            }
            answers
        });
        chunks.concat()
    }
}

impl Rows for Pairs {
    fn shape(&self) -> (usize, usize) {
        (self.lists[0].points(), self.lists[1].points())
    }

    fn get(&self, i: usize, j: usize) -> f64 {
        assert!(j < self.shape().1, "there is no target {j}");
        let (rows, range) = (&self.lists[0], self.lists[0].range(i));
        let place = rows.partners[range.clone()].binary_search(&(j as u32));
        place.map_or(f64::INFINITY, |place| {
            self.scale * rows.costs[range.start + place]
        })
    }

    fn for_rows(&self, rows: Range<usize>, visit: &mut dyn FnMut(usize, &[f64])) {
        let mut row = vec![f64::INFINITY; self.shape().1];
        for i in rows {
            self.lists[0]
                .of(i)
                .for_each(|(j, cost)| row[j] = self.scale * cost);
            visit(i, &row);
            self.lists[0]
                .of(i)
                .for_each(|(j, _)| row[j] = f64::INFINITY);
        }
    }
}

impl Kind for Pairs {
    fn minima(&self, side: Side, others: &[f64], _: Poll) -> Result<Vec<f64>> {
        Ok(self.for_points(side, |_, partners, costs, minima| {
            let reduced = partners
                .iter()
                .zip(costs)
                .map(|(&k, cost)| self.scale * cost - others[k as usize]);
            minima.push(reduced.fold(f64::INFINITY, simd::min));
        }))
    }

    fn best_pairs(&self, query: &Query, _: Poll) -> Result<Vec<Offer>> {
        let best = |partners: &[u32], costs: &[f64], own: f64, others: &[f64]| {
            let mut list = Shortlist::new(query.count, query.below);
            for (&k, cost) in partners.iter().zip(costs) {
                list.offer(self.scale * cost - own - others[k as usize], k);
            }
            list
        };
        let mut offers = self.for_points(Side::Source, |i, targets, costs, offers| {
            offers.extend(best(targets, costs, query.f[i], query.g).for_source(i));
        });
        if query.sources_suffice {
            return Ok(offers);
        }
        offers.extend(self.for_points(Side::Target, |j, sources, costs, offers| {
            offers.extend(best(sources, costs, query.g[j], query.f).for_target(j));
        }));
        Ok(offers)
    }

    fn violations(&self, [f, g]: [&[f64]; 2], choose: Choose, _: Poll) -> Result<Vec<Offer>> {
        Ok(self.for_points(Side::Source, |i, targets, costs, offers| {
            let mut negative = Vec::new();
            for (&j, cost) in targets.iter().zip(costs) {
                negative.offer(self.scale * cost - f[i] - g[j as usize], j);
            }
            choose(i, &negative, offers);
        }))
    }
}
