//! Rigid registration of point clouds.

mod rigid;

pub use rigid::RigidTransform;
