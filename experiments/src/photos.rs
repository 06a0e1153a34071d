//! The two photos of figures 1 and 2.

use std::path::{Path, PathBuf};

use anyhow::Result;
use image::RgbImage;
use pot_apps::paper;
use serde::{Deserialize, Serialize};

use crate::arguments::{share, whole};
use crate::folder::file_name_only;
use crate::{text, workspace};

const SAMPLE_SOURCE: &str = "coffee.png";
const SAMPLE_TARGET: &str = "rocket.jpg";

/// The photos and their palettes.
#[derive(clap::Args, Serialize, Deserialize)]
pub struct Photos {
    /// The photo to recolour [default: assets/coffee.png]
    #[arg(long, value_name = "PHOTO")]
    #[serde(serialize_with = "file_name_only")]
    source: Option<PathBuf>,
    /// The photo whose colours it takes [default: assets/rocket.jpg]
    #[arg(long, value_name = "PHOTO")]
    #[serde(serialize_with = "file_name_only")]
    target: Option<PathBuf>,
    /// Colours in each photo's palette
    #[arg(long, value_name = "N", default_value_t = 800, value_parser = whole::<2, 10_000>)]
    colors: usize,
    /// The share of the smaller photo that moves
    #[arg(long, value_name = "X", default_value_t = 0.2, value_parser = share)]
    pub fraction: f64,
    /// The seed of k-means
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

impl Photos {
    pub fn inputs(&self) -> Vec<&Path> {
        [&self.source, &self.target]
            .into_iter()
            .flatten()
            .map(PathBuf::as_path)
            .collect()
    }

    fn paths(&self) -> [PathBuf; 2] {
        let sample = |name| workspace().join("assets").join(name);
        [
            self.source.clone().unwrap_or(sample(SAMPLE_SOURCE)),
            self.target.clone().unwrap_or(sample(SAMPLE_TARGET)),
        ]
    }

    pub fn read(&self) -> Result<[RgbImage; 2]> {
        let [source, target] = self.paths();
        Ok([read_photo(&source)?, read_photo(&target)?])
    }

    pub fn quantise(&self, [source, target]: &[RgbImage; 2]) -> Result<paper::ColorTransfer> {
        Ok(paper::ColorTransfer::new(
            source,
            target,
            self.colors,
            self.fraction,
            self.seed,
        )?)
    }

    pub fn describe(&self) -> String {
        let [source, target] = self.paths().map(|path| text::quoted_name(&path));
        format!(
            "{source} takes the colours of {target}, with {} colours a photo and {:.0}% of the smaller total moved.",
            self.colors,
            100.0 * self.fraction
        )
    }
}

fn read_photo(path: &Path) -> Result<RgbImage> {
    let mut photo = pot_io::read_photo(path)?;
    if photo.has_alpha() {
        photo
            .notes
            .push("this experiment ignores transparency; `pot color` keeps it".into());
    }
    text::warn(path, &photo.notes);
    Ok(photo.image.into_rgb8())
}
