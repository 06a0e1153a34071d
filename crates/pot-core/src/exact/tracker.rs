//! The tree's potentials, kept current through pivots without visiting the subtrees that move.
//!
//! A snapshot records each node's potential and its place in depth-first order. Every edge of the
//! snapshot that leaves the tree splits one *part* in two. Within a part all potentials have moved
//! by the same offset, so a pivot only relabels a range of places, which is one vector loop. An
//! offset is worked out when it is asked for, from the parts above it.

use std::ops::Range;

use super::tree::{Pivot, Tree};
use crate::tools::simd;

/// The places that are relabelled in the time that it takes to work out one offset.
const PLACES_PER_STEP: usize = 64;

#[derive(Default)]
pub(super) struct Tracker {
    spots: Vec<Spot>,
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

/// A node at the time of the snapshot.
#[derive(Clone, Copy, Default)]
struct Spot {
    potential: f64,
    /// Its subtree fills the places from here to `end`.
    place: u32,
    end: u32,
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
    /// Takes a snapshot of a tree whose `potentials` have just been summed.
    pub fn reset(&mut self, tree: &Tree, potentials: &[f64]) {
        let count = potentials.len();
        self.spots.resize(count, Spot::default());
        self.spots[count - 1] = Spot {
            potential: 0.0,
            place: 0,
            end: 1,
        };
        // `end` grows to its value as the children take their places.
        for (node, parent, size) in tree.parents_first() {
            let place = self.spots[parent].end;
            self.spots[parent].end += size;
            self.spots[node] = Spot {
                potential: potentials[node],
                place,
                end: place + 1,
            };
        }
        self.labels.clear();
        self.labels.resize(count, 0);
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

    pub fn place(&self, node: u32) -> u32 {
        self.spots[node as usize].place
    }

    /// The places of a node's subtree in the snapshot.
    pub fn subtree(&self, node: u32) -> Range<u32> {
        self.spots[node as usize].place..self.spots[node as usize].end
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
        let mut above = self.spots[tree.parent_and_rise(stem[0]).0 as usize];
        let mut label_above = self.labels[above.place as usize];
        for &node in stem {
            let spot = self.spots[node as usize];
            let label = self.labels[spot.place as usize];
            if label != label_above {
                let part = &mut self.parts[usize::from(label)];
                part.hook = above.place;
                part.rise = above.potential + tree.parent_and_rise(node).1 - spot.potential;
            }
            (above, label_above) = (spot, label);
        }
        self.version += 1;
        self.parts[0].version = self.version;
    }

    /// Removes the edge between two nodes from its part, if it is one of the snapshot's.
    fn split(&mut self, a: u32, b: u32) {
        let (a, b) = (self.spots[a as usize], self.spots[b as usize]);
        let old = self.labels[a.place as usize];
        if old != self.labels[b.place as usize] {
            return;
        }
        let lower = if a.place > b.place { a } else { b };
        let (new, places) = (
            self.parts.len() as u16,
            &mut self.labels[lower.place as usize..lower.end as usize],
        );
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
