//! LAS stores a coordinate as a 32-bit number of steps from an offset. This chooses both.

use crate::Points;

/// The most steps from the offset, with room for rounding.
const REACH: f64 = i32::MAX as f64 - 1.0;
/// A coordinate this close to a step, in steps, is on it.
const ON_STEP: f64 = 1e-3;

#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub scale: f64,
    pub offset: f64,
}

impl Axis {
    #[inline]
    pub fn steps(self, value: f64) -> i32 {
        ((value - self.offset) / self.scale).round() as i32
    }

    /// The value that a reader will find.
    pub fn stored(self, value: f64) -> f64 {
        f64::from(self.steps(value)) * self.scale + self.offset
    }

    /// The axis of this scale around the middle of `bounds`, with as round an offset as fits.
    fn around([low, high]: [f64; 2], scale: f64) -> Option<Self> {
        let middle = low / 2.0 + high / 2.0;
        let unit = power_of_ten((high - low).max(scale).log10().floor() as i32);
        [(middle / unit).round() * unit, middle]
            .into_iter()
            .find(|offset| (high - offset).max(offset - low) <= REACH * scale)
            .map(|offset| Self { scale, offset })
    }

    /// The same at the finest power of ten that fits.
    fn finest(bounds @ [low, high]: [f64; 2]) -> Self {
        // Steps below a double's own precision would hold only noise.
        let noise = low.abs().max(high.abs()) * 4.0 * f64::EPSILON;
        let least = ((high / 2.0 - low / 2.0) / REACH).max(noise);
        let power = if least > 0.0 {
            least.log10().ceil().max(-300.0) as i32
        } else {
            0
        };
        (power..=power + 1)
            .find_map(|power| Self::around(bounds, power_of_ten(power)))
            .unwrap_or(Self {
                scale: power_of_ten(power),
                offset: low / 2.0 + high / 2.0,
            })
    }
}

/// Exact for the usual powers, as `powi` with a negative one is not.
fn power_of_ten(power: i32) -> f64 {
    let size = 10_f64.powi(power.abs());
    if power < 0 { 1.0 / size } else { size }
}

/// Axes for points from another format. All three get the scale that the widest needs.
pub(super) fn fresh(bounds: [[f64; 2]; 3]) -> [Axis; 3] {
    let widths = bounds.iter().filter(|&&ends| ends != [0.0; 2]);
    let scale = widths
        .map(|&ends| Axis::finest(ends).scale)
        .reduce(f64::max);
    bounds.map(|ends| Axis::around(ends, scale.unwrap_or(1.0)).unwrap_or(Axis::finest(ends)))
}

/// The axis for points that were stored on the axes `old`, and may have moved since.
pub(super) fn moved(points: &Points, axis: usize, bounds: [f64; 2], old: [Axis; 3]) -> Axis {
    let own = old[axis].scale.abs();
    let values = points.coordinates.column(axis);
    if values
        .iter()
        .all(|&value| (old[axis].stored(value) - value).abs() <= ON_STEP * own)
    {
        return old[axis];
    }
    // A turn brings one axis's digits to another, so a much coarser one takes the finest's scale.
    let finest = old.iter().map(|axis| axis.scale.abs()).fold(own, f64::min);
    (Axis::around(bounds, finest).filter(|_| finest <= own / 2.0))
        .or_else(|| Axis::around(bounds, own))
        .unwrap_or_else(|| Axis::finest(bounds))
}
