//! Floor 0: tools that know nothing of transport.

pub(crate) mod error;
pub(crate) mod expansion;
pub mod kd_tree;
pub mod memory;
pub(crate) mod parallel;
pub(crate) mod row_matrix;
pub(crate) mod simd;
