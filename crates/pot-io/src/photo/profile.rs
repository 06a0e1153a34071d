//! ICC profiles: from a file's own colours to sRGB.

use std::sync::Arc;

use image::{DynamicImage, ImageBuffer, Pixel, Primitive};
use moxcms::{CmsError, ColorProfile, DataColorSpace, Layout, TransformExecutor, TransformOptions};
use rayon::prelude::*;

use crate::memory;

const TASK_PIXELS: usize = 1 << 14;

type Transform<T> = Arc<dyn TransformExecutor<T> + Send + Sync>;

/// A channel of 8 or 16 bits.
pub(super) trait Sample: Primitive + Default + Into<u32> + Send + Sync + 'static {
    const FULL: u32;

    fn new(value: u32) -> Self;

    fn transform(
        profile: &ColorProfile,
        from: Layout,
        to: Layout,
    ) -> Result<Transform<Self>, CmsError>;
}

fn options() -> TransformOptions {
    // Fixed point loses several levels in the shadows of wide-gamut pictures.
    TransformOptions {
        prefer_fixed_point: false,
        allow_use_cicp_transfer: false,
        ..TransformOptions::default()
    }
}

impl Sample for u8 {
    const FULL: u32 = 255;

    fn new(value: u32) -> Self {
        value as u8
    }

    fn transform(
        profile: &ColorProfile,
        from: Layout,
        to: Layout,
    ) -> Result<Transform<Self>, CmsError> {
        profile.create_transform_8bit(from, &ColorProfile::new_srgb(), to, options())
    }
}

impl Sample for u16 {
    const FULL: u32 = 65_535;

    fn new(value: u32) -> Self {
        value as u16
    }

    fn transform(
        profile: &ColorProfile,
        from: Layout,
        to: Layout,
    ) -> Result<Transform<Self>, CmsError> {
        profile.create_transform_16bit(from, &ColorProfile::new_srgb(), to, options())
    }
}

/// The profile that tags an output as sRGB.
pub(super) fn srgb() -> Vec<u8> {
    /// Where the header has the time of writing, which would make every output differ.
    const DATE: std::ops::Range<usize> = 24..36;
    let mut profile = ColorProfile::new_srgb();
    // A tag of ICC 4.4, which says the same again and which older readers do not know.
    profile.cicp = None;
    let mut bytes = profile.encode().expect("the built-in profile is whole");
    bytes[DATE].copy_from_slice([2000, 1, 1, 0, 0, 0].map(u16::to_be_bytes).as_flattened());
    bytes
}

/// RGB or RGBA in sRGB. A profile that cannot be used leaves the colours as they are, and a note.
pub(super) fn to_srgb(
    image: DynamicImage,
    profile: Option<&[u8]>,
    notes: &mut Vec<String>,
) -> crate::Result<DynamicImage> {
    let color = image.color();
    if !color.has_color() {
        let pixel_bytes = 3 * usize::from(color.bytes_per_pixel());
        memory::ensure_pixels(image.width(), image.height(), pixel_bytes)?;
    }
    let mut image: DynamicImage = match (
        color.bytes_per_pixel() > color.channel_count(),
        color.has_alpha(),
    ) {
        (false, false) => image.into_rgb8().into(),
        (false, true) => image.into_rgba8().into(),
        (true, false) => image.into_rgb16().into(),
        (true, true) => image.into_rgba16().into(),
    };
    let Some(profile) = profile else {
        return Ok(image);
    };
    let applied = ColorProfile::new_from_slice(profile).and_then(|profile| match &mut image {
        DynamicImage::ImageRgb8(pixels) => apply(pixels, &profile, color.has_color()),
        DynamicImage::ImageRgba8(pixels) => apply(pixels, &profile, color.has_color()),
        DynamicImage::ImageRgb16(pixels) => apply(pixels, &profile, color.has_color()),
        DynamicImage::ImageRgba16(pixels) => apply(pixels, &profile, color.has_color()),
        _ => Err(CmsError::InvalidLayout),
    });
    if applied.is_err() {
        notes.push("the ICC profile is damaged or does not suit the picture; the colours were taken as sRGB".into());
    }
    Ok(image)
}

fn apply<P, T>(
    image: &mut ImageBuffer<P, Vec<T>>,
    profile: &ColorProfile,
    has_color: bool,
) -> Result<(), CmsError>
where
    P: Pixel<Subpixel = T>,
    T: Sample,
{
    let channels = usize::from(P::CHANNEL_COUNT);
    let samples: &mut [T] = image;
    match profile.color_space {
        DataColorSpace::Rgb => apply_rgb(samples, channels, profile),
        DataColorSpace::Gray if !has_color => apply_grey(samples, channels, profile),
        _ => Err(CmsError::InvalidLayout),
    }
}

