"""From what people pass to what the native module takes: aligned, C-ordered float64."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def as_floats(name: str, value: ArrayLike) -> Floats:
    """`value` itself when it has the right layout already, and otherwise a copy."""
    if hasattr(value, "toarray"):
        raise ValueError(f"{name} is sparse; call .toarray() if its absent entries mean 0")
    if hasattr(value, "filled") and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; fill or remove them")
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its type is {array.dtype}")
        return np.require(array, np.float64, ["C_CONTIGUOUS", "ALIGNED"])
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None


def as_matrix(name: str, value: ArrayLike) -> Floats:
    array = as_floats(name, value)
    if array.ndim != 2:
        raise ValueError(f"{name} must have 2 dimensions, but its shape is {array.shape}")
    return array


def as_points(name: str, value: ArrayLike) -> Floats:
    """One point in each row. A flat array holds points on a line."""
    array = as_floats(name, value)
    return as_matrix(name, array[:, None] if array.ndim == 1 else array)


def as_weights(name: str, value: ArrayLike | None, count: int) -> Floats:
    """A row or a column of weights. None gives `count` equal ones that total 1."""
    if value is None:
        return np.full(count, 1 / max(count, 1))
    array = as_floats(name, value)
    if array.ndim != 1 and not (array.ndim == 2 and 1 in array.shape):
        raise ValueError(f"{name} must be a row or a column, but its shape is {array.shape}")
    return array.reshape(-1)
