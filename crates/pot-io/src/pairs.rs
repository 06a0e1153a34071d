//! Lists of allowed pairs with their costs.

use std::borrow::Cow;
use std::path::Path;

use foldhash::HashMap;
use unicode_normalization::UnicodeNormalization;

use crate::allow::Allow;
use crate::columns::{self, Column, Content};
use crate::error::{counted, list};
use crate::input::with_input;
use crate::number::is_number;
use crate::table::{Request, Table};
use crate::{Error, PointOptions, Result, memory, npy, text};

const HEADINGS: [&str; 3] = ["source", "target", "cost"];
/// A whole number with more digits may not fit in `f64`. It is an identifier, and no index.
const INDEX_DIGITS: usize = 15;

/// The pairs that may carry mass, in the order of the file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Pairs {
    /// Each pair's source.
    pub sources: Endpoints,
    /// Each pair's target.
    pub targets: Endpoints,
    /// Each pair's cost, which may be infinite.
    pub costs: Vec<f64>,
    /// What the reader assumed or left out.
    pub notes: Vec<String>,
}

/// One end of every pair.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Endpoints {
    /// The file's indices, or positions in `names` if there are any.
    pub indices: Vec<usize>,
    /// The distinct names in the order in which they first appear, or none if the file has indices.
    pub names: Vec<String>,
}

impl Endpoints {
    /// The largest index plus one.
    pub fn count(&self) -> usize {
        self.indices.iter().max().map_or(0, |largest| largest + 1)
    }
}

/// Reads a table or a `.npy` array with the columns source, target and cost.
///
/// They are found by those names, or else taken in that order; `options.columns` chooses others. A
/// column of whole numbers holds indices from 0, and any other holds names.
pub fn read_pairs(path: impl AsRef<Path>, options: &PointOptions) -> Result<Pairs> {
    with_input(path.as_ref(), |input| {
        if npy::is_npy(&input) {
            return in_array(&npy::Array::open(&input)?, options);
        }
        let text = text::decode(&input, options.table.encoding)?;
        let request = Request {
            lists_indices: true,
            ..options.request()
        };
        let table = Table::open(&text.content, &request)?;
        let used = choose(&table.columns, options)?;
        let mut pairs = in_table(&table, used)?;
        let left_out = columns::left_out(&table.columns, used);
        pairs.notes = [text.notes(), table.notes].concat();
        (pairs.notes)
            .extend(columns::left_out_note(&left_out).filter(|_| options.columns.is_none()));
        Ok(pairs)
    })
}

/// The positions of the source, the target and the cost.
fn choose(all: &[Column], options: &PointOptions) -> Result<[usize; 3]> {
    if let Some(chosen) = options.chosen(all)? {
        let message = "--columns takes three columns here: the source, the target and the cost";
        return chosen.try_into().map_err(|_| Error::invalid(message));
    }
    let [source, target, cost] = HEADINGS.map(|name| columns::find(all, name));
    let named = [source?, target?, cost?];
    let is_free = |&position: &usize| {
        let Column { name, content } = &all[position];
        let is_padding = *content == Content::Nothing && name.is_empty();
        *content != Content::Index && !is_padding && !named.contains(&Some(position))
    };
    let mut free = (0..all.len()).filter(is_free);
    match named.map(|found| found.or_else(|| free.next())) {
        [Some(source), Some(target), Some(cost)]
            if !named.contains(&None) || free.next().is_none() =>
        {
            Ok([source, target, cost])
        }
        _ => Err(Error::invalid(format!(
            "pairs have the columns source, target and cost, and this file has {}: {}; \
             name them so, or choose three with --columns",
            counted(all.len(), "column"),
            list(&columns::titles(all))
        ))),
    }
}

fn in_array(array: &npy::Array, options: &PointOptions) -> Result<Pairs> {
    let [source, target, cost] = choose(&vec![Column::numbers(""); array.columns], options)?;
    let mut pairs = Pairs::default();
    for row in 0..array.rows {
        for (ends, column) in [(&mut pairs.sources, source), (&mut pairs.targets, target)] {
            let index = array.checked(row, column, Allow::Index)?;
            memory::push(&mut ends.indices, index as usize)?;
        }
        memory::push(&mut pairs.costs, array.checked(row, cost, Allow::Infinite)?)?;
    }
    Ok(pairs)
}

fn in_table(table: &Table, used @ [source, target, _]: [usize; 3]) -> Result<Pairs> {
    let at_first = [source, target].map(|column| table.first_texts(column).any(is_name));
    read_as(table, used, at_first).or_else(|error| {
        // A name further down makes names of the numbers above it too.
        let has_names = |column| table.texts(column).any(|(_, text)| is_name(&text));
        match [source, target].map(has_names) {
            are_named if are_named == at_first => Err(error),
            are_named => read_as(table, used, are_named),
        }
    })
}

/// A word, or digits that only an identifier would have, as in 007. A mark for a missing value
/// alone does not make a column of indices one of names.
fn is_name(text: &str) -> bool {
    match text.bytes().all(|byte| byte.is_ascii_digit()) {
        true => text.len() > INDEX_DIGITS || (text.len() > 1 && text.starts_with('0')),
        false => !is_number(text) && !crate::number::is_missing(text),
    }
}

fn read_as(table: &Table, used: [usize; 3], are_named: [bool; 2]) -> Result<Pairs> {
    let numbered: Vec<_> = (0..2).filter(|&side| !are_named[side]).collect();
    let mut wanted: Vec<_> = numbered
        .iter()
        .map(|&side| (used[side], Allow::Index))
        .collect();
    wanted.push((used[2], Allow::Infinite));
    let (mut ends, mut costs) = (<[Endpoints; 2]>::default(), Vec::new());
    table.scan(&wanted, |batch| {
        let column = |slot: usize| batch.chunks_exact(wanted.len()).map(move |row| row[slot]);
        for (slot, &side) in numbered.iter().enumerate() {
            memory::extend(
                &mut ends[side].indices,
                column(slot).map(|index| index as usize),
            )?;
        }
        memory::extend(&mut costs, column(numbered.len()))
    })?;
    let [sources, targets] = ends;
    let complete = |side: usize, ends| match are_named[side] {
        true => named(table, used[side]),
        false => Ok(ends),
    };
    let (sources, targets) = rayon::join(|| complete(0, sources), || complete(1, targets));
    Ok(Pairs {
        sources: sources?,
        targets: targets?,
        costs,
        notes: Vec::new(),
    })
}

fn named(table: &Table, column: usize) -> Result<Endpoints> {
    let (mut ends, mut known) = (Endpoints::default(), HashMap::<Cow<str>, usize>::default());
    for (line, name) in table.texts(column) {
        if name.is_empty() {
            let title = columns::title(&table.columns, column);
            return Err(
                Error::invalid(format!("column {} has no value", title.escape_debug())).at(line),
            );
        }
        memory::reserve_entry(&mut known)?;
        // Names that differ only in how their accents are stored are one, spelled as first seen.
        let key = match name.is_ascii() {
            true => name.clone(),
            false => name.nfc().collect(),
        };
        let index = *known.entry(key).or_insert(ends.names.len());
        if index == ends.names.len() {
            memory::push(&mut ends.names, name.into())?;
        }
        memory::push(&mut ends.indices, index)?;
    }
    Ok(ends)
}
