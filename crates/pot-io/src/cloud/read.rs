//! Choosing the reader for a file of points.

use std::path::Path;

use super::{las, obj, off, pcd, pcd_header, ply, stl, tabular};
use crate::input::with_input;
use crate::signature::{extension, refuse_foreign};
use crate::text::{self, lines, words};
use crate::{Error, PointOptions, Points, Result, npy};

/// Reads points from a table, a `.npy` array, a PLY, PCD, LAS, LAZ, XYZ or PTS cloud, or the
/// vertices of an STL, OBJ or OFF mesh.
///
/// The content decides the format where it can. A cloud's points that are not finite are dropped
/// and counted; in other data they are an error.
pub fn read_points(path: impl AsRef<Path>, options: &PointOptions) -> Result<Points> {
    let path = path.as_ref();
    with_input(path, |input| {
        if npy::is_npy(&input) {
            tabular::from_array(&npy::Array::open(&input)?, options)
        } else if las::is_las(&input) {
            las::read(input, options)
        } else if stl::is_binary(&input) {
            stl::binary(&input, options)
        } else {
            by_first_words(&input, &extension(path), options)
        }
    })
}

fn by_first_words(input: &[u8], extension: &str, options: &PointOptions) -> Result<Points> {
    let bytes = &text::without_mark(input)?[..];
    let mut start = lines(&bytes[..bytes.len().min(1 << 16)]);
    let [first, second] = [(); 2].map(|()| {
        let line = start.next_filled().unwrap_or_default().1;
        words(line).next().unwrap_or_default()
    });
    // A table's rows may happen to start with the letters that OBJ uses.
    let looks_like_obj =
        obj::is_keyword(first) && obj::is_keyword(second) && !["csv", "tsv"].contains(&extension);
    let as_text = || text::decode(bytes, None).map(|_| bytes);
    let refuse = |message: &str| refuse_foreign(bytes).and(Err(Error::invalid(message)));
    match extension {
        _ if first.eq_ignore_ascii_case(b"ply") => ply::read(bytes, options),
        _ if pcd_header::is_keyword(first) && pcd_header::is_keyword(second) => {
            pcd::read(bytes, options)
        }
        _ if off::is_keyword(first) => off::read(bytes, options),
        "stl" if text::is_binary(bytes) => {
            refuse_foreign(bytes).and_then(|()| stl::binary(bytes, options))
        }
        _ if stl::is_ascii(first, second, extension) => stl::ascii(bytes, options),
        _ if looks_like_obj || extension == "obj" => obj::read(as_text()?, options),
        // So little of a binary file may be left that it is all title.
        "stl" => refuse_foreign(bytes).and_then(|()| {
            tabular::from_text(input, extension, options).or_else(|_| stl::binary(bytes, options))
        }),
        "off" => off::read(as_text()?, options),
        "ply" | "pcd" | "npy" => refuse(&no_header(extension)),
        "las" | "laz" if text::is_binary(bytes) => refuse(&no_header(extension)),
        "bin" if text::decode(input, options.table.encoding).is_err() => refuse(RAW_NUMBERS),
        _ => tabular::from_text(input, extension, options),
    }
}

const RAW_NUMBERS: &str = "the file looks like bare binary numbers, as in a KITTI scan, and nothing \
    in it says how they are laid out; save it as .npy, which for KITTI is \
    numpy.save(\"scan.npy\", numpy.fromfile(FILE, \"float32\").reshape(-1, 4)[:, :3])";

fn no_header(extension: &str) -> String {
    format!(
        "the file does not start with a {} header",
        extension.to_uppercase()
    )
}
