//! Allocations whose size a user controls, which fail as errors and do not abort.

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
    ensure(what, 8 * (shape.0 * shape.1) as u64)?;
    Ok(Array2::zeros(shape))
}

/// Smaller requests are not worth a trial: they come from memory that the allocator holds already.
const TRIED_FROM: u64 = 1 << 20;

/// Fails unless the system would grant this many bytes now. Work that makes many allocations calls
/// it first, with their total.
///
/// # Errors
/// [`Error::OutOfMemory`].
pub fn ensure(what: &'static str, bytes: u64) -> Result<()> {
    if bytes >= TRIED_FROM {
        let count = usize::try_from(bytes).unwrap_or(usize::MAX);
        // Without the barrier the optimiser drops an allocation that is never used.
        std::hint::black_box(with_capacity::<u8>(what, count)?);
    }
    Ok(())
}

/// An empty vector with room for `count` items.
///
/// # Errors
/// [`Error::OutOfMemory`].
pub fn with_capacity<T>(what: &'static str, count: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    match items.try_reserve_exact(count) {
        Ok(()) => Ok(items),
        Err(_) => Err(Error::OutOfMemory {
            what,
            needed: (count as u64).saturating_mul(size_of::<T>() as u64),
        }),
    }
}
