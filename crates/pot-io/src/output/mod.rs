//! Output files, written whole or not at all.

mod checks;
mod paths;
mod replace;
mod staging;

use std::io::{self, Write};
use std::path::Path;

use image::DynamicImage;
use ndarray::ArrayView2;

pub use checks::{OutputKind, check_dense_output, check_distinct, check_output};
pub use staging::discard_staged;

use crate::{
    CloudOptions, CsvWriter, Cube, Error, ErrorKind, Exif, Points, Result, cloud, extension, npy,
    photo,
};
use staging::{Sink, Staged};

/// Files that appear together or not at all.
///
/// Each method writes a temporary file beside its destination. [`commit`](Self::commit) renames
/// them all; dropping the value instead removes them, and leaves existing files as they were.
///
/// On Unix the first output installs a handler for SIGXFSZ, so that a limit on the size of files
/// is an error and does not end the process.
#[derive(Debug, Default)]
#[must_use = "nothing is written until `commit`"]
pub struct Outputs {
    staged: Vec<Staged>,
}

impl Outputs {
    /// No files yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stages whatever `write` puts into a buffered stream.
    pub fn write(
        &mut self,
        path: impl AsRef<Path>,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.stage(path.as_ref(), |out| write(out))
    }

    /// Stages a CSV file.
    pub fn csv(
        &mut self,
        path: impl AsRef<Path>,
        write: impl FnOnce(&mut CsvWriter) -> io::Result<()>,
    ) -> Result<()> {
        self.stage(path.as_ref(), |out| write(&mut CsvWriter::new(out)))
    }

    /// Stages a `float64` array.
    pub fn npy(&mut self, path: impl AsRef<Path>, array: ArrayView2<f64>) -> Result<()> {
        self.stage(path.as_ref(), |out| npy::write::dense(out, array))
    }

    /// Stages the `float64` matrix that is zero but for `entries`, holding one row at a time.
    /// The entries are `(row, column, value)`, in the order of their rows.
    pub fn npy_from_entries(
        &mut self,
        path: impl AsRef<Path>,
        shape: (usize, usize),
        entries: impl Iterator<Item = (usize, usize, f64)>,
    ) -> Result<()> {
        check_dense_output(&path, shape)?;
        self.stage(path.as_ref(), |out| npy::write::sparse(out, shape, entries))
    }

    /// Stages points as [`cloud`](Self::cloud) does by default, without the notes.
    pub fn points(&mut self, path: impl AsRef<Path>, points: &Points) -> Result<()> {
        self.cloud(path, points, &CloudOptions::default()).map(drop)
    }

    /// Stages points as PLY, PCD, LAS, LAZ, STL, XYZ, CSV or `.npy`, by the extension. In all but
    /// the last two, points in the plane get z = 0. Returns notes on what the format could not hold.
    pub fn cloud(
        &mut self,
        path: impl AsRef<Path>,
        points: &Points,
        options: &CloudOptions,
    ) -> Result<Vec<String>> {
        let (path, mut notes) = (path.as_ref(), Vec::new());
        checks::check_extension(path, OutputKind::Points.extensions())?;
        let extension = extension(path);
        if let Some(message) = cloud::refusal(points, &extension) {
            return Err(Error::new(ErrorKind::Output, message).in_file(path));
        }
        self.stage(path, |out| {
            cloud::write(out, points, &extension, options, &mut notes)
        })?;
        Ok(notes)
    }

    /// Stages a matrix by rows, to the last bit: as `.npy`, `.csv` or `.json`, and under any
    /// other extension as numbers parted by spaces.
    pub fn transform(&mut self, path: impl AsRef<Path>, matrix: ArrayView2<f64>) -> Result<()> {
        let rows: Vec<_> = matrix.rows().into_iter().map(|row| row.to_vec()).collect();
        match extension(&path).as_str() {
            "npy" => self.npy(path, matrix),
            "json" => self.write(path, |out| writeln!(out, "{}", serde_json::json!(rows))),
            "csv" => self.csv(path, |csv| {
                rows.iter().try_for_each(|row| {
                    row.iter()
                        .try_for_each(|&value| csv.number(value))
                        .and_then(|()| csv.end_row())
                })
            }),
            _ => self.stage(path.as_ref(), |out| {
                rows.into_iter()
                    .try_for_each(|row| cloud::spaced(out, row).and_then(|()| writeln!(out)))
            }),
        }
    }

    /// Stages a picture as PNG, JPEG, TIFF or WebP, by the extension, and tags it as sRGB. Returns
    /// notes on what the format could not hold.
    pub fn photo(&mut self, path: impl AsRef<Path>, image: &DynamicImage) -> Result<Vec<String>> {
        self.photo_with_exif(path, image, None)
    }

    /// The same, with the tags of the photo that the picture was made from.
    pub fn photo_with_exif(
        &mut self,
        path: impl AsRef<Path>,
        image: &DynamicImage,
        exif: Option<&Exif>,
    ) -> Result<Vec<String>> {
        let path = path.as_ref();
        checks::check_extension(path, OutputKind::Photo.extensions())?;
        let mut notes = Vec::new();
        self.stage(path, |out| {
            photo::write::encode(out, image, exif, &extension(path), &mut notes)
        })?;
        Ok(notes)
    }

    /// Stages a `.cube` lookup table.
    pub fn cube(&mut self, path: impl AsRef<Path>, cube: &Cube) -> Result<()> {
        self.stage(path.as_ref(), |out| cube.write(out))
    }

    /// Puts every staged file in its place. If one cannot be, the others are taken back.
    pub fn commit(self) -> Result<()> {
        staging::commit(&self.staged)
    }

    fn stage(
        &mut self,
        path: &Path,
        write: impl FnOnce(&mut Sink) -> io::Result<()>,
    ) -> Result<()> {
        self.staged
            .push(Staged::write(path, write).map_err(|error| error.in_file(path))?);
        Ok(())
    }
}
