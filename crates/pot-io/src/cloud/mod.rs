//! The formats that hold points: tables, arrays, clouds and meshes.

mod faults;
mod las;
mod lzf;
mod obj;
mod off;
mod pcd;
mod pcd_header;
mod ply;
mod ply_header;
mod ply_layout;
mod read;
mod stl;
mod tabular;
mod write;
mod writers;

pub use read::read_points;
pub use write::CloudOptions;
pub(crate) use write::{refusal, write};
pub(crate) use writers::spaced;
