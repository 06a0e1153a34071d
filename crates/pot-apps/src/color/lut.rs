//! Three-dimensional lookup tables.

use image::DynamicImage;
use nalgebra::Vector3;
use rayon::prelude::*;

use super::photo::{Photo, Pixels};
use super::sample::Swatches;
use super::{Rgb, blend};
use crate::{Error, Result};

/// The two sizes that grading programs exchange.
const USUAL_SIZE: usize = 33;
const FINE_SIZE: usize = 65;
/// The root mean square error that the usual size may have.
const TOLERANCE: f64 = 2.0 / 255.0;
/// Passes over the pinned colours. Those that share a cell pull against each other, and settle slowly.
const PINNING_PASSES: usize = 200;

/// A mapping of colours, given on a cubic grid and interpolated tetrahedrally between its nodes.
#[derive(Clone, Debug, PartialEq)]
pub struct Lut {
    size: usize,
    values: Vec<[f32; 3]>,
    /// The input colour of the first node.
    origin: [f32; 3],
    /// Grid steps per unit of input.
    scale: [f32; 3],
    curves: Option<Curves>,
}

/// A curve for each channel, with nodes evenly spread from `min` to `max`.
#[derive(Clone, Debug, PartialEq)]
struct Curves {
    values: Vec<[f32; 3]>,
    min: [f32; 3],
    max: [f32; 3],
}

impl Curves {
    fn map(&self, color: [f32; 3]) -> [f32; 3] {
        let last = self.values.len() - 1;
        [0, 1, 2].map(|c| {
            let share = (color[c] - self.min[c]) / (self.max[c] - self.min[c]);
            let position = share.clamp(0.0, 1.0) * last as f32;
            let node = (position as usize).min(last - 1);
            let offset = position - node as f32;
            (1.0 - offset) * self.values[node][c] + offset * self.values[node + 1][c]
        })
    }
}

impl Lut {
    /// A table of `size`³ colours for inputs from 0 to 1, with red changing fastest and blue
    /// slowest, as in a `.cube` file.
    pub fn new(size: usize, values: Vec<[f32; 3]>) -> Result<Self> {
        if size < 2 || size.checked_pow(3) != Some(values.len()) {
            return Err(Error::Input(format!(
                "a lookup table needs a size of at least 2 and size³ colours, \
                 but has size {size} and {} colours",
                values.len()
            )));
        }
        if let Some(value) = values
            .as_flattened()
            .iter()
            .find(|value| !value.is_finite())
        {
            return Err(Error::Input(format!("the lookup table holds {value}")));
        }
        Ok(Self::over_unit_cube(size, values))
    }

    /// The same table for inputs from `min` to `max`. Colours beyond are moved to the nearest end.
    pub fn with_domain(self, min: [f32; 3], max: [f32; 3]) -> Result<Self> {
        let scale = [0, 1, 2].map(|c| (self.size - 1) as f32 / (max[c] - min[c]));
        if !scale.iter().all(|scale| scale.is_finite() && *scale > 0.0) {
            return Err(Error::Input(format!(
                "the lookup table's domain, {min:?} to {max:?}, must be finite and increasing"
            )));
        }
        Ok(Self {
            origin: min,
            scale,
            ..self
        })
    }

    /// The same table behind a curve for each channel, as in a `.cube` file with a shaper. `values`
    /// holds the curves' outputs, for inputs that are evenly spread from `min` to `max`.
    pub fn after_curves(self, values: Vec<[f32; 3]>, min: [f32; 3], max: [f32; 3]) -> Result<Self> {
        let is_range = (0..3).all(|c| (max[c] - min[c]).is_normal() && min[c] < max[c]);
        if values.len() < 2 || !is_range || !values.as_flattened().iter().all(|it| it.is_finite()) {
            return Err(Error::Input(
                "a table's curves need at least 2 nodes, finite values and an increasing domain"
                    .into(),
            ));
        }
        let curves = Some(Curves { values, min, max });
        Ok(Self { curves, ..self })
    }

    /// The number of nodes along each axis.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The output colours, in the order that [`Lut::new`] takes.
    pub fn values(&self) -> &[[f32; 3]] {
        &self.values
    }

    /// Where one colour goes, with each channel kept within 0 to 1.
    #[inline]
    pub fn map(&self, color: [f32; 3]) -> [f32; 3] {
        let color = self.curves.as_ref().map_or(color, |it| it.map(color));
        let mut mapped = [0.0; 3];
        for (node, share) in self.corners(color) {
            let value = self.values[node];
            mapped = [0, 1, 2].map(|c| mapped[c] + share * value[c]);
        }
        mapped.map(|value| value.clamp(0.0, 1.0))
    }

