//! A cost's answers, from the pairs that the screen's bounds cannot rule out.
//!
//! Each answer is defined by the costs alone: of equal values, the first in a fixed order wins.

use super::{LOWER, Row, Screen, UPPER};
use crate::{
    cost::{Choose, Collector, Offer, Poll, Query, Shortlist, Span, coordinates::Coordinates},
    tools::{
        error::{Result, Side},
        parallel,
        simd::{self, LANES},
    },
};

/// A thread thins out its candidates when it has this many for each target.
const CANDIDATES_PER_TARGET: usize = 32;
/// The targets whose candidates a thread takes at a time.
const CHUNK: usize = 64;
/// The coordinates read between polls.
const POLL_WORK: usize = 1 << 24;

/// Points, the factor on their metric, and their screen.
#[derive(Clone, Copy)]
pub(in crate::cost) struct Screened<'s> {
    pub screen: &'s Screen,
    pub coordinates: &'s Coordinates,
    pub scale: f64,
    pub poll: Poll<'s>,
}

/// A pair that may be among a point's best, and a lower bound on its reduced cost.
#[derive(Clone, Copy)]
struct Candidate {
    source: u32,
    target: u32,
    lower: f64,
}

/// What a thread has found in its rows.
struct Findings {
    /// The sources' best pairs.
    offers: Vec<Offer>,
    /// For each place, its least upper bounds, and the bar that these set.
    uppers: Vec<Shortlist>,
    bars: Vec<f64>,
    for_targets: Vec<Candidate>,
    for_source: Vec<Candidate>,
    lower: Vec<f64>,
    work: usize,
}

