//! Photos, brought upright and into sRGB.

mod decoded;
mod directory;
mod exif;
mod jpeg;
mod png_webp;
mod profile;
mod read;
mod tiff;
mod tiff_samples;
mod tiff_tags;
pub(crate) mod write;

pub use exif::Exif;
pub(crate) use read::brightness;
pub use read::{Photo, read_mask, read_photo};
