//! `pot color`

use image::codecs::jpeg::JpegEncoder;
use image::{DynamicImage, GrayImage, ImageBuffer, Luma, Rgb, RgbImage, Rgba};
use image::{ImageDecoder, ImageEncoder, ImageReader};

use crate::sandbox::Sandbox;

/// Swaps red and blue, on inputs from 0 to 2.
const WIDE_SWAP: &str = "TITLE \"swap\"\nLUT_3D_SIZE 2\nDOMAIN_MAX 2 2 2\n\
    0 0 0\n0 0 2\n0 2 0\n0 2 2\n2 0 0\n2 0 2\n2 2 0\n2 2 2\n";

/// A folder with two small photos, `cat.png` and `cup.png`.
fn photos() -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    for (asset, name) in [("chelsea.png", "cat.png"), ("coffee.png", "cup.png")] {
        let path = format!("{}/../../assets/{asset}", env!("CARGO_MANIFEST_DIR"));
        save(
            &sandbox,
            name,
            image::open(path).unwrap().thumbnail_exact(60, 40),
        );
    }
    sandbox
}

fn strip(colors: &[[u8; 3]]) -> RgbImage {
    RgbImage::from_fn(colors.len() as u32, 1, |x, _| Rgb(colors[x as usize]))
}

fn save(sandbox: &Sandbox, name: &str, image: impl Into<DynamicImage>) {
    image.into().save(sandbox.path(name)).unwrap();
}

fn open(sandbox: &Sandbox, name: &str) -> DynamicImage {
    image::open(sandbox.path(name)).unwrap()
}

#[test]
fn a_saved_mapping_serves_another_picture() {
    let sandbox = Sandbox::with(&[]);
    let corners = [0, 1, 2, 3, 4, 5, 6, 7]
        .map(|index| [1, 2, 4].map(|bit| if index & bit == 0 { 64 } else { 192 }));
    let shifted = strip(&corners.map(|[r, g, b]| [r + 10, g, b - 10]));
    save(&sandbox, "a.png", strip(&corners));
    save(&sandbox, "b.png", shifted.clone());
    save(
        &sandbox,
        "other.png",
        strip(&[[64, 64, 64], [100, 150, 30]]),
    );

    let report = sandbox.json("color a.png b.png -o out.png --lut shift.cube");
    assert_eq!(
        (&report["status"], &report["source_colors"]),
        (&"optimal".into(), &8.into())
    );
    assert_eq!(open(&sandbox, "out.png"), shifted.into());
    sandbox.json("color other.png --apply shift.cube -o out.png");
    assert_eq!(
        open(&sandbox, "out.png"),
        strip(&[[74, 64, 54], [110, 150, 20]]).into()
    );
}

#[test]
fn the_table_alone_gives_the_same_photo_on_any_thread_count() {
    let sandbox = photos();
    let transfer = "color cat.png cup.png --colors 100 --fraction 0.8 --strength 0.7";
    let run = sandbox.run(&format!(
        "{transfer} -o direct.png --lut one.cube --threads 1"
    ));
    assert_eq!((run.code, &*run.stderr), (Some(0), ""));
    assert!(
        run.stdout.contains("60 × 40") && run.stdout.contains("80%"),
        "{run:?}"
    );

    sandbox.json(&format!("{transfer} --lut three.cube --threads 3"));
    assert!(sandbox.read("one.cube") == sandbox.read("three.cube"));
    sandbox.json("color cat.png --apply three.cube -o applied.png");
    let [source, direct, applied] =
        ["cat.png", "direct.png", "applied.png"].map(|name| open(&sandbox, name).into_bytes());
    assert!(direct != source);
    assert!(direct.iter().zip(applied).all(|(a, b)| a.abs_diff(b) <= 1));
}

#[test]
fn a_foreign_table_is_applied_with_its_domain_the_mask_and_the_strength() {
    let sandbox = Sandbox::with(&[("swap.cube", WIDE_SWAP)]);
    save(&sandbox, "a.png", strip(&[[200, 50, 0]; 3]));
    save(
        &sandbox,
        "mask.png",
        GrayImage::from_raw(3, 1, vec![255, 51, 0]).unwrap(),
    );
    sandbox.json("color a.png --apply swap.cube -o out.png --source-mask mask.png --strength 0.5");
    let expected = strip(&[[100, 50, 100], [180, 50, 20], [200, 50, 0]]);
    assert_eq!(open(&sandbox, "out.png"), expected.into());
}