    /// Recolours a photo, keeping its size, depth and alpha. `strength` runs from 0, which changes
    /// nothing, to 1.
    pub fn apply(&self, photo: Photo, strength: f64) -> Result<DynamicImage> {
        check_strength(strength)?;
        let pixels = Pixels::new(photo, "photo")?;
        Ok(pixels.recolor(|old| blend(old, self.map(old), strength as f32)))
    }

    /// Tabulates `map` on the usual grid, or on the fine one if that misses it on `used` colours,
    /// as it does when a dark or hazy photo lies within a few cells.
    pub(super) fn following(map: impl Fn(&Rgb) -> Rgb + Sync, used: &Swatches) -> Self {
        let map = |color: &Rgb| map(color).map(|value| value.clamp(0.0, 1.0) as f32);
        let tabulate = |size: usize| {
            let value = |node| map(&node_color(size, node)).into();
            Self::over_unit_cube(size, (0..size.pow(3)).into_par_iter().map(value).collect())
        };
        let usual = tabulate(USUAL_SIZE);
        let squared_error = |(color, weight): (&Rgb, f64)| {
            let miss = map(color) - Vector3::from(usual.map(color.cast().into()));
            weight * f64::from(miss.norm_squared())
        };
        match used.iter().map(squared_error).sum::<f64>().sqrt() <= TOLERANCE {
            true => usual,
            false => tabulate(FINE_SIZE),
        }
    }

    /// Makes a table over the unit cube move colours only `strength` of the way.
    pub(super) fn weaken(&mut self, strength: f64) {
        for (node, value) in self.values.iter_mut().enumerate() {
            *value = blend(
                node_color(self.size, node).cast().into(),
                *value,
                strength as f32,
            );
        }
    }

    /// Moves the nodes around each input until it maps to its output (Kaczmarz's method). Inputs
    /// that crowd one cell can ask for more than its nodes can give, and then only come close.
    pub(super) fn pin(&mut self, pairs: &[([f32; 3], [f32; 3])]) {
        for _ in 0..PINNING_PASSES {
            for &(input, output) in pairs {
                let (corners, now) = (self.corners(input), self.map(input));
                let norm: f32 = corners.iter().map(|(_, share)| share * share).sum();
                for (node, share) in corners {
                    let value = &mut self.values[node];
                    *value = [0, 1, 2]
                        .map(|c| (value[c] + share / norm * (output[c] - now[c])).clamp(0.0, 1.0));
                }
            }
        }
    }

    fn over_unit_cube(size: usize, values: Vec<[f32; 3]>) -> Self {
        Self {
            size,
            values,
            origin: [0.0; 3],
            scale: [(size - 1) as f32; 3],
            curves: None,
        }
    }

    /// The four nodes of the tetrahedron that holds `color`, with their shares.
    #[inline]
    fn corners(&self, color: [f32; 3]) -> [(usize, f32); 4] {
        let strides = [1, self.size, self.size * self.size];
        let mut first = 0;
        let [r, g, b] = [0, 1, 2].map(|c| {
            let position = (color[c] - self.origin[c]) * self.scale[c];
            let position = position.clamp(0.0, (self.size - 1) as f32);
            let cell = (position as u32).min(self.size as u32 - 2);
            first += cell as usize * strides[c];
            position - cell as f32
        });
        // The tetrahedron's edges cross the cell along the axes, the largest offset first.
        let (high, low) = (r.max(g).max(b), r.min(g).min(b));
        let middle = r.min(g).max(r.max(g).min(b));
        let axis_of = |offset: f32| usize::from(r != offset) * (1 + usize::from(g != offset));
        let last = first + strides.iter().sum::<usize>();
        [
            (first, 1.0 - high),
            (first + strides[axis_of(high)], high - middle),
            (last - strides[axis_of(low)], middle - low),
            (last, low),
        ]
    }
}

fn node_color(size: usize, node: usize) -> Rgb {
    let steps = [node % size, node / size % size, node / (size * size)];
    Rgb::from(steps.map(|step| step as f64 / (size - 1) as f64))
}

pub(super) fn check_strength(strength: f64) -> Result<()> {
    match (0.0..=1.0).contains(&strength) {
        true => Ok(()),
        false => Err(Error::Input(format!(
            "the strength must be from 0 to 1, not {strength}"
        ))),
    }
}
