//! Finding the price at which a given mass moves.
//!
//! What moves at one price also moves at any higher one. So each trial settles some of the mass,
//! and the next looks only at the rest.

use std::ops::Range;

use super::{
    balance::{Balance, Step},
    flatten::Flattening,
};
use crate::{cost::Poll, tools::error::Result};

/// Prices this close, relatively, differ by rounding alone.
const TIE: f64 = 4.0 * f64::EPSILON;
/// Until some mass has moved, each trial's price is this share of the last.
const DESCENT: f64 = 1.0 / 64.0;
/// Within this ratio of prices, the mass is taken to grow about evenly with the price.
const EVEN_WITHIN: f64 = 8.0;
/// The odds by which a trial aims past the wanted mass, so that the far end of the bracket moves too.
const LEAN: f64 = 1.25;

/// What each source and each target keeps when a unit earns `price`.
pub(super) fn kept_at_price(balance: &Balance, price: f64, poll: Poll) -> Result<[Vec<i128>; 2]> {
    // Any higher price moves the same mass, and infinity is the fastest.
    let moves_all = price >= balance.highest_price();
    let price = if moves_all { f64::INFINITY } else { price };
    let mut open = Undecided::new(balance);
    let levels = Flattening::new(balance, &open.steps, &open.stretches, price, poll)?.levels;
    open.add_kept(Some(&levels));
    Ok(balance.by_side(&open.kept))
}

/// What each source and each target keeps when `mass` moves.
pub(super) fn kept_at_mass(balance: &Balance, mass: i128, poll: Poll) -> Result<[Vec<i128>; 2]> {
    let (mut wanted, mut available) = (mass, balance.movable());
    if wanted == available {
        return kept_at_price(balance, f64::INFINITY, poll);
    }
    let mut open = Undecided::new(balance);
    let all = Flattening::new(balance, &open.steps, &open.stretches, f64::INFINITY, poll)?.levels;
    open.keep_what_stays(&all);

    let (mut low, mut high, mut lean) = (0.0, balance.highest_price(), 1.0_f64);
    while wanted > 0 && high - low > TIE * high && !open.is_one_peak() {
        let (less, more) = (lean * wanted as f64, (available - wanted) as f64);
        let price = trial_price(low, high, less / (less + more));
        let Flattening {
            levels,
            dearest_moved,
            cheapest_left,
            ..
        } = Flattening::new(balance, &open.steps, &open.stretches, price, poll)?;
        let moved = open.moved(&levels);
        // While trials fall on one side, they lean ever more to the other (the Illinois rule).
        if moved <= wanted {
            open.move_what_moves(&levels);
            (wanted, available) = (wanted - moved, available - moved);
            (low, lean) = (cheapest_left, (2.0 * lean).max(LEAN));
        } else {
            open.keep_what_stays(&levels);
            available = moved;
            (high, lean) = (dearest_moved, (0.5 * lean).min(1.0 / LEAN));
        }
        poll()?;
    }
    open.move_any(wanted);
    open.add_kept(None);
    Ok(balance.by_side(&open.kept))
}

/// A price from `low` up to just below `high`, where this `share` of the mass between might move.
fn trial_price(low: f64, high: f64, share: f64) -> f64 {
    let price = if low == 0.0 {
        DESCENT * high
    } else if high > EVEN_WITHIN * low {
        low.sqrt() * high.sqrt()
    } else {
        low + share * (high - low)
    };
    price.min(high.next_down())
}

/// The balance of the mass that may yet move or stay.
struct Undecided {
    steps: Vec<Step>,
    /// Runs of steps between which no mass moves. The first step of each only sets the level.
    stretches: Vec<Range<usize>>,
    /// The mass that is known to stay at each place.
    kept: Vec<i128>,
}

impl Undecided {
    fn new(balance: &Balance) -> Self {
        let steps = balance.steps();
        Self {
            kept: vec![0; steps.len() - 1],
            stretches: std::iter::once(0..steps.len()).collect(),
            steps,
        }
    }