#[test]
fn masks_choose_the_pixels_on_both_sides() {
    let sandbox = Sandbox::with(&[]);
    save(&sandbox, "a.png", strip(&[[10, 20, 30], [200, 200, 200]]));
    save(
        &sandbox,
        "b.png",
        strip(&[[0, 255, 0], [0, 0, 9], [90, 40, 10]]),
    );
    save(
        &sandbox,
        "left.png",
        GrayImage::from_raw(2, 1, vec![255, 0]).unwrap(),
    );
    save(
        &sandbox,
        "right.png",
        GrayImage::from_raw(3, 1, vec![0, 0, 255]).unwrap(),
    );
    sandbox.json("color a.png b.png -o out.png --source-mask left.png --reference-mask right.png");
    assert_eq!(
        open(&sandbox, "out.png"),
        strip(&[[90, 40, 10], [200, 200, 200]]).into()
    );
}

#[test]
fn alpha_and_sixteen_bits_are_kept_or_their_loss_is_told() {
    let sandbox = photos();
    let deep = ImageBuffer::from_fn(50, 30, |x, y| {
        Rgba([1300 * x, 2100 * y, 700 * (x + y), 1001 * x].map(|value| value as u16))
    });
    save(&sandbox, "deep.png", deep.clone());
    sandbox.json("color deep.png cup.png --colors 100 -o out.png --lut look.cube");
    sandbox.json("color deep.png --apply look.cube -o out.tif");
    for name in ["out.png", "out.tif"] {
        let result = open(&sandbox, name);
        let result = result.as_rgba16().unwrap();
        assert_eq!(result.dimensions(), (50, 30));
        assert!(
            result
                .pixels()
                .zip(deep.pixels())
                .all(|(a, b)| a[3] == b[3])
        );
        assert!(result.pixels().filter(|pixel| pixel[1] % 257 != 0).count() > 1000);
    }
    let run = sandbox.run("color deep.png --apply look.cube -o out.jpg");
    assert_eq!(run.code, Some(0));
    assert!(
        run.stderr.contains("8 bits") && run.stderr.contains("transparency"),
        "{run:?}"
    );
}

#[test]
fn an_unfinished_solve_is_exit_3_with_the_photo_written() {
    let sandbox = photos();
    let run = sandbox.run("color cat.png cup.png -o out.png --colors 50 --method sinkhorn --gamma 1e-3 --max-iter 1 --json");
    let report = run.report(3);
    assert_eq!(
        (&report["status"], &report["method"]),
        (&"iteration_limit".into(), &"sinkhorn".into())
    );
    assert_eq!(open(&sandbox, "out.png").width(), 60);
}

#[test]
fn bad_files_are_named_and_nothing_is_written() {
    let sandbox = photos();
    sandbox.write("text.png", "not a photo");
    sandbox.write("swap.cube", WIDE_SWAP);
    sandbox.write("cut.cube", "LUT_3D_SIZE 2\n0 0 0\n");
    save(
        &sandbox,
        "small.png",
        GrayImage::from_pixel(3, 2, Luma([255])),
    );
    save(&sandbox, "black.png", GrayImage::new(60, 40));
    let before = sandbox.files();
    for (arguments, words) in [
        ("absent.png cup.png -o out.png", &["absent.png"][..]),
        ("cat.png text.png -o out.png", &["text.png"]),
        ("cat.png cup.png -o cup.png", &["overwrite"]),
        (
            "cat.png cup.png -o small.png --source-mask small.png",
            &["overwrite"],
        ),
        ("cat.png cup.png -o out.gif", &["out.gif", ".png"]),
        (
            "cat.png cup.png -o out.png --lut absent/a.cube",
            &["a.cube"],
        ),
        (
            "cat.png cup.png -o out.png --source-mask small.png",
            &["small.png", "3×2", "60×40"],
        ),
        (
            "cat.png cup.png -o out.png --reference-mask black.png",
            &["cup.png", "black.png", "no visible"],
        ),
        (
            "cat.png --apply swap.cube -o out.png --source-mask small.png",
            &["small.png", "3×2"],
        ),
        (
            "cat.png --apply cut.cube -o out.png",
            &["cut.cube", "cut off"],
        ),
    ] {
        sandbox
            .run(&format!("color {arguments}"))
            .assert_fails(1, words);
        assert_eq!(sandbox.files(), before, "{arguments}");
    }
}

