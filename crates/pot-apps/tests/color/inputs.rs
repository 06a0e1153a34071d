//! Masks, alpha, floats, odd pictures and bad input.

use std::ops::ControlFlow;

use image::{DynamicImage, GrayImage, Luma, Rgb, RgbImage, Rgba, RgbaImage};
use pot_apps::Error;
use pot_apps::color::{self, Options, Photo};
use pot_core::Solver;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{asset, difference, options, transfer};

#[test]
fn hidden_colours_change_nothing_else() {
    let (photo, reference) = (asset("coffee.png").to_rgb8(), asset("rocket.jpg"));
    let (width, height) = photo.dimensions();
    let alpha = |x: u32| [0, 90, 255, 255][x as usize % 4];
    let mask = GrayImage::from_fn(width, height, |_, y| Luma([if y < 30 { 0 } else { 255 }]));
    let is_hidden = |x, y| alpha(x) == 0 || y < 30;
    let with_hidden = |hidden: [u8; 3]| {
        DynamicImage::from(RgbaImage::from_fn(width, height, |x, y| {
            let [r, g, b] = if is_hidden(x, y) {
                hidden
            } else {
                photo[(x, y)].0
            };
            Rgba([r, g, b, alpha(x)])
        }))
    };
    let both_ways = |image: &DynamicImage| {
        let (masked, other) = (Photo::new(image).masked(&mask), Photo::new(&reference));
        [(masked, other), (other, masked)].map(|(from, to)| {
            color::transfer(from, to, &options(|_| ()))
                .unwrap()
                .image
                .to_rgba8()
        })
    };
    let [green, from_green] = both_ways(&with_hidden([0, 255, 0]));
    let [pink, from_pink] = both_ways(&with_hidden([255, 0, 255]));
    assert_eq!(from_green, from_pink);
    for (x, y, pixel) in green.enumerate_pixels() {
        assert_eq!(pixel[3], alpha(x));
        let expected = if is_hidden(x, y) {
            Rgba([0, 255, 0, alpha(x)])
        } else {
            pink[(x, y)]
        };
        assert_eq!(*pixel, expected);
    }
}

#[test]
fn floats_agree_with_bytes_and_must_be_on_scale() {
    let (source, reference) = (asset("chelsea.png"), asset("coffee.png"));
    let mut floats = source.to_rgb32f();
    let result = transfer(&floats.clone().into(), &reference).image;
    assert!(result.as_rgb32f().is_some());
    assert!(difference(&result, &transfer(&source, &reference).image).0 <= 1);

    for wrong in [f32::NAN, 255.0] {
        floats[(3, 2)][1] = wrong;
        let error = Photo::new(&floats.clone().into())
            .validate()
            .unwrap_err()
            .to_string();
        assert!(error.contains("row 2, column 3"), "{error}");
    }
}

#[test]
fn odd_pictures_get_the_mean_colour_of_their_reference() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let mut noise = || {
        let (width, height) = *[(1, 1), (1, 200), (300, 1), (20, 20)]
            .choose(&mut rng)
            .unwrap();
        let spans = [0; 3].map(|_| *[0, 1, 5, 120].choose(&mut rng).unwrap());
        let pixel = |_, _| Rgb(spans.map(|span| 70 + rng.gen_range(0..=span)));
        DynamicImage::from(RgbImage::from_fn(width, height, pixel))
    };
    let mean = |image: &DynamicImage| image.thumbnail_exact(1, 1);
    for case in 0..24 {
        let (source, reference) = (noise(), noise());
        let options = options(|options| options.colors = [1, 2, 7, 100][case % 4]);
        let result =
            color::transfer(Photo::new(&source), Photo::new(&reference), &options).unwrap();
        assert!(
            result
                .lut
                .values()
                .as_flattened()
                .iter()
                .all(|value| (0.0..=1.0).contains(value))
        );
        let gap = difference(&mean(&result.image), &mean(&reference)).0;
        assert!(gap <= 1, "case {case}: {gap}");
    }
}

#[test]
fn bad_input_is_named() {
    let image = asset("chelsea.png");
    let photo = Photo::new(&image);
    let message = |source, reference, options: Options| {
        color::transfer(source, reference, &options)
            .unwrap_err()
            .to_string()
    };
    let (small, black) = (
        GrayImage::new(3, 2),
        GrayImage::new(image.width(), image.height()),
    );
    assert!(message(photo.masked(&small), photo, options(|_| ())).contains("mask is 3×2"));
    assert!(message(photo, photo.masked(&black), options(|_| ())).contains("reference has no"));
    assert!(message(photo, photo, options(|o| o.fraction = f64::NAN)).contains("fraction"));
    assert!(message(photo, photo, options(|o| o.strength = 2.0)).contains("strength"));
    assert!(message(photo, photo, options(|o| o.colors = 0)).contains("colours"));
}

#[test]
fn the_solver_can_cancel() {
    let (source, reference) = (asset("chelsea.png"), asset("coffee.png"));
    let options = options(|o| o.solver = Solver::default().on_progress(|_| ControlFlow::Break(())));
    let result = color::transfer(Photo::new(&source), Photo::new(&reference), &options);
    assert!(matches!(
        result,
        Err(Error::Transport(pot_core::Error::Cancelled))
    ));
}
