//! Rigid registration of point clouds.
