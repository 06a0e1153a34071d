//! The two clouds to register, and the pose that is right.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use nalgebra::{Isometry3, Vector3};
use ndarray::{Array2, Axis, aview1};
use pot_apps::registration::RigidTransform;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::UnitSphere;
use serde::{Deserialize, Serialize};

use super::chair::chair;
use crate::arguments::whole;
use crate::folder::file_name_only;
use crate::text;

const TURN_DEGREES: f64 = 30.0;
/// As a share of the target's size.
const SHIFT: f64 = 0.15;
/// The directions of the half that is kept, of the turn's axis and of the shift.
const FIRST_START: [[f64; 3]; 3] = [[0.0, 0.0, 1.0], [1.0, 2.0, 3.0], [2.0, -1.0, 1.0]];

#[derive(clap::Args, Serialize, Deserialize)]
pub struct SceneOptions {
    /// The cloud to move [default: half of the target, turned and shifted]
    #[arg(long, value_name = "CLOUD", requires = "target")]
    #[serde(serialize_with = "file_name_only")]
    source: Option<PathBuf>,
    /// The cloud that stays [default: a generated chair]
    #[arg(long, value_name = "CLOUD")]
    #[serde(serialize_with = "file_name_only")]
    target: Option<PathBuf>,
    /// The true 4×4 transform from --source to --target, to measure the pose error against
    #[arg(long, value_name = "FILE", requires = "source")]
    #[serde(serialize_with = "file_name_only")]
    truth: Option<PathBuf>,
    /// The most points of the larger cloud; files are sampled down in proportion
    #[arg(long, value_name = "N", default_value_t = 500, value_parser = whole::<8, 10_000>)]
    points: usize,
    /// The seed of the sampling and of the starts
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

pub struct Scene {
    pub source: Array2<f64>,
    pub target: Array2<f64>,
    truth: Option<RigidTransform>,
}

impl SceneOptions {
    pub fn inputs(&self) -> Vec<&Path> {
        [&self.source, &self.target, &self.truth]
            .into_iter()
            .flatten()
            .map(PathBuf::as_path)
            .collect()
    }

    /// A scene for each of `starts`, or just one if the user gave the source.
    pub fn build(&self, starts: usize) -> Result<Vec<Scene>> {
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        let target = match &self.target {
            Some(path) => read_cloud(path)?,
            None => chair(self.points, &mut rng),
        };
        let Some(source) = &self.source else {
            let kept = self.points as f64 / target.nrows() as f64;
            let target = sample(target, kept, &mut rng);
            let scene = |start| {
                let directions = match start {
                    0 => FIRST_START,
                    _ => [(); 3].map(|()| rng.sample(UnitSphere)),
                };
                Scene::halved(target.clone(), directions)
            };
            return (0..starts).map(scene).collect();
        };
        let source = read_cloud(source)?;
        let kept = self.points as f64 / source.nrows().max(target.nrows()) as f64;
        Ok(vec![Scene {
            source: sample(source, kept, &mut rng),
            target: sample(target, kept, &mut rng),
            truth: self.truth.as_deref().map(read_truth).transpose()?,
        }])
    }

    pub fn has_own_source(&self) -> bool {
        self.source.is_some()
    }

    pub fn describe(&self) -> String {
        let name = |path: &PathBuf| text::quoted_name(path);
        let target = self
            .target
            .as_ref()
            .map_or("a generated chair with one arm".into(), name);
        let source = self.source.as_ref().map_or(
            format!(
                "its upper half, turned by {TURN_DEGREES}° and shifted by {}% of its size",
                100.0 * SHIFT
            ),
            name,
        );
        format!(
            "The target is {target}, in at most {} points. The source is {source}.",
            self.points
        )
    }
}

impl Scene {
    fn halved(target: Array2<f64>, [up, axis, shift]: [[f64; 3]; 3]) -> Result<Self> {
        let heights = target.dot(&aview1(&up));
        let mut rows: Vec<usize> = (0..target.nrows()).collect();
        rows.sort_by(|&a, &b| heights[a].total_cmp(&heights[b]));
        let half = target.select(Axis(0), &rows[rows.len() / 2..]);

        let centre = Vector3::from_fn(|axis, _| half.column(axis).sum() / half.nrows() as f64);
        let turn = Isometry3::rotation(TURN_DEGREES.to_radians() * Vector3::from(axis).normalize());
        let shift = SHIFT * size(&target) * Vector3::from(shift).normalize();
        let matrix = turn
            .to_homogeneous()
            .append_translation(&(centre - turn * centre + shift));
        let displacement = RigidTransform::from_homogeneous(
            Array2::from_shape_fn((4, 4), |at| matrix[at]).view(),
        )?;
        Ok(Self {
            source: displacement.apply(half.view()),
            target,
            truth: Some(displacement.inverse()),
        })
    }

    /// How far `pose` is from the true one, if that is known: the angle in degrees, and the root
    /// mean square distance of the source's points from their places, in percent of the target's size.
    pub fn pose_error(&self, pose: &RigidTransform) -> Option<(f64, f64)> {
        let truth = self.truth.as_ref()?;
        let offsets = pose.apply(self.source.view()) - truth.apply(self.source.view());
        let distance = (offsets.pow2().sum() / offsets.nrows() as f64).sqrt();
        Some((
            pose.then(&truth.inverse()).angle().to_degrees(),
            100.0 * distance / size(&self.target),
        ))
    }
}

/// The diagonal of the bounding box.
fn size(points: &Array2<f64>) -> f64 {
    let highest = points.fold_axis(Axis(0), f64::NEG_INFINITY, |a, &b| a.max(b));
    let lowest = points.fold_axis(Axis(0), f64::INFINITY, |a, &b| a.min(b));
    (highest - lowest).pow2().sum().sqrt()
}

fn sample(points: Array2<f64>, share: f64, rng: &mut impl Rng) -> Array2<f64> {
    let count = ((share * points.nrows() as f64).round() as usize).max(3);
    if count >= points.nrows() {
        return points;
    }
    points.select(
        Axis(0),
        &rand::seq::index::sample(rng, points.nrows(), count).into_vec(),
    )
}

fn read_cloud(path: &Path) -> Result<Array2<f64>> {
    let points = pot_io::read_points(path, &Default::default())?;
    text::warn(path, &points.notes);
    let (count, dimensions) = points.coordinates.dim();
    let name = path.display();
    ensure!(
        dimensions == 3,
        "{name} has {dimensions} coordinates a point; this experiment needs 3"
    );
    ensure!(
        count >= 3 && size(&points.coordinates) > 0.0,
        "{name} has too few distinct points to fix a pose"
    );
    Ok(points.coordinates)
}

fn read_truth(path: &Path) -> Result<RigidTransform> {
    let matrix = pot_io::read_transform(path, &Default::default())?;
    ensure!(
        matrix.nrows() == 4,
        "{} is a 2-D transform; this experiment needs a 4×4 one",
        path.display()
    );
    RigidTransform::from_homogeneous(matrix.view()).with_context(|| path.display().to_string())
}
