//! Points from arrays and tables, XYZ and PTS among them.

use crate::columns::{self, Column, Content};
use crate::error::counted;
use crate::points::{Collector, Origin};
use crate::table::{Request, Table, is_count};
use crate::{Error, PointOptions, Points, Result, npy, number, text};

pub(super) fn from_array(array: &npy::Array, options: &PointOptions) -> Result<Points> {
    crate::limits::check_points(array.rows, array.columns)?;
    let mut columns = vec![Column::numbers(""); array.columns];
    if options.table.index_column == Some(true) {
        columns[0].content = Content::Index;
    }
    let mut collector = Collector::new(&columns, options, Origin::Array)?;
    let rules = collector.rules();
    let mut values = vec![0.0; rules.len()];
    for row in 0..array.rows {
        for (value, &(column, allow)) in values.iter_mut().zip(&rules) {
            *value = array.checked(row, column, allow)?;
        }
        collector.push(&values)?;
    }
    collector.finish()
}

pub(super) fn from_text(bytes: &[u8], extension: &str, options: &PointOptions) -> Result<Points> {
    let text = text::decode(bytes, options.table.encoding)?;
    let format = match extension {
        "xyz" | "xyzn" | "xyzrgb" => Some("XYZ"),
        "pts" => Some("PTS"),
        _ => None,
    };
    let mut table = Table::open(
        &text.content,
        &Request {
            counts: format.is_some(),
            ..options.request()
        },
    )?;
    if format.is_some() {
        name_cloud_columns(&mut table, extension)?;
    }
    let collector = Collector::new(
        &table.columns,
        options,
        format.map_or(Origin::Table, Origin::Cloud),
    )?;
    let row_names = match options.row_names {
        true => table.row_names(&collector.wanted)?,
        false => Vec::new(),
    };
    let bare = collector.bare();
    let mut points = match (collect(&table, collector), bare) {
        // A fault among colours or normals need not stop work on the coordinates.
        (Err(error), Some(bare)) => {
            let mut points = collect(&table, bare)?;
            points.notes.push(format!(
                "ignored colours and normals for a fault on line {}",
                error.line().unwrap_or(1)
            ));
            points
        }
        (points, _) => points?,
    };
    if format.is_some() {
        check_counts(&text.content, points.rows_in_file(), table.first_line())?;
    }
    points.row_names = row_names;
    points.notes = [text.notes(), table.notes, points.notes].concat();
    Ok(points)
}

fn collect(table: &Table, mut collector: Collector) -> Result<Points> {
    let rules = collector.rules();
    table.scan(&rules, |batch| {
        batch
            .chunks_exact(rules.len())
            .try_for_each(|row| collector.push(row))
    })?;
    collector.finish()
}

/// PTS has a count before each scan, and some XYZ files have one at the top.
fn check_counts(text: &str, found: usize, first_row: usize) -> Result<()> {
    let mut promised = None;
    for (line, content) in
        text::lines(text.as_bytes()).filter(|(_, line)| str::from_utf8(line).is_ok_and(is_count))
    {
        if promised.is_none() && line > first_row {
            return Err(
                Error::invalid("this row has only one value; the file may be cut off").at(line),
            );
        }
        let (_, total) = promised.get_or_insert((line, 0));
        *total = number::count(Some(content.trim_ascii()), line)?.saturating_add(*total);
    }
    match promised {
        Some((line, total)) if total != found => {
            let verdict = if total > found {
                "the file is cut off"
            } else {
                "the count is wrong"
            };
            Err(Error::invalid(format!(
                "{verdict}: it promises {} and holds {found}",
                counted(total, "point")
            ))
            .at(line))
        }
        _ => Ok(()),
    }
}

/// Without names, the first three numbers are the position, and the values show what follows.
fn name_cloud_columns(table: &mut Table, extension: &str) -> Result<()> {
    if columns::find(&table.columns, "x")?.is_some()
        && columns::find(&table.columns, "y")?.is_some()
    {
        return Ok(());
    }
    // A column of words among the first three is a fault, but for an atom's or a point's name.
    let first =
        usize::from(table.columns[0].content != Content::Numbers && table.columns.len() > 3);
    let (extras, width) = (first + 3, table.columns.len());
    let fits = |start: usize, test: fn([f64; 3]) -> bool| {
        start >= extras && start + 3 <= width && table.first_triples(start).all(test)
    };
    let is_set = |start: usize| table.first_triples(start).any(is_unit);
    let normals = [width.saturating_sub(3), extras, extras + 1]
        .into_iter()
        .find(|&start| match extension {
            "xyzn" => start == extras && fits(start, |_| true),
            "xyzrgb" => false,
            _ => {
                fits(start, |normal| {
                    is_unit(normal) || normal == [0.0; 3] || normal[0].is_nan()
                }) && is_set(start)
            }
        });
    // A fourth value is an intensity before the colour, unless it is an opaque alpha after it.
    let ends_in_alpha =
        extension != "pts" && fits(extras + 1, |[_, _, last]| last == 255.0 || last == 1.0);
    let starts = if ends_in_alpha || (width - extras.min(width)) % 3 == 0 {
        [0, 1, 3]
    } else {
        [1, 0, 4]
    };
    let colors = starts
        .into_iter()
        .map(|offset| extras + offset)
        .find(|&start| {
            normals.is_none_or(|normals| normals.abs_diff(start) >= 3)
                && (fits(start, is_byte_color) || fits(start, is_unit_color))
        });

    let groups = [
        (Some(first), ["x", "y", "z"]),
        (colors, ["red", "green", "blue"]),
        (normals, ["nx", "ny", "nz"]),
    ];
    for (start, names) in groups {
        for (column, name) in table
            .columns
            .iter_mut()
            .skip(start.unwrap_or(width))
            .zip(names)
        {
            column.name = name.into();
        }
    }
    Ok(())
}

fn is_unit([x, y, z]: [f64; 3]) -> bool {
    (x * x + y * y + z * z - 1.0).abs() < 0.03
}

fn is_byte_color(color: [f64; 3]) -> bool {
    color
        .iter()
        .all(|value| (0.0..=255.0).contains(value) && value.fract() == 0.0)
}

fn is_unit_color(color: [f64; 3]) -> bool {
    color.iter().all(|value| (0.0..=1.0).contains(value))
}
