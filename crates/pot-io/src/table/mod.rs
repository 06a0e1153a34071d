//! Delimited text: a table's shape is worked out from its first rows, then all are parsed.

mod dialect;
mod header;
mod options;
mod records;
mod sample;
mod values;

pub use options::{Decimal, Delimiter, Encoding, TableOptions};
pub(crate) use records::is_count;
pub(crate) use values::Allow;

use crate::Result;
use crate::columns::{self, Column, Content};
use crate::error::quote;
use crate::text::lines;
use records::{Record, Records, Syntax};
use sample::{Cell, Row};

/// What the caller knows of the table it wants, which settles some doubts.
pub(crate) struct Request<'a> {
    pub options: &'a TableOptions,
    /// Columns that will be asked for by name.
    pub names: Vec<&'a str>,
    /// A column that is text, whatever it looks like.
    pub label: Option<&'a str>,
    /// A list of numbers is wanted.
    pub one_column: bool,
    /// Lines with one whole number count the points, and are skipped.
    pub counts: bool,
    /// A first column called "id" or the like that counts the rows is an index.
    pub drop_ids: bool,
}

impl<'a> Request<'a> {
    pub fn new(options: &'a TableOptions) -> Self {
        Self {
            options,
            names: Vec::new(),
            label: None,
            one_column: false,
            counts: false,
            drop_ids: true,
        }
    }
}

pub(crate) struct Table<'a> {
    pub columns: Vec<Column>,
    pub notes: Vec<String>,
    /// Whether a row of names, and no mere comment, gave the columns their names.
    pub has_header: bool,
    /// The line that set the number of columns.
    model_line: usize,
    first_rows: Vec<Row<'a>>,
    body: Records<'a>,
    decimal: Decimal,
}

impl<'a> Table<'a> {
    pub fn open(text: &'a str, request: &Request) -> Result<Self> {
        // Rows that start with a label such as "#1" look like comments until that column is known.
        let starts_with_text = |table: &Self| {
            table
                .first_rows
                .iter()
                .any(|row| row.cells.first() == Some(&Cell::Word))
                || table.columns[0].content == Content::Text
        };
        let mut table = match Self::lay_out(text, request, false) {
            Ok(table) if !starts_with_text(&table) => table,
            Ok(_) => Self::lay_out(text, request, true)?,
            Err(error) => Self::lay_out(text, request, true)
                .ok()
                .filter(|table| table.has_header)
                .ok_or(error)?,
        };
        table.decimal = match request.options.decimal {
            Some(decimal) => decimal,
            None => {
                let numeric: Vec<_> = table
                    .columns
                    .iter()
                    .map(|column| column.content == Content::Numbers)
                    .collect();
                dialect::decimal(text, table.body.clone(), &numeric, &mut table.notes)?
            }
        };
        Ok(table)
    }

    fn lay_out(text: &'a str, request: &Request, text_first: bool) -> Result<Self> {
        let mut notes = Vec::new();
        let mut syntax = Syntax {
            delimiter: Delimiter::Comma,
            text_first,
            counts: request.counts,
        };
        syntax.delimiter = dialect::delimiter(text, syntax, request, &mut notes)?;
        let mut body = Records::new(text, syntax);
        if dialect::declared(text).is_some() {
            body.next();
        }
        let mut rows = sample::sample(body.clone());
        let start = header::find(&rows, syntax.delimiter, request, &mut notes)?;
        for (position, record) in body.by_ref().take(start.data).enumerate() {
            if Some(position) != start.header {
                notes.push(format!(
                    "skipped line {}, {}, above the data",
                    record.line,
                    quote(record.text.trim())
                ));
            }
        }
        notes.truncate(5);

        let first_rows = rows.split_off(start.data);
        let header = start.header.map(|position| &rows[position]);
        let model = header.unwrap_or(&first_rows[0]);
        let widest = first_rows.iter().map(Row::width).max().unwrap_or(0);
        let width = widest.clamp(model.width(), model.fields.len()).max(1);
        let mut names = match header {
            Some(header) => names(header),
            None if request.options.header == Some(false) => Vec::new(),
            None => commented_names(text, syntax, model.record.line, width),
        };
        names.resize(width, String::new());
        if header.is_some_and(|header| header::lacks_index_name(header, &first_rows)) {
            names.insert(0, String::new());
        }
        let contents = sample::contents(first_rows.iter())
            .into_iter()
            .chain(std::iter::repeat(Content::Nothing));
        let mut table = Self {
            columns: names
                .into_iter()
                .zip(contents)
                .map(|(name, content)| Column { name, content })
                .collect(),
            notes,
            has_header: header.is_some(),
            model_line: model.record.line,
            first_rows,
            body,
            decimal: Decimal::Point,
        };
        if let (None, [_]) = (header, &table.first_rows[..]) {
            // One row cannot show that a word belongs to a column of words.
            let words = table.columns[1..]
                .iter_mut()
                .filter(|column| column.content == Content::Text);
            words.for_each(|column| column.content = Content::Numbers);
        }
        table.mark_index(request);
        if let Some(label) = request.label
            && let Some(position) = columns::find(&table.columns, label)?
        {
            table.columns[position].content = Content::Text;
        }
        Ok(table)
    }