fn apply_rgb<T: Sample>(
    samples: &mut [T],
    channels: usize,
    profile: &ColorProfile,
) -> Result<(), CmsError> {
    if is_srgb(profile)? {
        return Ok(());
    }
    let layout = if channels == 4 {
        Layout::Rgba
    } else {
        Layout::Rgb
    };
    let transform = T::transform(profile, layout, layout)?;
    samples
        .par_chunks_mut(TASK_PIXELS * channels)
        .try_for_each_init(Vec::new, |copy, part| {
            copy.clear();
            copy.extend_from_slice(part);
            transform.transform(copy, part)
        })
}

/// The many sRGB profiles differ in their last digits. Applying one would only add rounding.
fn is_srgb(profile: &ColorProfile) -> Result<bool, CmsError> {
    const LEVELS: [u8; 8] = [0, 8, 24, 64, 112, 160, 208, 255];
    let probe: Vec<_> = (0..512)
        .flat_map(|index| [0, 3, 6].map(|shift| LEVELS[(index >> shift) & 7]))
        .collect();
    let mut result = vec![0; probe.len()];
    u8::transform(profile, Layout::Rgb, Layout::Rgb)?.transform(&probe, &mut result)?;
    Ok(probe
        .iter()
        .zip(result)
        .all(|(before, after)| before.abs_diff(after) <= 2))
}

fn apply_grey<T: Sample>(
    samples: &mut [T],
    channels: usize,
    profile: &ColorProfile,
) -> Result<(), CmsError> {
    let levels: Vec<_> = (0..=T::FULL).map(T::new).collect();
    let mut curve = vec![T::default(); 3 * levels.len()];
    T::transform(profile, Layout::Gray, Layout::Rgb)?.transform(&levels, &mut curve)?;
    for pixel in samples.chunks_exact_mut(channels) {
        let level: u32 = pixel[0].into();
        pixel[..3].fill(curve[3 * level as usize + 1]);
    }
    Ok(())
}

/// sRGB from cyan, magenta, yellow and black: by the profile, or else as R = (1 − C)(1 − K).
pub(super) fn from_inks<T: Sample>(
    inks: &[T],
    profile: Option<&[u8]>,
    notes: &mut Vec<String>,
) -> crate::Result<Vec<T>> {
    memory::ensure(inks.len() / 4, 3 * size_of::<T>())?;
    let mut rgb = vec![T::default(); inks.len() / 4 * 3];
    if let Some(profile) = profile {
        let applied = ColorProfile::new_from_slice(profile).and_then(|profile| {
            if profile.color_space != DataColorSpace::Cmyk {
                return Err(CmsError::InvalidLayout);
            }
            let transform = T::transform(&profile, Layout::Rgba, Layout::Rgb)?;
            let parts = inks
                .par_chunks(4 * TASK_PIXELS)
                .zip(rgb.par_chunks_mut(3 * TASK_PIXELS));
            parts.try_for_each(|(inks, rgb)| transform.transform(inks, rgb))?;
            let mut darkest = [T::default(); 3];
            transform.transform(&[T::new(T::FULL); 4], &mut darkest)?;
            stretch_to_black(&mut rgb, darkest);
            Ok(())
        });
        if applied.is_ok() {
            return Ok(rgb);
        }
        notes.push("the ICC profile is damaged or does not suit the picture; the inks were converted without it".into());
    }
    for (inks, rgb) in inks.as_chunks::<4>().0.iter().zip(rgb.as_chunks_mut().0) {
        let [cyan, magenta, yellow, black] = inks.map(|ink| T::FULL - ink.into());
        *rgb = [cyan, magenta, yellow].map(|light| T::new((light * black + T::FULL / 2) / T::FULL));
    }
    Ok(rgb)
}

/// Black point compensation: the darkest print becomes black and not a dull grey, as in viewers.
fn stretch_to_black<T: Sample>(rgb: &mut [T], darkest: [T; 3]) {
    let full = T::FULL as f32;
    let linear = |level: u32| match level as f32 / full {
        value @ ..=0.040_45 => value / 12.92,
        value => ((value + 0.055) / 1.055).powf(2.4),
    };
    let encoded = |light: f32| {
        if light <= 0.003_130_8 {
            light * 12.92
        } else {
            1.055 * light.powf(1.0 / 2.4) - 0.055
        }
    };
    let [red, green, blue] = darkest.map(|level| linear(level.into()));
    let black = (0.2126 * red + 0.7152 * green + 0.0722 * blue).min(0.18);
    let stretched =
        |level| T::new((encoded((linear(level) - black) / (1.0 - black)) * full + 0.5) as u32);
    let curve: Vec<_> = (0..=T::FULL).map(stretched).collect();
    rgb.iter_mut()
        .for_each(|sample| *sample = curve[Into::<u32>::into(*sample) as usize]);
}
