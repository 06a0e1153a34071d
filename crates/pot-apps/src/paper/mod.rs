//! The applications as the paper states them.
