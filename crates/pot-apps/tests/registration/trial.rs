//! Two clouds that fit as they lie, handed over with the source in a random pose.

use std::f64::consts::PI;

use nalgebra::{Rotation3, Vector3};
use ndarray::{Array2, Axis};
use pot_apps::registration::{Options, Registration, RigidTransform, Status, register};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, UnitSphere};

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// A turn by `angle` about a random axis, and a shift of up to `shift` in each coordinate.
pub fn motion(dimensions: usize, angle: f64, shift: f64, rng: &mut ChaCha8Rng) -> RigidTransform {
    let axis = if dimensions == 3 {
        UnitSphere.sample(rng).into()
    } else {
        Vector3::z()
    };
    let rotation = Rotation3::new(axis * angle);
    let mut matrix = Array2::eye(dimensions + 1);
    for i in 0..dimensions {
        (0..dimensions).for_each(|j| matrix[[i, j]] = rotation[(i, j)]);
        matrix[[i, dimensions]] = shift * rng.gen_range(-1.0..1.0);
    }
    RigidTransform::from_homogeneous(matrix.view()).unwrap()
}

/// The root mean square length of the rows.
pub fn rms(rows: &Array2<f64>) -> f64 {
    (rows.pow2().sum() / rows.nrows() as f64).sqrt()
}

#[derive(Debug)]
pub struct Trial {
    pub found: Registration,
    /// How far the source ends from its place, over its radius. A degree makes about 0.015.
    pub error: f64,
}

impl Trial {
    pub fn run(source: &Array2<f64>, target: &Array2<f64>, seed: u64) -> Self {
        Self::starting(source, target, seed, None)
    }

    /// With `miss`, the starting pose given is that far from the truth.
    pub fn starting(
        source: &Array2<f64>,
        target: &Array2<f64>,
        seed: u64,
        miss: Option<&RigidTransform>,
    ) -> Self {
        let radius = rms(&(source - source.mean_axis(Axis(0)).unwrap()));
        let rng = &mut rng(seed);
        let away = motion(source.ncols(), rng.gen_range(1.0..PI), 5.0 * radius, rng);
        let posed = away.apply(source.view());
        let mut options = Options::default();
        options.init = miss.map(|miss| away.inverse().then(miss));
        let found = register(posed.view(), target.view(), &options).unwrap();
        let error = rms(&(found.transform.apply(posed.view()) - source)) / radius;
        Self { found, error }
    }

    #[track_caller]
    pub fn assert_aligned(&self, error: f64) {
        assert!(
            self.found.status == Status::Aligned && self.error < error,
            "{self:?}"
        );
    }

    #[track_caller]
    pub fn assert_unreliable(&self) {
        assert!(
            self.found.status == Status::Unreliable && self.found.doubt.is_some(),
            "{self:?}"
        );
    }
}
