//! The files that `pot color` reads.

use std::path::Path;

use image::{DynamicImage, GrayImage};
use pot_apps::color::{Lut, Photo};
use pot_io::{Cube, Exif};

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

    pub fn exif(&self) -> Option<&Exif> {
        self.file.exif.as_ref()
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

/// The table, and the number of nodes along a side of its cube.
pub fn read_lut(path: &Path) -> Result<(Lut, usize)> {
    let cube = pot_io::read_cube(path)?;
    let size =
        (cube.curves.as_ref().and_then(|it| it.cube.as_ref())).map_or(cube.size, |it| it.size);
    Ok((
        lut_of(cube).map_err(|error| Failure::in_file(path, error))?,
        size,
    ))
}

fn lut_of(cube: Cube) -> pot_apps::Result<Lut> {
    let (min, max) = (cube.domain_min, cube.domain_max);
    let Some(curves) = cube.curves else {
        return Lut::new(cube.size, cube.values)?.with_domain(min, max);
    };
    let corner = |node: u8| [1, 2, 4].map(|bit| f32::from(node & bit != 0));
    let identity = || Cube::new(2, (0..8).map(corner).collect());
    lut_of(curves.cube.map_or_else(identity, |cube| *cube))?.after_curves(curves.values, min, max)
}
