//! The cloud and mesh formats that have a syntax of their own.

mod lzf;
mod obj;
mod off;
mod pcd;
mod ply;
mod ply_header;
mod ply_layout;
pub(crate) mod write;

use crate::error::counted;
use crate::text::{lines, words};
use crate::{Error, PointOptions, Points, Result, text};

/// Reads `bytes` if they are PLY, PCD, OBJ or OFF.
pub(crate) fn read(
    bytes: &[u8],
    extension: &str,
    options: &PointOptions,
) -> Option<Result<Points>> {
    let mut start = lines(&bytes[..bytes.len().min(1 << 16)]);
    let mut first_words =
        std::iter::from_fn(|| start.next_filled()).filter_map(|(_, line)| words(line).next());
    let (first, second) = (
        first_words.next().unwrap_or_default(),
        first_words.next().unwrap_or_default(),
    );
    let is_text = || text::decode(bytes, None).map(drop);
    Some(if first.eq_ignore_ascii_case(b"ply") {
        ply::read(bytes, options)
    } else if pcd::is_keyword(first) && pcd::is_keyword(second) {
        pcd::read(bytes, options)
    } else if off::is_keyword(first) {
        off::read(bytes, options)
    } else if extension == "obj"
        || (obj::is_keyword(first) && obj::is_keyword(second) && !is_table(extension))
    {
        is_text().and_then(|()| obj::read(bytes, options))
    } else if extension == "off" {
        is_text().and_then(|()| off::read(bytes, options))
    } else if extension == "ply" || extension == "pcd" || extension == "npy" {
        let message = format!(
            "the file does not start with a {} header",
            extension.to_uppercase()
        );
        crate::kind::refuse_foreign(bytes).and(Err(Error::invalid(message)))
    } else {
        return None;
    })
}

/// A table's rows may happen to start with the letters that OBJ uses.
fn is_table(extension: &str) -> bool {
    ["csv", "tsv"].contains(&extension)
}

fn cut_off(promised: usize, found: usize, what: &str) -> Error {
    Error::invalid(format!(
        "the file is cut off: the header promises {promised} {what}, and it holds {found}"
    ))
}

fn wrong_length(found: usize, expected: usize, line: usize) -> Error {
    Error::invalid(format!(
        "this line has {}, and {expected} were expected",
        counted(found, "value")
    ))
    .at(line)
}

fn surplus_note(line: usize) -> String {
    format!("ignored the data from line {line} on, which the header does not count")
}

fn lossy(word: &[u8]) -> String {
    String::from_utf8_lossy(word).into_owned()
}
