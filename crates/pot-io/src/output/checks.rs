//! What can be known about an output before the work starts.

use std::path::{Path, PathBuf};

use super::paths::{folder_of, follow_links, is_stream};
use super::staging::Staged;
use crate::limits::size;
use crate::{Error, ErrorKind, MAX_DENSE_BYTES, Result, extension};

/// A sort of output whose format follows its extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputKind {
    /// For [`Outputs::points`](crate::Outputs::points).
    Points,
    /// For [`Outputs::photo`](crate::Outputs::photo).
    Photo,
    /// For [`Outputs::transform`](crate::Outputs::transform).
    Transform,
}

impl OutputKind {
    /// The extensions that can be written; none means any.
    pub fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Points => &["ply", "pcd", "las", "laz", "stl", "xyz", "csv", "npy"],
            Self::Photo => &["png", "jpg", "jpeg", "tif", "tiff", "webp"],
            Self::Transform => &[],
        }
    }
}

/// Checks that `path` has one of `extensions` (any, if there are none) and can be written.
pub fn check_output(path: impl AsRef<Path>, extensions: &[&str]) -> Result<()> {
    let path = path.as_ref();
    if path.as_os_str().is_empty() {
        return Err(Error::new(ErrorKind::Output, "the output's name is empty"));
    }
    check_extension(path, extensions)?;
    Staged::create(path)
        .map(drop)
        .map_err(|error| error.in_file(path))
}

pub(super) fn check_extension(path: &Path, extensions: &[&str]) -> Result<()> {
    if extensions.is_empty() || extensions.contains(&extension(path).as_str()) {
        return Ok(());
    }
    let choice = match extensions {
        [most @ .., last] if !most.is_empty() => format!("{} or .{last}", most.join(", .")),
        _ => extensions.concat(),
    };
    Err(Error::new(
        ErrorKind::Output,
        format!("the name must end in .{choice}, which sets the format"),
    )
    .in_file(path))
}

/// Checks that no output is an input or another output, under any name or link.
pub fn check_distinct(inputs: &[&Path], outputs: &[&Path]) -> Result<()> {
    for (position, output) in outputs
        .iter()
        .enumerate()
        .filter(|(_, output)| !is_stream(output))
    {
        let twin = |others: &[&Path]| {
            others
                .iter()
                .find(|other| is_same(other, output))
                .map(|other| other.display().to_string())
        };
        let message = match (twin(inputs), twin(&outputs[..position])) {
            (Some(input), _) => {
                format!("this output would overwrite the input {input}; choose another name")
            }
            (_, Some(other)) => {
                format!("this output is the same file as the output {other}; choose another name")
            }
            _ => continue,
        };
        return Err(Error::new(ErrorKind::Output, message).in_file(output));
    }
    Ok(())
}

fn is_same(a: &Path, b: &Path) -> bool {
    // Comparing opens the files, and opening a pipe would block.
    if a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false) {
        return true;
    }
    resolved(a) == resolved(b)
}

/// The full path of a file that need not exist.
fn resolved(path: &Path) -> PathBuf {
    let path = follow_links(path);
    match (folder_of(&path).canonicalize(), path.file_name()) {
        (Ok(folder), Some(name)) => folder.join(name),
        _ => path,
    }
}

/// Checks that a dense `float64` matrix of this shape is within [`MAX_DENSE_BYTES`].
pub fn check_dense_output(path: impl AsRef<Path>, (rows, columns): (usize, usize)) -> Result<()> {
    let bytes = rows as f64 * columns as f64 * 8.0;
    if bytes <= MAX_DENSE_BYTES as f64 {
        return Ok(());
    }
    let message = format!(
        "a dense {rows} × {columns} matrix needs {} of memory, and the limit is {}; write a .csv, which lists only the non-zero entries",
        size(bytes),
        size(MAX_DENSE_BYTES as f64)
    );
    Err(Error::new(ErrorKind::TooLarge, message).in_file(path.as_ref()))
}
