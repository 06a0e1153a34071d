//! What a benchmark of partial transport needs: seeded problems, timing, and a scaling fit.
//!
//! ```
//! use pot_bench::PowerLaw;
//!
//! let seconds_by_size = [(100.0, 0.01), (200.0, 0.04), (400.0, 0.16)];
//! let law = PowerLaw::fit(&seconds_by_size).unwrap();
//! assert!((law.exponent - 2.0).abs() < 1e-12);
//! ```

mod fit;
mod problems;
mod timing;

pub use fit::PowerLaw;
pub use problems::{gaussians, mixtures, synthetic};
pub use timing::{Timing, measure};
