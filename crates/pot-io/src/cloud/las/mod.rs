//! LAS 1.0 to 1.4, and its compressed form LAZ.
//!
//! The `las` crate supplies the header and the point formats, and `laz` the compression. Records
//! stay bytes, so that a moved file differs from its source only in the coordinates. The file's
//! parts are found here, because those crates allocate whatever a damaged length asks for.

mod chunks;
mod fields;
mod file;
mod grid;
mod read;
mod write;

pub(super) use file::is_las;
pub(super) use read::read;
pub(super) use write::{keeps_records, write};
