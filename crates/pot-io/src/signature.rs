//! Telling formats apart by their first bytes, and by their extension where those do not say.

use std::path::Path;

use image::ImageFormat;

use crate::{Error, Result};

/// The extension in lower case, or nothing.
pub fn extension(path: impl AsRef<Path>) -> String {
    let extension = path.as_ref().extension().unwrap_or_default();
    extension.to_string_lossy().to_lowercase()
}

pub(crate) fn photo_format(bytes: &[u8]) -> Option<ImageFormat> {
    match bytes {
        [0xFF, 0xD8, 0xFF, ..] => Some(ImageFormat::Jpeg),
        [0x89, b'P', b'N', b'G', ..] => Some(ImageFormat::Png),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Some(ImageFormat::Tiff),
        _ if bytes.starts_with(b"RIFF") && holds(bytes, 8, b"WEBP") => Some(ImageFormat::WebP),
        _ => None,
    }
}

fn holds(bytes: &[u8], offset: usize, magic: &[u8]) -> bool {
    bytes
        .get(offset..)
        .is_some_and(|rest| rest.starts_with(magic))
}

const AS_TABLE: &str = "save it as CSV or .npy";
const AS_CLOUD: &str = "convert it to PLY, PCD or LAS";
const AS_MESH: &str = "export it as STL, OBJ or PLY";
const AS_PHOTO: &str = "convert it to JPEG, PNG, TIFF or WebP";
const UNPACK: &str = "unpack it first";
const DOWNLOAD: &str = "download the file itself";

/// Formats that people bring and we do not read: where the signature is, the signature, what the
/// file is, and what to do with it.
#[rustfmt::skip]
const FOREIGN: &[(usize, &[u8], &str, &str)] = &[
    (0, b"PK\x03\x04", "a ZIP archive (such as .xlsx or .npz)", AS_TABLE),
    (0, b"\xD0\xCF\x11\xE0", "an old Office document", AS_TABLE),
    (0, b"\x89HDF", "an HDF5 file", AS_TABLE),
    (0, b"CDF\x01", "a NetCDF file", AS_TABLE),
    (0, b"CDF\x02", "a NetCDF file", AS_TABLE),
    (0, b"MATLAB 5.0 MAT", "a MATLAB file", AS_TABLE),
    (0, b"MATLAB 7.3 MAT", "a MATLAB file", AS_TABLE),
    (0, b"PAR1\x15", "a Parquet file", AS_TABLE),
    (0, b"ARROW1\0", "an Arrow or Feather file", AS_TABLE),
    (0, b"SQLite format 3\0", "an SQLite database", AS_TABLE),
    (0, b"\x80\x04\x95", "a Python pickle", AS_TABLE),
    (0, b"\x80\x05\x95", "a Python pickle", AS_TABLE),
    (0, b"\0\0\x27\x0A\0\0", "an ESRI shapefile", AS_TABLE),
    (0, b"%%MatrixMarket matrix", "a Matrix Market file", AS_TABLE),
    (0, b"%PDF-", "a PDF document", "export its data or its picture"),
    (0, b"\x1F\x8B", "compressed with gzip", UNPACK),
    (0, b"\x28\xB5\x2F\xFD", "compressed with zstd", UNPACK),
    (0, b"\xFD7zXZ", "compressed with xz", UNPACK),
    (4, b"1AY&SY", "compressed with bzip2", UNPACK),
    (0, b"7z\xBC\xAF", "a 7-Zip archive", UNPACK),
    (0, b"Rar!\x1A", "a RAR archive", UNPACK),
    (257, b"ustar\0", "a tar archive", UNPACK),
    (257, b"ustar  \0", "a tar archive", UNPACK),
    (0, b"LASF", "a LAS or LAZ cloud", "it can be read only as points"),
    (0, b"ASTM-E57", "an E57 cloud", AS_CLOUD),
    (0, b"# vtk DataFile", "a VTK file", AS_CLOUD),
    (0, b"#ROSBAG", "a ROS bag", AS_CLOUD),
    (0, b"\x89MCAP", "an MCAP recording", AS_CLOUD),
    (0, b"DRACO\x02", "compressed with Draco", AS_CLOUD),
    (0, b"CCB2", "a CloudCompare project", AS_CLOUD),
    (0, b"glTF", "a glTF model", AS_MESH),
    (0, b"Kaydara FBX", "an FBX model", AS_MESH),
    (0, b"ISO-10303-21", "a STEP model", AS_MESH),
    (0, b"#VRML", "a VRML model", AS_MESH),
    (0, b"$MeshFormat", "a Gmsh mesh", AS_MESH),
    (0, b"GIF8", "a GIF picture", AS_PHOTO),
    (4, b"ftyp", "a HEIC or AVIF picture, or a video", AS_PHOTO),
    (4, b"JXL \r\n", "a JPEG XL picture", AS_PHOTO),
    (4, b"jP  \r\n", "a JPEG 2000 picture", AS_PHOTO),
    (0, b"8BPS", "a Photoshop document", AS_PHOTO),
    (0, b"\x76\x2F\x31\x01", "an OpenEXR picture", AS_PHOTO),
    (0, b"<!DOCTYPE html", "a web page", DOWNLOAD),
    (0, b"<!doctype html", "a web page", DOWNLOAD),
    (0, b"<html", "a web page", DOWNLOAD),
    (0, b"version https://git-lfs", "a Git LFS pointer", "run `git lfs pull`"),
];

/// Refuses a format that we know and do not read, saying what to do with it.
pub(crate) fn refuse_foreign(bytes: &[u8]) -> Result<()> {
    let known = FOREIGN
        .iter()
        .find(|(offset, magic, ..)| holds(bytes, *offset, magic));
    let start = &bytes[..bytes.len().min(1024)];
    let has = |part: &[u8]| memchr::memmem::find(start, part).is_some();
    let (what, remedy) = match known {
        Some(&(_, _, what, remedy)) => (what, remedy),
        None if start.starts_with(b"<") && has(b"<VTKFile") => ("a VTK file", AS_CLOUD),
        None if start.starts_with(b"<?xml") => ("an XML document", AS_TABLE),
        None if start.starts_with(b"BM") && holds(start, 6, &[0; 4]) => ("a BMP picture", AS_PHOTO),
        None if is_ptx(start) => ("a PTX scan", AS_CLOUD),
        None => return Ok(()),
    };
    Err(Error::invalid(format!("the file is {what}; {remedy}")))
}

/// PTX opens with two counts, the scanner's place and axes, and a 4 × 4 transform.
fn is_ptx(start: &[u8]) -> bool {
    let widths = start.split(|&byte| byte == b'\n').map(|line| {
        let words = line.split(u8::is_ascii_whitespace);
        words.filter(|word| !word.is_empty()).count()
    });
    start.first().is_some_and(u8::is_ascii_digit)
        && widths.take(10).eq([1, 1, 3, 3, 3, 3, 4, 4, 4, 4])
}
