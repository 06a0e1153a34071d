//! Pictures of a few colours, which are mapped exactly.

use pot_apps::color::{self, Photo};

use crate::{difference, mapped, options, strip, transfer};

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
