//! Three-dimensional lookup tables.

use image::DynamicImage;
use rayon::prelude::*;

use super::photo::Pixels;
use super::{Photo, Rgb};
use crate::{Error, Result};

const FITTED_SIZE: usize = 33;
const PINNING_SWEEPS: usize = 200;

/// A mapping of colours, given on a cubic grid and interpolated tetrahedrally between its nodes.
#[derive(Clone, Debug, PartialEq)]
pub struct Lut {
    size: usize,
    values: Vec<[f32; 3]>,
    /// The input colour of the first node.
    origin: [f32; 3],
    /// Grid steps per unit of input.
    scale: [f32; 3],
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
        let strength = strength as f32;
        Ok(Pixels::new(photo, "photo")?.recolor(|old| {
            let new = self.map(old);
            [0, 1, 2].map(|c| (1.0 - strength) * old[c] + strength * new[c])
        }))
    }

    /// Tabulates `map`.
    pub(super) fn from_fn(map: impl Fn(&Rgb) -> Rgb + Sync) -> Self {
        let size = FITTED_SIZE;
        let value = |node: usize| {
            let steps = [node % size, node / size % size, node / (size * size)];
            let color = Rgb::from(steps.map(|step| step as f64 / (size - 1) as f64));
            map(&color).map(|value| value.clamp(0.0, 1.0) as f32).into()
        };
        Self::over_unit_cube(size, (0..size.pow(3)).into_par_iter().map(value).collect())
    }

    /// Moves the nodes around each input until it maps to its output (Kaczmarz's method). Inputs
    /// that crowd one cell can ask for more than its nodes can give, and then only come close.
    pub(super) fn pin(&mut self, pairs: &[([f32; 3], [f32; 3])]) {
        for _ in 0..PINNING_SWEEPS {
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

pub(super) fn check_strength(strength: f64) -> Result<()> {
    match (0.0..=1.0).contains(&strength) {
        true => Ok(()),
        false => Err(Error::Input(format!(
            "the strength must be from 0 to 1, not {strength}"
        ))),
    }
}
