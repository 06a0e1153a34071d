//! The palette and the lookup table.

use ndarray::Array2;
use pot_apps::color::{Lut, Palette};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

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
