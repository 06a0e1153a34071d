//! Costs between two sets of points. In few dimensions a k-d tree answers without visiting every
//! pair, and in many a screen answers without computing every cost.

use std::{
    ops::Range,
    sync::{Arc, OnceLock},
};

use super::{
    coordinates::Coordinates,
    kind::{FEATURES, Features, Kind, landmark_features},
    line::Line,
    plane_tree::{AXES, LEAF, PlaneTree, PointTree},
    query::{Choose, Collector, Offer, Poll, Query, Shortlist},
    screen::{Screen, answers::Screened},
    span::Span,
    sweep::{self, Rows},
};
use crate::tools::{
    error::{Result, Side},
    parallel,
};

/// With fewer points a side than this, a sweep is faster than a tree.
const TREES_FROM: usize = 200;
/// The searches that one thread takes at a time.
const CHUNK: usize = 256;
/// Chunks between polls: a few hundredths of a second.
const POLL_PERIOD: usize = 64;

#[derive(Clone, Debug)]
pub(super) struct Points {
    pub coordinates: Arc<Coordinates>,
    /// The factor on the metric.
    pub scale: f64,
    trees: Arc<OnceLock<[PointTree; 2]>>,
    screen: Arc<OnceLock<Screen>>,
}

impl Points {
    pub fn new(coordinates: Coordinates, scale: f64) -> Self {
        Self {
            coordinates: Arc::new(coordinates),
            scale,
            trees: Arc::default(),
            screen: Arc::default(),
        }
    }

    pub fn select(&self, rows: &[usize], columns: &[usize]) -> Self {
        Self::new(self.coordinates.select(rows, columns), self.scale)
    }

    /// Trees over the sources and over the targets, if they would pay.
    fn trees(&self) -> Option<&[PointTree; 2]> {
        let (n, m) = self.shape();
        if self.coordinates.dimensions > AXES || n.min(m) < TREES_FROM {
            return None;
        }
        // Not built in `get_or_init`: a thread that waits there may be one that the build waits for.
        self.trees.get().or_else(|| {
            let tree =
                |side, count| PointTree::new((0..count).map(|k| self.coordinates.padded(side, k)));
            let both = rayon::join(|| tree(Side::Source, n), || tree(Side::Target, m));
            Some(self.trees.get_or_init(|| both.into()))
        })
    }

    /// These points with their screen, if one would pay.
    fn screened<'s>(&'s self, poll: Poll<'s>) -> Result<Option<Screened<'s>>> {
        if !self.is_screened() {
            return Ok(None);
        }
        // Not built in `get_or_init`, for the same reason as the trees.
        let screen = match self.screen.get() {
            Some(screen) => screen,
            None => {
                let screen = Screen::new(&self.coordinates, poll)?;
                self.screen.get_or_init(|| screen)
            }
        };
        Ok(Some(Screened {
            screen,
            coordinates: &self.coordinates,
            scale: self.scale,
            poll,
        }))
    }

    /// For each point of `side`, searches the other side into a `new` collector, and lets `answer`
    /// append what it makes of that.
    fn search<C: Collector, T: Send>(
        &self,
        (trees, side): (&[PointTree; 2], Side),
        [own, others]: [&[f64]; 2],
        poll: Poll,
        new: impl Fn() -> C + Sync,
        answer: impl Fn(usize, &C, &mut Vec<T>) + Sync,
    ) -> Result<Vec<T>> {
        let (seekers, sought) = (&trees[side as usize], &trees[1 - side as usize]);
        let planes = PlaneTree::fit(sought, self.coordinates.metric, self.scale, others);
        parallel::concat(parallel::map_chunks(seekers.len(), CHUNK, |places| {
            if places.end % (CHUNK * POLL_PERIOD) == 0 {
                poll()?;
            }
            let (mut answers, mut found) = (Vec::new(), Vec::new());
            for leaf in places.start / LEAF..places.end.div_ceil(LEAF) {
                found.extend(seekers.indices(leaf).iter().map(|_| new()));
                planes.search(seekers, leaf, own, &mut found);
                for (&index, found) in seekers.indices(leaf).iter().zip(found.drain(..)) {
                    answer(index as usize, &found, &mut answers);
                }
            }
            Ok(answers)
        }))
    }
}

