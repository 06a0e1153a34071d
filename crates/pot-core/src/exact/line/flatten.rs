//! Flattening a balance wherever a unit of mass costs no more than a price.
//!
//! Each level can be settled alone: the balance crosses it at some points, and moving a unit between
//! two neighbouring crossings removes both. The crossings that remain split the line into parts that
//! end up above the level and parts that end up below, and each part is split again at its middle
//! level. That takes about log n passes over the points.

use std::ops::Range;

use super::balance::{Balance, Band, Step};
use crate::{cost::Poll, tools::error::Result};

/// The points passed between polls: a few hundredths of a second.
const POLL_WORK: usize = 1 << 22;

pub(super) struct Flattening<'f> {
    balance: &'f Balance<'f>,
    steps: &'f [Step],
    price: f64,
    poll: Poll<'f>,
    work: usize,
    /// The level that each step leads to afterwards.
    pub levels: Vec<i128>,
    /// The highest price of a unit that was moved.
    pub dearest_moved: f64,
    /// The lowest price of a unit that was not.
    pub cheapest_left: f64,
    /// The steps that cross the level at hand, each with the price from the crossing before it.
    crossings: Vec<(usize, f64)>,
}

impl<'f> Flattening<'f> {
    /// Flattens each of the `stretches` of `steps`, whose first and last levels stay.
    pub fn new(
        balance: &'f Balance,
        steps: &'f [Step],
        stretches: &[Range<usize>],
        price: f64,
        poll: Poll<'f>,
    ) -> Result<Self> {
        let mut this = Self {
            balance,
            steps,
            price,
            poll,
            work: 0,
            levels: steps.iter().map(|step| step.level).collect(),
            dearest_moved: 0.0,
            cheapest_left: f64::INFINITY,
            crossings: Vec::new(),
        };
        let mut parts = Vec::new();
        for stretch in stretches {
            let (first, last) = (steps[stretch.start].level, steps[stretch.end - 1].level);
            // At any price, only the difference between the two sides' totals stays behind.
            let (low, high) = if price == f64::INFINITY {
                (first.min(last), first.max(last))
            } else {
                (i128::MIN, i128::MAX)
            };
            parts.push((stretch.start + 1..stretch.end - 1, Band { low, high }));
            while let Some((part, band)) = parts.pop() {
                this.split(part, band, &mut parts)?;
            }
        }
        Ok(this)
    }

    /// Settles the levels of a `part` of the steps, which end up within `band`, or else splits it.
    fn split(
        &mut self,
        part: Range<usize>,
        band: Band,
        parts: &mut Vec<(Range<usize>, Band)>,
    ) -> Result<()> {
        let steps = &self.steps[part.start - 1..=part.end];
        let Some(band) = range_unless_monotone(steps, band) else {
            for k in part {
                self.levels[k] = band.clamp(self.steps[k].level);
            }
            return Ok(());
        };
        self.work += steps[steps.len() - 1].place - steps[1].place;
        if self.work > POLL_WORK {
            self.work = 0;
            (self.poll)()?;
        }

        // All the levels in `alike` are settled with this one.
        let (level, mut alike) = (band.low + (band.high - band.low) / 2, band);
        let starts_above = alike.narrow(steps[0].level, level);
        let (mut was_above, mut previous) = (starts_above, None);
        self.crossings.clear();
        for (k, step) in (part.start..).zip(&steps[1..]) {
            if alike.narrow(step.level, level) != was_above {
                let price = previous.map_or(f64::INFINITY, |place| {
                    self.balance.price(place..step.place, level, &mut alike)
                });
                let price = self.move_cheaper_units(price);
                self.crossings.push((k, price));
                (was_above, previous) = (!was_above, Some(step.place));
            }
        }
        self.move_cheaper_units(f64::INFINITY);

        let (mut start, mut is_above) = (part.start, starts_above);
        for &(end, price) in self.crossings.iter().chain([&(part.end, f64::INFINITY)]) {
            self.cheapest_left = self.cheapest_left.min(price);
            let (low, high) = if is_above {
                (alike.high, band.high)
            } else {
                (band.low, alike.low)
            };
            if start < end {
                parts.push((start..end, Band { low, high }));
            }
            (start, is_above) = (end, !is_above);
        }
        Ok(())
    }

    /// Removes the last two crossings while their unit is worth moving and no dearer than the one
    /// to the `next`. Returns the price to that from the last crossing that remains.
    fn move_cheaper_units(&mut self, mut next: f64) -> f64 {
        while let [.., (_, before), (_, price)] = self.crossings[..]
            && price <= next.min(self.price)
        {
            // A unit between the outer two crossings would undo this one.
            next += before - price;
            self.dearest_moved = self.dearest_moved.max(price);
            self.crossings.truncate(self.crossings.len() - 2);
        }
        next
    }
}

/// The levels within `band` that the steps reach, unless they only rise or only fall there.
fn range_unless_monotone(steps: &[Step], band: Band) -> Option<Band> {
    let mut before = band.clamp(steps[0].level);
    let (mut low, mut high, mut rises, mut falls) = (before, before, false, false);
    for step in steps {
        let level = band.clamp(step.level);
        (rises, falls) = (rises | (level > before), falls | (level < before));
        (low, high, before) = (low.min(level), high.max(level), level);
    }
    (rises && falls).then_some(Band { low, high })
}
