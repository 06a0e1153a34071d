//! Thinning a cloud to the mean point of each occupied cube.

use super::geometry::{Point, fingerprint};

type Key = u64;

/// The mean point of each occupied voxel, and the number of points in it.
pub(super) fn thin(points: &[Point], voxel: f64) -> Vec<(Point, f64)> {
    // Points come in a tree's order, so runs of them share a voxel and little is left to sort.
    let mut cells: Vec<(Key, Point, f64)> = Vec::new();
    for point in points {
        let key = key(point, voxel);
        match cells.last_mut() {
            Some(last) if last.0 == key => *last = (key, last.1 + point, last.2 + 1.0),
            _ => cells.push((key, *point, 1.0)),
        }
    }
    cells.sort_unstable_by_key(|cell| cell.0);
    let runs = cells.chunk_by(|a, b| a.0 == b.0);
    runs.map(|run| {
        let count: f64 = run.iter().map(|cell| cell.2).sum();
        (run.iter().map(|cell| cell.1).sum::<Point>() / count, count)
    })
    .collect()
}

/// The number of occupied voxels.
pub(super) fn occupied(points: &[Point], voxel: f64) -> usize {
    let mut keys: Vec<Key> = points.iter().map(|point| key(point, voxel)).collect();
    keys.dedup();
    keys.sort_unstable();
    keys.dedup();
    keys.len()
}

/// The voxel size at which `excess`, a count of voxels over the count wanted, is about 1.
pub(super) fn size_where(excess: impl Fn(f64) -> f64) -> f64 {
    let (mut voxel, mut small, mut large) = (0.1, 0.0, f64::INFINITY);
    for _ in 0..20 {
        let excess = excess(voxel);
        if (excess - 1.0).abs() < 0.05 {
            break;
        }
        *(if excess > 1.0 { &mut small } else { &mut large }) = voxel;
        // A surface's count falls with the square of the size. Bisect where that overshoots.
        voxel *= excess.sqrt();
        if voxel <= small || voxel >= large {
            voxel = (small * large).sqrt();
        }
    }
    voxel
}

fn key(point: &Point, voxel: f64) -> Key {
    // The offset makes truncation round down, and keeps a voxel's faces off the median point,
    // through which a flat wall often passes.
    const OFFSET: f64 = (1 << 30) as f64 + 0.37;
    let index = |value: f64| (value * voxel.recip() + OFFSET) as i32 as u64;
    fingerprint([point.x, point.y, point.z].map(index))
}