#[test]
fn wrong_usage_is_exit_2() {
    let sandbox = Sandbox::with(&[]);
    for (arguments, word) in [
        ("a.png -o out.png", "REFERENCE"),
        ("a.png b.png", "--output"),
        ("a.png --apply a.cube", "--output"),
        ("a.png b.png --apply a.cube -o out.png", "--apply"),
        (
            "a.png --apply a.cube -o out.png --fraction 0.5",
            "--fraction",
        ),
        ("a.png --apply a.cube -o out.png --gamma 1", "--gamma"),
        ("a.png b.png -o out.png --strength -1", "from 0 to 1"),
        ("a.png b.png -o out.png --colors 0", "--colors"),
        ("a.png b.png -o out.png --method exact --gamma 1", "gamma"),
    ] {
        sandbox
            .run(&format!("color {arguments}"))
            .assert_fails(2, &[word]);
    }
}

#[test]
fn exif_is_kept_upright_and_the_output_is_tagged_as_srgb() {
    // Two tags: the orientation 6, and a copyright at offset 38.
    let exif = b"II*\0\x08\0\0\0\x02\0\
        \x12\x01\x03\0\x01\0\0\0\x06\0\0\0\
        \x98\x82\x02\0\x0e\0\0\0\x26\0\0\0\
        \0\0\0\0Public domain\0";
    let (sandbox, mut jpeg) = (photos(), Vec::new());
    let mut encoder = JpegEncoder::new(&mut jpeg);
    encoder.set_exif_metadata(exif.into()).unwrap();
    open(&sandbox, "cat.png")
        .write_with_encoder(encoder)
        .unwrap();
    sandbox.write("cat.jpg", jpeg);
    sandbox.write("swap.cube", WIDE_SWAP);

    for mapping in ["cup.png --colors 50", "--apply swap.cube"] {
        sandbox.json(&format!("color cat.jpg {mapping} -o out.jpg"));
        let reader = ImageReader::open(sandbox.path("out.jpg")).unwrap();
        let mut decoder = reader.into_decoder().unwrap();
        assert_eq!(decoder.dimensions(), (40, 60));
        assert_eq!(decoder.orientation().unwrap().to_exif(), 1);
        let kept = decoder.exif_metadata().unwrap().unwrap();
        assert!(String::from_utf8_lossy(&kept).contains("Public domain"));
        assert!(decoder.icc_profile().unwrap().is_some());
    }
}

#[test]
fn a_steep_curve_is_followed_alone_and_as_a_shaper() {
    let node = |k| format!("{0} {0} {0}\n", (f64::from(k) / 1023.0).powf(1.0 / 2.4));
    let curve = String::from_iter((0..1024).map(node));
    let swap = "0 0 0\n0 0 1\n0 1 0\n0 1 1\n1 0 0\n1 0 1\n1 1 0\n1 1 1\n";
    let sandbox = Sandbox::with(&[]);
    save(&sandbox, "dark.png", strip(&[[1, 2, 255]]));
    for (table, expected) in [
        (format!("LUT_1D_SIZE 1024\n{curve}"), [25, 34, 255]),
        (
            format!("LUT_1D_SIZE 1024\nLUT_3D_SIZE 2\n{curve}{swap}"),
            [255, 34, 25],
        ),
    ] {
        sandbox.write("steep.cube", table);
        sandbox.json("color dark.png --apply steep.cube -o out.png");
        assert_eq!(open(&sandbox, "out.png"), strip(&[expected]).into());
    }
}
