//! `partial_ot._native`: convert, call, convert. The package under `python/` is the public face,
//! and hands over only aligned arrays in row order.

mod adaptation;
mod arrays;
mod color;
mod compat;
mod error;
mod gradients;
mod gromov;
mod matching;
mod pairwise;
mod plan;
mod problem;
mod profile;
mod registration;
mod runner;
mod solution;
mod solve;
mod solver;

use pyo3::prelude::*;

#[pymodule(name = "_native")]
fn native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<plan::Plan>()?;
    module.add_class::<solution::Solved>()?;
    module.add_class::<solver::Solver>()?;
    module.add_function(wrap_pyfunction!(solve::solve, module)?)?;
    module.add_function(wrap_pyfunction!(solve::solve_many, module)?)?;
    module.add_function(wrap_pyfunction!(matching::matching, module)?)?;
    module.add_function(wrap_pyfunction!(matching::match_many, module)?)?;
    module.add_function(wrap_pyfunction!(compat::exact_plan, module)?)?;
    module.add_function(wrap_pyfunction!(gradients::plan_gradients, module)?)?;
    module.add_function(wrap_pyfunction!(pairwise::check_sets, module)?)?;
    module.add_function(wrap_pyfunction!(pairwise::pairwise, module)?)?;
    module.add_function(wrap_pyfunction!(gromov::gromov, module)?)?;
    module.add_function(wrap_pyfunction!(profile::profile, module)?)?;
    module.add_function(wrap_pyfunction!(color::transfer_color, module)?)?;
    module.add_function(wrap_pyfunction!(color::apply_lut, module)?)?;
    module.add_function(wrap_pyfunction!(registration::register, module)?)?;
    module.add_function(wrap_pyfunction!(adaptation::adapt, module)?)?;
    module.add_function(wrap_pyfunction!(adaptation::missing_labels, module)?)?;
    module.add_function(wrap_pyfunction!(adaptation::row_number_columns, module)?)?;
    Ok(())
}
