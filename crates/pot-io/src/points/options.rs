//! What to take from a file of points.

use crate::columns::{self, Column};
use crate::error::quote;
use crate::table::Request;
use crate::{Error, Result, TableOptions};

/// Which columns of a file make the points.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PointOptions {
    /// How to read a table.
    pub table: TableOptions,
    /// The coordinates, by name or by number from 1. By default they are x, y and z where the
    /// file has those, and else all its columns of numbers.
    pub columns: Option<Vec<String>>,
    /// A column that holds weights, and is no coordinate.
    pub weight_column: Option<String>,
    /// Whether to fill [`Points::triangles`](crate::Points::triangles) from a mesh's faces.
    pub faces: bool,
    /// Whether to fill [`Points::row_names`](crate::Points::row_names).
    pub row_names: bool,
    /// The caller has a use for colours and normals, so no note calls them left out.
    pub keeps_attributes: bool,
}

impl PointOptions {
    pub(crate) fn request(&self) -> Request<'_> {
        let names = self
            .columns
            .iter()
            .flatten()
            .chain(&self.weight_column)
            .map(String::as_str)
            .collect();
        Request {
            names,
            drop_ids: false,
            ..Request::new(&self.table)
        }
    }

    /// The positions of the columns that were asked for.
    pub(crate) fn chosen(&self, columns: &[Column]) -> Result<Option<Vec<usize>>> {
        let Some(names) = &self.columns else {
            return Ok(None);
        };
        let mut positions = Vec::new();
        for name in names {
            let position = columns::require(columns, name)?;
            if positions.contains(&position) {
                return Err(Error::invalid(format!(
                    "--columns names {} twice",
                    quote(name)
                )));
            }
            positions.push(position);
        }
        Ok(Some(positions))
    }
}
