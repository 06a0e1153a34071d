//! Telling formats apart by their first bytes.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use image::ImageFormat;

use crate::{Error, Result};

/// Which reader a file is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// For [`read_photo`](crate::read_photo).
    Photo,
    /// For [`read_points`](crate::read_points): a table, an array or a cloud.
    Points,
    /// For [`read_cube`](crate::read_cube).
    Lut,
}

/// Finds what a file holds from its content. A pipe is left unread and counts as points.
pub fn file_kind(path: impl AsRef<Path>) -> Result<FileKind> {
    let path = path.as_ref();
    let failed = |cause| Error::io("read the file", &cause).in_file(path);
    if !path.metadata().map_err(failed)?.is_file() {
        return Ok(FileKind::Points);
    }
    let mut start = Vec::new();
    File::open(path)
        .and_then(|file| file.take(4096).read_to_end(&mut start))
        .map_err(failed)?;
    let declares_lut = crate::text::lines(&start).any(|(_, line)| {
        let line = line.trim_ascii_start();
        line.starts_with(b"LUT_3D_SIZE") || line.starts_with(b"LUT_1D_SIZE")
    });
    Ok(if photo_format(&start).is_some() {
        FileKind::Photo
    } else if declares_lut || extension(path) == "cube" {
        FileKind::Lut
    } else {
        FileKind::Points
    })
}

/// The extension in lower case, or nothing.
pub fn extension(path: impl AsRef<Path>) -> String {
    path.as_ref()
        .extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

pub(crate) fn photo_format(bytes: &[u8]) -> Option<ImageFormat> {
    match bytes {
        [0xFF, 0xD8, 0xFF, ..] => Some(ImageFormat::Jpeg),
        [0x89, b'P', b'N', b'G', ..] => Some(ImageFormat::Png),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Some(ImageFormat::Tiff),
        [
            b'R',
            b'I',
            b'F',
            b'F',
            _,
            _,
            _,
            _,
            b'W',
            b'E',
            b'B',
            b'P',
            ..,
        ] => Some(ImageFormat::WebP),
        _ => None,
    }
}

/// Refuses the formats that people bring and we do not read, saying what to do with each.
pub(crate) fn refuse_foreign(bytes: &[u8]) -> Result<()> {
    const AS_TABLE: &str = "save it as CSV or .npy";
    const AS_CLOUD: &str = "convert it to PLY or PCD";
    const AS_PHOTO: &str = "convert it to JPEG, PNG, TIFF or WebP";
    const UNPACK: &str = "unpack it first";
    const FOREIGN: [(usize, &[u8], &str, &str); 20] = [
        (
            0,
            b"PK\x03\x04",
            "a ZIP archive (such as .xlsx or .npz)",
            AS_TABLE,
        ),
        (0, b"\xD0\xCF\x11\xE0", "an old Office document", AS_TABLE),
        (0, b"\x89HDF", "an HDF5 file", AS_TABLE),
        (0, b"MATLAB 5.0 MAT", "a MATLAB file", AS_TABLE),
        (0, b"PAR1\x15", "a Parquet file", AS_TABLE),
        (
            0,
            b"%PDF-",
            "a PDF document",
            "export its data or its picture",
        ),
        (0, b"\x1F\x8B", "compressed with gzip", UNPACK),
        (0, b"\x28\xB5\x2F\xFD", "compressed with zstd", UNPACK),
        (0, b"\xFD7zXZ", "compressed with xz", UNPACK),
        (0, b"LASF", "a LAS or LAZ cloud", AS_CLOUD),
        (0, b"ASTM-E57", "an E57 cloud", AS_CLOUD),
        (0, b"glTF", "a glTF model", AS_CLOUD),
        (0, b"GIF8", "a GIF picture", AS_PHOTO),
        (4, b"ftyp", "a HEIC or AVIF picture, or a video", AS_PHOTO),
        (0, b"8BPS", "a Photoshop document", AS_PHOTO),
        (0, b"\x76\x2F\x31\x01", "an OpenEXR picture", AS_PHOTO),
        (
            0,
            b"<!DOCTYPE html",
            "a web page",
            "download the file itself",
        ),
        (
            0,
            b"<!doctype html",
            "a web page",
            "download the file itself",
        ),
        (0, b"<html", "a web page", "download the file itself"),
        (
            0,
            b"version https://git-lfs",
            "a Git LFS pointer",
            "run `git lfs pull`",
        ),
    ];
    for (offset, magic, what, remedy) in FOREIGN {
        if bytes
            .get(offset..)
            .is_some_and(|rest| rest.starts_with(magic))
        {
            return Err(Error::invalid(format!("the file is {what}; {remedy}")));
        }
    }
    Ok(())
}
