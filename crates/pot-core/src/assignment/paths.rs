//! Shortest augmenting paths (Jonker and Volgenant, *A shortest augmenting path algorithm for dense
//! and sparse linear assignment problems*, 1987), here also for a part of the rows.
//!
//! Each column j has a dual `v_j`, and a matched row always holds a column of least `C_ij − v_j`.
//! Dijkstra's search on those costs finds the cheapest way to match one more row.

use pulp::Simd;

use super::{scan, table::Table};

/// As a column's dual, this puts the column out of a scan's reach.
const HIDDEN: f64 = f64::NEG_INFINITY;
/// A matched cost below this share of the longest path keeps under 20 bits in sums with it.
const FINEST_MATCHED: f64 = 1.0 / (1u64 << 33) as f64;
/// Any cost below this share keeps so few that it may have been passed over.
const FINEST_COST: f64 = 1.0 / (1u64 << 46) as f64;
/// Up to this many rows, paths keep up with the network simplex even when they are long.
const ALWAYS_FAST: usize = 400;
/// With more rows, the search gives up at this many scans of each: a third of the simplex's time.
const SCANS_A_ROW: usize = 8;
/// The scans grow with the square of a given count. Beyond this one the simplex is faster.
const LARGEST_COUNT: usize = 200;

/// Which pairs are wanted.
#[derive(Clone, Copy)]
pub(crate) enum Quota {
    /// Those that minimise Σ(cost − limit). With no finite limit, as many as are allowed.
    Limit(f64),
    /// This many, at least cost.
    Count(usize),
}

impl Quota {
    pub(super) fn suits_paths(self) -> bool {
        !matches!(self, Self::Count(count) if count > LARGEST_COUNT)
    }
}

/// A row that the search has scanned.
#[derive(Clone, Copy)]
struct Visit {
    row: usize,
    /// What the path to this row adds to the total cost, which leaves the row unmatched.
    offset: f64,
    /// The same before the row gave up its column.
    reach: f64,
}

/// A matching, its duals, and the memory that the search for it needs.
#[derive(Default)]
pub(super) struct Paths {
    pub table: Table,
    pub column_of: Vec<Option<u32>>,
    /// With [`Quota::Count`], the matching before its last pair was added.
    pub previous_column_of: Vec<Option<u32>>,
    pub duals: Vec<f64>,
    pub scans: usize,
    row_of: Vec<Option<u32>>,
    /// The duals, with the columns that the search has passed through hidden.
    open: Vec<f64>,
    /// The duals, with the matched columns hidden.
    free: Vec<f64>,
    /// For each column, the least that a path to it adds to the total cost.
    reach: Vec<f64>,
    visits: Vec<Visit>,
    free_rows: Vec<usize>,
    longest_path: f64,
}

/// Where a path ends.
enum End {
    FreeColumn(usize),
    /// The row of this visit stays unmatched.
    Unmatched(usize),
}

