//! Both clouds as surfaces, at a scale taken from the data.

use super::patches::Surface;
use super::strays::without_strays;
use crate::registration::frame::Clouds;
use crate::registration::geometry::{Point, Space};
use crate::registration::voxels::{occupied, size_where};

/// The number of key points on a surface, and on a curve.
const SURFACE_KEYS: f64 = 1500.0;
const CURVE_KEYS: f64 = 250.0;
/// Fewer key points than this describe no surface.
const FEWEST_KEYS: usize = 20;
/// Patches up to this thick give good normals.
const THIN: f64 = 0.4;
/// Patches thicker than this are no surface.
const THICK: f64 = 0.58;
/// The least tolerance in voxels: real scans are warped as well as noisy.
const WARP: f64 = 0.2;
const NOISE_MULTIPLE: f64 = 2.5;
/// A plane is flat to within this many times the noise.
const FLATNESS: f64 = 8.0;

/// The source and the target as patches.
pub(in crate::registration) struct Scans {
    pub(super) source: Surface,
    pub(super) target: Surface,
    pub(super) space: Space,
    /// The spacing of the key points, and the unit of every distance in the search.
    pub(super) voxel: f64,
    /// How far apart two scans of one surface typically lie by noise alone.
    pub(super) noise: f64,
    /// How far apart they may lie.
    pub(super) tolerance: f64,
}

impl Scans {
    /// `None` if the clouds are too small, or fill a volume at every scale.
    pub fn new(clouds: &Clouds) -> Option<Self> {
        let space = clouds.space;
        let (source, target) = rayon::join(
            || without_strays(&clouds.source, space),
            || without_strays(&clouds.target, space),
        );
        if source.len().min(target.len()) < 2 * FEWEST_KEYS {
            return None;
        }
        let at = |voxel| Self::at_scale(&source, &target, voxel, space);
        let mut scans = at(voxel_size(&source, &target, space))?;
        // Larger patches see through noise, but clutter is as thick at every scale.
        while scans.thickness() > THIN {
            let usable = space == Space::Solid && scans.thickness() < THICK;
            match at(1.4 * scans.voxel) {
                Some(coarser) if !usable || coarser.thickness() < 0.85 * scans.thickness() => {
                    scans = coarser
                }
                _ if usable => break,
                _ => return None,
            }
        }
        let flatness = FLATNESS * scans.noise + 0.01 * scans.voxel;
        scans.source.discount_planes(flatness);
        scans.target.discount_planes(flatness);
        Some(scans)
    }

    fn at_scale(source: &[Point], target: &[Point], voxel: f64, space: Space) -> Option<Self> {
        let build = |points| Surface::new(points, voxel, space);
        let (source, target) = rayon::join(|| build(source), || build(target));
        if source.keys.len().min(target.keys.len()) < FEWEST_KEYS {
            return None;
        }
        let noise = source.roughness(space).hypot(target.roughness(space));
        let tolerance = f64::max(WARP * voxel, NOISE_MULTIPLE * noise);
        Some(Self {
            source,
            target,
            space,
            voxel,
            noise,
            tolerance,
        })
    }

    fn thickness(&self) -> f64 {
        self.source.thickness().max(self.target.thickness())
    }
}

/// The size that leaves a fixed number of pairs of key points, unless a cloud is too sparse for it.
fn voxel_size(source: &[Point], target: &[Point], space: Space) -> f64 {
    let wanted = if space == Space::Solid {
        SURFACE_KEYS
    } else {
        CURVE_KEYS
    };
    size_where(|voxel| {
        let (n, m) = rayon::join(|| occupied(source, voxel), || occupied(target, voxel));
        let (n, m) = (n as f64, m as f64);
        let filled = f64::max(n / source.len() as f64, m / target.len() as f64);
        f64::max((n * m).sqrt() / wanted, (filled / 0.7).powi(2))
    })
}
