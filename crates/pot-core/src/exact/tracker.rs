//! The tree's potentials, kept current through pivots without visiting the subtrees that move.
//!
//! A snapshot records the potentials and the subtrees of an arranged tree, by place. Every edge of the
//! snapshot that leaves the tree splits one *part* in two. Within a part all potentials have moved
//! by the same offset, so a pivot only relabels a range of places, which is one vector loop. An
//! offset is worked out when it is asked for, from the parts above it.

use super::tree::{Pivot, Tree};
use crate::tools::simd;

/// The places that are relabelled in the time that it takes to work out one offset.
const PLACES_PER_STEP: usize = 64;

#[derive(Default)]
pub(super) struct Tracker {
    /// At the snapshot.
    pub potentials: Vec<f64>,
    sizes: Vec<u32>,
    /// The part at each place. The root's is 0.
    labels: Vec<u16>,
    parts: Vec<Part>,
    /// Counts the pivots since the snapshot.
    version: u32,
    /// The last version at which all offsets were worked out.
    resolved: u32,
    /// The work done since the snapshot, counted in offsets.
    pub steps: usize,
    unresolved: Vec<u16>,
}

#[derive(Clone, Copy, Default)]
struct Part {
    /// The offset, as of `version`.
    offset: f64,
    version: u32,
    /// The place of the node that it hangs from, and how much its offset exceeds that node's.
    hook: u32,
    rise: f64,
}

impl Tracker {
    /// Takes a snapshot of an arranged tree.
    pub fn reset(&mut self, tree: &Tree) {
        tree.sum_potentials(&mut self.potentials);
        self.sizes.clear();
        self.sizes.extend(tree.sizes());
        self.labels.clear();
        self.labels.resize(self.sizes.len(), 0);
        self.parts.clear();
        self.parts.push(Part::default());
        (self.version, self.resolved, self.steps) = (0, 0, 0);
    }

    pub fn parts(&self) -> usize {
        self.parts.len()
    }

    /// Whether the labels have run out, so that no more pivots can be followed.
    pub fn is_full(&self) -> bool {
        self.parts.len() > usize::from(u16::MAX)
    }

    /// How far the potential at a place has moved since the snapshot.
    #[inline(always)]
    pub fn offset(&mut self, place: u32) -> f64 {
        let label = self.labels[place as usize];
        let part = &self.parts[usize::from(label)];
        if part.version == self.version {
            part.offset
        } else {
            self.resolve(label)
        }
    }

    /// [`Self::offset`] for many places, with no branch.
    pub fn offsets(&mut self) -> impl Fn(u32) -> f64 + Sync + '_ {
        if self.resolved != self.version {
            for label in 0..self.parts.len() {
                self.resolve(label as u16);
            }
            self.resolved = self.version;
        }
        let (labels, parts) = (&self.labels[..], &self.parts[..]);
        move |place| parts[usize::from(labels[place as usize])].offset
    }

    fn resolve(&mut self, mut label: u16) -> f64 {
        while self.parts[usize::from(label)].version != self.version {
            self.unresolved.push(label);
            label = self.labels[self.parts[usize::from(label)].hook as usize];
        }
        self.steps += self.unresolved.len();
        let mut offset = self.parts[usize::from(label)].offset;
        while let Some(label) = self.unresolved.pop() {
            let part = &mut self.parts[usize::from(label)];
            offset += part.rise;
            (part.offset, part.version) = (offset, self.version);
        }
        offset
    }

    /// Takes note of the pivot that the `tree` has just made.
    pub fn follow(&mut self, tree: &Tree, pivot: Pivot) {
        let stem = tree.stem(pivot);
        self.split(stem[stem.len() - 1], pivot.old_parent);
        // Wherever the stem enters a part, that part now hangs.
        for &place in stem {
            let (above, rise) = tree.parent_and_rise(place);
            let label = self.labels[place as usize];
            if label != self.labels[above as usize] {
                let part = &mut self.parts[usize::from(label)];
                part.hook = above;
                part.rise =
                    self.potentials[above as usize] + rise - self.potentials[place as usize];
            }
        }
        self.version += 1;
        self.parts[0].version = self.version;
    }

    /// Removes the edge between two places from its part, if it is one of the snapshot's.
    fn split(&mut self, a: u32, b: u32) {
        let old = self.labels[a as usize];
        if old != self.labels[b as usize] {
            return;
        }
        let (new, lower) = (self.parts.len() as u16, a.max(b) as usize);
        let places = &mut self.labels[lower..][..self.sizes[lower] as usize];
        self.steps += places.len() / PLACES_PER_STEP;
        // One half keeps the hook, and the other gets its own from the stem.
        self.parts.push(self.parts[usize::from(old)]);
        simd::vectorized(
            #[inline(always)]
            move || {
                for label in places {
                    *label ^= (old ^ new) & u16::from(*label == old).wrapping_neg();
                }
            },
        );
    }
}
