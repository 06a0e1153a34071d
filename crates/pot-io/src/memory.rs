//! Allocations whose size a file decides. They fail as errors, where Rust's own would abort.

use std::hash::Hash;

use bytemuck::Zeroable;
use foldhash::HashMap;
use ndarray::Array2;

use crate::limits::size;
use crate::{Error, ErrorKind, Result};

#[cold]
fn exhausted(bytes: f64) -> Error {
    let message = format!("there is not enough memory for {} more", size(bytes));
    Error::new(ErrorKind::TooLarge, message)
}

/// Makes room for `more` values.
#[inline]
pub(crate) fn reserve<T>(values: &mut Vec<T>, more: usize) -> Result<()> {
    match values.capacity() - values.len() >= more {
        true => Ok(()),
        false => grow(values, more),
    }
}

#[cold]
fn grow<T>(values: &mut Vec<T>, more: usize) -> Result<()> {
    // Where there is no room to double, an eighth more may still hold the file.
    let least = more.max(values.len() / 8);
    (values.try_reserve(more))
        .or_else(|_| values.try_reserve_exact(least))
        .map_err(|_| exhausted(least as f64 * size_of::<T>() as f64))
}

#[inline]
pub(crate) fn push<T>(values: &mut Vec<T>, value: T) -> Result<()> {
    reserve(values, 1).map(|()| values.push(value))
}

#[inline]
pub(crate) fn append<T: Copy>(values: &mut Vec<T>, more: &[T]) -> Result<()> {
    reserve(values, more.len()).map(|()| values.extend_from_slice(more))
}

/// Replaces the content of `values` with `items`.
#[inline]
pub(crate) fn refill<T>(values: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> Result<()> {
    values.clear();
    extend(values, items)
}

#[inline]
pub(crate) fn extend<T>(values: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> Result<()> {
    let mut items = items.into_iter();
    match items.size_hint() {
        (least, Some(most)) if least == most => {
            reserve(values, most).map(|()| values.extend(items))
        }
        _ => items.try_for_each(|item| push(values, item)),
    }
}

pub(crate) fn collect<T>(items: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
    let mut values = Vec::new();
    refill(&mut values, items).map(|()| values)
}

/// Makes room for one more entry.
#[inline]
pub(crate) fn reserve_entry<K: Eq + Hash, V>(map: &mut HashMap<K, V>) -> Result<()> {
    (map.try_reserve(1)).map_err(|_| exhausted((2 * map.len() * size_of::<(K, V)>()) as f64))
}

/// The system supplies the pages only as they are written.
pub(crate) fn zeroed<T: Zeroable>(count: usize) -> Result<Vec<T>> {
    bytemuck::try_zeroed_vec(count).map_err(|()| exhausted(count as f64 * size_of::<T>() as f64))
}

/// Checks that `count` pieces of `each` bytes can be had, ahead of code that would abort without.
pub(crate) fn ensure(count: usize, each: usize) -> Result<()> {
    let mut probe = Vec::<u8>::new();
    let outcome = probe.try_reserve_exact(count.saturating_mul(each));
    // The compiler may remove an allocation that nothing uses.
    std::hint::black_box(&mut probe);
    outcome.map_err(|_| exhausted(count as f64 * each as f64))
}

/// The same for a picture. A damaged header may be what asks for so much, so the error says its size.
pub(crate) fn ensure_pixels(width: u32, height: u32, pixel_bytes: usize) -> Result<()> {
    let pixels = (width as usize).saturating_mul(height as usize);
    ensure(pixels, pixel_bytes).map_err(|_| {
        let needed = size(pixels as f64 * pixel_bytes as f64);
        let message =
            format!("there is not enough memory for {width} × {height} pixels ({needed})");
        Error::new(ErrorKind::TooLarge, message)
    })
}

/// `values` must be whole rows of `width`, which is not zero.
pub(crate) fn from_rows<T>(values: Vec<T>, width: usize) -> Array2<T> {
    Array2::from_shape_vec((values.len() / width, width), values).expect("readers add whole rows")
}

/// The `columns` of `array`, in that order and in standard layout.
pub(crate) fn select(array: &Array2<f64>, columns: &[usize]) -> Result<Array2<f64>> {
    let mut values = Vec::new();
    reserve(&mut values, array.nrows() * columns.len())?;
    for row in array.rows() {
        values.extend(columns.iter().map(|&column| row[column]));
    }
    let shape = (array.nrows(), columns.len());
    Ok(Array2::from_shape_vec(shape, values).expect("each row gave each column"))
}
