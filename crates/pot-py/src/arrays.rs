//! Reading NumPy's arrays in place.

use ndarray::{ArrayView, Dimension};
use numpy::{Element, PyArray, PyArray1, PyArray2, PyArrayMethods};
use pyo3::prelude::*;

use crate::error::refusal;

pub type Vector<'py, T = f64> = Bound<'py, PyArray1<T>>;
pub type Matrix<'py, T = f64> = Bound<'py, PyArray2<T>>;

/// A view that is not entered in the numpy crate's register of borrows. Entering one takes time in
/// proportion to those of the same array, which for a batch of slices outweighs solving them.
#[allow(unsafe_code)]
pub fn view<'a, T: Element, D: Dimension>(array: &'a Bound<PyArray<T, D>>) -> ArrayView<'a, T, D> {
    // SAFETY: the register guards against mutable borrows, and this crate takes none of an input.
    unsafe { array.as_array() }
}

pub fn slice<'a, T: Element>(array: &'a Vector<T>) -> PyResult<&'a [T]> {
    (view(array).to_slice()).ok_or_else(|| refusal("the array is not contiguous"))
}
