//! Both clouds as surfaces, at a scale taken from the data.

use super::patches::Surface;
use crate::registration::frame::Clouds;
use crate::registration::geometry::{Point, Space};
use crate::registration::outliers::without_outliers;
use crate::registration::voxels::{occupied, size_where};

/// How the voxel and the tolerance follow from the data.
struct Settings {
    /// The key points on a surface. Their matching takes time with the square of this.
    surface_keys: f64,
    /// The key points on a curve, which are then about as far apart.
    curve_keys: f64,
    /// Fewer key points than this describe no surface.
    min_keys: usize,
    /// The most voxels for each point. With more, a voxel has no neighbours to give it a normal.
    max_occupancy: f64,
    /// Patches whose thickness is up to this share of their width give good normals.
    thin: f64,
    /// Beyond this share they are no surface: points that fill a volume have about 0.65.
    thick: f64,
    /// The least tolerance, in voxels: real scans are warped as well as noisy.
    warp: f64,
    /// The tolerance in standard deviations of the noise.
    deviations: f64,
    /// A wall is flat to within this many standard deviations of the noise.
    flatness: f64,
}

const SETTINGS: Settings = Settings {
    surface_keys: 1500.0,
    curve_keys: 250.0,
    min_keys: 20,
    max_occupancy: 0.7,
    thin: 0.4,
    thick: 0.58,
    warp: 0.2,
    deviations: 2.5,
    flatness: 8.0,
};

/// The source and the target as patches.
pub(in crate::registration) struct Scans<'a> {
    pub(super) clouds: &'a Clouds,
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

impl<'a> Scans<'a> {
    /// `None` if the clouds are too small, or fill a volume at every scale.
    pub fn new(clouds: &'a Clouds) -> Option<Self> {
        Self::build(clouds, SETTINGS.thin)
    }

    /// Outlines whose sides lie so close together that they look thick at every scale.
    pub fn of_narrow_outlines(clouds: &'a Clouds) -> Option<Self> {
        (clouds.space != Space::Solid).then(|| Self::build(clouds, SETTINGS.thick))?
    }

    fn build(clouds: &'a Clouds, thin: f64) -> Option<Self> {
        let space = clouds.space;
        let (source, target) = rayon::join(
            || without_outliers(&clouds.source.tree, space),
            || without_outliers(&clouds.target.tree, space),
        );
        if source.len().min(target.len()) < 2 * SETTINGS.min_keys {
            return None;
        }
        let at = |voxel| Self::at_scale(clouds, &source, &target, voxel);
        let mut scans = at(voxel_size(&source, &target, space))?;
        // Larger patches see through noise, but clutter is as thick at every scale.
        while scans.thickness() > thin {
            let usable = space == Space::Solid && scans.thickness() < SETTINGS.thick;
            match at(1.4 * scans.voxel) {
                Some(coarser) if !usable || coarser.thickness() < 0.85 * scans.thickness() => {
                    scans = coarser
                }
                _ if usable => break,
                _ => return None,
            }
        }
        let flatness = SETTINGS.flatness * scans.noise + 0.01 * scans.voxel;
        scans.source.discount_planes(flatness);
        scans.target.discount_planes(flatness);
        Some(scans)
    }

    fn at_scale(
        clouds: &'a Clouds,
        source: &[Point],
        target: &[Point],
        voxel: f64,
    ) -> Option<Self> {
        let space = clouds.space;
        let build = |points| Surface::new(points, voxel, space);
        let (source, target) = rayon::join(|| build(source), || build(target));
        if source.keys.len().min(target.keys.len()) < SETTINGS.min_keys {
            return None;
        }
        let noise = source.roughness(space).hypot(target.roughness(space));
        let tolerance = f64::max(SETTINGS.warp * voxel, SETTINGS.deviations * noise);
        Some(Self {
            clouds,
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
        SETTINGS.surface_keys
    } else {
        SETTINGS.curve_keys
    };
    size_where(|voxel| {
        let (n, m) = rayon::join(|| occupied(source, voxel), || occupied(target, voxel));
        let (n, m) = (n as f64, m as f64);
        let filled = f64::max(n / source.len() as f64, m / target.len() as f64);
        f64::max(
            (n * m).sqrt() / wanted,
            (filled / SETTINGS.max_occupancy).powi(2),
        )
    })
}
