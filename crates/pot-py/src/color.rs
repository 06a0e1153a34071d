use image::{DynamicImage, GrayImage, ImageBuffer, Pixel, Rgb, Rgba};
use ndarray::{Array3, ArrayView3};
use numpy::{
    Element, IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyReadonlyArray3,
    PyUntypedArrayMethods,
};
use pot_apps::color::{self, Lut, Options, Photo};
use pot_core::Status;
use pyo3::prelude::*;

use crate::error::refusal;
use crate::runner::run;
use crate::solver::{Solver, count};

/// Rows, columns, and three or four channels.
#[derive(FromPyObject)]
enum Pixels<'py> {
    Eight(PyReadonlyArray3<'py, u8>),
    Sixteen(PyReadonlyArray3<'py, u16>),
    Float(PyReadonlyArray3<'py, f32>),
}

/// An image and its mask.
#[derive(FromPyObject)]
pub struct Arrays<'py>(Pixels<'py>, Option<PyReadonlyArray2<'py, u8>>);

struct Picture {
    image: DynamicImage,
    mask: Option<GrayImage>,
}

impl Picture {
    fn new(Arrays(pixels, mask): &Arrays) -> PyResult<Self> {
        let image = match pixels {
            Pixels::Eight(array) => to_image(array.as_array()),
            Pixels::Sixteen(array) => to_image(array.as_array()),
            Pixels::Float(array) => to_image(array.as_array()),
        }?;
        let mask = mask.as_ref();
        let mask = mask.map(|mask| to_buffer(mask.shape(), mask.as_array().to_slice()));
        Ok(Self {
            image,
            mask: mask.transpose()?,
        })
    }

    fn photo(&self) -> Photo<'_> {
        Photo::new(&self.image).masked(self.mask.as_ref())
    }
}

fn to_image<T>(array: ArrayView3<T>) -> PyResult<DynamicImage>
where
    Rgb<T>: Pixel<Subpixel = T>,
    Rgba<T>: Pixel<Subpixel = T>,
    DynamicImage: From<ImageBuffer<Rgb<T>, Vec<T>>> + From<ImageBuffer<Rgba<T>, Vec<T>>>,
{
    match array.dim().2 {
        4 => to_buffer::<Rgba<T>>(array.shape(), array.as_slice()).map(Into::into),
        _ => to_buffer::<Rgb<T>>(array.shape(), array.as_slice()).map(Into::into),
    }
}

fn to_buffer<P: Pixel>(
    shape: &[usize],
    samples: Option<&[P::Subpixel]>,
) -> PyResult<ImageBuffer<P, Vec<P::Subpixel>>> {
    let buffer = || {
        let (height, width) = (shape[0].try_into().ok()?, shape[1].try_into().ok()?);
        ImageBuffer::from_raw(width, height, samples?.to_vec())
    };
    buffer().ok_or_else(|| refusal(format!("an image cannot have the shape {shape:?}")))
}

fn to_array(py: Python<'_>, image: DynamicImage) -> Bound<'_, PyAny> {
    fn convert<P: Pixel<Subpixel: Element>>(
        py: Python<'_>,
        image: ImageBuffer<P, Vec<P::Subpixel>>,
    ) -> Bound<'_, PyAny> {
        let (rows, columns) = (image.height() as usize, image.width() as usize);
        Array3::from_shape_vec((rows, columns, P::CHANNEL_COUNT.into()), image.into_raw())
            .expect("an image has a sample for each channel of each pixel")
            .into_pyarray(py)
            .into_any()
    }
    match image {
        DynamicImage::ImageRgb8(image) => convert(py, image),
        DynamicImage::ImageRgba8(image) => convert(py, image),
        DynamicImage::ImageRgb16(image) => convert(py, image),
        DynamicImage::ImageRgba16(image) => convert(py, image),
        DynamicImage::ImageRgb32F(image) => convert(py, image),
        other => convert(py, other.into_rgba32f()),
    }
}

/// The recoloured source, the table's size and values, and whether the solver finished.
type Transfer<'py> = (Bound<'py, PyAny>, (usize, Bound<'py, PyArray1<f32>>), bool);

#[pyfunction]
pub fn transfer_color<'py>(
    py: Python<'py>,
    solver: &Solver,
    source: Arrays,
    reference: Arrays,
    fraction: f64,
    colors: f64,
    strength: f64,
) -> PyResult<Transfer<'py>> {
    let mut options = Options::default();
    options.fraction = fraction;
    options.colors = count("colors", colors, 1..=color::MAX_COLORS as i64)?;
    options.strength = strength;
    let (source, reference) = (Picture::new(&source)?, Picture::new(&reference)?);
    let result = run(py, solver.threads, |interrupt| {
        options.solver = solver.until(interrupt);
        color::transfer(source.photo(), reference.photo(), &options)
    })?;
    let values = PyArray1::from_slice(py, result.lut.values().as_flattened());
    Ok((
        to_array(py, result.image),
        (result.lut.size(), values),
        result.solution.status != Status::IterationLimit,
    ))
}

#[pyfunction]
pub fn apply_lut<'py>(
    py: Python<'py>,
    solver: &Solver,
    picture: Arrays,
    lut: (usize, PyReadonlyArray1<f32>),
    strength: f64,
) -> PyResult<Bound<'py, PyAny>> {
    let (values, _) = lut.1.as_slice()?.as_chunks();
    let lut = Lut::new(lut.0, values.to_vec()).map_err(refusal)?;
    let picture = Picture::new(&picture)?;
    let image = run(py, solver.threads, |_| lut.apply(picture.photo(), strength))?;
    Ok(to_array(py, image))
}
