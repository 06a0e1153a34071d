//! Delimited text: a table's shape is worked out from its first rows, then all are parsed.

mod block;
mod dialect;
mod header;
mod index;
mod options;
mod records;
mod sample;
mod total;
mod values;

pub(crate) use index::is_index_name;
pub use options::{Decimal, Delimiter, Encoding, TableOptions};
pub(crate) use records::is_count;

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
    /// The first columns may well count the rows, so that draws no note.
    pub lists_indices: bool,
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
            lists_indices: false,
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
        let without_total = total::split(text)
            .and_then(|(above, last)| Self::open_whole(above, request).ok()?.totalled_by(last));
        without_total.map_or_else(|| Self::open_whole(text, request), Ok)
    }

    fn open_whole(text: &'a str, request: &Request) -> Result<Self> {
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
        if header.is_some_and(|header| index::lacks_index_name(header, &first_rows)) {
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
            let cells = table.columns.iter_mut();
            cells.for_each(|column| column.content = Content::Numbers);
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
