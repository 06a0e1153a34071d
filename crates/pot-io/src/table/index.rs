//! Columns that name or number the rows, and are no data.

use super::sample::{Cell, Row, counts_from, counts_up};
use super::{Request, Table};
use crate::columns::{Content, folded};

impl Table<'_> {
    /// Whether `column` counts the rows from 0 or 1.
    pub fn is_numbered(&self, column: usize) -> bool {
        self.first_rows.len() > 1 && counts_up(self.first_rows.iter().map(|row| row.text(column)))
    }

    pub(super) fn mark_index(&mut self, request: &Request) {
        match request.options.index_column {
            Some(false) => return,
            Some(true) => self.columns[0].content = Content::Index,
            None => {}
        }
        for position in 0..self.columns.len() {
            if self.columns[position].content != Content::Index && self.is_index(position, request)
            {
                let content =
                    std::mem::replace(&mut self.columns[position].content, Content::Index);
                // Words could not have been data.
                self.notes.extend((content != Content::Text).then(|| {
                    format!(
                        "left out column {} as an index; pass --index-column no if it is data",
                        position + 1
                    )
                }));
            }
        }
        if self.may_be_index(request) {
            self.notes.push(
                "the first column counts the rows; pass --index-column yes if it is not data"
                    .into(),
            );
        }
    }

    fn is_index(&self, position: usize, request: &Request) -> bool {
        let column = &self.columns[position];
        match (column.name.as_str(), position) {
            _ if !self.has_header || self.columns.len() == 1 => false,
            ("", 0) => column.content != Content::Nothing,
            ("" | "index", _) => self.is_numbered(position),
            (name, 0) if request.drop_ids && is_index_name(name) => self.is_numbered(0),
            // What pandas and readr call an index that they have read as data.
            (name, _) => name.starts_with("Unnamed: 0") || name == "...1",
        }
    }

    /// Whether a first column that was kept deserves a warning.
    fn may_be_index(&self, request: &Request) -> bool {
        let first = &self.columns[0];
        if first.content != Content::Numbers
            || self.columns.len() == 1
            || request.one_column
            || request.lists_indices
            || !self.is_numbered(0)
        {
            return false;
        }
        let has_fractions =
            |row: &Row| row.texts().skip(1).all(|text| text.parse::<i64>().is_err());
        match self.has_header {
            true => is_index_name(&first.name) || (request.drop_ids && self.first_rows.len() > 2),
            false => self.first_rows.len() > 4 && self.first_rows.iter().all(has_fractions),
        }
    }
}

/// R's `write.table` and pandas' `to_string` give the index no heading, so the header is one short.
pub(super) fn lacks_index_name(header: &Row, body: &[Row]) -> bool {
    let is_name = |row: &Row| {
        row.cells.first() == Some(&Cell::Word)
            || row
                .fields
                .first()
                .is_some_and(|field| field.quoted.is_some())
    };
    let firsts = || body.iter().map(|row| row.text(0));
    // Under one name, rows such as 0,5 and 1,25 are more likely to have decimal commas.
    let is_numbered = counts_from(1, firsts()) || (header.width() > 1 && counts_from(0, firsts()));
    body.iter()
        .all(|row| row.width() == header.fields.len() + 1)
        && (body.iter().all(is_name) || (body.len() > 1 && is_numbered))
}

/// Whether `name` is one that people give to a column of row numbers.
pub(crate) fn is_index_name(name: &str) -> bool {
    const NAMES: [&str; 10] = [
        "id", "idx", "index", "row", "no", "no.", "nr", "#", "source", "from",
    ];
    let name = folded(name);
    NAMES.contains(&name.as_str()) || name.ends_with("_id") || name.ends_with(" id")
}
