//! Homogeneous transforms, from a table, a `.npy` file or JSON.

use std::path::Path;

use ndarray::{Array2, s};

use crate::allow::Allow;
use crate::input::with_input;
use crate::memory::from_rows;
use crate::table::{Request, Table};
use crate::{Error, Result, TableOptions, npy, text};

/// Reads a homogeneous transform: 4 × 4, or 3 × 3 in the plane.
///
/// The file is a table, a `.npy` array, or JSON: a list of rows, or an object that has one as
/// `"transform"`. Three rows of four get the last row added; 16 or 12 numbers in one row are
/// taken row by row.
pub fn read_transform(path: impl AsRef<Path>, options: &TableOptions) -> Result<Array2<f64>> {
    with_input(path.as_ref(), |input| {
        let read = if npy::is_npy(&input) {
            let array = npy::Array::open(&input)?;
            from_rows(array.values(Allow::Finite)?, array.columns)
        } else {
            transform_in_text(&text::decode(&input, options.encoding)?.content, options)?
        };
        let read = match read.dim() {
            (1, 12 | 16) | (12 | 16, 1) => from_rows(read.into_iter().collect(), 4),
            _ => read,
        };
        match read.dim() {
            (4, 4) | (3, 3) => Ok(read),
            (3, 4) => {
                let mut whole = Array2::eye(4);
                whole.slice_mut(s![..3, ..]).assign(&read);
                Ok(whole)
            }
            (rows, columns) => Err(Error::invalid(format!(
                "a transform is 4 × 4, or 3 × 3 in the plane, and this file holds {rows} × {columns} numbers"
            ))),
        }
    })
}

fn transform_in_text(text: &str, options: &TableOptions) -> Result<Array2<f64>> {
    let Ok(json @ (serde_json::Value::Array(_) | serde_json::Value::Object(_))) =
        serde_json::from_str(text)
    else {
        // Brackets are what printing an array leaves.
        let bare = text.replace(['[', ']'], " ");
        let table = Table::open(&bare, &Request::new(options))?;
        return table.read(&table.block_columns(), Allow::Finite);
    };
    let rows = json.get("transform").unwrap_or(&json).clone();
    match serde_json::from_value::<Vec<Vec<f64>>>(rows) {
        Ok(rows)
            if rows.first().is_some_and(|first| {
                !first.is_empty() && rows.iter().all(|row| row.len() == first.len())
            }) =>
        {
            Ok(from_rows(rows.concat(), rows[0].len()))
        }
        _ => Err(Error::invalid(
            "the JSON is neither a list of equal rows of numbers nor has one as \"transform\"",
        )),
    }
}