impl Screened<'_> {
    pub fn minima(self, side: Side, others: &[f64]) -> Result<Vec<f64>> {
        let (n, m) = self.coordinates.shape();
        let zeros = vec![0.0; [n, m][side as usize]];
        let [f, g] = [[&zeros[..], others], [others, &zeros]][side as usize];
        let query = Query {
            f,
            g,
            count: 1,
            below: f64::INFINITY,
            sources_suffice: false,
        };
        let mut minima = vec![f64::INFINITY; zeros.len()];
        for offer in self.best_pairs(&query, Side::BOTH.map(|each| each == side))? {
            minima[[offer.source, offer.target][side as usize] as usize] = offer.reduced;
        }
        Ok(minima)
    }

    /// The best pairs of each source and then of each target, for the sides that are `wanted`.
    pub fn best_pairs(self, query: &Query, wanted: [bool; 2]) -> Result<Vec<Offer>> {
        let [of_sources, of_targets] = wanted.map(|wanted| {
            if wanted {
                query.below
            } else {
                f64::NEG_INFINITY
            }
        });
        let targets = &self.screen.targets;
        let g = Vec::from_iter(targets.iter().map(|&j| query.g[j]));
        let mut places = vec![0; targets.len()];
        (0..).zip(targets).for_each(|(place, &j)| places[j] = place);
        let new = || Findings {
            offers: Vec::new(),
            uppers: Vec::from_iter(g.iter().map(|_| Shortlist::new(query.count, of_targets))),
            bars: vec![of_targets; g.len()],
            for_targets: Vec::new(),
            for_source: Vec::new(),
            lower: Vec::new(),
            work: 0,
        };
        let mut threads = self.sweep(new, |found, row| {
            let f = query.f[row.source];
            if f > f64::NEG_INFINITY {
                found.sift(row, f, &g, Shortlist::new(query.count, of_sources));
                let Findings { offers, work, .. } = found;
                self.choose(Side::Source, &mut found.for_source, query, offers, work)?;
            }
            if found.for_targets.len() > CANDIDATES_PER_TARGET * g.len() {
                self.thin_out(found, &places, query)?;
            }
            Ok(())
        })?;

        let (first, rest) = threads.split_first_mut().expect("a thread has run");
        for other in rest {
            first.offers.append(&mut other.offers);
            first.for_targets.append(&mut other.for_targets);
            for (place, uppers) in other.uppers.iter().enumerate() {
                let own = &mut first.uppers[place];
                uppers
                    .entries()
                    .iter()
                    .for_each(|upper| own.offer(upper.0, 0));
                first.bars[place] = own.bar();
            }
        }
        first.offers.sort_by_key(|offer| offer.source);
        first.drop_barred(&places);
        let mut offers = std::mem::take(&mut first.offers);
        offers.append(&mut self.choose_for_targets(&mut first.for_targets, query)?);
        Ok(offers)
    }

    /// Keeps the targets' candidates few, even where many costs are equal.
    fn thin_out(self, found: &mut Findings, places: &[usize], query: &Query) -> Result<()> {
        found.drop_barred(places);
        if found.for_targets.len() > CANDIDATES_PER_TARGET / 2 * places.len() {
            let best = self.choose_for_targets(&mut found.for_targets, query)?;
            found.for_targets.clear();
            found.for_targets.extend(best.iter().map(|offer| Candidate {
                source: offer.source,
                target: offer.target,
                lower: offer.reduced,
            }));
        }
        Ok(())
    }

    fn choose_for_targets(self, all: &mut [Candidate], query: &Query) -> Result<Vec<Offer>> {
        all.sort_unstable_by_key(|candidate| candidate.target);
        let each = Vec::from_iter(all.chunk_by(|a, b| a.target == b.target));
        parallel::concat(parallel::map_chunks(each.len(), CHUNK, |some| {
            (self.poll)()?;
            let (mut offers, mut work) = (Vec::new(), 0);
            for candidates in &each[some] {
                self.choose(
                    Side::Target,
                    &mut candidates.to_vec(),
                    query,
                    &mut offers,
                    &mut work,
                )?;
            }
            Ok(offers)
        }))
    }

    /// Appends the best of one point's `candidates` to the `offers`.
    fn choose(
        self,
        side: Side,
        candidates: &mut [Candidate],
        query: &Query,
        offers: &mut Vec<Offer>,
        work: &mut usize,
    ) -> Result<()> {
        let (own, other) = (side as usize, 1 - side as usize);
        let ends = |candidate: &Candidate| [candidate.source, candidate.target];
        let Some(point) = candidates.first().map(|first| ends(first)[own] as usize) else {
            return Ok(());
        };
        // Points start at different places, so that equal costs spread over the other side.
        let counts: [usize; 2] = self.coordinates.shape().into();
        let start = (point * counts[other] / counts[own]) as u32;
        candidates.sort_unstable_by_key(|candidate| ends(candidate)[other].wrapping_sub(start));
        let mut list = Shortlist::new(query.count, query.below);
        for candidate in candidates {
            if candidate.lower < list.bar() {
                let [i, j] = ends(candidate).map(|end| end as usize);
                let reduced = self.cost(i, j, work)? - query.f[i] - query.g[j];
                list.offer(reduced, ends(candidate)[other]);
            }
        }
        match side {
            Side::Source => offers.extend(list.for_source(point)),
            Side::Target => offers.extend(list.for_target(point)),
        }
        Ok(())
    }

    pub fn violations(self, [f, g]: [&[f64]; 2], choose: Choose) -> Result<Vec<Offer>> {
        let targets = &self.screen.targets;
        let new = || (Vec::new(), Vec::new(), 0);
        let threads = self.sweep(new, |(offers, lower, work), row| {
            let (i, mut found) = (row.source, Vec::new());
            row.bounds(LOWER, lower);
            for (lower, &j) in lower.iter().zip(targets) {
                if lower - f[i] - g[j] < 0.0 {
                    found.offer(self.cost(i, j, work)? - f[i] - g[j], j as u32);
                }
            }
            found.sort_unstable();
            choose(i, &found, offers);
            Ok(())
        })?;
        let mut offers = Vec::from_iter(threads.into_iter().flat_map(|thread| thread.0));
        offers.sort_by_key(|offer| offer.source);
        Ok(offers)
    }

    pub fn span(self) -> Result<Span> {
        let first = self.cost(0, 0, &mut 0)?;
        let new = || ([first; 2], Vec::new(), 0);
        let threads = self.sweep(new, |(extremes, bounds, work), row| {
            for (extreme, sign) in extremes.iter_mut().zip([LOWER, UPPER]) {
                row.bounds(sign, bounds);
                let (bar, mut places) = (sign * *extreme, Vec::new());
                let exceeds = move |bound, _| sign * bound > bar;
                simd::for_each_where(bounds, bounds, exceeds, |place| places.push(place));
                for place in places {
                    if sign * bounds[place] > sign * *extreme {
                        let cost = self.cost(row.source, self.screen.targets[place], work)?;
                        *extreme = sign * (sign * cost).max(sign * *extreme);
                    }
                }
            }
            Ok(())
        })?;
        let extremes = Vec::from_iter(threads.into_iter().flat_map(|thread| thread.0));
        Ok(Span::of_listed(&extremes, false))
    }

    fn sweep<S: Send>(
        self,
        new: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, &Row) -> Result<()> + Sync,
    ) -> Result<Vec<S>> {
        let points = (self.coordinates, self.scale);
        self.screen.sweep(points, self.poll, new, visit)
    }

    /// The cost itself. Polls when enough `work` has added up.
    fn cost(self, i: usize, j: usize, work: &mut usize) -> Result<f64> {
        *work += self.coordinates.dimensions;
        if *work > POLL_WORK {
            *work = 0;
            (self.poll)()?;
        }
        Ok(self.scale * self.coordinates.get(i, j))
    }
}

