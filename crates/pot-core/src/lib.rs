//! Partial optimal transport: move a given part of the mass between two weighted sets at least
//! cost.
//!
//! Given weights `r` and `c`, costs `C` and a mass `s`, find the plan `X ≥ 0` that minimises
//! `⟨C, X⟩` with `X1 ≤ r`, `Xᵀ1 ≤ c` and `ΣX = s`. A [`Cost`] and weights make a [`Problem`], and a
//! [`Solver`] turns that into a [`Solution`]. Every solution has a feasible plan, and duals that
//! bound how far above the optimum it can be.
//!
//! ```
//! use pot_core::{Cost, Mass, Problem, Solver, ndarray::array};
//!
//! let costs = array![[4.0, 1.0], [2.0, 6.0]];
//! let problem = Problem::new(Cost::matrix(costs.view())?, [1.0; 2], [1.0; 2], Mass::Absolute(1.5))?;
//! let solution = Solver::default().solve(&problem)?;
//! assert_eq!(solution.plan.to_dense()?, array![[0.0, 1.0], [0.5, 0.0]]);
//! assert_eq!((solution.cost, solution.gap()), (2.0, 0.0));
//! # Ok::<(), pot_core::Error>(())
//! ```
//!
//! Work runs on rayon's current thread pool. Results are the same bytes on any number of threads.
//!
//! The first-order methods are those of Truong, Pham, Nguyen, Luong and Tran, *Accelerated Sinkhorn
//! Algorithms for Partial Optimal Transport*, called "the paper" throughout.

mod assignment;
mod cost;
mod entropic;
mod exact;
mod gromov;
mod many;
mod model;
mod profile;
mod solver;
mod tools;

pub use cost::{Cost, Metric};
pub use entropic::Gradients;
pub use gromov::{Gromov, GromovProblem, GromovProgress, GromovSolution, Loss, Space, Start};
pub use many::{BatchError, Pairing, Pairwise, PointSet};
pub use model::{
    driver::{Progress, TracePoint},
    method::Method,
    plan::{BarycentricMap, Plan},
    problem::{Mass, Problem},
    settings::{Rounding, Settings},
    solution::{Duals, Solution, Status},
};
pub use ndarray;
pub use profile::Profile;
pub use solver::Solver;
// For the project's other crates, and no part of the interface.
pub use tools::{
    error::{Error, Result, Side},
    memory::DEFAULT_MEMORY_LIMIT,
};
#[doc(hidden)]
pub use tools::{kd_tree, memory};

#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Readme;
