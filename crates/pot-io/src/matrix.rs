//! Cost matrices, weights and transforms, from a table or a `.npy` file.

use std::path::Path;

use ndarray::{Array2, ArrayView2, s};

use crate::allow::Allow;
use crate::columns::{self, Content};
use crate::error::list;
use crate::input::{Input, with_input};
use crate::memory::from_rows;
use crate::table::{Request, Table};
use crate::{Error, Result, TableOptions, npy, text};

/// A matrix of `f64`, stored by rows.
///
/// A large `float64` `.npy` file is mapped into memory and not copied, so no other program may
/// rewrite that file in place while the matrix lives.
#[derive(Debug)]
pub struct Matrix {
    storage: Storage,
    /// What the reader assumed or left out.
    pub notes: Vec<String>,
}

#[derive(Debug)]
enum Storage {
    Owned(Array2<f64>),
    InFile {
        input: Input,
        offset: usize,
        shape: (usize, usize),
    },
}

impl Matrix {
    /// The values, in standard layout.
    pub fn view(&self) -> ArrayView2<'_, f64> {
        match &self.storage {
            Storage::Owned(array) => array.view(),
            Storage::InFile {
                input,
                offset,
                shape,
            } => {
                let values = bytemuck::cast_slice(&input[*offset..][..shape.0 * shape.1 * 8]);
                ArrayView2::from_shape(*shape, values).expect("the slice was cut to the shape")
            }
        }
    }

    /// The values as an array of their own, copied if they were mapped.
    pub fn into_array(self) -> Array2<f64> {
        match self.storage {
            Storage::Owned(array) => array,
            Storage::InFile { .. } => self.view().to_owned(),
        }
    }
}

/// One weight for each point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Weights {
    /// The weights: finite, and not negative.
    pub values: Vec<f64>,
    /// What the reader assumed or left out.
    pub notes: Vec<String>,
}

/// Reads a cost matrix, in which infinities may stand.
///
/// NaN in a table is an error. A `.npy` file is not scanned for it, which would double the time.
pub fn read_matrix(path: impl AsRef<Path>, options: &TableOptions) -> Result<Matrix> {
    with_input(path.as_ref(), |input| {
        if !npy::is_npy(&input) {
            let (array, notes) = grid(&input, options, Allow::Infinite)?;
            return Ok(Matrix {
                storage: Storage::Owned(array),
                notes,
            });
        }
        let array = npy::Array::open(&input)?;
        let (shape, offset) = ((array.rows, array.columns), array.offset);
        if array.is_flat {
            return Err(Error::invalid(format!(
                "the array is a list of {} numbers; a matrix has two dimensions",
                shape.0
            )));
        }
        input.preload();
        let storage = match array.is_ready() {
            true => Storage::InFile {
                input,
                offset,
                shape,
            },
            false => Storage::Owned(from_rows(array.values(Allow::Anything)?, shape.1)),
        };
        Ok(Matrix {
            storage,
            notes: Vec::new(),
        })
    })
}

/// Reads weights from a row, a column, or the column of a table that is called weight or mass.
pub fn read_weights(path: impl AsRef<Path>, options: &TableOptions) -> Result<Weights> {
    with_input(path.as_ref(), |input| {
        if !npy::is_npy(&input) {
            return weights_in_table(&input, options);
        }
        let array = npy::Array::open(&input)?;
        if array.rows.min(array.columns) > 1 {
            let (rows, columns) = (array.rows, array.columns);
            return Err(Error::invalid(format!(
                "weights are one row or one column, and this array is {rows} × {columns}"
            )));
        }
        Ok(Weights {
            values: array.values(Allow::Weight)?,
            notes: Vec::new(),
        })
    })
}

fn weights_in_table(bytes: &[u8], options: &TableOptions) -> Result<Weights> {
    let text = text::decode(bytes, options.encoding)?;
    let table = Table::open(
        &text.content,
        &Request {
            one_column: true,
            ..Request::new(options)
        },
    )?;
    let mut used = grid_columns(&table);
    let rows = table.texts(0).take(2).count();
    if rows > 1 && used.len() > 1 {
        let is_weight = |&column: &usize| {
            ["weight", "weights", "mass", "w"]
                .contains(&columns::stem(&table.columns[column].name).as_str())
        };
        let named: Vec<_> = used.iter().copied().filter(is_weight).collect();
        let is_numbered = used[0] == 0 && table.is_numbered(0) && options.index_column.is_none();
        used = match used[..] {
            _ if named.len() == 1 => named,
            [_, only] if is_numbered => vec![only],
            _ => {
                // A damaged row can pass for more columns, and is the better thing to report.
                table.read(&used, Allow::Anything)?;
                let titles: Vec<_> = used
                    .iter()
                    .map(|&column| columns::title(&table.columns, column))
                    .collect();
                return Err(Error::invalid(format!(
                    "weights are one row or one column, and this table has several rows in the columns {}; \
                     keep one, or call it \"weight\"",
                    list(&titles)
                )));
            }
        };
    }
    let (values, _) = table.read(&used, Allow::Weight)?.into_raw_vec_and_offset();
    Ok(Weights {
        values,
        notes: table_notes(&text, &table, &used),
    })
}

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
        return Ok(grid(
            text.replace(['[', ']'], " ").as_bytes(),
            &TableOptions {
                encoding: None,
                ..options.clone()
            },
            Allow::Finite,
        )?
        .0);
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

fn grid(bytes: &[u8], options: &TableOptions, allow: Allow) -> Result<(Array2<f64>, Vec<String>)> {
    let text = text::decode(bytes, options.encoding)?;
    let table = Table::open(&text.content, &Request::new(options))?;
    let used = grid_columns(&table);
    Ok((table.read(&used, allow)?, table_notes(&text, &table, &used)))
}

/// Leaving out a column would shift the others, so only names at the side and remarks under a
/// heading of their own go. Anything else is read, and reported if it is no number.
fn grid_columns(table: &Table) -> Vec<usize> {
    let last_numbers = table
        .columns
        .iter()
        .rposition(|column| column.content == Content::Numbers)
        .unwrap_or(0);
    let is_kept = |&position: &usize| {
        let column = &table.columns[position];
        match column.content {
            Content::Numbers => true,
            Content::Index => false,
            Content::Text => position > 0 && !table.has_header,
            Content::Nothing => {
                !column.name.is_empty()
                    || (position > 0 && position < last_numbers && !table.has_header)
            }
        }
    };
    (0..table.columns.len()).filter(is_kept).collect()
}

fn table_notes(text: &text::Text, table: &Table, used: &[usize]) -> Vec<String> {
    let left_out = columns::left_out(&table.columns, used.iter().copied());
    text.notes()
        .into_iter()
        .chain(table.notes.clone())
        .chain(columns::left_out_note(&left_out))
        .collect()
}
