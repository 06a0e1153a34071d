//! What a cost is asked about potentials `f` and `g`, and the form of its answers.

use crate::tools::error::Result;

/// Long work calls this now and then, and ends at its first error.
pub(crate) type Poll<'p> = &'p (dyn Fn() -> Result<()> + Sync);

/// Asks for each point's few pairs of least reduced cost `C_ij − f_i − g_j`.
#[derive(Clone, Copy)]
pub(crate) struct Query<'q> {
    pub f: &'q [f64],
    pub g: &'q [f64],
    /// The pairs wanted for each point.
    pub count: usize,
    /// Only reduced costs below this are wanted.
    pub below: f64,
    /// Whether the targets' pairs may be left out, where that saves time.
    pub sources_suffice: bool,
}

/// A pair and its reduced cost.
#[derive(Clone, Copy)]
pub(crate) struct Offer {
    pub source: u32,
    pub target: u32,
    pub reduced: f64,
}

/// Given a source and some targets, appends the offers that it wants.
pub(crate) type Choose<'c> = &'c (dyn Fn(usize, &[u32], &mut Vec<Offer>) + Sync);

/// Receives the values that a search meets, each with an index.
pub(crate) trait Collector {
    /// Only a value below this is of interest.
    fn bar(&self) -> f64;
    fn offer(&mut self, value: f64, index: u32);
}

/// Keeps the index of every negative value.
impl Collector for Vec<u32> {
    #[inline(always)]
    fn bar(&self) -> f64 {
        0.0
    }

    #[inline(always)]
    fn offer(&mut self, value: f64, index: u32) {
        if value < 0.0 {
            self.push(index);
        }
    }
}

/// The most that a shortlist can hold.
const CAPACITY: usize = 16;

/// The few least values offered. Of equal values the first stays.
pub(crate) struct Shortlist {
    entries: [(f64, u32); CAPACITY],
    length: usize,
    wanted: usize,
    bar: f64,
}

impl Shortlist {
    pub fn new(wanted: usize, bar: f64) -> Self {
        Self {
            entries: [(0.0, 0); CAPACITY],
            length: 0,
            wanted: wanted.min(CAPACITY),
            bar,
        }
    }

    /// The values and their indices, least first.
    pub fn entries(&self) -> &[(f64, u32)] {
        &self.entries[..self.length]
    }

    /// The entries as offers to a source, their indices being targets.
    pub fn for_source(&self, source: usize) -> impl Iterator<Item = Offer> {
        self.entries().iter().map(move |&(reduced, target)| Offer {
            source: source as u32,
            target,
            reduced,
        })
    }

    /// The entries as offers to a target, their indices being sources.
    pub fn for_target(&self, target: usize) -> impl Iterator<Item = Offer> {
        self.entries().iter().map(move |&(reduced, source)| Offer {
            source,
            target: target as u32,
            reduced,
        })
    }
}

impl Collector for Shortlist {
    #[inline(always)]
    fn bar(&self) -> f64 {
        self.bar
    }

    #[inline]
    fn offer(&mut self, value: f64, index: u32) {
        if value < self.bar {
            let mut place = self.length.min(self.wanted - 1);
            self.length = place + 1;
            while place > 0 && value < self.entries[place - 1].0 {
                self.entries[place] = self.entries[place - 1];
                place -= 1;
            }
            self.entries[place] = (value, index);
            if self.length == self.wanted {
                self.bar = self.entries[self.length - 1].0;
            }
        }
    }
}
