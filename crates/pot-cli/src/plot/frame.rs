//! The part of the plane that a chart shows.

use std::ops::Range;

use super::Point;

const MARGIN: f64 = 1.08;
/// Points further out are drawn on the border, so that no width overflows.
const FURTHEST: f64 = 1e300;

/// Ranges of x and y that hold all the points, at one scale in an area of `pixels`.
pub fn around<'a>(
    points: impl Iterator<Item = &'a Point> + Clone,
    pixels: [u32; 2],
) -> [Range<f64>; 2] {
    let extents = [0, 1].map(|axis| {
        let values = points
            .clone()
            .map(|point| point[axis].clamp(-FURTHEST, FURTHEST));
        let low = values.clone().reduce(f64::min).unwrap_or(0.0);
        let high = values.reduce(f64::max).unwrap_or(0.0);
        (low.midpoint(high), high - low)
    });
    let [(x, width), (y, height)] = extents;
    let [across, down] = pixels.map(f64::from);
    let fitting = MARGIN * f64::max(width / across, height / down);
    // The search for tick marks needs a range that floats can divide finely.
    let finest = 1e-13 * x.abs().max(y.abs()).max(1e-3);
    let per_pixel = if fitting > 0.0 { fitting } else { 1.0 / down }.max(finest);
    [(x, across), (y, down)].map(|(middle, pixels)| {
        let half = per_pixel * pixels / 2.0;
        middle - half..middle + half
    })
}

#[cfg(test)]
mod tests {
    use super::around;

    #[test]
    fn both_axes_have_one_scale() {
        let [x, y] = around([[0.0, 0.0], [10.0, 1.0]].iter(), [800, 400]);
        assert!(x.start < 0.0 && x.end > 10.0 && y.start < 0.0 && y.end > 1.0);
        assert!(((x.end - x.start) / (y.end - y.start) - 2.0).abs() < 1e-12);
    }
}
