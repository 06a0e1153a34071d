//! Registration, against poses that are known by construction.

mod cases;
mod landmarks;
mod rigid;
mod scans;
mod scenes;
mod trial;
mod trust;
