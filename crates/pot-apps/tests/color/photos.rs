//! What the smooth map does to photos.

use image::{DynamicImage, ImageBuffer, Rgb};
use pot_apps::color::{self, Photo};

use crate::{asset, difference, mapped, options, strip, transfer};

fn luma(pixel: &Rgb<f32>) -> f32 {
    0.299 * pixel[0] + 0.587 * pixel[1] + 0.114 * pixel[2]
}

fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The root mean square gap between the quantiles along 13 directions, in levels.
fn color_distance(a: &DynamicImage, b: &DynamicImage) -> f32 {
    let quantiles = |image: &DynamicImage| {
        let (image, mut quantiles) = (image.to_rgb32f(), Vec::new());
        for node in 0..13 {
            let axis = [node % 3, node / 3 % 3, node / 9].map(|step| step as f32 - 1.0);
            let scale = 255.0 / dot(&axis, &axis).sqrt();
            let mut line: Vec<f32> = image.pixels().map(|p| scale * dot(&p.0, &axis)).collect();
            line.sort_by(f32::total_cmp);
            quantiles.extend((0..100).map(|rank| line[(2 * rank + 1) * line.len() / 200]));
        }
        quantiles
    };
    let gaps: Vec<f32> = (quantiles(a).iter().zip(quantiles(b)))
        .map(|(a, b)| a - b)
        .collect();
    (dot(&gaps, &gaps) / gaps.len() as f32).sqrt()
}

/// The correlation of the luma steps from each pixel to the next.
fn structure(a: &DynamicImage, b: &DynamicImage) -> f32 {
    let [a, b] = [a, b].map(|image| {
        let lumas: Vec<f32> = image.to_rgb32f().pixels().map(luma).collect();
        lumas
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .collect::<Vec<_>>()
    });
    dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt()
}

#[test]
fn a_photo_takes_the_colours_and_keeps_its_edges() {
    for (source, reference) in [
        ("coffee.png", "rocket.jpg"),
        ("chelsea.png", "astronaut.png"),
    ] {
        let (source, reference) = (asset(source), asset(reference));
        let result = transfer(&source, &reference).image;
        let (distance, kept) = (
            color_distance(&result, &reference),
            structure(&result, &source),
        );
        assert!(distance < 5.0 && kept > 0.88, "{distance}, {kept}");
    }
}

#[test]
fn a_deep_ramp_keeps_its_bits_and_rises_without_steps() {
    let ramp = ImageBuffer::from_fn(4096, 1, |x, _| Rgb([16 * x as u16; 3]));
    let result = transfer(&ramp.into(), &asset("chelsea.png")).image;
    assert!(result.as_rgb16().is_some());
    let lumas: Vec<f32> = result.to_rgb32f().pixels().map(luma).collect();
    for (x, pair) in lumas.windows(2).enumerate() {
        let step = 255.0 * (pair[1] - pair[0]);
        assert!(step > 0.0 && step < 0.25, "{step} levels at {x}");
    }
}

#[test]
fn only_a_steep_map_gets_the_fine_table() {
    let photo = asset("coffee.png");
    assert_eq!(transfer(&photo, &photo).lut.size(), 33);

    let dark = mapped(&photo, |color| {
        color.map(|value| (40.0 * (f32::from(value) / 255.0).powf(1.5) + 6.5) as u8)
    });
    let restored = transfer(&dark, &photo);
    let mean = difference(&restored.image, &photo).1;
    assert!(restored.lut.size() == 65 && mean < 6.0, "{mean}");
}

#[test]
fn colours_that_moved_no_mass_follow_without_a_seam() {
    let (source, reference) = (asset("astronaut.png"), asset("rocket.jpg"));
    let options = options(|options| options.fraction = 0.4);
    let result = color::transfer(Photo::new(&source), Photo::new(&reference), &options).unwrap();
    assert!(difference(&result.image, &source).1 > 5.0);
    for &Rgb(color) in source.to_rgb32f().pixels() {
        let here = result.lut.map(color);
        let brighter = result.lut.map(color.map(|value| value + 1.0 / 255.0));
        assert!(
            (0..3).all(|c| 255.0 * (brighter[c] - here[c]).abs() < 4.0),
            "{color:?}"
        );
    }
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
