//! The options that several subcommands share.

mod method;
pub mod parse;
mod table;
mod weights;

pub use method::MethodArgs;
pub use table::TableArgs;
pub use weights::WeightArgs;