impl Findings {
    /// Finds a row's candidates, for its source and for the targets. `g` is by place.
    fn sift(&mut self, row: &Row, f: f64, g: &[f64], mut uppers: Shortlist) {
        row.bounds(LOWER, &mut self.lower);
        self.for_source.clear();
        let (whole, mut start) = (g.len() / LANES * LANES, 0);
        while start < g.len() {
            let (lower, bars, bar) = (&self.lower[start..], &self.bars[start..], uppers.bar());
            let (skipped, bits) = first_below(lower, f, &g[start..], bars, bar);
            start += skipped;
            let rest = (1 << (g.len() - whole)) - 1;
            simd::for_each_bit(if start < whole { bits } else { rest }, |lane| {
                let place = start + lane;
                let candidate = Candidate {
                    source: row.source as u32,
                    target: row.screen.targets[place] as u32,
                    lower: self.lower[place] - f - g[place],
                };
                // One step up, so that a value equal to the bound stays below the bar.
                let upper = || (row.upper_bound(place) - f - g[place]).next_up();
                if candidate.lower < uppers.bar() {
                    uppers.offer(upper(), 0);
                    self.for_source.push(candidate);
                }
                if candidate.lower < self.bars[place] {
                    self.uppers[place].offer(upper(), 0);
                    self.bars[place] = self.uppers[place].bar();
                    self.for_targets.push(candidate);
                }
            });
            start += LANES;
        }
        self.for_source
            .retain(|candidate| candidate.lower < uppers.bar());
    }

    fn drop_barred(&mut self, places: &[usize]) {
        let bar = |candidate: &Candidate| self.bars[places[candidate.target as usize]];
        self.for_targets
            .retain(|candidate| candidate.lower < bar(candidate));
    }
}

/// Where the first whole set of lanes starts that has a reduced cost below `bar` or below its own of
/// the `bars`, and which lanes do. If there is none, where the last ends.
fn first_below(costs: &[f64], f: f64, g: &[f64], bars: &[f64], bar: f64) -> (usize, u64) {
    let [costs, g, bars] = [costs, g, bars].map(|values| values.as_chunks::<LANES>().0);
    simd::vectorized(
        #[inline(always)]
        move || {
            for (chunk, ((costs, g), bars)) in costs.iter().zip(g).zip(bars).enumerate() {
                let bits = simd::mask(|k| costs[k] - f - g[k] < simd::max(bars[k], bar));
                if bits != 0 {
                    return (chunk * LANES, bits);
                }
            }
            (costs.len() * LANES, 0)
        },
    )
}
