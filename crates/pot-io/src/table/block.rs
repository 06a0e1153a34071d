//! A table as one block of numbers, with names for its rows and columns.

use std::collections::HashSet;

use super::Table;
use super::index::is_index_name;
use super::sample::Cell;
use crate::columns::{self, Content};
use crate::text::Text;
use crate::{Result, memory};

impl Table<'_> {
    /// Leaving out a column would shift the others, so only names at the side and remarks under a
    /// heading of their own go. Anything else is read, and reported if it is no number.
    pub fn block_columns(&self) -> Vec<usize> {
        let last_numbers = (self.columns.iter())
            .rposition(|column| column.content == Content::Numbers)
            .unwrap_or(0);
        let is_kept = |&position: &usize| {
            let column = &self.columns[position];
            match column.content {
                Content::Numbers => true,
                Content::Index => false,
                Content::Text => position > 0 && !self.has_header,
                Content::Nothing => {
                    !column.name.is_empty()
                        || (position > 0 && position < last_numbers && !self.has_header)
                }
            }
        };
        (0..self.columns.len()).filter(is_kept).collect()
    }

    /// The column that names the rows, among those that are not `used`. Words that differ from row
    /// to row go before an index of numbers, which pandas writes beside any table.
    pub fn name_column(&self, used: &[usize]) -> Option<usize> {
        let rank = |position: usize| {
            let (column, rows) = (&self.columns[position], self.first_rows.iter());
            let has_words = (rows.clone()).any(|row| row.cells.get(position) == Some(&Cell::Word));
            let distinct: HashSet<_> = rows.map(|row| row.text(position)).collect();
            match (has_words, distinct.len() == self.first_rows.len()) {
                (true, true) => Some(0),
                _ if column.content == Content::Index || is_index_name(&column.name) => Some(1),
                (true, false) => Some(2),
                (false, _) => (position == 0 && column.content == Content::Numbers).then_some(3),
            }
        };
        let mut is_used = vec![false; self.columns.len()];
        used.iter().for_each(|&position| is_used[position] = true);
        let ranked = (0..self.columns.len())
            .filter(|&position| !is_used[position])
            .filter_map(|position| Some((rank(position)?, position)));
        ranked.min().map(|(_, position)| position)
    }

    /// Every row's name, or none if the table has no [`name_column`](Self::name_column).
    pub fn row_names(&self, used: &[usize]) -> Result<Vec<String>> {
        let column = self.name_column(used).into_iter();
        memory::collect(column.flat_map(|column| self.texts(column).map(|(_, name)| name.into())))
    }

    /// What was assumed or left out in reading the `used` columns and the rows' names.
    pub fn block_notes(&self, text: &Text, used: &[usize]) -> Vec<String> {
        // A first column of numbers may name the rows, or may be data that the user misses.
        let names = (self.name_column(used))
            .filter(|&position| self.columns[position].content == Content::Text);
        let left_out = columns::left_out(&self.columns, used.iter().copied().chain(names));
        let mut notes = text.notes();
        notes.extend_from_slice(&self.notes);
        notes.extend(columns::left_out_note(&left_out));
        notes
    }
}
