//! Carrying labels, on inputs whose right answer is known.

mod accuracy;
mod cases;
mod defaults;
mod inputs;
mod samples;
mod svm;