impl Paths {
    /// Matches the table's rows. Gives up if the quota cannot be met, if rounding may have decided
    /// the answer, or if the simplex would be faster.
    pub fn run(&mut self, quota: Quota) -> Option<()> {
        struct Run<'a>(&'a mut Paths, Quota);
        impl pulp::WithSimd for Run<'_> {
            type Output = Option<()>;

            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) -> Option<()> {
                match self.1 {
                    Quota::Limit(limit) => self.0.add_each_row(simd, limit),
                    Quota::Count(count) => self.0.add_cheapest_pairs(simd, count),
                }
            }
        }
        let finest = match (self.table.finest_cost()?, quota) {
            (finest, Quota::Limit(limit)) if limit != 0.0 => finest.min(limit.abs()),
            (finest, _) => finest,
        };
        self.clear();
        pulp::Arch::new().dispatch(Run(self, quota))?;
        self.is_precise(finest).then_some(())
    }

    /// The matched rows in order, each with its column.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        let rows = self.column_of.iter().enumerate();
        rows.filter_map(|(row, &column)| Some((row, column? as usize)))
    }

    fn clear(&mut self) {
        fn refill<T: Clone>(items: &mut Vec<T>, count: usize, value: T) {
            items.clear();
            items.resize(count, value);
        }
        let Table { rows, width, .. } = self.table;
        refill(&mut self.column_of, rows, None);
        refill(&mut self.row_of, width, None);
        for by_column in [
            &mut self.duals,
            &mut self.open,
            &mut self.free,
            &mut self.reach,
        ] {
            refill(by_column, width, 0.0);
        }
        self.free_rows.clear();
        self.free_rows.extend(0..rows);
        (self.longest_path, self.scans) = (0.0, 0);
    }

    /// After each row, the matching is the best one of the rows so far.
    #[inline(always)]
    fn add_each_row<S: Simd>(&mut self, simd: S, limit: f64) -> Option<()> {
        if limit == f64::INFINITY && self.table.rows == self.table.columns {
            self.reduce_columns(simd);
        }
        for row in 0..self.table.rows {
            if self.column_of[row].is_none() {
                let end = self.search(simd, row, limit)?;
                self.augment(end);
            }
        }
        Some(())
    }

    /// If every column will be matched, each may start with its least cost as its dual.
    #[inline(always)]
    fn reduce_columns<S: Simd>(&mut self, simd: S) {
        let Table { rows, columns, .. } = self.table;
        if (0..rows).any(|i| self.table.row(i)[..columns].contains(&f64::INFINITY)) {
            return;
        }
        self.table.update_minima(simd, &self.free_rows, None);
        for duals in [&mut self.duals, &mut self.open, &mut self.free] {
            duals[..columns].copy_from_slice(&self.table.row(rows)[..columns]);
        }
    }

    /// After each path, the matching is the best one of its size. The table's spare row stands for
    /// all the free rows at once.
    #[inline(always)]
    fn add_cheapest_pairs<S: Simd>(&mut self, simd: S, count: usize) -> Option<()> {
        let mut matched = None;
        for added in 1..=count {
            self.table.update_minima(simd, &self.free_rows, matched);
            if added == count {
                self.previous_column_of.clone_from(&self.column_of);
            }
            let end @ End::FreeColumn(_) = self.search(simd, self.table.rows, f64::INFINITY)?
            else {
                return None;
            };
            matched = self.augment(end);
        }
        Some(())
    }

    /// Finds the shortest path from the free row `root`, and updates the duals. Leaving a row
    /// unmatched costs `limit`.
    #[inline(always)]
    fn search<S: Simd>(&mut self, simd: S, root: usize, limit: f64) -> Option<End> {
        self.reach.fill(f64::INFINITY);
        self.visits.clear();
        let mut visit = Visit {
            row: root,
            offset: 0.0,
            reach: 0.0,
        };
        let (mut length, mut best_exit, mut least_offset) = (f64::NEG_INFINITY, 0, 0.0);
        let end = loop {
            if visit.offset < least_offset {
                (best_exit, least_offset) = (self.visits.len(), visit.offset);
            }
            self.visits.push(visit);
            let costs = self.table.row(visit.row);
            let (distance, mut column) =
                scan::relax(simd, &mut self.reach, visit.offset, costs, &self.open);
            if distance > least_offset + limit || distance == f64::INFINITY {
                if limit < f64::INFINITY {
                    length = least_offset + limit;
                }
                break End::Unmatched(best_exit);
            }
            // Among many equal costs, a free column ends the search at once.
            if distance == length && self.row_of[column].is_some() {
                let free = scan::nearest(simd, &self.reach, &self.free);
                column = if free.0 == distance { free.1 } else { column };
            }
            length = distance;
            let Some(row) = self.row_of[column] else {
                break End::FreeColumn(column);
            };
            self.open[column] = HIDDEN;
            let (row, reach) = (row as usize, self.reach[column]);
            let offset = reach - self.table.row(row)[column];
            visit = Visit { row, offset, reach };
        };

        for visit in &self.visits[1..] {
            let column = self.column_of[visit.row]? as usize;
            self.duals[column] = self.duals[column].min(visit.reach - length);
            self.open[column] = self.duals[column];
        }
        if self.visits.len() > 1 || matches!(end, End::FreeColumn(_)) {
            self.longest_path = self.longest_path.max(length.abs());
        }
        self.scans += self.visits.len();
        let rows = self.table.rows;
        (rows <= ALWAYS_FAST || self.scans <= SCANS_A_ROW * rows).then_some(end)
    }

    /// Shifts the rows along the path to `end`, and gives the row that was free before.
    fn augment(&mut self, end: End) -> Option<usize> {
        let (mut column, mut reach) = match end {
            End::Unmatched(0) => return None,
            End::Unmatched(index) => {
                let Visit { row, reach, .. } = self.visits[index];
                (self.column_of[row].take()? as usize, reach)
            }
            End::FreeColumn(column) => {
                self.free[column] = HIDDEN;
                (column, self.reach[column])
            }
        };
        loop {
            // Looking for the sum again is cheaper than noting its row in every scan.
            let cost = |row: usize| self.table.row(row)[column];
            let visit = *(self.visits.iter()).find(|it| it.offset + cost(it.row) == reach)?;
            let mut row = visit.row;
            if row == self.table.rows {
                let place = self.free_rows.iter().position(|&it| cost(it) == reach)?;
                row = self.free_rows.swap_remove(place);
            }
            self.row_of[column] = Some(row as u32);
            match self.column_of[row].replace(column as u32) {
                Some(next) => (column, reach) = (next as usize, visit.reach),
                None => return Some(row),
            }
        }
    }

    /// Whether the costs that decide the matching kept their digits beside the largest sums.
    fn is_precise(&self, finest: f64) -> bool {
        let largest = (self.duals.iter()).fold(self.longest_path, |most, v| most.max(v.abs()));
        let mut matched = self.pairs().map(|(i, j)| self.table.row(i)[j].abs());
        finest >= FINEST_COST * largest
            && matched.all(|cost| cost == 0.0 || cost >= FINEST_MATCHED * largest)
    }
}
