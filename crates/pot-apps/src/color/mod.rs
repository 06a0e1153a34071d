//! Colour transfer between photos.

mod palette;

pub use palette::Palette;
