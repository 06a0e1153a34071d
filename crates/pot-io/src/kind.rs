//! Which reader a file is for.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::signature::{extension, photo_format};
use crate::{Error, Result};

/// Which reader a file is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// For [`read_photo`](crate::read_photo).
    Photo,
    /// For [`read_points`](crate::read_points): a table, an array or a cloud.
    Points,
    /// For [`read_cube`](crate::read_cube).
    Lut,
}

/// Finds what a file holds from its content. A pipe is left unread and counts as points.
pub fn file_kind(path: impl AsRef<Path>) -> Result<FileKind> {
    let path = path.as_ref();
    let failed = |cause| Error::io("read the file", &cause).in_file(path);
    if !path.metadata().map_err(failed)?.is_file() {
        return Ok(FileKind::Points);
    }
    let mut start = Vec::new();
    File::open(path)
        .and_then(|file| file.take(4096).read_to_end(&mut start))
        .map_err(failed)?;
    let declares_lut = crate::text::lines(&start).any(|(_, line)| {
        let line = line.trim_ascii_start();
        line.starts_with(b"LUT_3D_SIZE") || line.starts_with(b"LUT_1D_SIZE")
    });
    Ok(if photo_format(&start).is_some() {
        FileKind::Photo
    } else if declares_lut || extension(path) == "cube" {
        FileKind::Lut
    } else {
        FileKind::Points
    })
}
