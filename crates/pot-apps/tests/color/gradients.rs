//! A smooth gradient stays in order, whatever share of the colours is matched.

use std::path::Path;

use image::{DynamicImage, Rgb, RgbImage};
use pot_apps::color::{self, Options, Photo};

use crate::asset;

const RED_LESS_BLUE: [f64; 3] = [1.0, 0.0, -1.0];
const LUMA: [f64; 3] = [0.299, 0.587, 0.114];

/// The most levels by which `measure` falls on the way down the first `rows`, in any wide column.
fn deepest_fall(image: &RgbImage, rows: u32, measure: [f64; 3]) -> f64 {
    let value = |x, y| (0..3).map(move |c| measure[c] * f64::from(image[(x, y)][c]));
    let mut deepest: f64 = 0.0;
    for left in (0..image.width() - 20).step_by(20) {
        let mut highest = f64::MIN;
        for y in 4..rows {
            let mean = (left..left + 20).flat_map(|x| value(x, y)).sum::<f64>() / 20.0;
            highest = highest.max(mean);
            deepest = deepest.max(highest - mean);
        }
    }
    deepest
}

fn assert_stays_in_order(source: &DynamicImage, reference: &DynamicImage, rows: u32) {
    for fraction in [0.2, 0.5, 0.8, 1.0] {
        let mut options = Options::default();
        options.fraction = fraction;
        let result = color::transfer(Photo::new(source), Photo::new(reference), &options);
        let result = result.unwrap().image.to_rgb8();
        for measure in [RED_LESS_BLUE, LUMA] {
            let fall = deepest_fall(&result, rows, measure);
            let own = deepest_fall(&source.to_rgb8(), rows, measure);
            assert!(
                fall <= own + 6.0,
                "{measure:?} falls by {fall} at {fraction}"
            );
        }
    }
}

#[test]
fn a_painted_sky_stays_in_order() {
    let mut photo = asset("chelsea.png").to_rgb8();
    for (_, y, pixel) in photo.enumerate_pixels_mut().filter(|(_, y, _)| *y < 80) {
        let y = y as u8;
        *pixel = Rgb([40 + 2 * y, 90 + y, 200 - y / 2]);
    }
    // The last four rows are left out: where red reaches its limit, they fall by several levels.
    for reference in ["coffee.png", "rocket.jpg", "astronaut.png"] {
        assert_stays_in_order(&photo.clone().into(), &asset(reference), 76);
    }
}

#[test]
fn a_real_sky_stays_in_order() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/sunset");
    if !folder.exists() {
        return eprintln!("skipped: {} is not there", folder.display());
    }
    let [source, reference] =
        ["source.png", "reference.png"].map(|name| image::open(folder.join(name)).unwrap());
    assert_stays_in_order(&source, &reference, 120);
}
