//! The files that `pot color` reads.

use std::path::Path;

use image::{DynamicImage, GrayImage};
use pot_apps::color::{Lut, Photo};

use crate::console;
use crate::failure::{Failure, Result};

/// A photo and its mask, as read.
pub struct Input<'a> {
    path: &'a Path,
    file: pot_io::Photo,
    mask: Option<(&'a Path, GrayImage)>,
}

impl<'a> Input<'a> {
    pub fn read(path: &'a Path, mask_path: Option<&'a Path>) -> Result<Self> {
        let file = pot_io::read_photo(path)?;
        let mask = match mask_path {
            Some(path) => Some((path, pot_io::read_mask(path)?)),
            None => None,
        };
        Ok(Self { path, file, mask })
    }

    pub fn image(&self) -> &DynamicImage {
        &self.file.image
    }

    /// Passes on the reader's notes. Photos are read side by side, so `read` cannot do it in order.
    pub fn photo(&self) -> Photo<'_> {
        console::notes(self.path, &self.file.notes);
        Photo::new(self.image()).masked(self.mask.as_ref().map(|(_, mask)| mask))
    }

    /// The photo, which must have some colour to offer.
    pub fn visible_photo(&self) -> Result<Photo<'_>> {
        let photo = self.photo();
        photo.validate().map_err(|error| self.blame(error))?;
        Ok(photo)
    }

    /// Names the files in an error about their pixels.
    pub fn blame(&self, error: pot_apps::Error) -> Failure {
        match &self.mask {
            Some((mask, _)) => Failure::Input(format!(
                "{} with the mask {}: {error}",
                self.path.display(),
                mask.display()
            )),
            None => Failure::in_file(self.path, error),
        }
    }
}

pub fn read_lut(path: &Path) -> Result<Lut> {
    let cube = pot_io::read_cube(path)?;
    Lut::new(cube.size, cube.values)
        .and_then(|lut| lut.with_domain(cube.domain_min, cube.domain_max))
        .map_err(|error| Failure::in_file(path, error))
}
