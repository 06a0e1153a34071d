//! Colour transfer, against answers that are known by construction.

use std::ops::ControlFlow;

use image::{DynamicImage, GrayImage, ImageBuffer, Luma, Rgb, RgbImage, Rgba, RgbaImage};
use ndarray::Array2;
use pot_apps::Error;
use pot_apps::color::{self, Lut, Options, Palette, Photo, Transfer};
use pot_core::Solver;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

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

#[test]
fn a_palette_gives_each_pixel_its_nearest_colour() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let pixels = Array2::from_shape_simple_fn((3000, 3), || f64::from(rng.gen_range(0..12)));
    let palette = Palette::fit(pixels.view(), 50, 7).unwrap();
    let mut counts = vec![0; 50];
    for (pixel, &label) in pixels.outer_iter().zip(&palette.labels) {
        let distance = |row| (&palette.colors.row(row) - &pixel).pow2().sum();
        assert!((0..50).all(|row| distance(label) <= distance(row) + 1e-12));
        counts[label] += 1;
    }
    assert_eq!(palette.counts, counts);

    let few = pixels.mapv(|value| value % 2.0);
    assert_eq!(Palette::fit(few.view(), 50, 7).unwrap().colors.nrows(), 8);
}

#[test]
fn a_shift_of_eight_colours_is_exact_and_reusable() {
    let corner = |index: u8| [1, 2, 4].map(|bit| if index & bit == 0 { 64 } else { 192 });
    let shift = |[r, g, b]: [u8; 3]| [r + 10, g, b - 10];
    let source = strip(&(0..8).map(corner).collect::<Vec<_>>());
    let result = transfer(&source, &mapped(&source, shift));
    assert_eq!(result.image, mapped(&source, shift));

    let other = strip(&[[64, 64, 64], [100, 150, 30], [240, 0, 255]]);
    assert_eq!(
        result.lut.apply(Photo::new(&other), 1.0).unwrap(),
        mapped(&other, shift)
    );
}

#[test]
fn a_few_colours_are_mapped_exactly_however_they_lie() {
    let source = strip(&[[100; 3], [101; 3], [102; 3], [250; 3]]);
    let reference = strip(&[[0, 0, 30], [90, 20, 20], [60, 200, 60], [255, 255, 200]]);
    assert_eq!(transfer(&source, &reference).image, reference);

    let source = strip(&[[3, 9, 20], [60, 70, 50], [90, 100, 110], [250, 240, 245]]);
    let through_table = transfer(&source, &reference)
        .lut
        .apply(Photo::new(&source), 1.0);
    assert!(difference(&through_table.unwrap(), &reference).0 <= 1);
}

#[test]
fn a_photo_is_its_own_match_and_a_tone_curve_is_recovered() {
    let source = asset("coffee.png");
    assert_eq!(transfer(&source, &source).image, source);

    let curve = |value: u8, power: f32| (255.0 * (f32::from(value) / 255.0).powf(power)) as u8;
    let graded = mapped(&source, |[r, g, b]| {
        [curve(r, 1.3), curve(g, 0.9), curve(b, 0.7)]
    });
    let mean = difference(&transfer(&source, &graded.fliph()).image, &graded).1;
    assert!(mean < 2.0, "{mean}");
}

