//! Registration of scans: two different samplings of one surface, or of one curve in a plane.

mod agreement;
mod descriptors;
mod evidence;
mod fine;
mod icp;
mod matching;
mod patches;
mod scans;
mod search;
mod thresholds;
mod voting;

pub(super) use self::scans::Scans;
