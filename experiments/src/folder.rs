//! An experiment's files.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use image::RgbImage;
use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

const RECORD: &str = "setup.json";

/// A folder of results. New files stay in memory until all are saved together, so a run that fails
/// leaves the old ones as they were.
pub struct Folder {
    path: PathBuf,
    unsaved: BTreeMap<String, Vec<u8>>,
}

/// How the numbers in a folder were made.
#[derive(Serialize, Deserialize)]
pub(crate) struct Record<E> {
    pub settings: E,
    pub machine: String,
}

impl Folder {
    /// The folder at `path`, which need not exist yet.
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            unsaved: BTreeMap::new(),
        }
    }

    /// The rows of a CSV file.
    pub fn rows<Row: DeserializeOwned>(&self, name: &str) -> Result<Vec<Row>> {
        let bytes = self.read(name)?;
        let rows: csv::Result<Vec<Row>> =
            csv::Reader::from_reader(&bytes[..]).deserialize().collect();
        let rows = rows.with_context(|| self.unreadable(name))?;
        ensure!(
            !rows.is_empty(),
            "{}: it has no rows",
            self.unreadable(name)
        );
        Ok(rows)
    }

    /// A PNG or JPEG file.
    pub fn image(&self, name: &str) -> Result<RgbImage> {
        let image = image::load_from_memory(&self.read(name)?);
        Ok(image.with_context(|| self.unreadable(name))?.into_rgb8())
    }

    pub(crate) fn record<E: DeserializeOwned>(&self) -> Result<Record<E>> {
        serde_json::from_slice(&self.read(RECORD)?).with_context(|| self.unreadable(RECORD))
    }

    pub(crate) fn put_rows<Row: Serialize>(&mut self, name: &str, rows: &[Row]) -> Result<()> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        rows.iter().try_for_each(|row| writer.serialize(row))?;
        self.unsaved.insert(name.into(), writer.into_inner()?);
        Ok(())
    }

    pub(crate) fn put_image(&mut self, name: &str, image: &RgbImage) -> Result<()> {
        let mut bytes = Vec::new();
        if name.ends_with(".jpg") {
            image.write_with_encoder(JpegEncoder::new_with_quality(&mut bytes, 92))?;
        } else {
            let (compression, filter) = (CompressionType::Default, FilterType::Adaptive);
            image.write_with_encoder(PngEncoder::new_with_quality(
                &mut bytes,
                compression,
                filter,
            ))?;
        }
        self.unsaved.insert(name.into(), bytes);
        Ok(())
    }

    pub(crate) fn put_record<E: Serialize>(&mut self, settings: &E) -> Result<()> {
        let json = serde_json::to_string_pretty(&Record {
            settings,
            machine: machine(),
        })?;
        self.unsaved.insert(RECORD.into(), (json + "\n").into());
        Ok(())
    }

    /// Finds out before any work that the folder can be written and holds none of `inputs`.
    pub(crate) fn prepare(&self, inputs: &[&Path]) -> Result<()> {
        let folder = fs::create_dir_all(&self.path)
            .and_then(|()| self.path.canonicalize())
            .with_context(|| format!("cannot make the folder {}", self.path.display()))?;
        for input in inputs {
            ensure!(
                !input
                    .canonicalize()
                    .is_ok_and(|input| input.starts_with(&folder)),
                "{} is in the folder that this run writes; move it, or choose another --results",
                input.display()
            );
        }
        Ok(pot_io::check_output(self.path.join(RECORD), &[])?)
    }

    /// Writes the new files, and returns their paths.
    pub(crate) fn save(self) -> Result<Vec<PathBuf>> {
        let mut outputs = pot_io::Outputs::new();
        for (name, bytes) in &self.unsaved {
            outputs.write(self.path.join(name), |file| file.write_all(bytes))?;
        }
        outputs.commit()?;
        Ok(self
            .unsaved
            .keys()
            .map(|name| self.path.join(name))
            .collect())
    }

    fn read(&self, name: &str) -> Result<Vec<u8>> {
        match self.unsaved.get(name) {
            Some(bytes) => Ok(bytes.clone()),
            None => fs::read(self.path.join(name)).with_context(|| self.unreadable(name)),
        }
    }

    fn unreadable(&self, name: &str) -> String {
        format!(
            "cannot read {} (run its experiment to make it)",
            self.path.join(name).display()
        )
    }
}

fn machine() -> String {
    let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info
        .lines()
        .find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let processor = model.map_or(std::env::consts::ARCH, |(_, name)| name.trim());
    format!(
        "{processor}, {}",
        crate::text::counted(rayon::current_num_threads(), "thread")
    )
}

/// Stores a method or a status under its name, with `#[serde(with = "by_name")]`.
pub(crate) mod by_name {
    use std::fmt::Display;
    use std::str::FromStr;

    use serde::{Deserialize, Deserializer, Serializer, de};

    pub fn serialize<S: Serializer>(
        value: &impl Display,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.collect_str(value)
    }

    pub fn deserialize<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
        deserializer: D,
    ) -> Result<T, D::Error> {
        String::deserialize(deserializer)?
            .parse()
            .map_err(de::Error::custom)
    }
}

/// Stores an input as its file name, since the rest of its path is private to one machine.
pub(crate) fn file_name_only<S: serde::Serializer>(
    path: &Option<PathBuf>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    path.as_deref()
        .map(crate::text::file_name)
        .serialize(serializer)
}