    /// The steps that points make.
    fn points(stretches: &[Range<usize>]) -> impl Iterator<Item = usize> {
        stretches.iter().flat_map(|all| all.start + 1..all.end)
    }

    /// The mass that moves if the steps lead to these `levels`.
    fn moved(&self, levels: &[i128]) -> i128 {
        let less = |k: usize| {
            let rise = self.steps[k].level - self.steps[k - 1].level;
            (rise - (levels[k] - levels[k - 1])).max(0)
        };
        Self::points(&self.stretches).map(less).sum()
    }

    /// Counts the steps to these `levels`, or else to their own, as staying.
    fn add_kept(&mut self, levels: Option<&[i128]>) {
        let level = |k: usize| levels.map_or(self.steps[k].level, |levels| levels[k]);
        for k in Self::points(&self.stretches) {
            self.kept[self.steps[k].place] += (level(k) - level(k - 1)).abs();
        }
    }

    /// Leaves undecided only what stays at these `levels`.
    fn move_what_moves(&mut self, levels: &[i128]) {
        let (steps, stretches) = self.take();
        for stretch in stretches {
            self.push(stretch.map(|k| Step {
                level: levels[k],
                ..steps[k]
            }));
        }
    }

    /// Leaves undecided only what moves at these `levels`: a stretch for each flat run of them.
    fn keep_what_stays(&mut self, levels: &[i128]) {
        self.add_kept(Some(levels));
        let (steps, stretches) = self.take();
        for stretch in stretches {
            let mut start = stretch.start;
            for run in levels[stretch.clone()].chunk_by(|a, b| a == b) {
                let end = start + run.len();
                let flat = |k: usize| Step {
                    level: run[0],
                    ..steps[k.min(stretch.end - 1)]
                };
                let inner = steps[start..end].iter().copied();
                self.push([flat(start)].into_iter().chain(inner).chain([flat(end)]));
                start = end;
            }
        }
    }

    fn take(&mut self) -> (Vec<Step>, Vec<Range<usize>>) {
        let room = Vec::with_capacity(self.steps.len());
        (
            std::mem::replace(&mut self.steps, room),
            std::mem::take(&mut self.stretches),
        )
    }

    /// Adds a stretch, without the steps that change nothing.
    fn push(&mut self, steps: impl Iterator<Item = Step>) {
        let (start, mut level) = (self.steps.len(), None);
        steps.for_each(|step| {
            if level.replace(step.level) != Some(step.level) {
                self.steps.push(step);
            }
        });
        if self.steps.len() > start + 1 {
            self.stretches.push(start..self.steps.len());
        } else {
            self.steps.truncate(start);
        }
    }

    /// Whether there is only one peak or valley, whose mass moves from the tip on at any price.
    fn is_one_peak(&self) -> bool {
        let turns = |k: &[Step]| (k[0].level < k[1].level) != (k[1].level < k[2].level);
        self.stretches.len() == 1 && self.steps.windows(3).filter(|k| turns(k)).nth(1).is_none()
    }

    /// Moves `mass` from the tips of the peaks and valleys, leftmost first.
    fn move_any(&mut self, mut mass: i128) {
        for stretch in &self.stretches {
            let steps = &mut self.steps[stretch.clone()];
            let mut rises = Vec::from_iter(steps.windows(2).map(|k| k[1].level - k[0].level));
            // The steps away from the stretch's first level that no later step has undone.
            let mut away: Vec<usize> = Vec::new();
            for k in 0..rises.len() {
                while let Some(&last) = away.last()
                    && mass > 0
                    && rises[last].signum() == -rises[k].signum()
                {
                    let moved = mass.min(rises[last].abs()).min(rises[k].abs());
                    let change = moved * rises[k].signum();
                    (rises[last], rises[k]) = (rises[last] + change, rises[k] - change);
                    mass -= moved;
                    away.pop_if(|last| rises[*last] == 0);
                }
                if rises[k] != 0 {
                    away.push(k);
                }
            }
            for (k, rise) in rises.into_iter().enumerate() {
                steps[k + 1].level = steps[k].level + rise;
            }
        }
    }
}
