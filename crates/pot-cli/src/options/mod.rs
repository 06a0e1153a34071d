//! The options that several subcommands share.

mod method;
pub mod parse;
mod table;

pub use method::MethodArgs;
pub use table::TableArgs;
