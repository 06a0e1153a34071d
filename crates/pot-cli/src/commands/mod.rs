//! One module for each subcommand, with its `Args` and its `run`.

pub mod adapt;
pub mod color;
pub mod completions;
pub mod gromov;
pub mod info;
pub mod profile;
pub mod register;
pub mod solve;
