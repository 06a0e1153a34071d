/// The most that a shortlist can hold.
pub(super) const CAPACITY: usize = 16;

/// The few least values offered, each with an index. Of equal values the first stays.
pub(super) struct Shortlist {
    entries: [(f64, u32); CAPACITY],
    length: usize,
    wanted: usize,
    /// Only a value below this gets in.
    pub bar: f64,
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

    #[inline]
    pub fn offer(&mut self, value: f64, index: u32) {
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

    /// The values and their indices, least first.
    pub fn entries(&self) -> &[(f64, u32)] {
        &self.entries[..self.length]
    }
}
