//! Floor 2: what is asked and what is answered, whatever the method.

pub(crate) mod certificate;
pub(crate) mod driver;
pub(crate) mod method;
pub(crate) mod plan;
pub(crate) mod problem;
mod restriction;
pub(crate) mod settings;
pub(crate) mod solution;
pub(crate) mod support;