#[test]
fn flat_and_grey_pictures_work_on_either_side() {
    let (photo, flat) = (asset("chelsea.png"), strip(&[[20, 130, 200]]));
    assert_eq!(
        transfer(&photo, &flat).image,
        mapped(&photo, |_| [20, 130, 200])
    );

    let mean = photo.thumbnail_exact(1, 1).thumbnail_exact(1, 2);
    assert!(difference(&transfer(&flat, &photo).image, &mean).0 <= 1);

    let greyed = transfer(&photo, &asset("coffee.png").grayscale())
        .image
        .to_rgb8();
    assert!(
        greyed
            .pixels()
            .all(|&Rgb([r, g, b])| r.abs_diff(g) <= 1 && g.abs_diff(b) <= 1)
    );

    let tinted = transfer(&photo.grayscale(), &photo).image;
    assert!(difference(&tinted, &photo).1 < 0.4 * difference(&photo.grayscale(), &photo).1);
}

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
fn a_deep_ramp_keeps_its_bits_and_gains_no_steps() {
    let ramp = ImageBuffer::from_fn(4096, 1, |x, _| Rgb([16 * x as u16; 3]));
    let result = transfer(&ramp.into(), &asset("chelsea.png")).image;
    let DynamicImage::ImageRgb16(result) = result else {
        panic!("{:?}", result.color())
    };
    let green: Vec<i32> = result.pixels().map(|pixel| pixel[1].into()).collect();
    let steps: Vec<i32> = green.windows(2).map(|pair| pair[1] - pair[0]).collect();
    assert!(steps.iter().all(|step| step.abs() < 64));
    assert!(steps.iter().filter(|&&step| step != 0).count() > 3000);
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
fn a_fraction_leaves_out_a_foreign_colour() {
    let source = strip(&[[40; 3], [80; 3], [120; 3], [160; 3]]);
    let reference = strip(&[[45, 40, 40], [85, 80, 80], [125, 120, 120], [0, 255, 0]]);
    let with = |fraction| {
        let options = options(|options| options.fraction = fraction);
        color::transfer(Photo::new(&source), Photo::new(&reference), &options)
            .unwrap()
            .image
    };
    assert_eq!(with(0.75), mapped(&source, |[r, g, b]| [r + 5, g, b]));
    assert_eq!(with(0.0), source);
}

#[test]
fn strength_blends_and_is_part_of_the_table() {
    let (source, reference) = (asset("chelsea.png"), asset("rocket.jpg"));
    let with = |strength| {
        let options = options(|options| options.strength = strength);
        color::transfer(Photo::new(&source), Photo::new(&reference), &options).unwrap()
    };
    assert_eq!(with(0.0).image, source);
    let half = with(0.5);
    assert_eq!(
        half.lut.apply(Photo::new(&source), 1.0).unwrap(),
        half.image
    );
    let weakened = with(1.0).lut.apply(Photo::new(&source), 0.5).unwrap();
    assert!(difference(&weakened, &half.image).0 <= 1);
}

#[test]
fn a_table_interpolates_within_tetrahedra() {
    // On a cell's tetrahedra the least and the greatest channel are linear, so they are exact.
    let map = |[r, g, b]: [f32; 3]| [r.min(g).min(b), r.max(g).max(b), 0.25 * r + 0.5 * b];
    let values =
        (0..27).map(|node| map([node % 3, node / 3 % 3, node / 9].map(|i| i as f32 / 2.0)));
    let lut = Lut::new(3, values.collect()).unwrap();
    let wide = lut.clone().with_domain([-1.0; 3], [1.0; 3]).unwrap();
    for index in 0..11 * 11 * 11 {
        let color = [index % 11, index / 11 % 11, index / 121].map(|step| step as f32 / 10.0);
        for got in [
            lut.map(color),
            wide.map(color.map(|value| 2.0 * value - 1.0)),
        ] {
            assert!(
                (0..3).all(|c| (got[c] - map(color)[c]).abs() < 1e-6),
                "{color:?}"
            );
        }
    }
    assert!(Lut::new(2, vec![[0.0; 3]; 7]).is_err());
    assert!(Lut::new(2, vec![[f32::NAN; 3]; 8]).is_err());
    assert!(lut.with_domain([0.0; 3], [1.0, 0.0, 1.0]).is_err());
}

#[test]
fn threads_do_not_change_the_result() {
    let (source, reference) = (asset("astronaut.png"), asset("coffee.png"));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| transfer(&source, &reference))
    });
    assert!(one.lut == three.lut && one.image == three.image);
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
