use numpy::{Element, IntoPyArray};
use pot_core::{Error, memory};
use pyo3::prelude::*;

use crate::arrays::{Matrix, Vector, view};
use crate::error::refusal;
use crate::runner::run_sized;

/// Sources, targets and masses.
type Entries<'py, Index> = (Vector<'py, Index>, Vector<'py, Index>, Vector<'py>);

/// How many entries are listed between two looks for Ctrl-C.
const ENTRIES_A_LOOK: usize = 1 << 16;

/// A plan as the solver left it, expanded only when asked.
#[pyclass(frozen, module = "partial_ot._native")]
pub struct Plan(pub pot_core::Plan);

#[pymethods]
impl Plan {
    /// With `__getnewargs__`, this is how a plan is pickled.
    #[new]
    fn new(shape: (usize, usize), entries: Entries<usize>) -> PyResult<Self> {
        let (sources, targets, masses) = entries;
        let pairs = view(&sources).into_iter().zip(view(&targets));
        let entries = pairs
            .zip(view(&masses))
            .map(|((&i, &j), &mass)| (i, j, mass));
        pot_core::Plan::from_entries(shape, entries)
            .map(Self)
            .map_err(refusal)
    }

    fn __getnewargs__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<((usize, usize), Entries<'py, usize>)> {
        Ok((self.shape(), self.listed(py, |index| index)?))
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    fn entries<'py>(&self, py: Python<'py>) -> PyResult<Entries<'py, isize>> {
        self.listed(py, |index| index as isize)
    }

    fn to_dense<'py>(&self, py: Python<'py>) -> PyResult<Matrix<'py>> {
        Ok(run_sized(py, None, self.size(), |_| self.0.to_dense())?.into_pyarray(py))
    }

    fn barycentric_map<'py>(
        &self,
        py: Python<'py>,
        target: Matrix,
    ) -> PyResult<(Matrix<'py>, Vector<'py, bool>)> {
        let (target, (n, m)) = (view(&target), self.shape());
        let map = run_sized(py, None, self.size(), |_| {
            // The result, its parts before they are joined, and a copy of the values.
            let numbers = ((2 * n + m) as u64).saturating_mul(target.ncols() as u64);
            memory::ensure("the barycentric map", numbers.saturating_mul(8))?;
            self.0.barycentric_map(target)
        })?;
        Ok((map.points.into_pyarray(py), map.matched.into_pyarray(py)))
    }
}

impl Plan {
    fn size(&self) -> usize {
        self.shape().0.saturating_mul(self.shape().1)
    }

    fn listed<'py, Index: Element>(
        &self,
        py: Python<'py>,
        index: impl Fn(usize) -> Index + Sync,
    ) -> PyResult<Entries<'py, Index>> {
        let (sources, targets, masses) = run_sized(py, None, self.size(), |interrupt| {
            let mut lists = (Vec::new(), Vec::new(), Vec::new());
            for (done, (i, j, mass)) in self.0.entries().enumerate() {
                if done > 0 && done % ENTRIES_A_LOOK == 0 {
                    if interrupt.is_raised() {
                        return Err(Error::Cancelled);
                    }
                    let room = lists.0.try_reserve(ENTRIES_A_LOOK);
                    room.and_then(|()| lists.1.try_reserve(ENTRIES_A_LOOK))
                        .and_then(|()| lists.2.try_reserve(ENTRIES_A_LOOK))
                        .map_err(|_| Error::OutOfMemory {
                            what: "listing more of the plan's entries",
                            needed: 2 * (done * size_of::<(Index, Index, f64)>()) as u64,
                        })?;
                }
                lists.extend([(index(i), index(j), mass)]);
            }
            Ok(lists)
        })?;
        Ok((
            sources.into_pyarray(py),
            targets.into_pyarray(py),
            masses.into_pyarray(py),
        ))
    }
}
