//! Sizes past which a file is refused before anything is allocated for it.

use crate::{Error, ErrorKind, Result};

/// The most pixels in a photo.
pub const MAX_PIXELS: u64 = 500_000_000;
/// The most points in a file.
pub const MAX_POINTS: u64 = 250_000_000;
/// The most bytes in a dense array of numbers that is built in memory or written out.
pub const MAX_DENSE_BYTES: u64 = 8 << 30;

pub(crate) fn check_pixels(width: u32, height: u32, bytes_per_pixel: usize) -> Result<()> {
    let pixels = u64::from(width) * u64::from(height);
    if pixels == 0 {
        return Err(Error::invalid("the picture has no pixels"));
    }
    if pixels <= MAX_PIXELS {
        return Ok(());
    }
    Err(too_large(format!(
        "{width} × {height} pixels need {} of memory, and the limit is {} megapixels; scale the picture down",
        size(pixels as f64 * bytes_per_pixel.max(3) as f64),
        MAX_PIXELS / 1_000_000
    )))
}

pub(crate) fn check_points(points: usize, dimensions: usize) -> Result<()> {
    if points as u64 <= MAX_POINTS {
        return check_dense(points, dimensions);
    }
    Err(too_large(format!(
        "{points} points need {} of memory, and the limit is {} million points; thin the cloud",
        size(points as f64 * dimensions as f64 * 8.0),
        MAX_POINTS / 1_000_000
    )))
}

pub(crate) fn check_dense(rows: usize, columns: usize) -> Result<()> {
    let bytes = rows as f64 * columns as f64 * 8.0;
    if bytes <= MAX_DENSE_BYTES as f64 {
        return Ok(());
    }
    Err(too_large(format!(
        "{rows} × {columns} numbers need {} of memory, and the limit is {}",
        size(bytes),
        size(MAX_DENSE_BYTES as f64)
    )))
}

fn too_large(message: String) -> Error {
    Error::new(ErrorKind::TooLarge, message)
}

/// A number of bytes as people write it.
pub(crate) fn size(bytes: f64) -> String {
    let units = [("TiB", 40), ("GiB", 30), ("MiB", 20), ("KiB", 10)];
    match units.iter().find(|(_, power)| bytes >= 2f64.powi(*power)) {
        Some((unit, power)) => format!("{:.1} {unit}", bytes / 2f64.powi(*power)),
        None => format!("{bytes} bytes"),
    }
}
