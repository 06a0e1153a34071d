//! The solvers through their public interface, checked against known optima, naive loops and their
//! own certificates.

mod cases;
mod check;
mod color_problem;
mod control;
mod embeddings;
mod entropic;
mod extremes;
mod kinds;
mod large;
mod line;
mod many;
mod oracle;
mod properties;
mod refusals;
