use std::convert::Infallible;

use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::error::refusal;
use crate::runner::run;

pub type Vector<'py, T> = Bound<'py, PyArray1<T>>;
pub type Matrix<'py> = Bound<'py, PyArray2<f64>>;
/// Sources, targets and masses.
type Entries<'py> = (Vector<'py, usize>, Vector<'py, usize>, Vector<'py, f64>);
type Indices<'py> = PyReadonlyArray1<'py, usize>;

/// A plan as the solver left it, expanded only when asked.
#[pyclass(frozen, module = "partial_ot._native")]
pub struct Plan(pub pot_core::Plan);

#[pymethods]
impl Plan {
    /// With `__getnewargs__`, this is how a plan is pickled.
    #[new]
    fn new(
        shape: (usize, usize),
        entries: (Indices, Indices, PyReadonlyArray1<f64>),
    ) -> PyResult<Self> {
        let pairs = entries.0.as_array().into_iter().zip(entries.1.as_array());
        let entries = pairs
            .zip(entries.2.as_array())
            .map(|((&i, &j), &mass)| (i, j, mass));
        pot_core::Plan::from_entries(shape, entries)
            .map(Self)
            .map_err(refusal)
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<((usize, usize), Entries<'py>)> {
        Ok((self.shape(), self.entries(py)?))
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    fn entries<'py>(&self, py: Python<'py>) -> PyResult<Entries<'py>> {
        let (sources, targets, masses): (Vec<_>, Vec<_>, Vec<_>) = run(py, None, |_| {
            Ok::<_, Infallible>(self.0.entries().collect())
        })?;
        Ok((
            sources.into_pyarray(py),
            targets.into_pyarray(py),
            masses.into_pyarray(py),
        ))
    }

    fn to_dense<'py>(&self, py: Python<'py>) -> PyResult<Matrix<'py>> {
        Ok(run(py, None, |_| self.0.to_dense())?.into_pyarray(py))
    }

    fn barycentric_map<'py>(
        &self,
        py: Python<'py>,
        target: PyReadonlyArray2<f64>,
    ) -> PyResult<(Matrix<'py>, Vector<'py, bool>)> {
        let target = target.as_array();
        let map = run(py, None, |_| self.0.barycentric_map(target))?;
        Ok((map.points.into_pyarray(py), map.matched.into_pyarray(py)))
    }
}
