//! Colour transfer, against answers that are known by construction.

mod gradients;
mod graphics;
mod inputs;
mod parts;
mod photos;

use image::{DynamicImage, Rgb, RgbImage};
use pot_apps::color::{self, Options, Photo, Transfer};

fn asset(name: &str) -> DynamicImage {
    let path = format!("{}/../../assets/{name}", env!("CARGO_MANIFEST_DIR"));
    image::open(path).unwrap().thumbnail(160, 160)
}

fn strip(colors: &[[u8; 3]]) -> DynamicImage {
    RgbImage::from_fn(colors.len() as u32, 2, |x, _| Rgb(colors[x as usize])).into()
}

fn mapped(image: &DynamicImage, map: impl Fn([u8; 3]) -> [u8; 3]) -> DynamicImage {
    let mut image = image.to_rgb8();
    image.pixels_mut().for_each(|pixel| pixel.0 = map(pixel.0));
    image.into()
}

/// A smaller palette than the default keeps the tests quick.
fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    options.colors = 200;
    change(&mut options);
    options
}

fn transfer(source: &DynamicImage, reference: &DynamicImage) -> Transfer {
    color::transfer(Photo::new(source), Photo::new(reference), &options(|_| ())).unwrap()
}

/// The largest and the mean difference, in levels of 8 bits.
fn difference(a: &DynamicImage, b: &DynamicImage) -> (u8, f64) {
    let (a, b) = (a.to_rgb8(), b.to_rgb8());
    let gaps = || a.iter().zip(b.iter()).map(|(a, b)| a.abs_diff(*b));
    (
        gaps().max().unwrap(),
        gaps().map(f64::from).sum::<f64>() / a.len() as f64,
    )
}
