//! The guard on arrays of n × m numbers.

use ndarray::Array2;

use crate::{Error, Result};

/// The bytes that dense arrays may take unless told otherwise: 8 GiB, or 32,768 points a side.
pub const DEFAULT_MEMORY_LIMIT: u64 = 8 << 30;

pub(crate) fn check(
    what: &'static str,
    (rows, columns): (usize, usize),
    arrays: u64,
    limit: u64,
) -> Result<()> {
    let needed = (rows as u64)
        .saturating_mul(columns as u64)
        .saturating_mul(8 * arrays);
    if needed > limit {
        return Err(Error::TooLarge {
            what,
            rows,
            columns,
            needed,
            limit,
        });
    }
    Ok(())
}

pub(crate) fn zeros(what: &'static str, shape: (usize, usize)) -> Result<Array2<f64>> {
    check(what, shape, 1, DEFAULT_MEMORY_LIMIT)?;
    Ok(Array2::zeros(shape))
}
