//! What the caller knows beforehand.

use pot_core::Solver;

use crate::rigid::RigidTransform;
use crate::{Error, Result};

/// What is known beforehand. The default assumes nothing.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The share of the source that the target also shows, above 0 and at most 1. Poses that
    /// overlap far less are passed over.
    pub overlap: Option<f64>,
    /// A rough pose. It is then only refined.
    pub init: Option<RigidTransform>,
    /// The source's triangles, each as the rows of its corners. With them the source is the
    /// surface of a mesh, and not only its vertices.
    pub source_faces: Vec<[usize; 3]>,
    /// The target's triangles, likewise.
    pub target_faces: Vec<[usize; 3]>,
    /// Solves the transport problems, so its progress callback can cancel. It should be exact.
    pub solver: Solver,
}

impl Options {
    pub(super) fn check(&self, dimensions: usize) -> Result<()> {
        if let Some(overlap) = self.overlap.filter(|&share| !(share > 0.0 && share <= 1.0)) {
            return Err(Error::Input(format!(
                "the overlap must be above 0 and at most 1, not {overlap}"
            )));
        }
        if let Some(init) = self
            .init
            .as_ref()
            .filter(|init| init.dimensions() != dimensions)
        {
            return Err(Error::Input(format!(
                "the starting pose is for {}-D points, but the clouds are {dimensions}-D",
                init.dimensions()
            )));
        }
        Ok(self.solver.validate()?)
    }
}