impl Rows for Points {
    fn shape(&self) -> (usize, usize) {
        self.coordinates.shape()
    }

    fn get(&self, i: usize, j: usize) -> f64 {
        self.scale * self.coordinates.get(i, j)
    }

    fn for_rows(&self, rows: Range<usize>, visit: &mut dyn FnMut(usize, &[f64])) {
        self.coordinates.for_rows(rows, self.scale, visit);
    }

    fn work_per_entry(&self) -> usize {
        self.coordinates.dimensions
    }
}

impl Kind for Points {
    fn minima(&self, side: Side, others: &[f64], poll: Poll) -> Result<Vec<f64>> {
        if let Some(line) = self.line() {
            let others = line.sorted(Side::BOTH[1 - side as usize], others);
            return Ok(line.unsorted(side, &line.minima(side, &others)));
        } else if let Some(screened) = self.screened(poll)? {
            return screened.minima(side, others);
        }
        let Some(trees) = self.trees() else {
            return sweep::minima(self, side, others, poll);
        };
        let mut minima = vec![0.0; trees[side as usize].len()];
        let found = self.search(
            (trees, side),
            [&minima, others],
            poll,
            || Shortlist::new(1, f64::INFINITY),
            |index, list, found| found.push((index, list.bar())),
        )?;
        found
            .into_iter()
            .for_each(|(index, least)| minima[index] = least);
        Ok(minima)
    }

    fn best_pairs(&self, query: &Query, poll: Poll) -> Result<Vec<Offer>> {
        if let Some(screened) = self.screened(poll)? {
            return screened.best_pairs(query, [true; 2]);
        }
        let Some(trees) = self.trees() else {
            return sweep::best_pairs(self, query, poll);
        };
        let (Query { f, g, .. }, new) = (*query, || Shortlist::new(query.count, query.below));
        let mut offers = self.search(
            (trees, Side::Source),
            [f, g],
            poll,
            new,
            |i, list, offers| {
                offers.extend(list.for_source(i));
            },
        )?;
        if query.sources_suffice {
            return Ok(offers);
        }
        offers.extend(self.search(
            (trees, Side::Target),
            [g, f],
            poll,
            new,
            |j, list, offers| {
                offers.extend(list.for_target(j));
            },
        )?);
        Ok(offers)
    }

    fn violations(
        &self,
        potentials: [&[f64]; 2],
        choose: Choose,
        poll: Poll,
    ) -> Result<Vec<Offer>> {
        if let Some(screened) = self.screened(poll)? {
            return screened.violations(potentials, choose);
        }
        let Some(trees) = self.trees() else {
            return sweep::violations(self, potentials, choose, poll);
        };
        self.search(
            (trees, Side::Source),
            potentials,
            poll,
            Vec::new,
            |i, targets, offers| {
                choose(i, targets, offers);
            },
        )
    }

    fn span(&self, poll: Poll) -> Result<Span> {
        if let Some(screened) = self.screened(poll)? {
            return screened.span();
        }
        self.line()
            .map_or_else(|| Span::of(self, poll), |line| Ok(line.span()))
    }

    fn is_screened(&self) -> bool {
        Screen::suits(&self.coordinates)
    }

    fn line(&self) -> Option<Line> {
        Line::of(&self.coordinates, self.scale)
    }

    fn features(&self, side: Side, index: usize) -> Features {
        if self.coordinates.dimensions <= FEATURES {
            self.coordinates.padded(side, index)
        } else {
            landmark_features(self, side, index)
        }
    }
}
