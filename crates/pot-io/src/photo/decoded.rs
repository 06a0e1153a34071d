//! What every decoder gives, and the faults that they share.

use image::DynamicImage;
use image::metadata::Orientation;

use super::Exif;
use crate::Error;

/// Pixels as the file stores them.
pub(super) struct Decoded {
    pub image: DynamicImage,
    pub profile: Option<Vec<u8>>,
    pub exif: Option<Exif>,
    pub orientation: Orientation,
    pub notes: Vec<String>,
}

pub(super) fn undecodable(cause: impl std::fmt::Display) -> Error {
    let cause = cause.to_string();
    Error::invalid(format!(
        "the picture is damaged, cut off or of an unsupported kind ({})",
        cause.trim().trim_matches('"')
    ))
}

pub(super) fn too_short(width: u32, height: u32) -> Error {
    Error::invalid(format!(
        "the file is cut off: it is too short for the {width} × {height} pixels that its header promises"
    ))
}
