//! Registration, against poses that are known by construction.

mod cases;
mod landmarks;
mod meshes;
mod rigid;
mod scans;
mod scenes;
mod trial;
mod trust;
