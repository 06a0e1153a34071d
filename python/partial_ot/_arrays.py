"""From what people pass to what the native module takes: aligned, C-ordered floats."""

from itertools import chain
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._names import in_order_of as in_order_of

Floats = NDArray[np.float64]
# float64 or float32.
Reals = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]

_Array = TypeVar("_Array", bound=NDArray[Any])
_FLOAT64 = np.dtype(np.float64)
# A list can hold itself, and no input here has more axes than this.
_DEEPEST_LIST = 5


def as_array(name: str, value: ArrayLike, kinds: str) -> NDArray[Any]:
    """`value` as an array of one of NumPy's `kinds`, if nothing is lost by that."""
    # By type, since a data frame answers to the names of its columns too.
    if hasattr(type(value), "toarray"):
        raise ValueError(f"{name} is sparse; call .toarray() if its absent entries mean 0")
    if _has_masked_entries(value):
        raise ValueError(f"{name} has masked entries; fill or remove them")
    if getattr(value, "requires_grad", None) is True:
        raise ValueError(f"{name} requires a gradient, and none can flow here; call .detach()")
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise _not_numbers(name, error) from None
    if array.dtype.kind not in kinds:
        raise _not_numbers(name, f"its type is {array.dtype}")
    return array


def _has_masked_entries(value: object) -> bool:
    """Also in lists of masked arrays, whose masks NumPy drops."""
    level: list[Any] = [value]
    for _ in range(_DEEPEST_LIST):
        kinds = set(map(type, level))
        if any(hasattr(kind, "filled") for kind in kinds) and any(
            hasattr(type(item), "filled") and np.any(getattr(item, "mask", False)) for item in level
        ):
            return True
        if not any(issubclass(kind, list | tuple) for kind in kinds):
            break
        level = list(chain.from_iterable(it for it in level if isinstance(it, list | tuple)))
    return False


def as_floats(name: str, value: ArrayLike) -> Floats:
    """`value` itself when it has the right layout already, and otherwise a copy."""
    if type(value) is np.ndarray and value.dtype is _FLOAT64 and value.flags.carray:
        return value
    array = as_array(name, value, kinds="biufO")
    try:
        return np.require(array, np.float64, ["C_CONTIGUOUS", "ALIGNED"])
    except (TypeError, ValueError, OverflowError) as error:
        raise _not_numbers(name, error) from None


def as_reals(name: str, value: ArrayLike) -> Reals:
    """As `as_floats`, but float32 stays so."""
    array = value if type(value) is np.ndarray else as_array(name, value, kinds="biufO")
    if array.dtype == np.float32:
        return np.require(array, None, ["C_CONTIGUOUS", "ALIGNED"])
    return as_floats(name, array)


def _not_numbers(name: str, cause: object) -> ValueError:
    return ValueError(f"{name} must be an array of real numbers: {cause}")


def as_matrix(name: str, value: ArrayLike) -> Floats:
    return to_matrix(name, as_floats(name, value))


def as_points(name: str, value: ArrayLike) -> Floats:
    return to_points(name, as_floats(name, value))


def to_matrix(name: str, array: _Array) -> _Array:
    if array.ndim == 2:
        return array
    if array.shape != (0,):
        raise ValueError(f"{name} must have 2 dimensions, but its shape is {array.shape}")
    return cast(_Array, array.reshape(0, 0))  # a list of no rows


def to_points(name: str, array: NDArray[Any]) -> NDArray[Any]:
    """One point in each row. A flat array holds points on a line."""
    return to_matrix(name, array[:, None] if array.ndim == 1 else array)


def as_weights(name: str, value: ArrayLike | None, count: int) -> Floats:
    """A row or a column of weights. None gives `count` equal ones that total 1."""
    if value is None:
        return np.full(count, 1 / max(count, 1))
    array = as_floats(name, value)
    if array.ndim != 1 and not (array.ndim == 2 and 1 in array.shape):
        raise ValueError(f"{name} must be a row or a column, but its shape is {array.shape}")
    return array.reshape(-1)
