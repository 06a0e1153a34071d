use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArray2};
use pot_apps::adaptation::{self, LabelKind, Options};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::refusal;
use crate::runner::run;
use crate::solver::Solver;

/// The keywords of Python's `adapt`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Keywords<'py> {
    source_fraction: f64,
    target_fraction: f64,
    source_weights: Option<PyReadonlyArray1<'py, f64>>,
    target_weights: Option<PyReadonlyArray1<'py, f64>>,
    metric: String,
    standardize: bool,
    raw: bool,
    classifier: String,
    align: String,
    map_source: bool,
}

impl Keywords<'_> {
    fn options(self) -> PyResult<Options> {
        let mut options = Options::default();
        options.source_fraction = self.source_fraction;
        options.target_fraction = self.target_fraction;
        options.source_weights = self.source_weights.map(|array| array.as_array().to_vec());
        options.target_weights = self.target_weights.map(|array| array.as_array().to_vec());
        options.metric = self.metric.parse().map_err(refusal)?;
        options.standardize = self.standardize;
        options.raw = self.raw;
        options.classifier = self.classifier.parse().map_err(refusal)?;
        options.alignment = self.align.parse().map_err(refusal)?;
        options.map_source = self.map_source;
        Ok(options)
    }
}

/// The fields of Python's `Adaptation`. Labels come and go as numbers from 0, and −1 is none.
#[pyfunction]
pub fn adapt<'py>(
    py: Python<'py>,
    solver: &Solver,
    source: PyReadonlyArray2<f64>,
    labels: PyReadonlyArray1<isize>,
    target: PyReadonlyArray2<f64>,
    keywords: Keywords,
) -> PyResult<Bound<'py, PyDict>> {
    let mut options = keywords.options()?;
    let (source, labels, target) = (source.as_array(), labels.as_slice()?, target.as_array());
    let result = run(py, solver.threads, |interrupt| {
        options.solver = solver.until(interrupt);
        adaptation::adapt(source, labels, target, &options)
    })?;

    let labels: Vec<_> = result.labels.iter().map(|it| it.unwrap_or(-1)).collect();
    let mapped =
        (result.mapped).map(|it| (it.points.into_pyarray(py), it.matched.into_pyarray(py)));
    let transform = (result.alignment).map(|motion| motion.to_homogeneous().into_pyarray(py));
    let fields = PyDict::new(py);
    fields.set_item("converged", result.converged)?;
    fields.set_item("labels", labels.into_pyarray(py))?;
    fields.set_item("confidence", result.confidence.into_pyarray(py))?;
    fields.set_item("classes", result.classes.into_pyarray(py))?;
    fields.set_item("shares", result.shares.into_pyarray(py))?;
    fields.set_item("class_shares", result.class_shares.into_pyarray(py))?;
    fields.set_item("units", result.units.to_string())?;
    fields.set_item("drift", result.drift.to_string())?;
    fields.set_item("model", result.model.to_string())?;
    fields.set_item("mapped", mapped)?;
    fields.set_item("transform", transform)?;
    Ok(fields)
}

#[pyfunction]
pub fn row_number_columns(
    source: PyReadonlyArray2<f64>,
    target: PyReadonlyArray2<f64>,
    names: Vec<String>,
) -> Vec<usize> {
    adaptation::row_number_columns(source.as_array(), target.as_array(), &names)
}

/// The indices of the labels that name no class, and of those that only look so.
#[pyfunction]
pub fn missing_labels(labels: Vec<String>) -> [Vec<usize>; 2] {
    let kinds = adaptation::label_kinds(&labels);
    [LabelKind::Missing, LabelKind::Doubtful]
        .map(|kind| (0..kinds.len()).filter(|&it| kinds[it] == kind).collect())
}
