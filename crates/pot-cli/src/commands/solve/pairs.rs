//! `--pairs`: who the sources and the targets are, given the list and the weights.

use std::collections::HashMap;
use std::path::Path;

use pot_io::{Endpoints, MAX_POINTS, TableOptions, Weights};

use super::side::{List, Side};
use crate::console;
use crate::failure::{Failure, Result};

/// The side that `ends` refer to. With a `list`, its rows are the points, and `ends` become
/// positions in it.
pub fn side(
    role: pot_core::Side,
    (path, ends): (&Path, &mut Endpoints),
    list: Option<List>,
    options: &TableOptions,
) -> Result<Side> {
    let (count, has_names) = (ends.count(), !ends.names.is_empty());
    let Some(list) = list else {
        if count as u64 > MAX_POINTS {
            let cause = format!(
                "the index {} would make more than {MAX_POINTS} {role}s; if it is an identifier, \
                 give --{role}-weights a table that has it beside each weight",
                count - 1
            );
            return Err(Failure::in_file(path, cause));
        }
        let mut side = Side::new(role, count, std::mem::take(&mut ends.names));
        side.shows_names = has_names;
        return Ok(side);
    };

    let mut numbers = list.read(options, |length| length >= count)?;
    let (found, noun, list_path) = (numbers.values.len(), list.noun(), list.path().display());
    let is_by_name = look_up(ends, &numbers).map_err(|fault| match fault {
        Fault::Missing(name) => Failure::in_file(
            path,
            format!("the {role} `{name}` is not among the names in {list_path}"),
        ),
        Fault::Repeated(name) => {
            Failure::in_file(list.path(), format!("the {role} `{name}` is named twice"))
        }
    })?;
    let mut side = match (is_by_name, has_names) {
        (true, _) => Side::new(role, found, std::mem::take(&mut numbers.names)),
        (false, true) => {
            if found == count
                && numbers
                    .values
                    .iter()
                    .any(|&value| value != numbers.values[0])
            {
                console::warn(format_args!(
                    "{list_path}: the {noun} have no names, so they go to the {role}s in the order \
                     in which {} first lists them",
                    path.display()
                ));
            }
            Side::new(role, count, std::mem::take(&mut ends.names))
        }
        (false, false) if found < count => {
            let cause = format!(
                "there is a pair with the {role} {}, but {list_path} has only {found} {noun}; \
                 indices count from 0",
                count - 1
            );
            return Err(Failure::in_file(path, cause));
        }
        (false, false) => {
            // The list itself gives the count, so nothing else would show that a value is missing.
            if let Some(empty) = &numbers.empty_cell {
                console::warn(format_args!(
                    "{list_path}: {empty}, so it stands for no {role}"
                ));
            }
            Side::new(role, found, Vec::new())
        }
    };
    side.shows_names = is_by_name || has_names;
    side.assign(list, numbers).map(|()| side)
}

enum Fault {
    Missing(String),
    Repeated(String),
}

/// Turns `ends` into positions among the names of `numbers`, if those are what `ends` refer to.
fn look_up(ends: &mut Endpoints, numbers: &Weights) -> std::result::Result<bool, Fault> {
    let names = &numbers.names;
    let only_count = pot_io::only_count(names);
    if ends.names.is_empty() {
        // Whole numbers are identifiers if the weights have such beside them. Rows that are merely
        // numbered from 0, or from 1 while the pairs count from 0, leave them indices.
        let identifiers = names
            .iter()
            .zip(0..)
            .map(|(name, place)| Some((name.parse().ok()?, place)));
        let Some(places) = identifiers.collect::<Option<HashMap<usize, usize>>>() else {
            return Ok(false);
        };
        if only_count && (names.first().is_none_or(|name| name == "0") || ends.indices.contains(&0))
        {
            return Ok(false);
        }
        refuse_repeats(names)?;
        for index in &mut ends.indices {
            *index = *places
                .get(index)
                .ok_or_else(|| Fault::Missing(index.to_string()))?;
        }
        return Ok(true);
    }
    if only_count {
        return Ok(false);
    }
    refuse_repeats(names)?;
    let places = pot_io::find_names(&ends.names, names);
    for index in &mut ends.indices {
        *index = places[*index].ok_or_else(|| Fault::Missing(ends.names[*index].clone()))?;
    }
    Ok(true)
}

fn refuse_repeats(names: &[String]) -> std::result::Result<(), Fault> {
    let mut seen = std::collections::HashSet::with_capacity(names.len());
    let repeated = names.iter().find(|name| !seen.insert(*name));
    repeated.map_or(Ok(()), |name| Err(Fault::Repeated(name.clone())))
}

/// Says in the file's own terms why the library refused the pairs.
pub fn fault(error: pot_core::Error, source: &Side, target: &Side) -> String {
    let (row, column, fault) = match error {
        pot_core::Error::RepeatedPair { row, column } => (row, column, "is listed twice".into()),
        pot_core::Error::InvalidCost { row, column, value } => (
            row,
            column,
            format!("costs {value}; a cost is a number, or inf to forbid the pair"),
        ),
        _ => return error.to_string(),
    };
    format!(
        "the pair from {} to {} {fault}",
        source.describe(row),
        target.describe(column)
    )
}
