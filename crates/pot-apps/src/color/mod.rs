//! Colour transfer between photos.
//!
//! [`transfer`] reduces each photo to a [`Palette`], transports one palette to the other, and fits
//! a smooth [`Lut`] that follows the plan while keeping the source's edges, texture and gradients.
//!
//! ```
//! use image::{DynamicImage, Rgb, RgbImage};
//! use pot_apps::color::{self, Options, Photo};
//!
//! let flat = |rgb| DynamicImage::from(RgbImage::from_pixel(4, 4, Rgb(rgb)));
//! let (grey, teal) = (flat([90, 90, 90]), flat([0, 128, 128]));
//! let result = color::transfer(Photo::new(&grey), Photo::new(&teal), &Options::default())?;
//! assert_eq!(result.image, teal);
//! assert_eq!(result.lut.apply(Photo::new(&grey), 0.0)?, grey);
//! # Ok::<(), pot_apps::Error>(())
//! ```

mod channel;
mod fit;
mod gamut;
mod gradients;
mod lut;
mod opponent;
mod order;
mod palette;
mod photo;
mod sample;
mod sliced;
mod spline;
mod transfer;

pub use lut::Lut;
pub use palette::Palette;
pub use photo::Photo;
pub use transfer::{MAX_COLORS, Options, Transfer, transfer};

/// Red, green and blue, from 0 to 1.
type Rgb = nalgebra::Vector3<f64>;

/// The colour `share` of the way from `old` to `new`, exact at both ends.
#[inline]
fn blend(old: [f32; 3], new: [f32; 3], share: f32) -> [f32; 3] {
    [0, 1, 2].map(|c| (1.0 - share) * old[c] + share * new[c])
}
