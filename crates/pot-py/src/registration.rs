use numpy::{IntoPyArray, PyReadonlyArray2};
use pot_apps::registration::{self, Doubt, Options, RigidTransform};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::refusal;
use crate::runner::run;
use crate::solver::Solver;

/// The fields of Python's `Registration`, and any doubt in words.
#[pyfunction]
pub fn register<'py>(
    py: Python<'py>,
    solver: &Solver,
    source: PyReadonlyArray2<f64>,
    target: PyReadonlyArray2<f64>,
    overlap: Option<f64>,
    init: Option<PyReadonlyArray2<f64>>,
    faces: [PyReadonlyArray2<usize>; 2],
) -> PyResult<(Bound<'py, PyDict>, Option<String>)> {
    let init = init.map(|matrix| RigidTransform::from_homogeneous(matrix.as_array()));
    let mut options = Options::default();
    options.overlap = overlap;
    [options.source_faces, options.target_faces] = faces.map(|faces| {
        let faces = faces.as_array();
        faces
            .outer_iter()
            .map(|row| [row[0], row[1], row[2]])
            .collect()
    });
    options.init = init
        .transpose()
        .map_err(|error| refusal(format!("init is {error}")))?;
    let (source, target) = (source.as_array(), target.as_array());
    let (moved, found) = run(py, solver.threads, |interrupt| {
        options.solver = solver.until(interrupt);
        registration::register(source, target, &options)
            .map(|found| (found.transform.apply(source), found))
    })?;

    let transform = found.transform.to_homogeneous();
    let fields = PyDict::new(py);
    fields.set_item("status", found.status.name())?;
    fields.set_item("doubt", found.doubt.map(Doubt::name))?;
    fields.set_item("transform", transform.into_pyarray(py))?;
    fields.set_item("degrees", found.transform.angle().to_degrees())?;
    fields.set_item("overlap", found.overlap)?;
    fields.set_item("rmse", found.rmse)?;
    fields.set_item("scale", found.scale)?;
    fields.set_item("moved", moved.into_pyarray(py))?;
    Ok((fields, found.doubt.map(|doubt| doubt.to_string())))
}