    /// The line of the first row of data.
    pub fn first_line(&self) -> usize {
        self.first_rows[0].record.line
    }

    /// Whether the first column counts the rows from 0 or 1.
    pub fn is_numbered(&self) -> bool {
        self.first_rows.len() > 1
            && sample::counts_up(self.first_rows.iter().map(|row| row.text(0)))
    }

    fn mark_index(&mut self, request: &Request) {
        let first = &self.columns[0];
        let is_numbered = self.columns.len() > 1 && self.is_numbered();
        let is_id = is_numbered && header::is_index_name(&first.name);
        let is_unnamed =
            self.has_header && first.name.is_empty() && first.content != Content::Nothing;
        let found = is_unnamed
            || is_generated(&first.name)
            || (is_id && (request.drop_ids || first.name == "index"));
        let is_odd_one_out = || {
            let has_fractions =
                |row: &Row| row.texts().skip(1).all(|text| text.parse::<i64>().is_err());
            !self.has_header
                && self.first_rows.len() > 4
                && self.first_rows.iter().all(has_fractions)
        };
        match request.options.index_column {
            Some(false) => return,
            Some(true) => {}
            None if found => self.notes.push(
                "left out the first column as an index; pass --index-column no if it is data"
                    .into(),
            ),
            None => {
                if is_id || (is_numbered && !request.one_column && is_odd_one_out()) {
                    self.notes.push("the first column counts the rows; pass --index-column yes if it is not data".into());
                }
                return;
            }
        }
        // A table that is read and saved again gains another index each time.
        let older = self.columns[1..]
            .iter()
            .take_while(|column| is_generated(&column.name))
            .count();
        self.columns[..=older]
            .iter_mut()
            .for_each(|column| column.content = Content::Index);
    }
}

/// The names that pandas and readr give to an index column that they read as data.
fn is_generated(name: &str) -> bool {
    name.starts_with("Unnamed: 0") || name == "...1"
}

fn names(row: &Row) -> Vec<String> {
    row.fields
        .iter()
        .map(|field| field.as_written().trim().to_owned())
        .collect()
}

/// The names in a comment just above the data, where NumPy and CloudCompare put them.
fn commented_names(text: &str, syntax: Syntax, data_line: usize, width: usize) -> Vec<String> {
    let above = lines(text.as_bytes())
        .take(data_line - 1)
        .filter_map(|(_, line)| str::from_utf8(line).ok());
    let last = above
        .filter(|line| !line.trim().is_empty() && !is_count(line))
        .last();
    let Some(comment) = last.and_then(|line| syntax.comment(line)) else {
        return Vec::new();
    };
    let record = Record {
        line: 0,
        text: comment.trim(),
    };
    let rows = [syntax.delimiter, Delimiter::Comma, Delimiter::Space]
        .map(|delimiter| Row::new(record, delimiter));
    let is_names = |row: &&Row| {
        row.width() == width
            && !row.has(Cell::Number)
            && !row
                .texts()
                .any(|text| text.contains(':') || text.ends_with(','))
    };
    rows.iter().find(is_names).map(names).unwrap_or_default()
}
